//! Calls a function of the rule file, with arguments that may have *unknowns*: logic variables,
//! such as `?m`. A `Goal` here is one call, and its `given` terms are the arguments.
//!
//! A function is a list of equations, and the first equation that applies gives the value. An
//! equation's *guard* is its left side together with its conditions. While the unknowns could still
//! decide which guard is the first to hold, the call must wait.
//!
//! ```text
//! pred(Z) = Z       pred(S(?m))   only the second equation can apply, so the call returns ?m
//! pred(S(n)) = n    pred(?m)      either equation could apply, so the call waits
//! ```

use std::rc::Rc;

use lectern_kernel::Operator;
use lectern_terms::term::{Term, Unknown};

use super::base::Interpreter;
use super::scope::Scope;
use crate::engine::Reentry;
use crate::goal::{Answer, Goal};
use crate::modes::{ModedRule, Task};
use crate::verdict::{Halt, Reason, Stop, first_of};

/// What came of calling a function.
pub enum CallOutcome {
    /// The function's value is the one term in the answer's `found`.
    Returns(Answer),
    /// The function has no value for these arguments.
    Undefined,
    /// The value cannot be known until more unknowns are solved.
    Waits,
}

/// One way in which the guard of an equation holds.
pub(super) struct GuardMatch<'r> {
    /// The index of the equation among the language's rules.
    rule: usize,
    /// The equation as a list of steps to run, its `conjuncts`.
    equation: &'r ModedRule,
    /// The index of the equation's `Commit`, the step that separates the guard from the body.
    commit: usize,
    /// What the guard has bound and solved.
    pub scope: Scope,
    /// Whether the guard had to solve some of the call's unknowns in order to hold.
    pub solves_unknowns: bool,
}

/// Which equation a call must use.
enum EquationChoice<'r> {
    NoneApplies,
    /// No other equation can apply, so either this equation does or the call has no value.
    Only(GuardMatch<'r>),
    /// The choice depends on unknowns.
    Ambiguous,
}

impl<'a> Interpreter<'a> {
    /// Calls the function that `goal` is about, on the goal's given terms.
    ///
    /// In a proof the arguments may have parameters, which stand for arbitrary terms. An equation
    /// that fails only because of a parameter would apply to some values of that parameter. No
    /// later equation is then sure to be the first that applies, and so the call waits.
    pub(crate) fn call(&self, goal: &Goal) -> Result<CallOutcome, Halt> {
        let primitives = &self.engine.primitives;
        if !primitives.has_parameters() {
            return self.call_with_unknowns(goal);
        }
        // The proof may have assumed a value for this very call.
        let arguments = primitives.filled(&Term::list(goal.given.iter().cloned()), &goal.state)?;
        let function = Operator::Function(goal.relation);
        if let Some(assumed) = primitives.assumptions().value_of(function, arguments.fields()) {
            let found = [assumed].into_iter().collect();
            return Ok(CallOutcome::Returns(Answer {
                found,
                state: goal.state.clone(),
                proof: None,
            }));
        }
        // A clash is counted whenever something fails only because of a parameter.
        let clashes_before = primitives.clashes();
        // A doubt is counted whenever something that might hold is left untried.
        let doubts_before = primitives.doubts();
        // A segment is a parameter that stands for any number of the elements of a list. Without
        // the list's length, no equation can be chosen.
        let unknowns = self.unknowns_seen_by(goal)?;
        if unknowns.iter().any(|unknown| unknown.is_segment()) {
            return Ok(CallOutcome::Waits);
        }
        let outcome = self.call_with_unknowns(goal);
        let has_failed_on_parameter =
            primitives.clashes() != clashes_before || primitives.doubts() != doubts_before;
        if has_failed_on_parameter { Ok(CallOutcome::Waits) } else { outcome }
    }

    /// Chooses an equation for a call and runs the equation's body. Unlike `call`, this never hands
    /// the call to `self.solver`, the general search.
    pub fn evaluate(&self, goal: &Goal) -> Result<CallOutcome, Halt> {
        self.engine.fuel().spend()?;
        let GuardMatch { equation, commit, scope, .. } = match self.choose_equation(goal)? {
            EquationChoice::Only(guard) => guard,
            EquationChoice::NoneApplies => return Ok(CallOutcome::Undefined),
            EquationChoice::Ambiguous => return Ok(CallOutcome::Waits),
        };
        let interpreter = Interpreter::for_goal(self.engine, goal);
        let end =
            first_of(|then| interpreter.run_from(&equation.conjuncts, commit + 1, scope, then))?;
        Ok(match end {
            Some(scope) => CallOutcome::Returns(scope.conclude(equation)),
            None => CallOutcome::Undefined,
        })
    }

    /// The index of the equation that applies to a call, and what its guard binds. `None` if no
    /// equation applies, or if several might.
    pub fn equation_for(&self, goal: &Goal) -> Result<Option<(usize, Scope)>, Halt> {
        Ok(match self.choose_equation(goal)? {
            EquationChoice::Only(guard) => Some((guard.rule, guard.scope)),
            EquationChoice::NoneApplies | EquationChoice::Ambiguous => None,
        })
    }

