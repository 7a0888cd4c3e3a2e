//! Many goals of one relation, as in a run of small steps. One machine serves all that it can.

use std::rc::Rc;

use lectern_terms::rule::RelationId;

use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::machine::Machine;
use crate::modes::Mode;
use crate::plan::Purpose;
use crate::verdict::{Answers, Halt, Reason, Request, Undecided, Verdict, Wanted};

pub struct Repeater<'r> {
    engine: &'r Engine<'r>,
    purpose: Purpose,
    machine: Option<Machine<'r>>,
}

impl<'r> Repeater<'r> {
    pub fn new(engine: &'r Engine<'r>, relation: RelationId, mode: Mode, purpose: Purpose) -> Self {
        let is_subject_given =
            engine.definition[relation].subject.is_some_and(|place| mode.is_given(place));
        let needs_no_budget = !engine.definition[relation].style.is_searching()
            || engine.semantics.moded_rules.footprints.is_well_founded(relation, is_subject_given);
        let program = needs_no_budget.then(|| engine.program(relation, mode, purpose));
        Repeater { engine, purpose, machine: program.map(|program| Machine::new(engine, program)) }
    }

    /// If not, no rule is about terms of this form.
    #[inline(always)]
    pub fn may_answer(&self, goal: &Goal) -> bool {
        self.machine
            .as_ref()
            .is_none_or(|machine| goal.state.has_made_unknowns() || machine.may_answer(goal))
    }

    #[inline(always)]
    pub fn first(&mut self, goal: &Goal) -> Result<Option<Answer>, Halt> {
        if let Some(machine) = self.machine.as_mut().filter(|_| !self.engine.sees_unknowns(goal)) {
            machine.start(goal, true);
            match machine.next()? {
                Verdict::Undecided(Undecided { reason: Reason::NeedsUnknowns, .. }) => {}
                verdict => return verdict.decided(),
            }
        }
        self.engine.labelled(&Rc::new(goal.clone()), self.request(Wanted::First)).next()?.decided()
    }

    /// Gives `each` every answer and every `fail`, some perhaps twice, and says how the search ended.
    pub fn all(
        &mut self,
        goal: &Goal,
        each: &mut dyn FnMut(Result<Answer, Halt>) -> Result<(), Halt>,
    ) -> Result<Verdict, Halt> {
        if let Some(machine) = self.machine.as_mut().filter(|_| !self.engine.sees_unknowns(goal)) {
            machine.start(goal, false);
            match machine.exhaust(each)? {
                Verdict::Undecided(Undecided { reason: Reason::NeedsUnknowns, .. }) => {}
                last => return Ok(last),
            }
        }
        self.engine.labelled(&Rc::new(goal.clone()), self.request(Wanted::All)).exhaust(each)
    }

    fn request(&self, wanted: Wanted) -> Request {
        Request { wanted, purpose: self.purpose, needs_tables: false }
    }
}
