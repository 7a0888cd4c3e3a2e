//! Answers many goals of one relation, one after another, as a run of small steps needs.
//!
//! This is here only for speed. Setting up a search can cost more than a small step does, so one
//! *machine*, which runs compiled rules depth first, is kept and restarted for each goal. An
//! ordinary search takes over if a goal involves unknowns (logic variables), or if a depth-first
//! search of the relation might not end.

use std::rc::Rc;

use lectern_terms::rule::RelationId;

use super::labelled::LabelledSearch;
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::machine::Machine;
use crate::modes::Mode;
use crate::plan::Purpose;
use crate::verdict::{Answers, Halt, Reason, Request, Undecided, Verdict, Wanted};

/// A reusable search for the goals of one relation in one *mode*: one choice of which terms are
/// given.
pub struct RepeatedSearch<'r> {
    engine: &'r Engine<'r>,
    /// Whether to find only answers, or also their derivations, or the goal that is stuck.
    purpose: Purpose,
    /// `None` if the relation's searches may not end, and so need the budgets of an ordinary
    /// search.
    machine: Option<Machine<'r>>,
}

impl<'r> RepeatedSearch<'r> {
    pub fn new(engine: &'r Engine<'r>, relation: RelationId, mode: Mode, purpose: Purpose) -> Self {
        // A relation that is declared with `typing` or `relation` *searches*: its rules may guess
        // terms. Only such a relation needs a budget, and even then not if it is *well founded*:
        // it recurs only on parts of a given *subject*, the term that its rules take apart.
        let is_subject_given =
            engine.definition[relation].subject.is_some_and(|place| mode.is_given(place));
        let footprints = &engine.semantics.moded_rules.footprints;
        let can_use_machine = !engine.definition[relation].style.is_searching()
            || footprints.is_well_founded(relation, is_subject_given);
        let machine =
            can_use_machine.then(|| Machine::new(engine, engine.program(relation, mode, purpose)));
        RepeatedSearch { engine, purpose, machine }
    }

    /// A quick test, which returns `false` only if no rule is about terms of the goal's form.
    /// An unknown may stand for any form, so the test is skipped once unknowns have been made.
    #[inline(always)]
    pub fn may_answer(&self, goal: &Goal) -> bool {
        self.machine
            .as_ref()
            .is_none_or(|machine| goal.state.has_made_unknowns() || machine.may_answer(goal))
    }

    /// One answer to the goal, or `None` if the goal is refuted.
    #[inline(always)]
    pub fn first(&mut self, goal: &Goal) -> Result<Option<Answer>, Halt> {
        let takes_first = true;
        if let Some(machine) = self.machine.as_mut().filter(|_| !self.engine.sees_unknowns(goal)) {
            machine.start(goal, takes_first);
            match machine.next()? {
                Verdict::Undecided(Undecided { reason: Reason::NeedsUnknowns, .. }) => {}
                verdict => return verdict.into_answer(),
            }
        }
        self.ordinary_search(goal, Wanted::First).next()?.into_answer()
    }

    /// Calls `each` with every answer, and with every error that a rule raises by `fail`. Returns
    /// the verdict that ends the search. If the machine needs unknowns partway, an ordinary search
    /// starts from the beginning, so `each` may see an outcome twice.
    pub fn all(
        &mut self,
        goal: &Goal,
        each: &mut dyn FnMut(Result<Answer, Halt>) -> Result<(), Halt>,
    ) -> Result<Verdict, Halt> {
        let takes_first = false;
        if let Some(machine) = self.machine.as_mut().filter(|_| !self.engine.sees_unknowns(goal)) {
            machine.start(goal, takes_first);
            match machine.exhaust(each)? {
                Verdict::Undecided(Undecided { reason: Reason::NeedsUnknowns, .. }) => {}
                verdict => return Ok(verdict),
            }
        }
        self.ordinary_search(goal, Wanted::All).exhaust(each)
    }

    /// A search that can handle unknowns. It ends by *labelling*: trying values for the unknowns
    /// that some condition still waits for.
    fn ordinary_search(&self, goal: &Goal, wanted: Wanted) -> LabelledSearch<'r> {
        let request = Request { wanted, purpose: self.purpose, needs_tables: false };
        self.engine.labelled_search(&Rc::new(goal.clone()), request)
    }
}