    /// The ways in which the guards of a function's equations hold for a call, in order. The list
    /// ends at the first guard that holds whatever the unknowns are, or when it has `limit`
    /// entries. `None` if a guard stops with a `fail` or an undecided search, which solving the
    /// call's unknowns might avoid.
    pub(super) fn matching_guards(
        &self,
        goal: &Goal,
        limit: usize,
    ) -> Result<Option<Vec<GuardMatch<'a>>>, Halt> {
        let interpreter = Interpreter::new(self.engine);
        let unknowns = self.unknowns_seen_by(goal)?;
        // The caller's constraints, which are its postponed computations, are set aside, so that
        // only a guard's own constraints are seen.
        let mut start = Scope::of(goal);
        let outer_constraints = start.state.take_waiting();
        // Evaluation contexts and sets take a parameter for a constant. A guard that uses them may
        // then fail, and yet hold for some value of the parameter.
        let failure_is_doubtful = self.engine.definition.core.access[goal.relation.0]
            .overlooks_parameters
            && unknowns.iter().any(|unknown| unknown.is_parameter());
        let mut guards = Vec::new();
        let ended = self.engine.rules_for(goal).try_for_each(|(rule, equation)| {
            let commit = position_of_commit(equation);
            interpreter.run(&equation.conjuncts[..commit], start.clone(), &mut |mut scope| {
                // If the call has no unknowns, nothing outside can solve those that the guard made.
                // So they are *labelled* now: values are tried until the constraints hold.
                if unknowns.is_empty() {
                    let Some(state) = self.first_labelling(scope.state)? else { return Ok(()) };
                    scope.state = state;
                }
                let solution = scope.state.solution();
                let solves_unknowns = unknowns.iter().any(|unknown| solution.is_solved(*unknown));
                // The guard holds for sure if it solved nothing, and left no constraint that needs
                // an unknown to be solved (`needs_no_labelling`).
                let is_sure = !solves_unknowns && scope.state.needs_no_labelling();
                scope.state.add_waiting(outer_constraints.iter().cloned());
                guards.push(GuardMatch { rule: *rule, equation, commit, scope, solves_unknowns });
                if is_sure || guards.len() == limit { Err(Stop::Enough) } else { Ok(()) }
            })?;
            if failure_is_doubtful {
                self.engine.primitives.note_doubt();
            }
            Ok(())
        });
        match ended {
            Err(Stop::Halt(Halt::Undecided(_) | Halt::Failed(_))) if !unknowns.is_empty() => {
                Ok(None)
            }
            Err(Stop::Halt(halt)) => Err(halt),
            Ok(()) | Err(Stop::Enough) => Ok(Some(guards)),
        }
    }

    /// The unsolved unknowns in a call's arguments, and in the environments and stores that the
    /// function reads.
    pub(super) fn unknowns_seen_by(&self, goal: &Goal) -> Result<Vec<Unknown>, Halt> {
        let reads = self.engine.effects(goal.relation).reads;
        let components = goal.state.components().iter().enumerate();
        let read = components.filter(|(index, _)| reads.contains(*index)).map(|(_, term)| term);
        Ok(self.engine.primitives.unknowns(goal.given.iter().chain(read), &goal.state)?)
    }

    /// Passes a call that has no unknowns to the solver, which is faster, and evaluates any other.
    fn call_with_unknowns(&self, goal: &Goal) -> Result<CallOutcome, Halt> {
        // While random test terms are made, there is a `guesser`, and the solver gets every call.
        // Otherwise `grounded` gives `None` if the call has an unsolved unknown.
        let for_solver = if self.engine.primitives.guesser.is_some() {
            Some(goal.clone())
        } else {
            self.engine.grounded(goal)?
        };
        if let Some(goal) = for_solver {
            return Ok(self
                .solver
                .first(&goal)?
                .map_or(CallOutcome::Undefined, CallOutcome::Returns));
        }
        // A call that comes up again inside itself is refused, with `NeedsItself`.
        let running = Rc::new(goal.clone());
        match self.engine.run_nested(&running, Reentry::Refused, || self.evaluate(goal)) {
            // This need not be a true cycle. By solving an unknown, the call may have resumed an
            // identical call that was waiting for that unknown.
            Err(Halt::Undecided(undecided)) if matches!(undecided.reason, Reason::NeedsItself) => {
                Ok(CallOutcome::Waits)
            }
            outcome => outcome,
        }
    }

    fn choose_equation(&self, goal: &Goal) -> Result<EquationChoice<'a>, Halt> {
        const ENOUGH_TO_BE_AMBIGUOUS: usize = 2;
        Ok(match self.matching_guards(goal, ENOUGH_TO_BE_AMBIGUOUS)? {
            Some(guards) if guards.is_empty() => EquationChoice::NoneApplies,
            Some(mut guards) if guards.len() == 1 => EquationChoice::Only(guards.remove(0)),
            _ => EquationChoice::Ambiguous,
        })
    }
}

/// The index of an equation's `Commit`. The conjuncts before that index are the guard.
fn position_of_commit(equation: &ModedRule) -> usize {
    let mut conjuncts = equation.conjuncts.iter();
    conjuncts.position(|conjunct| matches!(conjunct.task, Task::Commit)).unwrap_or_default()
}
