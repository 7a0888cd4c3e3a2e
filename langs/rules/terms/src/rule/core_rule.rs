//! Core rules: rules that leave nothing unsaid.
//!
//! A file may write `e1 ⇓ v1    e2 ⇓ v2` above `e1 + e2 ⇓ v1 + v2`. Its core rule has
//! `⟨e1, σ⟩ ⇓ ⟨v1, σ1⟩    ⟨e2, σ1⟩ ⇓ ⟨v2, σ2⟩` above `⟨e1 + e2, σ⟩ ⇓ ⟨v1 + v2, σ2⟩`. In a core rule:
//!
//! - every judgment has a pattern for every component, on both of its sides;
//! - a component's name is a metavariable like any other;
//! - a call says which components it sees;
//! - whatever must be new, distinct or disjoint is said to be, by a condition.
//!
//! So the order of its premises means nothing, but that judgments are paired with a node's children.

use std::rc::Rc;

use lectern_kit::Name;

use super::pattern::{Pattern, RelationId};
use super::premise::{Judgment, Premise};

pub struct CoreRule {
    pub relation: RelationId,
    /// How many of its places are on the left of the arrow.
    pub left: usize,
    pub clause: Clause,
}

/// A conclusion's terms and their premises. Inputs and theorems are clauses too, with no relation.
#[derive(Clone)]
pub struct Clause {
    pub places: Vec<Pattern>,
    /// A pattern for each component on the left of the conclusion, and on its right.
    pub before: Vec<Pattern>,
    pub after: Vec<Pattern>,
    pub premises: Vec<Rc<Premise>>,
    pub hints: SearchHints,
}

/// What a search may like to know of a clause. None of it bears on what is an instance.
#[derive(Clone, Default)]
pub struct SearchHints {
    /// The metavariables that elaboration added, to pass components along.
    pub threaded: Vec<Name>,
    /// If nothing determines one of these, any new name, location or integer will do for it.
    pub inventable: Vec<Name>,
    /// Only `fresh` makes an unknown, as in format 1, so premises run from left to right.
    pub declares_unknowns: bool,
}

/// A bit for each component. Those past the 63rd share the last.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct ComponentSet(u64);

impl Clause {
    pub fn conclusion_patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.places.iter().chain(&self.before).chain(&self.after)
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        let in_premises = self.premises.iter().flat_map(|premise| premise.kind.patterns());
        self.conclusion_patterns().chain(in_premises)
    }

    /// As [`Pattern::variables`].
    pub fn variables(&self) -> impl Iterator<Item = (Name, &Pattern)> {
        let in_premises = self.premises.iter().flat_map(|premise| premise.kind.variables());
        self.conclusion_patterns().flat_map(Pattern::variables).chain(in_premises)
    }

    pub fn judgments(&self) -> impl Iterator<Item = &Judgment> {
        self.premises.iter().filter_map(|premise| premise.kind.judgment())
    }
}

impl ComponentSet {
    pub const EMPTY: ComponentSet = ComponentSet(0);

    pub fn contains(self, index: usize) -> bool {
        self.0 >> index.min(63) & 1 == 1
    }

    pub fn overlaps(self, other: ComponentSet) -> bool {
        self.0 & other.0 != 0
    }

    #[must_use]
    pub fn union(self, other: ComponentSet) -> ComponentSet {
        ComponentSet(self.0 | other.0)
    }

    #[must_use]
    pub fn intersection(self, other: ComponentSet) -> ComponentSet {
        ComponentSet(self.0 & other.0)
    }
}

impl FromIterator<usize> for ComponentSet {
    fn from_iter<I: IntoIterator<Item = usize>>(indices: I) -> Self {
        ComponentSet(indices.into_iter().fold(0, |bits, index| bits | 1 << index.min(63)))
    }
}
