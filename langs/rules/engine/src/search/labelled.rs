//! A search whose answers are known to hold.
//!
//! A plain search may give an answer under conditions: constraints that still wait for unknowns
//! (logic variables), as in "`?n`, provided that `?n ≠ Z`". Such an answer may be no answer at all.
//! This file wraps a plain search, and *labels* each answer: it tries values for those unknowns
//! until the constraints are satisfied (see `interpreter/labelling.rs`). So one plain answer gives
//! none, one or several.

use std::collections::VecDeque;
use std::rc::Rc;

use lectern_kit::Limit;

use super::strategy::Search;
use crate::constraint::Constraint;
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::interpreter::{Interpreter, MAX_UNDECIDED};
use crate::state::State;
use crate::verdict::{Answers, Blame, Halt, Request, Stop, Undecided, Verdict, Wanted};

/// A search that labels each answer before it gives the answer out.
pub struct LabelledSearch<'r> {
    engine: &'r Engine<'r>,
    /// The goal, without `outer_constraints`.
    goal: Rc<Goal>,
    search: Search<'r>,
    wanted: Wanted,
    /// The constraints that were waiting before the goal was asked. They are the caller's to label,
    /// so they are set aside here, and put back into each answer.
    outer_constraints: Vec<Rc<Constraint>>,
    /// Labelled answers that have not been given out yet.
    ready: VecDeque<Answer>,
    /// Why labelling could not decide some answers. A later answer may still be sure to hold.
    undecided: Vec<Undecided>,
}

impl<'r> Engine<'r> {
    /// Starts a search for the answers that a goal certainly has.
    pub fn labelled_search(&'r self, goal: &Rc<Goal>, request: Request) -> LabelledSearch<'r> {
        let mut goal = goal.clone();
        let outer_constraints = if goal.state.waiting().is_empty() {
            Vec::new()
        } else {
            Rc::make_mut(&mut goal).state.take_waiting()
        };
        let search = self.search(goal.clone(), request);
        LabelledSearch {
            engine: self,
            goal,
            search,
            wanted: request.wanted,
            outer_constraints,
            ready: VecDeque::new(),
            undecided: Vec::new(),
        }
    }
}

impl Answers for LabelledSearch<'_> {
    fn next(&mut self) -> Result<Verdict, Halt> {
        // After an undecided answer, no later answer is sure to be the first in order.
        let max_undecided = if self.wanted == Wanted::FirstInOrder { 1 } else { MAX_UNDECIDED };
        while self.ready.is_empty() && self.undecided.len() < max_undecided {
            match self.search.next()? {
                Verdict::Proved(answer) => self.label(answer)?,
                // Running out of answers refutes nothing while an earlier answer is in doubt.
                Verdict::Refuted { .. } if !self.undecided.is_empty() => break,
                verdict => return Ok(verdict),
            }
        }
        Ok(match self.ready.pop_front() {
            Some(answer) => Verdict::Proved(answer),
            None => {
                Verdict::Undecided(self.undecided[0].reason.clone().for_goal(self.goal.clone()))
            }
        })
    }

    /// Once an answer is undecided, this stays true: `next` still has `Undecided` to report.
    fn may_have_more(&self) -> bool {
        !self.ready.is_empty() || !self.undecided.is_empty() || self.search.may_have_more()
    }

    fn blame(&mut self) -> Option<Rc<Blame>> {
        self.search.blame()
    }
}

impl LabelledSearch<'_> {
    /// Adds the labellings of an answer to `ready`, or else the reason for doubt to `undecided`.
    fn label(&mut self, answer: Answer) -> Result<(), Halt> {
        let engine = self.engine;
        // The caller sees the goal's terms, the results, and the environments and stores.
        let visible = self.goal.given.iter().chain(&answer.found).chain(answer.state.components());
        // One labelling is enough if no constraint waits, if only one answer is wanted, or if the
        // caller can see no unknown, so that all labellings look the same to the caller.
        let is_one_enough = answer.state.needs_no_labelling()
            || self.wanted != Wanted::All
            || engine.primitives.unknowns(visible, &answer.state)?.is_empty();
        let ended = Interpreter::new(engine).label(answer.state.clone(), &mut |mut state| {
            state.add_waiting(self.outer_constraints.iter().cloned());
            self.ready.push_back(fill_in(engine, &answer, &state)?);
            if is_one_enough { Err(Stop::Enough) } else { Ok(()) }
        });
        match ended {
            Ok(undecided) => self.undecided.extend(undecided),
            Err(Stop::Halt(Halt::Undecided(undecided))) => self.undecided.push(*undecided),
            Err(Stop::Halt(halt)) => return Err(halt),
            Err(Stop::Enough) => {}
        }
        Ok(())
    }
}

/// The answer, with the values that the state `labelled` gives to its unknowns filled in.
fn fill_in(engine: &Engine, answer: &Answer, labelled: &State) -> Result<Answer, Limit> {
    let mut answer = answer.with_unknowns_of(labelled);
    answer.state = answer.state.map_components(|term| engine.primitives.filled(term, labelled))?;
    for term in &mut answer.found {
        *term = engine.primitives.filled(term, labelled)?;
    }
    Ok(answer)
}
