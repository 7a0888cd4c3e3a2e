//! Runs the functions of a rule file for the kernel, which takes their values on trust.

use lectern_kernel::{Call, Functions, Returned};
use lectern_kit::interrupt;
use lectern_terms::primitives::{Computed, PrimitiveFailure::Waits, Refusal};
use lectern_terms::rule::Operation;
use lectern_terms::term::{SortId, Term};

use super::new_leaves::LeafRenaming;
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::interpreter::{Called, Interpreter};
use crate::modes::Mode;
use crate::state::State;
use crate::verdict::Halt;

impl Functions for Engine<'_> {
    fn call(&self, call: Call) -> Computed<Returned> {
        let components = if call.components.is_empty() {
            self.semantics.initial.components()
        } else {
            call.components
        };
        let mut state = State::new(components.iter().cloned());
        state.start_derivation(call.arguments);
        let all = Term::list(call.arguments.iter().chain(components).chain(call.expected).cloned());
        // The kernel takes these for parameters, but the engine would solve them.
        if self.primitives.has_open_unknowns(&all, &state)? {
            return Err(Waits);
        }
        if all.has_unknowns() {
            state.expect_unknowns();
        }
        let mode = Mode::forward(&self.definition[call.function]);
        let goal = Goal { relation: call.function, mode, given: call.arguments.into(), state };
        match Interpreter::new(self).call(&goal) {
            Ok(Called::Returns(answer)) => self.returned(&goal, answer, call.expected),
            Ok(Called::Undefined) | Err(Halt::Failed(_)) => Err(Refusal::NoEquation.into()),
            Ok(Called::Waits) | Err(_) => {
                Err(interrupt::check().map_or_else(Into::into, |()| Waits))
            }
        }
    }

    fn text_of(&self, term: &Term, sort: SortId) -> Computed {
        self.primitives.perform(Operation::StringOf, &[sort], &[term])
    }
}

impl Engine<'_> {
    /// What the function made up is taken to be what is expected, wherever that is as new.
    fn returned(&self, goal: &Goal, answer: Answer, expected: Option<&Term>) -> Computed<Returned> {
        let primitives = &self.primitives;
        let mut state = answer.state;
        let mut outcome = primitives
            .filled(&Term::list(answer.found.iter().chain(state.components()).cloned()), &state)?;
        if self.definition.core.access[goal.relation.0].chooses {
            let expected = expected.ok_or(Waits)?;
            let renaming =
                LeafRenaming::between(self, goal, &state, &outcome.fields()[0], expected)?;
            outcome = renaming.term(&outcome);
            let mut trial = state.clone();
            if primitives.unify(&outcome.fields()[0], expected, &mut trial)? {
                state = Interpreter::new(self)
                    .wake(trial)
                    .ok()
                    .and_then(|mut ways| ways.pop())
                    .ok_or(Waits)?;
            } else if renaming.is_one_of_several() {
                return Err(Waits);
            }
        }
        let outcome = primitives.filled(&outcome, &state)?;
        if !state.waiting().is_empty() || primitives.has_open_unknowns(&outcome, &state)? {
            return Err(Waits);
        }
        Ok(Returned {
            value: outcome.fields()[0].clone(),
            components: outcome.fields()[1..].to_vec(),
        })
    }
}
