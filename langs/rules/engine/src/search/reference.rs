//! The reference solver: what rules mean, in the plainest way that runs.
//!
//! A judgment holds when it has a derivation. To find one, try the rules in order, and the premises
//! of each from first to last. `then` is the rest of the search, and is called once for each way in
//! which something holds. So to fail is to return, and the search goes back by itself to the last
//! place that has another way.
//!
//! It is slow, and may not end where a goal leads to ever larger ones. Whatever it decides, the
//! other solvers must decide alike, with the same answer first.

use std::rc::Rc;

use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::interpreter::{Interpreter, Scope};
use crate::verdict::{Control, Reason, Solver, Wanted};

pub struct Reference<'a> {
    engine: &'a Engine<'a>,
    /// The goal whose premise is in hand, and the solver that was asked for that.
    caller: Option<(&'a Goal, &'a Reference<'a>)>,
}

impl<'a> Reference<'a> {
    pub fn new(engine: &'a Engine<'a>) -> Self {
        Reference { engine, caller: None }
    }

    fn is_working_on(&self, goal: &Goal) -> bool {
        std::iter::successors(self.caller, |(_, solver)| solver.caller)
            .any(|(earlier, _)| goal.repeats(earlier))
    }
}

impl Solver for Reference<'_> {
    fn solve(&self, goal: &Goal, _: Wanted, then: &mut dyn FnMut(Answer) -> Control) -> Control {
        let engine = self.engine;
        if self.is_working_on(goal) {
            return Err(Reason::NeedsItself.of(Rc::new(goal.clone())).into());
        }
        engine.fuel().spend()?;
        let premises = Reference { engine, caller: Some((goal, self)) };
        let interpreter =
            Interpreter { engine, solver: &premises, span: goal.span(engine.definition) };
        engine.rules_for(goal).try_for_each(|(_, rule)| {
            interpreter.run(&rule.conjuncts, Scope::of(goal), &mut |scope| {
                // Answers can multiply where goals do not.
                engine.fuel().spend()?;
                then(scope.conclude(rule))
            })
        })
    }
}
