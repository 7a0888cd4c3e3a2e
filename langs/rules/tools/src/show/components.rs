//! Finds the *components* (environments and stores) that have one value throughout a figure, such
//! as a derivation tree. If every line has the same `ρ`, the figure can be drawn again without `ρ`,
//! whose value is then given once, in a legend.

use lectern_terms::term::Term;

/// The values that each component has had in the judgments printed so far, by component index.
#[derive(Default)]
pub struct Sightings(Vec<Sighting>);

#[derive(Clone)]
enum Sighting {
    /// The component has not been printed.
    Never,
    /// The component has had this value every time.
    Always(Term),
    /// The component has had at least two values.
    Various,
}

impl Sightings {
    /// Records that a component was printed with this value.
    pub fn note(&mut self, component: usize, value: &Term) {
        if self.0.len() <= component {
            self.0.resize(component + 1, Sighting::Never);
        }
        let sighting = &mut self.0[component];
        match sighting {
            Sighting::Never => *sighting = Sighting::Always(value.clone()),
            // Huge terms count as different, which only leaves the component in the figure.
            Sighting::Always(first) if !first.equals_within_budget(value) => {
                *sighting = Sighting::Various
            }
            _ => {}
        }
    }

    /// The index and the value of each component that was always the same.
    pub fn unchanged(&self) -> impl Iterator<Item = (usize, &Term)> {
        self.0.iter().enumerate().filter_map(|(component, sighting)| match sighting {
            Sighting::Always(value) => Some((component, value)),
            _ => None,
        })
    }
}
