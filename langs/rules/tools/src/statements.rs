//! Statements: how a rule file parses and runs them, as a [`Language`].

use std::cell::RefCell;

use lectern_engine::{Engine, Execution, Halt, Proof, State, Trouble, Watch};
use lectern_kit::syntax::{Lexicon, Mismatch, Token, span_of};
use lectern_kit::{
    Binding, Diagnostic, Evaluated, Failure, Host, Language, Manual, Name, Purpose, Settings,
    Severity, Slot, Span, Text,
};
use lectern_syntax::grammar::{Opening, Program, Style};
use lectern_syntax::written::{Action, Input};
use lectern_terms::term::{Solution, Term};

use crate::environment::names_locations;
use crate::language::RuleLanguage;
use crate::show::{QUOTED, diagnose};

pub struct Statement {
    pub(crate) term: Term,
    span: Span,
    opening: Option<Opening>,
    ambiguity: Option<(Span, Term, Term)>,
}

impl Language for RuleLanguage {
    type Statement = Statement;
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

    fn parse(&self, tokens: &[Token]) -> Result<Statement, Mismatch> {
        self.statement_of(tokens, self.definition().parse(tokens))
    }

    fn evaluate(
        &self,
        statement: &Statement,
        state: &State,
        host: &mut dyn Host,
    ) -> Evaluated<State> {
        let (settings, host) = (host.settings(), RefCell::new(host));
        let print = |output: &str| host.borrow_mut().print(output);
        let mut engine = Engine::new(&self.semantics, settings);
        engine.print = Some(&print);
        let run = Execution::new(&engine, Watch::NOTHING);
        let ended = run.statement(&statement.term, state);
        let is_undecided = matches!(ended, Err(Trouble::Halt(Halt::Undecided(_), _)));
        let outcome = ended.map_err(|trouble| self.failure(&engine, trouble, statement, state));
        let Some((Action::Test { name, fails_in }, _)) = self.action_of(statement) else {
            return outcome;
        };
        let failed_there =
            fails_in.is_some_and(|span| run.begun.borrow().iter().any(|own| span.contains(*own)));
        match outcome {
            Err(failure) if failure.error.severity == Severity::Interrupted => Err(failure),
            Err(failure) if failed_there && !is_undecided => {
                Ok((Text::default(), failure.kept.unwrap_or_else(|| state.clone())))
            }
            Err(mut failure) => {
                failure.error.message = format!("{name} failed: {}", failure.error.message);
                Err(failure)
            }
            Ok((_, after)) if fails_in.is_some() => {
                let error =
                    Diagnostic::new(format!("{name} failed"), statement.span, "this gave no error");
                Err(Failure { error, kept: Some(after) })
            }
            passed => passed,
        }
    }

    fn slots(&self, state: &State, since: Option<&State>) -> Vec<Slot> {
        self.changed_slots(state, since)
    }

    fn describe(&self, state: &State, name: Name) -> Vec<Binding> {
        self.bindings_of(state, name)
    }

    fn warning(&self, statement: &Statement) -> Option<Diagnostic> {
        let (span, taken, other) = statement.ambiguity.as_ref()?;
        let shown =
            |term| self.definition().printer(Solution::default(), QUOTED).abstract_term(term);
        let warning = Diagnostic::new(
            "this has two readings",
            *span,
            format!("it is taken as `{}`", shown(taken)),
        );
        Some(
            warning
                .note(format!("the grammar also allows `{}`", shown(other)))
                .severity(Severity::Warning),
        )
    }

    fn purpose(&self, statement: &Statement) -> Purpose {
        match self.action_of(statement) {
            Some((Action::Test { .. }, _)) => Purpose::Test,
            Some((_, Some(Term::Name(file)))) => Purpose::Use(file.name(), file.span()),
            Some((_, Some(Term::String(file)))) => Purpose::Use(Name::new(&file), statement.span),
            _ => Purpose::Evaluate,
        }
    }

