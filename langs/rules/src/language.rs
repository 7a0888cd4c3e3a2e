//! A rule file as a [`Language`], and the questions that can be put to its rules.

use std::rc::Rc;

use lectern_kit::figure::Step;
use lectern_kit::syntax::{Lexicon, Mismatch, Mode, Statements, Token, span_of};
use lectern_kit::{
    Binding, Diagnostic, Evaluated, Failure, Host, Language, Manual, Name, Purpose, Recording,
    Role, Settings, Severity, Slot, Source, Span, Text,
};

use crate::definition::{Action, Definition, Style};
use crate::engine::{Detail, Run, Solution, State, Watch, action_of, keep_effects, used_file};
use crate::show::{Explanation, Printer, View, diagnose, syntax_tree};
use crate::term::{Key, Term};

#[derive(Clone)]
pub struct RuleLanguage {
    pub(crate) definition: Rc<Definition>,
    pub(crate) initial: State,
}

pub struct Statement {
    pub(crate) term: Term,
    span: Span,
}

/// The bytes of a value that `:env` shows.
const SHOWN: usize = 2000;

impl RuleLanguage {
    /// Reads and checks a rule file, and runs its prelude.
    pub fn load(source: &Source) -> Result<RuleLanguage, Vec<Diagnostic>> {
        let (definition, prelude) = crate::read::read(source)?;
        let initial = State::declared_in(&definition);
        let language = RuleLanguage { definition: Rc::new(definition), initial };
        let mut state = language.initial.clone();
        for span in prelude {
            for parsed in Statements::new(language.lexicon(), source, span, Mode::File, |tokens| {
                language.parse(tokens)
            }) {
                let statement =
                    parsed.statement.map_err(|error| vec![error.severity(Severity::Error)])?;
                (_, state) = language
                    .evaluate(&statement, &state, &mut Recording::default())
                    .map_err(|failure| vec![failure.error])?;
            }
        }
        Ok(RuleLanguage { initial: state, ..language })
    }

    /// Whether a text starts as a rule file does.
    pub fn has_header(text: &str) -> bool {
        let mut lines = text.lines().map(str::trim);
        let first = lines.find(|line| !line.is_empty() && !line.starts_with('#'));
        let version = first.and_then(|line| line.strip_prefix("lectern ")?.split('#').next());
        version.is_some_and(|version| version.trim().parse::<u32>().is_ok())
    }

    /// Runs a statement to see how it goes. An error leaves what was found up to it.
    pub fn explain(
        &self,
        view: View,
        statement: &Term,
        span: Span,
        state: &State,
        settings: Settings,
    ) -> (Explanation, Option<Diagnostic>) {
        let watch = match view {
            View::Derivation | View::Steps => Watch::Evaluation(Detail::Derivation),
            View::Typing => Watch::Typing(Some(Detail::Derivation)),
            View::Trace => Watch::Evaluation(Detail::Everything),
        };
        let mut run = Run::new(&self.definition, settings, watch);
        let halt = run.statement(statement, state, &mut Recording::new(settings)).err();
        let explanation = Explanation::of_run(
            self.definition.clone(),
            view,
            run.into_phases(),
            self.initial.clone(),
        );
        (explanation, halt.map(|halt| diagnose(&self.definition, halt, span, settings).0))
    }

    /// The rules whose names pass the test, or `None` if there are none.
    pub fn rules(&self, wanted: impl Fn(&str) -> bool) -> Option<Explanation> {
        let chosen: Vec<_> = self
            .rule_names()
            .enumerate()
            .filter(|(_, name)| wanted(name))
            .map(|(index, _)| index)
            .collect();
        (!chosen.is_empty()).then(|| Explanation::of_rules(self.definition.clone(), chosen))
    }

    pub fn rule_names(&self) -> impl Iterator<Item = &str> {
        self.definition.rules.iter().map(|rule| rule.name.as_str())
    }

    pub fn has_types(&self) -> bool {
        self.definition.relations.iter().any(|relation| relation.style == Style::Typing)
    }

    /// A term in abstract syntax: on one line, and as at most `most` lines of a tree.
    pub fn syntax_tree(&self, term: &Term, most: usize) -> (Text, Vec<Step>) {
        syntax_tree(&self.definition, term, most)
    }

    /// A term in concrete syntax, with the fewest parentheses.
    pub fn print(&self, term: &Term) -> Text {
        Printer::for_echo(&self.definition, Solution::default()).term(term)
    }
}

