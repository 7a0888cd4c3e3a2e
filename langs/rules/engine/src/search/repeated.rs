//! Answers many goals of one relation, one after another, as a run of small steps needs.
//!
//! This is here only for speed. Setting up a search can cost more than a small step does, so one
//! *machine*, which runs compiled rules depth first, is kept and restarted for each goal. An
//! ordinary search takes over if a goal involves unknowns (logic variables), or if the machine does
//! not decide the goal within a brief budget.

use std::rc::Rc;

use lectern_terms::rule::RelationId;

use super::labelled::LabelledSearch;
use crate::budget::Budget;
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
    machine: Machine<'r>,
    /// Whether the machine may follow the relation's rules for ever, and so needs a budget.
    may_go_astray: bool,
}

impl<'r> RepeatedSearch<'r> {
    pub fn new(engine: &'r Engine<'r>, relation: RelationId, mode: Mode, purpose: Purpose) -> Self {
        // The subject is the term that a relation's rules take apart.
        let is_subject_given =
            engine.definition[relation].subject.is_some_and(|place| mode.is_given(place));
        let footprints = &engine.semantics.moded_rules.footprints;
        RepeatedSearch {
            engine,
            purpose,
            machine: Machine::new(engine, engine.program(relation, mode, purpose)),
            may_go_astray: footprints.may_go_astray(relation, is_subject_given),
        }
    }

    /// A quick test, which returns `false` only if no rule is about terms of the goal's form.
    /// An unknown may stand for any form, so the test is skipped once unknowns have been made.
    #[inline(always)]
    pub fn may_answer(&self, goal: &Goal) -> bool {
        goal.state.has_made_unknowns() || self.machine.may_answer(goal)
    }

    /// One answer to the goal, or `None` if the goal is refuted.
    #[inline(always)]
    pub fn first(&mut self, goal: &Goal) -> Result<Option<Answer>, Halt> {
        let takes_first = true;
        if let Some(verdict) = self.on_machine(goal, takes_first, Machine::next)? {
            return verdict.into_answer();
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
        // A machine that may run out of budget keeps its outcomes to itself until it has them all.
        let mut held_back = Vec::new();
        let holds_back = self.may_go_astray;
        let mut give_or_hold = |outcome| {
            if !holds_back {
                return each(outcome);
            }
            held_back.push(outcome);
            Ok(())
        };
        let takes_first = false;
        match self.on_machine(goal, takes_first, |machine| machine.exhaust(&mut give_or_hold)) {
            Ok(None) => self.ordinary_search(goal, Wanted::All).exhaust(each),
            Ok(Some(verdict)) => held_back.into_iter().try_for_each(each).map(|()| verdict),
            Err(halt) => held_back.into_iter().try_for_each(each).and(Err(halt)),
        }
    }

    /// Starts the machine on a goal, and runs it. `None` if an ordinary search is needed.
    #[inline(always)]
    fn on_machine(
        &mut self,
        goal: &Goal,
        takes_first: bool,
        run: impl FnOnce(&mut Machine<'r>) -> Result<Verdict, Halt>,
    ) -> Result<Option<Verdict>, Halt> {
        let engine = self.engine;
        if engine.sees_unknowns(goal) {
            return Ok(None);
        }
        let mut budget = Budget::for_shortcut(engine, self.may_go_astray);
        self.machine.start(goal, takes_first);
        self.machine.depth_bound = budget.depth_bound;
        Ok(match budget.spend_on(engine, || run(&mut self.machine))? {
            Verdict::Undecided(Undecided { reason: Reason::NeedsUnknowns, .. }) => None,
            Verdict::Undecided(_) if self.may_go_astray => None,
            verdict => Some(verdict),
        })
    }

    /// A search that can handle unknowns. It ends by *labelling*: trying values for the unknowns
    /// that some condition still waits for.
    fn ordinary_search(&self, goal: &Goal, wanted: Wanted) -> LabelledSearch<'r> {
        let request = Request { wanted, purpose: self.purpose, needs_tables: false };
        self.engine.labelled_search(&Rc::new(goal.clone()), request)
    }
}
