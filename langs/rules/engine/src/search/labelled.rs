//! Answers that are known to hold: what still waits in each has had its cases tried.

use std::collections::VecDeque;
use std::rc::Rc;

use lectern_kit::Limit;
use lectern_syntax::grammar::Style;

use super::strategy::Search;
use crate::constraint::Constraint;
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::interpreter::{Interpreter, MOST_UNDECIDED};
use crate::plan::Purpose;
use crate::verdict::{Answers, Blame, Halt, Request, Stop, Undecided, Verdict, Wanted};

pub struct Labelled<'r> {
    engine: &'r Engine<'r>,
    goal: Rc<Goal>,
    search: Search<'r>,
    wanted: Wanted,
    /// What was waiting before the goal was asked. It is not this search's to label.
    outer: Vec<Rc<Constraint>>,
    ready: VecDeque<Answer>,
    /// Of answers that may or may not hold. A later one may still be sure to.
    undecided: Vec<Undecided>,
}

impl<'r> Engine<'r> {
    pub fn labelled(&'r self, goal: &Rc<Goal>, request: Request) -> Labelled<'r> {
        let mut goal = goal.clone();
        let outer = if goal.state.waiting().is_empty() {
            Vec::new()
        } else {
            Rc::make_mut(&mut goal).state.take_waiting()
        };
        let search = self.search(goal.clone(), request);
        Labelled {
            engine: self,
            goal,
            search,
            wanted: request.wanted,
            outer,
            ready: VecDeque::new(),
            undecided: Vec::new(),
        }
    }

    /// Why a goal has no answer. A plain run keeps no record, so this searches again.
    pub fn stuck(&self, goal: &Goal) -> Halt {
        self.refuel();
        #[expect(
            clippy::mutable_key_type,
            reason = "the cells in a map are caches, and not hashed"
        )]
        let failures = self.failure_cache.take();
        let goal = Rc::new(goal.clone());
        let mut search = self.labelled(
            &goal,
            Request { wanted: Wanted::First, purpose: Purpose::Blame, needs_tables: false },
        );
        let verdict = search.next();
        self.failure_cache.replace(failures);
        match (verdict, search.blame()) {
            (Err(halt @ Halt::Limit(Limit::Interrupted, _)), _) => halt,
            (_, Some(blame)) if blame.needs_itself => {
                Halt::Loops(vec![Goal::clone(&blame.goal)], 1)
            }
            (_, blame) => {
                Halt::Stuck(blame.unwrap_or_else(|| Rc::new(Blame::of(self.definition, goal))))
            }
        }
    }

    /// It is no fault in a function to have no value, nor in a final term to take no step.
    pub(crate) fn may_be_blamed(&self, goal: &Goal) -> Result<bool, Halt> {
        let relation = &self.definition[goal.relation];
        let is_forward = goal.mode == crate::modes::Mode::forward(relation);
        let Some(stepping) = relation.stepping.as_ref().filter(|_| is_forward) else {
            return Ok(relation.style != Style::Function);
        };
        let finality = Rc::new(Goal { relation: stepping.finals, ..goal.clone() });
        let request =
            Request { wanted: Wanted::First, purpose: Purpose::Answer, needs_tables: false };
        Ok(!matches!(self.labelled(&finality, request).next()?, Verdict::Proved(_)))
    }
}

impl Answers for Labelled<'_> {
    fn next(&mut self) -> Result<Verdict, Halt> {
        let most_undecided = if self.wanted == Wanted::FirstInOrder { 1 } else { MOST_UNDECIDED };
        while self.ready.is_empty() && self.undecided.len() < most_undecided {
            match self.search.next()? {
                Verdict::Proved(answer) => self.label(answer)?,
                Verdict::Refuted { .. } if !self.undecided.is_empty() => break,
                last => return Ok(last),
            }
        }
        Ok(match self.ready.pop_front() {
            Some(answer) => Verdict::Proved(answer),
            None => Verdict::Undecided(Undecided {
                goal: Some(self.goal.clone()),
                ..self.undecided[0].clone()
            }),
        })
    }

    fn may_have_more(&self) -> bool {
        !self.ready.is_empty() || !self.undecided.is_empty() || self.search.may_have_more()
    }

    fn blame(&mut self) -> Option<Rc<Blame>> {
        self.search.blame()
    }
}

impl Labelled<'_> {
    fn label(&mut self, answer: Answer) -> Result<(), Halt> {
        let primitives = &self.engine.primitives;
        let seen = self.goal.given.iter().chain(&answer.found).chain(answer.state.components());
        let is_one_enough = answer.state.is_labelled()
            || self.wanted != Wanted::All
            || primitives.unknowns(seen, &answer.state)?.is_empty();
        let labelled =
            Interpreter::new(self.engine).label(answer.state.clone(), &mut |mut state| {
                state.add_waiting(self.outer.iter().cloned());
                let mut answer = answer.with_unknowns_of(&state);
                answer.state =
                    answer.state.map_components(|term| primitives.filled(term, &state))?;
                for term in &mut answer.found {
                    *term = primitives.filled(term, &state)?;
                }
                self.ready.push_back(answer);
                if is_one_enough { Err(Stop::Enough) } else { Ok(()) }
            });
        match labelled {
            Ok(undecided) => self.undecided.extend(undecided),
            Err(Stop::Halt(Halt::Undecided(undecided))) => self.undecided.push(*undecided),
            Err(Stop::Halt(halt)) => return Err(halt),
            Err(Stop::Enough) => {}
        }
        Ok(())
    }
}