impl Language for RuleLanguage {
    type Statement = Statement;
    type State = State;

    fn manual(&self) -> &Manual {
        &self.definition.manual
    }

    fn lexicon(&self) -> &Lexicon {
        &self.definition.lexicon
    }

    fn initial_state(&self) -> State {
        self.initial.clone()
    }

    fn parse(&self, tokens: &[Token]) -> Result<Statement, Mismatch> {
        let term = crate::read::parse_program(
            &self.definition.grammar,
            &self.definition.input_sorts,
            tokens,
        )?;
        Ok(Statement { term, span: span_of(tokens) })
    }

    fn evaluate(
        &self,
        statement: &Statement,
        state: &State,
        host: &mut dyn Host,
    ) -> Evaluated<State> {
        let settings = host.settings();
        let outcome = Run::new(&self.definition, settings, Watch::Nothing).statement(
            &statement.term,
            state,
            host,
        );
        let outcome = outcome.map_err(|halt| {
            let (error, stuck) = diagnose(&self.definition, halt, statement.span, settings);
            let stuck = stuck.filter(|_| self.definition.stuck_keeps_effects);
            Failure {
                error,
                kept: stuck.map(|stuck| keep_effects(&self.definition, state, stuck, host)),
            }
        });
        let Some(Action::Test { name, should_fail }) =
            action_of(&self.definition, &statement.term, state)
        else {
            return outcome;
        };
        match outcome {
            Err(failure) if failure.error.severity == Severity::Interrupted => Err(failure),
            Err(failure) if *should_fail => {
                Ok((Text::default(), failure.kept.unwrap_or_else(|| state.clone())))
            }
            Err(mut failure) => {
                failure.error.message = format!("{name} failed: {}", failure.error.message);
                Err(failure)
            }
            Ok((_, after)) if *should_fail => {
                let error =
                    Diagnostic::new(format!("{name} failed"), statement.span, "this gave no error");
                Err(Failure { error, kept: Some(after) })
            }
            passed => passed,
        }
    }

    fn slots(&self, state: &State, since: Option<&State>) -> Vec<Slot> {
        let mut slots = Vec::new();
        for (index, component) in self.definition.components.iter().enumerate() {
            let slot = |name| Slot { section: component.heading, name };
            match (&state.components()[index], since.map(|since| &since.components()[index])) {
                (Term::Map(map), Some(Term::Map(earlier))) => {
                    slots.extend(map.changed_since(earlier).map(Key::name).map(slot))
                }
                (Term::Map(map), _) => slots.extend(map.keys().map(Key::name).map(slot)),
                (value, earlier) => {
                    slots.extend((Some(value) != earlier).then(|| slot(component.name)))
                }
            }
        }
        slots
    }

    fn describe(&self, state: &State, name: Name) -> Vec<Binding> {
        let key = name.as_str().parse().map_or(Key::Name(name), Key::Integer);
        let components = self.definition.components.iter().zip(state.components());
        let bindings = components.filter_map(|(component, value)| {
            let value = if let Term::Map(map) = value {
                map.get(key)?
            } else {
                (component.name == name).then_some(value)?
            };
            let show =
                |longest| Printer::new(&self.definition, Solution::default(), longest).term(value);
            let line = Text::plain(name.as_str()).and(Role::Plain, " = ").then(&show(SHOWN));
            Some(Binding {
                hint: (value.height() > 0).then(|| format!("= {}", show(50))),
                ..Binding::new(component.heading, line)
            })
        });
        bindings.collect()
    }

    fn purpose(&self, statement: &Statement) -> Purpose {
        match action_of(&self.definition, &statement.term, &self.initial) {
            Some(Action::Test { .. }) => Purpose::Test,
            _ => match used_file(&self.definition, &statement.term, &self.initial) {
                Some(Term::Name(file, span)) => Purpose::Use(file, span),
                _ => Purpose::Evaluate,
            },
        }
    }

    fn type_of(
        &self,
        statement: &Statement,
        state: &State,
        settings: Settings,
    ) -> Option<Result<Text, Diagnostic>> {
        let mut run = Run::new(&self.definition, settings, Watch::Typing(None));
        if let Err(halt) = self
            .has_types()
            .then(|| run.statement(&statement.term, state, &mut Recording::default()))?
        {
            return Some(Err(diagnose(&self.definition, halt, statement.span, settings).0));
        }
        let answer = run.typed?;
        Some(Ok(Printer::for_echo(&self.definition, answer.state.solution()).term(&answer.result)))
    }
}
