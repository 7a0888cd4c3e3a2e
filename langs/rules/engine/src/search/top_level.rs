//! Runs one statement that the user has entered, as the rule file's `input` for it says.
//!
//! An input is like a rule whose conclusion is a pattern for a statement. The first input that
//! matches is chosen, its premises are run, and its `echo` gives the text to show.
//!
//! ```text
//! input t                 the statement  iszero 0  matches, with t = iszero 0
//!   ⊢ t : T               finds T = Bool
//!   t →* v                finds v = true
//!   echo "{v} : {T}"      gives the text  true : Bool
//! ```
//!
//! The interpreter runs an input in its *moded* form: a list of small tasks, or *conjuncts*. It
//! hands each premise to the [`Execution`], which searches for an answer and records that search as
//! a *phase*, for commands such as `:derive` to draw. An [`InputObserver`] stops the run at its
//! first success, or else notes how far the input came.

use lectern_kit::{Limit, Shared, Text};
use lectern_syntax::grammar::{Relation, RelationStyle};
use lectern_syntax::written::Input;
use lectern_terms::rule::RelationId;
use lectern_terms::term::Term;

use super::execution::{Execution, Replay};
use super::input_observer::InputObserver;
use crate::engine::Engine;
use crate::goal::{Answer, Goal, Proof};
use crate::interpreter::{Interpreter, RuleAttempt, RuleFault, Scope, Thread};
use crate::machine::GarbageCollector;
use crate::modes::{Mode, ModedRule};
use crate::state::State;
use crate::verdict::{Halt, Solver, first_of, propagate_halt};

/// Why a statement did not run to its end.
pub enum StatementError {
    /// No `input` of the language matches the statement.
    NoInput,
    /// The statement got stuck, looped, failed with a message or reached a limit. `is_well_typed`
    /// says whether it had been given a type by then.
    Halt { halt: Halt, is_well_typed: bool },
    /// A premise of the input fails, though no judgment is stuck. For example, a side condition is
    /// false, or a result does not match its pattern.
    PremiseFails(Box<RuleAttempt>),
}