    fn type_of(
        &self,
        statement: &Statement,
        state: &State,
        settings: Settings,
    ) -> Option<Result<Text, Diagnostic>> {
        let engine = Some(Engine::new(&self.semantics, settings))
            .filter(|_| self.definition().has_style(Style::Typing))?;
        let typed = Execution::new(&engine, Watch { only_types: true, ..Watch::NOTHING })
            .types(&statement.term, state)
            .transpose()?;
        Some(
            typed
                .map(|proof| self.type_in(&proof))
                .map_err(|trouble| diagnose(&engine, trouble, &statement.term, statement.span).0),
        )
    }
}

impl RuleLanguage {
    pub(crate) fn statement_of(
        &self,
        tokens: &[Token],
        parsed: Result<Program, Mismatch>,
    ) -> Result<Statement, Mismatch> {
        let Program { term, ambiguity } = parsed.map_err(|mismatch| {
            let hint = self.hints.for_mismatch(self.lexicon(), tokens, mismatch.at);
            Mismatch { help: hint.map(String::from).or(mismatch.help), ..mismatch }
        })?;
        Ok(Statement {
            term,
            ambiguity,
            span: span_of(tokens),
            opening: self.hints.opening(self.lexicon(), tokens),
        })
    }

    fn failure(
        &self,
        engine: &Engine,
        trouble: Trouble,
        statement: &Statement,
        before: &State,
    ) -> Failure<State> {
        let (error, stuck) = diagnose(engine, trouble, &statement.term, statement.span);
        let opening = statement
            .opening
            .as_ref()
            .filter(|opening| error.severity == Severity::Stuck && opening.fits(&error));
        let error = opening.map(|opening| opening.text).into_iter().fold(error, Diagnostic::help);
        Failure { error, kept: stuck.and_then(|stuck| self.effects_kept(engine, stuck, before)) }
    }

    /// What a statement that got stuck leaves behind, if anything.
    fn effects_kept(&self, engine: &Engine, mut stuck: State, before: &State) -> Option<State> {
        if !self.definition().options.stuck_keeps_effects {
            return None;
        }
        engine.flush(&mut stuck);
        let components = self.definition().grammar.components.iter().enumerate();
        for (index, _) in components.filter(|(_, component)| component.is_environment) {
            stuck.set(index, before.components()[index].clone());
        }
        // Such an error leaves `:undo` nothing to take back.
        let is_traceless = |kept: &State| {
            names_locations(before)
                && !self.semantics.can_tell_garbage()
                && kept.only_adds_garbage_to(before)
        };
        stuck.settled().ok().filter(|kept| !is_traceless(kept))
    }

    fn type_in(&self, proof: &Proof) -> Text {
        let relation = &self.definition()[proof.goal.relation];
        let Some(place) = relation.type_place() else { return Text::default() };
        let mut printer = self.definition().echo_printer(proof.state.solution());
        printer.reserve_names(proof.goal.given.iter().chain(proof.goal.state.components()));
        printer.term_of(
            relation.places[place],
            proof.goal.at(place, &proof.found).expect("a proof has them all"),
        )
    }

    /// What the statement's input does, and the file that it names.
    fn action_of(&self, statement: &Statement) -> Option<(&Action, Option<Term>)> {
        let may_act = |input: &Input| {
            !matches!(input.action, Action::Evaluate) && input.may_take(&statement.term)
        };
        if !self.definition().inputs.iter().any(may_act) {
            return None;
        }
        let engine = Engine::new(&self.semantics, Settings::default());
        let run = Execution::new(&engine, Watch::NOTHING);
        let (index, scope) = run.select(&statement.term, &self.initial)?;
        let action = &self.definition().inputs[index].action;
        let file = matches!(action, Action::Use(_)).then(|| {
            run.premises(&self.semantics.moded_rules.inputs[index], &statement.term, scope)
                .ok()?
                .found
                .pop()
        });
        Some((action, file.flatten()))
    }
}
