//! Statements: what each node of a derivation claims.
//!
//! A rule has *judgments* with metavariables, such as `e ⇓ v`. A [`Statement`] is an instance of
//! a judgment, such as `1 + 2 ⇓ 3`.
//!
//! The environments and stores, or *components*, are kept apart from the other terms, which are the
//! *places*:
//!
//! ```text
//! ⟨x := 1, {}⟩ ⇓ ⟨1, {x ↦ 1}⟩        places: [x := 1, 1]    before: [{}]    after: [{x ↦ 1}]
//! ```

use lectern_terms::rule::RelationId;
use lectern_terms::term::Term;

/// The claim that a relation holds of particular terms. To the kernel, which checks derivations,
/// each `Term::Unknown` in a statement is a *parameter*: it stands for any term of its sort.
#[derive(Clone, PartialEq)]
pub struct Statement {
    pub relation: RelationId,
    /// A term for each of the relation's places.
    pub places: Vec<Term>,
    /// The value of each component, such as a store or an environment, on the left of the
    /// statement.
    pub before: Vec<Term>,
    /// The value of each component on the right of the statement.
    pub after: Vec<Term>,
}

/// Where a term stands in a [`Statement`]: an index into one of the statement's three lists.
#[derive(Clone, Copy, PartialEq)]
pub enum Slot {
    Place(usize),
    Before(usize),
    After(usize),
}

impl Statement {
    /// The terms of the places, and then those of the components before and after.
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
