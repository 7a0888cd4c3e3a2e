//! Answers many goals of one relation, one after another, as a run of small steps needs.
//!
//! This is here only for speed. Setting up a search can cost more than a small step does, so one
//! machine is kept and restarted for each goal. A goal that the machine cannot answer, because it
//! involves unknowns (logic variables), goes to an ordinary search.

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
    purpose: Purpose,
    /// `None` if the relation's searches may not end, and so need the budgets of an ordinary
    /// search.
    machine: Option<Machine<'r>>,
}

impl<'r> RepeatedSearch<'r> {
    pub fn new(engine: &'r Engine<'r>, relation: RelationId, mode: Mode, purpose: Purpose) -> Self {
        // Only a `typing` or a plain `relation` needs a budget. Even those need none if they recur
        // only on parts of a given *subject*, the term that their rules take apart.
        let is_subject_given =
            engine.definition[relation].subject.is_some_and(|place| mode.is_given(place));
        let needs_no_budget = !engine.definition[relation].style.is_searching()
            || engine.semantics.moded_rules.footprints.is_well_founded(relation, is_subject_given);
        let machine =
            needs_no_budget.then(|| Machine::new(engine, engine.program(relation, mode, purpose)));
        RepeatedSearch { engine, purpose, machine }
    }

    /// A quick test, which returns `false` only if no rule is about terms of the goal's form.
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

    /// Calls `each` with every answer and every `fail`, and returns the verdict that ends the
    /// search. If the machine gives up partway, the outcomes that it has already given are given
    /// again.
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

    fn ordinary_search(&self, goal: &Goal, wanted: Wanted) -> LabelledSearch<'r> {
        let request = Request { wanted, purpose: self.purpose, needs_tables: false };
        self.engine.labelled_search(&Rc::new(goal.clone()), request)
    }
}
