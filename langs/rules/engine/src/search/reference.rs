//! The reference solver: what rules mean, in the plainest way that runs.
//!
//! A judgment holds when it has a derivation. To find one, try the rules in order, and the premises
//! of each from first to last. `then` is the rest of the search, and is called once for each way in
//! which something holds. So to fail is to return, and the search goes back by itself to the last
//! place that has another way.
//!
//! This solver is slow, and may not end where a goal leads to ever larger goals. Only tests use it:
//! whatever it decides, the other solvers must decide alike, with the same answer first.

use std::rc::Rc;

use crate::cycles::repeats_any;
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::interpreter::{Interpreter, Scope};
use crate::verdict::{Control, Reason, Solver, Wanted};

/// A solver for one level of a derivation. It makes another solver for the premises of each goal.
pub struct Reference<'a> {
    engine: &'a Engine<'a>,
    /// `None` at the root of the derivation.
    caller: Option<Caller<'a>>,
}

/// The goal whose premises a solver answers, and the solver that was asked for that goal.
#[derive(Clone, Copy)]
struct Caller<'a> {
    goal: &'a Goal,
    solver: &'a Reference<'a>,
}

impl<'a> Reference<'a> {
    pub fn new(engine: &'a Engine<'a>) -> Self {
        Reference { engine, caller: None }
    }

    /// Whether the goal is already in progress, somewhere between here and the root.
    fn is_working_on(&self, goal: &Goal) -> bool {
        let callers = std::iter::successors(self.caller, |caller| caller.solver.caller);
        let callers_to_compare = usize::MAX;
        repeats_any(goal, callers.map(|caller| caller.goal), callers_to_compare)
    }
}

impl Solver for Reference<'_> {
    fn solve(&self, goal: &Goal, _: Wanted, then: &mut dyn FnMut(Answer) -> Control) -> Control {
        let engine = self.engine;
        // A goal that needs itself would recur for ever, so the search stops as undecided.
        if self.is_working_on(goal) {
            return Err(Reason::NeedsItself.for_goal(Rc::new(goal.clone())).into());
        }
        // Fuel bounds the work of a search. Spending fails when none is left.
        engine.fuel().spend()?;
        let premise_solver = Reference { engine, caller: Some(Caller { goal, solver: self }) };
        // The interpreter runs one rule, and asks its solver for each premise that is a judgment.
        let interpreter =
            Interpreter { engine, solver: &premise_solver, span: goal.span(engine.definition) };
        engine.rules_for(goal).try_for_each(|(_index, rule)| {
            // The conjuncts are the rule's matches, side conditions and premises. The scope has the
            // values of the rule's metavariables, from which `conclude` builds the answer.
            interpreter.run(&rule.conjuncts, Scope::of(goal), &mut |scope| {
                // Each answer costs fuel too, since a few goals can have very many answers.
                engine.fuel().spend()?;
                then(scope.conclude(rule))
            })
        })
    }
}
