//! Makes a rule file a [`Language`], which is all that a session needs to parse and run statements.
//!
//! A statement is parsed by the rule file's grammar, and run by the first of the file's `input`
//! declarations whose pattern fits. An input has premises, such as `e ⇓ v`, which must then hold.
//! Its *action* says what kind of statement that is: an ordinary statement, a unit test, or a `use`
//! of another file.

use std::cell::RefCell;

use lectern_engine::{Engine, Execution, ExecutionOptions, Halt, Proof, State, StatementError};
use lectern_kit::syntax::{Lexicon, Mismatch, Token, span_of};
use lectern_kit::{
    Binding, Diagnostic, Evaluated, Failure, Host, Language, Manual, Name, Purpose, Settings,
    Severity, Slot, Span, Text,
};
use lectern_syntax::grammar::{OpeningHint, ParsedProgram, RelationStyle};
use lectern_syntax::written::{Action, Input};
use lectern_terms::term::{Solution, Term};

use crate::environment::binds_names_to_locations;
use crate::language::RuleLanguage;
use crate::show::{LONGEST_QUOTED_TERM, diagnose};

/// A statement of a program, as the rule file's grammar has read it.
pub struct ParsedStatement {
    pub(crate) term: Term,
    span: Span,
    /// Advice from a `hint` declaration that matches the statement's first words. It is shown if
    /// the statement gets stuck, that is, if no rule applies.
    opening: Option<OpeningHint>,
    ambiguity: Option<TwoReadings>,
}

/// A stretch of a statement that the grammar can read in two ways.
struct TwoReadings {
    span: Span,
    taken: Term,
    rejected: Term,
}

/// What the input that fits a statement does with the statement.
struct StatementAction<'a> {
    action: &'a Action,
    /// For a `use`, the name of the file.
    file: Option<Term>,
}

impl Language for RuleLanguage {
    type Statement = ParsedStatement;
    type State = State;

    fn manual(&self) -> &Manual {
        &self.definition().options.manual
    }

    fn lexicon(&self) -> &Lexicon {
        &self.definition().lexicon
    }

    fn initial_state(&self) -> State {
        self.initial.clone()
    }

    fn parse(&self, tokens: &[Token]) -> Result<ParsedStatement, Mismatch> {
        self.statement_of(tokens, self.definition().parse(tokens))
    }

    /// Runs a statement. Success gives the text to show and the new state. A failure may have a
    /// `kept` state, for the session to go on with in place of the old one.
    fn evaluate(
        &self,
        statement: &ParsedStatement,
        state: &State,
        host: &mut dyn Host,
    ) -> Evaluated<State> {
        let settings = host.settings();
        let host = RefCell::new(host);
        let print = |output: &str| host.borrow_mut().print(output);
        let mut engine = Engine::new(&self.semantics, settings);
        engine.print = Some(&print);
        let execution = Execution::new(&engine, ExecutionOptions::PLAIN);
        let ending = execution.statement(&statement.term, state);
        let is_undecided =
            matches!(ending, Err(StatementError::Halt { halt: Halt::Undecided(_), .. }));
        let evaluated = ending
            .map_err(|statement_error| self.failure(&engine, statement_error, statement, state));
        let Some(StatementAction { action: Action::Test { name, fails_in }, .. }) =
            self.action_of(statement)
        else {
            return evaluated;
        };

        // The statement is a unit test. For a test such as `check-error`, `fails_in` is the span of
        // the input's premises that should go wrong. An error that comes before any of them has
        // begun is not the expected error.
        let has_begun = |premises: Span| {
            execution.premises_begun.borrow().iter().any(|begun| premises.contains(*begun))
        };
        // A search that gave up has not shown that there is an error.
        let is_error_expected = fails_in.is_some_and(has_begun) && !is_undecided;
        match evaluated {
            Err(failure) if failure.error.severity == Severity::Interrupted => Err(failure),
            Err(failure) if is_error_expected => {
                Ok((Text::default(), failure.kept.unwrap_or_else(|| state.clone())))
            }
            Err(mut failure) => {
                failure.error.message = format!("{name} failed: {}", failure.error.message);
                Err(failure)
            }
            Ok((_, state_after)) if fails_in.is_some() => {
                let error =
                    Diagnostic::new(format!("{name} failed"), statement.span, "this gave no error");
                Err(Failure { error, kept: Some(state_after) })
            }
            Ok(passed) => Ok(passed),
        }
    }

    /// The bindings to list for the user: all of them, or those that differ from the state `since`.
    fn slots(&self, state: &State, since: Option<&State>) -> Vec<Slot> {
        self.changed_slots(state, since)
    }

    fn describe(&self, state: &State, name: Name) -> Vec<Binding> {
        self.bindings_of(state, name)
    }

    fn warning(&self, statement: &ParsedStatement) -> Option<Diagnostic> {
        let TwoReadings { span, taken, rejected } = statement.ambiguity.as_ref()?;
        let abstract_syntax = |term| {
            self.definition().printer(Solution::default(), LONGEST_QUOTED_TERM).abstract_term(term)
        };
        let label = format!("it is taken as `{}`", abstract_syntax(taken));
        let warning = Diagnostic::new("this has two readings", *span, label)
            .note(format!("the grammar also allows `{}`", abstract_syntax(rejected)))
            .severity(Severity::Warning);
        Some(warning)
    }

