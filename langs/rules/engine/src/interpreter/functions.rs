//! Calls whose arguments have unknowns. The first equation that applies is used, so a call waits
//! for as long as its unknowns could still decide which that is.

use lectern_kernel::Operator;
use lectern_terms::term::{Term, Unknown};

use super::scope::{Interpreter, Scope};
use super::thread::Thread;
use crate::goal::{Answer, Goal};
use crate::modes::{ModedRule, Task};
use crate::state::State;
use crate::verdict::{Halt, Reason, Stop, first_of};

pub enum Called {
    Returns(Answer),
    Undefined,
    Waits,
}

/// One way in which an equation's left side and conditions hold.
pub(super) struct Guard<'r> {
    rule: usize,
    equation: &'r ModedRule,
    commit: usize,
    scope: Scope,
    /// It holds only for some values of the call's unknowns: since it solves them, or since it waits.
    pub solves: bool,
    waits: bool,
}

impl<'a> Interpreter<'a> {
    /// An equation that a parameter keeps from applying would apply to some of its values. So then no
    /// later equation is sure to, and the call waits.
    pub(crate) fn call(&self, goal: &Goal) -> Result<Called, Halt> {
        let primitives = &self.engine.primitives;
        if !primitives.has_parameters() {
            return self.call_with_unknowns(goal);
        }
        let arguments = primitives.filled(&Term::list(goal.given.iter().cloned()), &goal.state)?;
        if let Some(assumed) =
            primitives.assumptions().value_of(Operator::Function(goal.relation), arguments.fields())
        {
            return Ok(Called::Returns(Answer {
                found: [assumed].into_iter().collect(),
                state: goal.state.clone(),
                proof: None,
            }));
        }
        let clashes = primitives.clashes();
        let called = match self.unknowns_seen_by(goal)?.iter().any(|unknown| unknown.is_segment()) {
            true => Ok(Called::Waits),
            false => self.call_with_unknowns(goal),
        };
        if clashes == primitives.clashes() { called } else { Ok(Called::Waits) }
    }

    fn call_with_unknowns(&self, goal: &Goal) -> Result<Called, Halt> {
        let ground = if self.engine.primitives.guesser.is_some() {
            Some(goal.clone())
        } else {
            self.engine.grounded(goal)?
        };
        match ground {
            Some(goal) => Ok(self.solver.first(&goal)?.map_or(Called::Undefined, Called::Returns)),
            None => {
                match self
                    .engine
                    .nested(&std::rc::Rc::new(goal.clone()), true, || self.evaluate(goal))
                {
                    // It may only have woken another call that is just like it.
                    Err(Halt::Undecided(own)) if matches!(own.reason, Reason::NeedsItself) => {
                        Ok(Called::Waits)
                    }
                    called => called,
                }
            }
        }
    }

    pub fn evaluate(&self, goal: &Goal) -> Result<Called, Halt> {
        self.engine.fuel().spend()?;
        // If only one equation can apply, then it does, or the call has no value.
        let Some(mut guards) = self.guards_if_unambiguous(goal)? else {
            return Ok(Called::Waits);
        };
        let Some(Guard { equation, commit, scope, .. }) = guards.pop() else {
            return Ok(Called::Undefined);
        };
        let inner = Interpreter {
            span: goal.span(self.engine.definition),
            ..Interpreter::new(self.engine)
        };
        let end = first_of(|then| {
            inner.run_observed(Thread::new(&equation.conjuncts, commit + 1, scope), &mut (), then)
        })?;
        Ok(end.map_or(Called::Undefined, |scope| Called::Returns(scope.conclude(equation))))
    }

    /// The index of the equation that applies, and what its left side and its conditions bind.
    pub fn equation_for(&self, goal: &Goal) -> Result<Option<(usize, Scope)>, Halt> {
        Ok(self
            .guards_if_unambiguous(goal)?
            .and_then(|mut guards| guards.pop())
            .map(|guard| (guard.rule, guard.scope)))
    }

    /// No guard or one. `None` if there may be more.
    fn guards_if_unambiguous(&self, goal: &Goal) -> Result<Option<Vec<Guard<'a>>>, Halt> {
        Ok(self.guards(goal, 2)?.filter(|guards| guards.len() < 2))
    }

    /// In order, up to the first that is sure to hold, and no more than `most`. `None` if the unknowns
    /// keep them from being known.
    pub(super) fn guards(&self, goal: &Goal, most: usize) -> Result<Option<Vec<Guard<'a>>>, Halt> {
        let (interpreter, unknowns) = (Interpreter::new(self.engine), self.unknowns_seen_by(goal)?);
        let (mut start, mut guards) = (Scope::of(goal), Vec::new());
        let outer = start.state.take_waiting();
        let ended = self.engine.rules_for(goal).try_for_each(|(rule, equation)| {
            let commit = equation
                .conjuncts
                .iter()
                .position(|own| matches!(own.task, Task::Commit))
                .unwrap_or_default();
            interpreter.run(&equation.conjuncts[..commit], start.clone(), &mut |scope| {
                // With no unknowns from outside, the conditions must be decided here.
                let state = if unknowns.is_empty() {
                    self.first_labelling(scope.state)?
                } else {
                    Some(scope.state)
                };
                let Some(mut state) = state else { return Ok(()) };
                let solution = state.solution();
                let (solves, waits) = (
                    unknowns.iter().any(|own| solution.is_solved(*own)),
                    state.waiting().iter().any(|own| !own.holds_unsolved()),
                );
                state.add_waiting(outer.iter().cloned());
                guards.push(Guard {
                    rule: *rule,
                    equation,
                    commit,
                    scope: Scope { state, ..scope },
                    solves,
                    waits,
                });
                let is_sure = guards.last().is_some_and(|guard| !guard.solves && !guard.waits);
                if is_sure || guards.len() == most { Err(Stop::Enough) } else { Ok(()) }
            })
        });
        match ended {
            Err(Stop::Halt(Halt::Undecided(_) | Halt::Failed(_))) if !unknowns.is_empty() => {
                Ok(None)
            }
            Err(Stop::Halt(halt)) => Err(halt),
            _ => Ok(Some(guards)),
        }
    }

    pub(super) fn unknowns_seen_by(&self, goal: &Goal) -> Result<Vec<Unknown>, Halt> {
        let read = self.components_read(self.engine.effects(goal.relation).reads, &goal.state);
        Ok(self
            .engine
            .primitives
            .unknowns(goal.given.iter().chain(read.iter().map(|(_, term)| term)), &goal.state)?)
    }
}

impl Guard<'_> {
    pub(super) fn into_state(self) -> State {
        self.scope.state
    }
}
