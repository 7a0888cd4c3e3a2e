//! A judgment about particular terms.

use lectern_terms::rule::RelationId;
use lectern_terms::term::Term;

/// To the kernel, each unknown in a statement is a parameter: it stands for any term of its sort.
#[derive(Clone, PartialEq)]
pub struct Statement {
    pub relation: RelationId,
    pub places: Vec<Term>,
    /// The components on its left, and on its right.
    pub before: Vec<Term>,
    pub after: Vec<Term>,
}

/// Where a term stands in a statement.
#[derive(Clone, Copy, PartialEq)]
pub enum Slot {
    Place(usize),
    Before(usize),
    After(usize),
}

impl Statement {
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.places.iter().chain(&self.before).chain(&self.after)
    }

    pub fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        self.places.iter_mut().chain(&mut self.before).chain(&mut self.after)
    }

    pub fn at(&self, slot: Slot) -> &Term {
        match slot {
            Slot::Place(index) => &self.places[index],
            Slot::Before(index) => &self.before[index],
            Slot::After(index) => &self.after[index],
        }
    }
}