    fn purpose(&self, statement: &ParsedStatement) -> Purpose {
        let Some(StatementAction { action, file }) = self.action_of(statement) else {
            return Purpose::Evaluate;
        };
        match (action, file) {
            (Action::Test { .. }, _) => Purpose::Test,
            (_, Some(Term::Name(file))) => Purpose::Use(file.name(), file.span()),
            (_, Some(Term::String(file))) => Purpose::Use(Name::new(&file), statement.span),
            _ => Purpose::Evaluate,
        }
    }

    fn type_of(
        &self,
        statement: &ParsedStatement,
        state: &State,
        settings: Settings,
    ) -> Option<Result<Text, Diagnostic>> {
        if !self.definition().has_style(RelationStyle::Typing) {
            return None;
        }
        let engine = Engine::new(&self.semantics, settings);
        let execution = Execution::new(
            &engine,
            ExecutionOptions { only_types: true, ..ExecutionOptions::PLAIN },
        );
        match execution.typing_proof(&statement.term, state) {
            // There is no proof if the statement's input has no typing premise.
            Ok(None) => None,
            Ok(Some(proof)) => Some(Ok(self.printed_type(&proof))),
            Err(statement_error) => {
                let (error, _) =
                    diagnose(&engine, statement_error, &statement.term, statement.span);
                Some(Err(error))
            }
        }
    }
}

impl RuleLanguage {
    /// Wraps what the parser made of some tokens as a statement. If the tokens did not parse, adds
    /// the help of any `hint` that matches them.
    pub(crate) fn statement_of(
        &self,
        tokens: &[Token],
        parsed: Result<ParsedProgram, Mismatch>,
    ) -> Result<ParsedStatement, Mismatch> {
        let ParsedProgram { term, ambiguity } = parsed.map_err(|mismatch| {
            let hint = self.hints.for_mismatch(self.lexicon(), tokens, mismatch.at);
            Mismatch { help: hint.map(String::from).or(mismatch.help), ..mismatch }
        })?;
        Ok(ParsedStatement {
            term,
            ambiguity: ambiguity.map(|(span, taken, rejected)| TwoReadings {
                span,
                taken,
                rejected,
            }),
            span: span_of(tokens),
            opening: self.hints.opening(self.lexicon(), tokens),
        })
    }

    /// The error for a statement that went wrong, and any new state that the session should go on
    /// with.
    fn failure(
        &self,
        engine: &Engine,
        statement_error: StatementError,
        statement: &ParsedStatement,
        state_before: &State,
    ) -> Failure<State> {
        let (mut error, stuck_state) =
            diagnose(engine, statement_error, &statement.term, statement.span);
        if let Some(opening) = &statement.opening
            && error.severity == Severity::Stuck
            && opening.fits(&error)
        {
            error = error.help(opening.text);
        }
        let kept =
            stuck_state.and_then(|stuck| self.state_after_error(engine, stuck, state_before));
        Failure { error, kept }
    }

    /// In a language whose errors keep earlier side effects, the state that a stuck statement
    /// leaves: the stores as they were when it got stuck, and the environments as they were before
    /// it. Returns `None` if the session should simply keep its old state.
    fn state_after_error(
        &self,
        engine: &Engine,
        mut stuck_state: State,
        state_before: &State,
    ) -> Option<State> {
        if !self.definition().options.stuck_keeps_effects {
            return None;
        }
        engine.flush_output(&mut stuck_state);
        for (index, component) in self.definition().grammar.components.iter().enumerate() {
            if component.is_environment {
                stuck_state.set(index, state_before.components()[index].clone());
            }
        }
        // Settling fills in solved unknowns, and drops what mattered only to this statement.
        let state = stuck_state.settled().ok()?;
        // Where variables live in a store, even a harmless call leaves *garbage*: locations that
        // nothing refers to. Keeping such a state would give the user an invisible change to
        // `:undo`. So the old state is kept, unless some rule could notice the garbage.
        let looks_unchanged = binds_names_to_locations(state_before)
            && !self.semantics.can_tell_garbage()
            && state.only_adds_garbage_to(state_before);
        (!looks_unchanged).then_some(state)
    }

    /// The type that a typing derivation concludes, as `:type` shows it.
    fn printed_type(&self, proof: &Proof) -> Text {
        let relation = &self.definition()[proof.goal.relation];
        let Some(place) = relation.type_place() else { return Text::default() };
        let mut printer = self.definition().echo_printer(proof.state.solution());
        // A type variable must not be printed like a name in the program or its context.
        printer.reserve_names(proof.goal.given.iter().chain(proof.goal.state.components()));
        let type_term = proof.goal.term_at(place, &proof.found).expect("a proof has them all");
        printer.term_of(relation.places[place], type_term)
    }

    /// Finds the action for a statement that may be a test or a `use`. Returns `None` if the
    /// statement is surely ordinary, or if no input fits.
    fn action_of(&self, statement: &ParsedStatement) -> Option<StatementAction<'_>> {
        let may_be_special = |input: &Input| {
            !matches!(input.action, Action::Evaluate) && input.may_match(&statement.term)
        };
        if !self.definition().inputs.iter().any(may_be_special) {
            return None;
        }
        let engine = Engine::new(&self.semantics, Settings::default());
        let execution = Execution::new(&engine, ExecutionOptions::PLAIN);
        let (index, scope) = execution.select_input(&statement.term, &self.initial)?;
        let action = &self.definition().inputs[index].action;
        let mut file = None;
        if let Action::Use(_) = action {
            let moded_rule = &self.semantics.moded_rules.inputs[index];
            let answer = execution.run_premises(moded_rule, &statement.term, scope);
            // The one result of a `use` input is the name of the file.
            file = answer.ok().and_then(|mut answer| answer.found.pop());
        }
        Some(StatementAction { action, file })
    }
}
