//! Evaluates the functions of a rule file for the kernel, which is the trusted checker of
//! derivations.
//!
//! A rule may call a function that the rule file defines by equations, and a derivation does not
//! show how the call is worked out. So the kernel asks the engine, and takes the value on trust: a
//! bug here could prove a wrong judgment. Whenever the value is in doubt, the answer is `Waits`,
//! which means "cannot tell".

use lectern_kernel::{FunctionCall, FunctionResult, Functions};
use lectern_kit::interrupt;
use lectern_terms::primitives::{Computed, PrimitiveFailure::Waits, Refusal};
use lectern_terms::rule::Operation;
use lectern_terms::term::{SortId, Term};

use super::new_leaves::LeafRenaming;
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::interpreter::{CallOutcome, Interpreter};
use crate::modes::Mode;
use crate::state::State;
use crate::verdict::Halt;

impl Functions for Engine<'_> {
    fn call(&self, call: FunctionCall) -> Computed<FunctionResult> {
        // The components are the environments and stores that the call sees.
        let components = if call.components.is_empty() {
            self.semantics.initial.components()
        } else {
            call.components
        };
        let mut state = State::new(components.iter().cloned());
        // Any name that the function makes up must differ from those in the arguments.
        state.start_derivation(call.arguments);

        // An unknown (a logic variable) is either a parameter, which stands for every term, or
        // open, which means that unification may solve it. To the kernel all are parameters, so an
        // answer that came from solving an open one would be wrong.
        let inputs =
            Term::list(call.arguments.iter().chain(components).chain(call.expected).cloned());
        if self.primitives.has_open_unknowns(&inputs, &state)? {
            return Err(Waits);
        }
        if inputs.has_unknowns() {
            // Without this, compiled code would take a parameter for a constant.
            state.expect_unknowns();
        }

        // Forward means that the arguments are given and the result is to be found.
        let mode = Mode::forward(&self.definition[call.function]);
        let goal = Goal { relation: call.function, mode, given: call.arguments.into(), state };
        match Interpreter::new(self).call(&goal) {
            Ok(CallOutcome::Returns(answer)) => {
                self.answer_for_kernel(&goal, answer, call.expected)
            }
            Ok(CallOutcome::Undefined) | Err(Halt::Failed(_)) => Err(Refusal::NoEquation.into()),
            Ok(CallOutcome::Waits) | Err(_) => {
                interrupt::check()?;
                Err(Waits)
            }
        }
    }

    fn text_of(&self, term: &Term, sort: SortId) -> Computed {
        self.primitives.perform(Operation::StringOf, &[sort], &[term])
    }
}

impl Engine<'_> {
    /// Turns the interpreter's answer to a call into a value with no unknowns left to solve.
    ///
    /// A function that makes up names, locations or unknowns has many correct values. The answer is
    /// then renamed and unified to be the `expected` value, if the expected value is one of them.
    fn answer_for_kernel(
        &self,
        goal: &Goal,
        answer: Answer,
        expected: Option<&Term>,
    ) -> Computed<FunctionResult> {
        let primitives = &self.primitives;
        let mut state = answer.state;
        // One list holds the value and then the components, so that they are renamed together.
        let outputs = Term::list(answer.found.iter().chain(state.components()).cloned());
        // `filled` replaces each solved unknown by its solution.
        let mut outputs = primitives.filled(&outputs, &state)?;

        let has_many_values = self.definition.core.access[goal.relation.0].chooses;
        if has_many_values {
            let expected = expected.ok_or(Waits)?;
            // This renames the made-up names and locations to those that `expected` has.
            let renaming =
                LeafRenaming::between(self, goal, &state, &outputs.fields()[0], expected)?;
            outputs = renaming.apply(&outputs);
            let mut unified = state.clone();
            if primitives.unify(&outputs.fields()[0], expected, &mut unified)? {
                // Unifying may have solved unknowns that postponed tests were waiting for. One way
                // to pass those tests is enough to show that the call may have this value.
                let mut woken = Interpreter::new(self).wake(unified).map_err(|_| Waits)?;
                state = woken.pop().ok_or(Waits)?;
            } else if renaming.is_one_of_several() {
                // Another renaming might have given the expected value.
                return Err(Waits);
            }
        }

        let outputs = primitives.filled(&outputs, &state)?;
        if !state.waiting().is_empty() || primitives.has_open_unknowns(&outputs, &state)? {
            return Err(Waits);
        }
        Ok(FunctionResult {
            value: outputs.fields()[0].clone(),
            components: outputs.fields()[1..].to_vec(),
        })
    }
}
