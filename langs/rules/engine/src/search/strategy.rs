//! The fast solver as a [`Solver`], and its patience with searches that may not end.

use std::rc::Rc;

use lectern_kit::Limit;
use lectern_syntax::outline::Format;

use crate::engine::Engine;
use crate::goal::{Answer, Blame, Control, Goal, Halt, Solver, Stop};
use crate::machine::{Bounds, Machine};
use crate::plan::Purpose;

/// Enough for any search that a course sets, and spent in a fraction of a second.
const BRIEF: Bounds = Bounds { patience: 1_000_000, deepest: 500, ..Bounds::NONE };
const LONG: Bounds = Bounds { patience: 10_000_000, deepest: 20_000, ..Bounds::NONE };
const PATIENCE_WITH_HORIZONS: u64 = 4_000_000;
const FURTHEST_HORIZON: u32 = 200;

impl Solver for Engine<'_> {
    fn solve(&self, goal: &Goal, then: &mut dyn FnMut(Answer) -> Control) -> Control {
        self.search(goal, self.purpose.get(), false, then).map(drop)
    }

    fn first(&self, goal: &Goal) -> Result<Option<Answer>, Halt> {
        let mut first = None;
        let ended = self.search(goal, self.purpose.get(), true, &mut |answer| {
            first = Some(answer);
            Err(Stop::Enough)
        });
        if let Err(Stop::Halt(halt)) = ended { Err(halt) } else { Ok(first) }
    }
}

impl Engine<'_> {
    /// Why a goal has no answer. A plain run keeps no record, so this searches again.
    pub fn stuck(&self, goal: &Goal) -> Halt {
        if let Some(looping) = self.looping.take() {
            return Halt::Loops(vec![Goal::clone(&looping)], 1);
        }
        self.refuel();
        #[expect(
            clippy::mutable_key_type,
            reason = "the cells in a map are caches, and not hashed"
        )]
        let refuted = self.refuted.take();
        let ended = self.search(goal, Purpose::Blame, true, &mut |_| Err(Stop::Enough));
        self.refuted.replace(refuted);
        match ended {
            Err(Stop::Halt(halt @ Halt::Limit(Limit::Interrupted, _))) => halt,
            ended => Halt::Stuck(ended.ok().flatten().unwrap_or_else(|| {
                Rc::new(Blame {
                    goal: Rc::new(goal.clone()),
                    span: goal.span(self.definition),
                    depth: 0,
                    needed_by: None,
                })
            })),
        }
    }

    /// Depth first, as the reference solver goes. If that leaves a typing rule or a plain relation
    /// undecided, then with ever more distant horizons, which finds any derivation that is not long.
    fn search(
        &self,
        goal: &Goal,
        purpose: Purpose,
        takes_first: bool,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Result<Option<Rc<Blame>>, Stop> {
        let program = self.program(goal, purpose);
        let mut machine = Machine::new(self, &program);
        let is_bounded = self.definition.format == Format::Two
            && self.definition[goal.relation].style.is_searching();
        let mut given: Vec<Answer> = Vec::new();
        let mut pass = |machine: &mut Machine, bounds: Bounds| -> Result<Ending, Stop> {
            let (earlier, mut start, mut has_lost) = (given.len(), Some(goal), false);
            machine.bounds = bounds;
            loop {
                let before = self.losses();
                let next = start
                    .take()
                    .map(|goal| machine.answer(goal, takes_first))
                    .unwrap_or_else(|| machine.another());
                has_lost |= self.losses() > before;
                match next {
                    Ok(Some(answer))
                        if given[..earlier].iter().any(|known| answer.repeats(known)) => {}
                    Ok(Some(answer)) => {
                        given.extend(is_bounded.then(|| answer.clone()));
                        then(answer)?;
                    }
                    Ok(None) => {
                        return Ok(if has_lost && self.looping.borrow().is_none() {
                            Ending::Partial
                        } else {
                            Ending::Complete
                        });
                    }
                    Err(Halt::GaveUp(..)) => return Ok(Ending::Impatient),
                    Err(Halt::Limit(Limit::Depth, _))
                        if self.definition.format == Format::Two && machine.is_searching() =>
                    {
                        machine.giving_up(Rc::new(goal.clone()));
                        return Ok(Ending::Impatient);
                    }
                    Err(halt) => return Err(halt.into()),
                }
            }
        };
        let mut ending = pass(&mut machine, if is_bounded { BRIEF } else { Bounds::NONE })?;
        let first_ending = ending;
        let mut patience =
            if is_bounded && (machine.bounds.has_had_choice || ending == Ending::Partial) {
                PATIENCE_WITH_HORIZONS
            } else {
                0
            };
        let mut horizon = 1;
        while ending != Ending::Complete && patience > 0 && horizon < FURTHEST_HORIZON {
            let recurring = machine.recurring.len();
            ending =
                pass(&mut machine, Bounds { patience, horizon: Some(horizon), ..Bounds::NONE })?;
            machine.recurring.truncate(recurring.max(2));
            (patience, horizon) = (machine.bounds.patience, horizon + 1 + horizon / 8);
        }
        if is_bounded && ending != Ending::Complete && first_ending == Ending::Impatient {
            ending =
                pass(&mut machine, if self.settings.fuel.is_some() { Bounds::NONE } else { LONG })?;
        }
        match ending {
            Ending::Partial if !is_bounded => Ok(machine.blame.take()),
            Ending::Complete => Ok(machine.blame.take()),
            Ending::Partial | Ending::Impatient => {
                Err(Halt::GaveUp(Rc::new(goal.clone()), machine.recurring.clone()).into())
            }
        }
    }

    /// How often an answer may have been missed.
    pub fn losses(&self) -> u64 {
        self.primitives.omissions.get() - self.harmless_cuts.get()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Complete,
    /// It came to an end, but only by leaving something untried.
    Partial,
    Impatient,
}
