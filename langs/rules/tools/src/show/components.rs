//! How a figure shows the components of its judgments, and which of them never change.

use lectern_terms::term::Term;

#[derive(Clone, Copy, PartialEq)]
pub enum Components {
    /// Each by a name that the legend spells out.
    Named,
    /// Short ones stand in the judgment.
    All,
    /// The same, but one that never changes is only in the legend.
    Changing,
}

/// What each component has been in the judgments printed so far.
#[derive(Default)]
pub struct Sightings(Vec<Sighting>);

#[derive(Clone)]
enum Sighting {
    Never,
    Always(Term),
    Various,
}

impl Sightings {
    pub fn note(&mut self, component: usize, term: &Term) {
        self.0.resize(self.0.len().max(component + 1), Sighting::Never);
        let sighting = &mut self.0[component];
        match sighting {
            Sighting::Never => *sighting = Sighting::Always(term.clone()),
            Sighting::Always(first) if !first.looks_like(term) => *sighting = Sighting::Various,
            _ => {}
        }
    }

    /// Each component that was always the same, with its value.
    pub fn unchanged(&self) -> impl Iterator<Item = (usize, &Term)> {
        self.0.iter().enumerate().filter_map(|(component, sighting)| match sighting {
            Sighting::Always(term) => Some((component, term)),
            _ => None,
        })
    }
}
