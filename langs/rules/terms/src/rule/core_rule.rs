//! Core rules: rules that leave nothing unsaid. The engine runs them, and the kernel (the trusted
//! checker) checks derivations against them.
//!
//! An author may leave out the *components*, such as a store `σ`, that a rule only passes along.
//! Elaboration, the last stage of reading a rule file, writes them in:
//!
//! ```text
//! as written                      core rule
//!
//! e1 ⇓ v1    e2 ⇓ v2              ⟨e1, σ⟩ ⇓ ⟨v1, σ1⟩    ⟨e2, σ1⟩ ⇓ ⟨v2, σ2⟩
//! ------------------              ----------------------------------------
//! e1 + e2 ⇓ v1 + v2               ⟨e1 + e2, σ⟩ ⇓ ⟨v1 + v2, σ2⟩
//! ```
//!
//! In a core rule:
//!
//! - every judgment has a pattern for every component, on both of its sides;
//! - a component's name is a metavariable like any other;
//! - a call of a function lists the components that the function reads;
//! - whatever must be new, distinct or disjoint has an explicit condition, such as `ℓ ∉ dom σ`.
//!
//! So the order of the premises has no meaning, except that the judgments are paired, in order,
//! with the children of a node in a derivation.

use std::rc::Rc;

use super::metavariable::Metavariable;
use super::pattern::{Pattern, RelationId};
use super::premise::{Judgment, Premise};

/// An inference rule that leaves nothing unsaid.
pub struct CoreRule {
    /// The relation of the conclusion.
    pub relation: RelationId,
    /// How many of the conclusion's [`Clause::places`] are on the left of the arrow.
    pub left_place_count: usize,
    pub clause: Clause,
}

/// The patterns of a conclusion, and its premises. A rule file's `input` declarations, which say
/// how to run a statement, and its theorems become clauses too, and belong to no relation.
#[derive(Clone)]
pub struct Clause {
    /// A pattern for each *place* of the conclusion: each of its terms that is no component, as `e`
    /// and `v` are in `⟨e, σ⟩ ⇓ ⟨v, σ'⟩`.
    pub places: Vec<Pattern>,
    /// A pattern for each component on the left of the conclusion.
    pub before: Vec<Pattern>,
    /// A pattern for each component on the right of the conclusion.
    pub after: Vec<Pattern>,
    pub premises: Vec<Rc<Premise>>,
    pub hints: SearchHints,
}

/// Facts about a clause that help a search. They make no difference to which derivations are right.
#[derive(Clone, Default)]
pub struct SearchHints {
    /// The metavariables that elaboration added, to pass components along: `σ1`, for example.
    pub threaded: Vec<Metavariable>,
    /// The metavariables for which any new name, location or integer will do, if no premise gives a
    /// value.
    pub inventable: Vec<Metavariable>,
    /// Whether the rule must declare each unknown (logic variable) with a premise such as
    /// `fresh T`. That is so in the older file format, `lectern 1`, whose premises run from left to
    /// right.
    pub declares_unknowns: bool,
}

/// A set of components, with one bit for each index. All the indices from 63 on share the last bit,
/// so a set that has one of those components seems to have them all.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct ComponentSet(u64);

impl Clause {
    pub fn conclusion_patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.places.iter().chain(&self.before).chain(&self.after)
    }

    /// The outermost patterns of the conclusion, and then of the premises.
    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        let in_premises = self.premises.iter().flat_map(|premise| premise.kind.patterns());
        self.conclusion_patterns().chain(in_premises)
    }

    /// Every occurrence of a metavariable: its name, and the pattern that is the occurrence.
    pub fn variables(&self) -> impl Iterator<Item = (Metavariable, &Pattern)> {
        let in_premises = self.premises.iter().flat_map(|premise| premise.kind.variables());
        self.conclusion_patterns().flat_map(Pattern::variables).chain(in_premises)
    }

    /// The premises that are judgments, in order.
    pub fn judgments(&self) -> impl Iterator<Item = &Judgment> {
        self.premises.iter().filter_map(|premise| premise.kind.judgment())
    }
}

impl ComponentSet {
    pub const EMPTY: ComponentSet = ComponentSet(0);

    pub fn contains(self, index: usize) -> bool {
        self.0 & bit_for(index) != 0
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
        ComponentSet(indices.into_iter().fold(0, |bits, index| bits | bit_for(index)))
    }
}

#[inline]
fn bit_for(component: usize) -> u64 {
    const LAST_BIT: usize = u64::BITS as usize - 1;
    1 << component.min(LAST_BIT)
}