impl Execution<'_> {
    /// Runs a statement. Returns the text to echo, and the state for the next statement.
    pub fn statement(
        &self,
        statement: &Term,
        state: &State,
    ) -> Result<(Text, State), StatementError> {
        let engine = self.engine;
        let (index, scope) = self.select_input(statement, state).ok_or(StatementError::NoInput)?;
        let answer =
            self.run_premises(&engine.semantics.moded_rules.inputs[index], statement, scope)?;
        // The next statement starts with solved unknowns filled in, and with no output.
        let mut next_state = answer.state.settled().map_err(untyped_halt)?;
        GarbageCollector::after_statement(engine, state, &mut next_state);
        let text = echo(engine, &engine.definition.inputs[index], &answer).map_err(untyped_halt)?;
        Ok((text, next_state))
    }

    /// The index of the first input whose pattern matches the statement, and what the pattern
    /// bound.
    pub fn select_input(&self, statement: &Term, state: &State) -> Option<(usize, Scope)> {
        let Engine { definition, semantics, .. } = self.engine;
        let inputs = definition.inputs.iter().zip(&semantics.moded_rules.inputs);
        for (index, (input, moded_input)) in inputs.enumerate() {
            if !input.may_match(statement) {
                continue;
            }
            // The first `head_length` conjuncts match the input's pattern.
            let pattern = &moded_input.conjuncts[..moded_input.head_length];
            let scope = Scope::starting(std::slice::from_ref(statement), state);
            let matched = first_of(|then| self.interpreter(statement).run(pattern, scope, then));
            if let Ok(Some(scope)) = matched {
                return Some((index, scope));
            }
        }
        None
    }

    /// Runs the premises of an input, whose pattern has matched the statement and left `scope`.
    pub fn run_premises(
        &self,
        input: &ModedRule,
        statement: &Term,
        scope: Scope,
    ) -> Result<Answer, StatementError> {
        let interpreter = self.interpreter(statement);
        let mut observer = InputObserver::new(self, input);
        // The run starts just after the conjuncts that matched the pattern.
        let thread = Thread::new(&input.conjuncts, input.head_length, scope);
        // The observer stops the run when it succeeds, so the continuation has nothing to do.
        let ended = interpreter.run_observed(thread, &mut observer, &mut |_| Ok(()));
        if let Some(scope) = observer.success {
            return Ok(scope.conclude(input));
        }
        // A proof may rest on constraints, such as `?n ≠ 0`, that were never decided. Such a proof
        // is not *labelled*, and must not be shown as a derivation.
        for phase in self.phases.borrow_mut().iter_mut() {
            phase.proofs.retain(|proof| proof.state.needs_no_labelling());
        }
        let halted = |halt| StatementError::Halt { halt, is_well_typed: self.is_well_typed.get() };
        propagate_halt(ended).map_err(halted)?;

        // Go over the premise at which the input came furthest, to see why that premise fails.
        // `Replay` answers the premise without recording a phase.
        let furthest = observer.tracker.furthest.expect("the input has matched");
        let replay = Interpreter { solver: &Replay(self), ..interpreter };
        let attempt = replay.attempt_ending_at(input, furthest).map_err(halted)?;
        Err(self.explain_failure(attempt))
    }

    /// Runs a statement's input, and returns the proof of the statement's type. `None` if no typing
    /// relation covers the statement.
    pub fn typing_proof(
        &self,
        statement: &Term,
        state: &State,
    ) -> Result<Option<Shared<Proof>>, StatementError> {
        let engine = self.engine;
        let (index, scope) = self.select_input(statement, state).ok_or(StatementError::NoInput)?;
        self.run_premises(&engine.semantics.moded_rules.inputs[index], statement, scope)?;
        // A language may have types that its input does not check, so that ill-typed terms can be
        // seen to get stuck. The type is then asked for here.
        if !self.is_well_typed.get()
            && let Some(goal) = self.typing_goal(statement, state)
            && self.first(&goal).map_err(untyped_halt)?.is_none()
        {
            return Err(untyped_halt(engine.explain_stuck(&goal)));
        }
        let phases = self.phases.borrow();
        let last_typing = phases
            .iter()
            .rfind(|phase| engine.definition[phase.start.relation].style == RelationStyle::Typing);
        Ok(last_typing.and_then(|phase| phase.proofs.last().cloned()))
    }

    /// The goal that asks for a statement's type, in the first typing relation that is about its
    /// sort.
    fn typing_goal(&self, statement: &Term, state: &State) -> Option<Goal> {
        let definition = self.engine.definition;
        let types_statement = |relation: &Relation| {
            relation.style == RelationStyle::Typing
                && relation.left_places == 1
                && definition.grammar.admits(relation.places[0], statement)
        };
        Some(Goal {
            relation: RelationId(definition.relations.iter().position(types_statement)?),
            // The term, at place 0 of the judgment, is given, and the type is to be found.
            mode: Mode::giving([0]),
            given: [statement.clone()].into_iter().collect(),
            state: Scope::starting(std::slice::from_ref(statement), state).state,
        })
    }

    /// The error for an input whose premises do not hold, given how far the input came.
    fn explain_failure(&self, attempt: RuleAttempt) -> StatementError {
        if let Some(goal) = attempt.stuck_premise() {
            return StatementError::Halt {
                halt: self.engine.explain_stuck(goal),
                is_well_typed: self.is_well_typed.get(),
            };
        }
        // If the waiting constraints cannot be satisfied, a judgment that seemed to hold may not.
        if matches!(attempt.outcome, Err(RuleFault::Unsatisfiable)) {
            for phase in self.phases.borrow().iter() {
                if matches!(self.engine.first(&phase.start), Ok(None)) {
                    return untyped_halt(self.engine.explain_stuck(&phase.start));
                }
            }
        }
        StatementError::PremiseFails(Box::new(attempt))
    }

    /// An interpreter for an input's conjuncts, whose premises this execution answers and records.
    fn interpreter(&self, statement: &Term) -> Interpreter<'_> {
        Interpreter { engine: self.engine, solver: self, span: statement.span() }
    }
}

/// The text of an input's `echo`, given the answer of the input's premises.
pub fn echo(engine: &Engine, input: &Input, answer: &Answer) -> Result<Text, Limit> {
    engine.primitives.message(input.echo.filled_with(&answer.found), &input.echo.end, &answer.state)
}

/// A halt that is not to be reported as the halt of a well-typed statement.
fn untyped_halt(halt: impl Into<Halt>) -> StatementError {
    StatementError::Halt { halt: halt.into(), is_well_typed: false }
}
