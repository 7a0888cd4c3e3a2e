//! The kernel: whether one node of a derivation is an instance of one rule, as that was written.
//!
//! `duties.rs` lists what an instance must satisfy, and `check.rs` sees to each of those in turn.
//! These two are all that must be right. `proposals.rs` only suggests values for metavariables that
//! plain matching does not reach, and whatever it suggests is checked.

mod check;
mod duties;
mod proposals;

use std::rc::Rc;

use lectern_syntax::grammar::Style;
use lectern_syntax::written::Rule;
use lectern_terms::rule::{Pattern, Premise, RelationId};
use lectern_terms::term::{SortId, Term, Unknown};

use crate::engine::Engine;
use crate::interpreter::Scope;
use crate::state::State;

/// A judgment with all that it carries. What is not known of it is an unknown.
#[derive(Clone)]
pub struct Statement {
    pub relation: RelationId,
    pub places: Vec<Term>,
    /// The components on its left, and on its right.
    pub before: Vec<Term>,
    pub after: Vec<Term>,
}

/// One node, and the rule that it names.
#[derive(Clone, Copy)]
pub struct Inference<'a> {
    pub engine: &'a Engine<'a>,
    pub rule: &'a Rule,
    pub conclusion: &'a Statement,
    /// `None` asks what they would have to be.
    pub premises: Option<&'a [Statement]>,
    /// These stand for any term, so no instance may say more of them.
    pub rigid: &'a [Unknown],
}

pub struct Instance {
    /// Its state has what has been learnt of the unknowns, and what still waits for them.
    pub scope: Scope,
    pub premises: Vec<Statement>,
    /// A function in the rule changes a store, or a type was not ready to be generalised.
    pub is_incomplete: bool,
}

/// Why a node is no instance: the first duty that failed, in the attempt that came furthest.
pub struct Misfit {
    pub fault: Fault,
    pub scope: Scope,
    pub progress: usize,
}

#[derive(Clone)]
pub enum Fault {
    /// The rule has this many premises here; or more, if that is not known.
    Count(Option<usize>),
    /// This statement is of another relation. The conclusion is number 0.
    Relation(usize, RelationId),
    Mismatch(Site, Pattern, Term),
    Condition(Rc<Premise>),
    /// The parts of this pattern share a key.
    Overlap(Pattern),
    /// The name of this metavariable must be new, and is not.
    NotNew(Pattern, Term),
    /// A limit was met, or it depends on a search that is undecided.
    Undecided,
}

/// A part of one statement. The conclusion is number 0, and the premises follow.
#[derive(Clone, Copy, PartialEq)]
pub struct Site(pub usize, pub Slot);

#[derive(Clone, Copy, PartialEq)]
pub enum Slot {
    Place(usize),
    Before(usize),
    After(usize),
}

impl Statement {
    /// With an unknown for everything. A component that the relation cannot change has one for both sides.
    pub fn unknown(engine: &Engine, id: RelationId, state: &mut State) -> Statement {
        let (relation, components) =
            (&engine.definition[id], &engine.definition.grammar.components);
        // A place of another shape holds nothing, and so does the label of no step.
        let may_be_empty = relation.tag.is_some() || matches!(relation.style, Style::Closure(_));
        let sort = |(place, sort): (usize, &SortId)| {
            if may_be_empty && place >= relation.left { SortId::ANY } else { *sort }
        };
        let places = relation
            .places
            .iter()
            .enumerate()
            .map(|place| state.new_unknown(sort(place)))
            .collect();
        let before: Vec<_> = components.iter().map(|own| state.new_unknown(own.sort)).collect();
        let mut after = before.clone();
        for (index, own) in components.iter().enumerate() {
            if engine.effects(id).writes.contains(index)
                && (!own.is_environment || relation.writable.contains(&index))
            {
                after[index] = state.new_unknown(own.sort);
            }
        }
        Statement { relation: id, places, before, after }
    }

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
