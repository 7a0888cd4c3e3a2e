//! A rule file as a [`Language`].

use std::cell::RefCell;
use std::rc::Rc;

use lectern_engine::State;
use lectern_engine::{Engine, Execution, Semantics, Watch};
use lectern_kit::syntax::{Lexicon, Mismatch, Mode, Statements, Token, span_of};
use lectern_kit::{
    Binding, Diagnostic, Evaluated, Failure, Host, Language, Manual, Name, Purpose, Recording,
    Role, Settings, Severity, Slot, Source, Span, Text,
};
use lectern_syntax::grammar::{Hints, Opening};
use lectern_syntax::outline::{self, Parent};
use lectern_syntax::term::{Key, Map, Term};
use lectern_syntax::written::{Action, Definition, Input};

use crate::show::diagnose;

#[derive(Clone)]
pub struct RuleLanguage {
    pub(crate) semantics: Rc<Semantics>,
    pub(crate) initial: State,
    hints: Rc<Hints>,
    parents: Rc<[String]>,
}

pub struct Statement {
    pub(crate) term: Term,
    span: Span,
    opening: Option<Opening>,
}

/// The bytes of a value that `:env` shows.
const SHOWN: usize = 2000;

impl RuleLanguage {
    /// Reads and checks a rule file that extends nothing, and runs its prelude.
    pub fn load(source: &Source) -> Result<RuleLanguage, Vec<Diagnostic>> {
        RuleLanguage::load_with(source, &mut |parent| {
            Err(Diagnostic::new(
                format!("cannot find `{}`", parent.name),
                parent.span,
                "there are no other files here",
            ))
        })
    }

    /// `find` gives the text of each file that it extends.
    pub fn load_with(
        source: &Source,
        find: &mut dyn FnMut(Parent) -> Result<Source, Diagnostic>,
    ) -> Result<RuleLanguage, Vec<Diagnostic>> {
        let mut parents = Vec::new();
        let find = &mut |parent: Parent| {
            find(parent).inspect(|found| parents.push(found.name().to_owned()))
        };
        let outline = outline::with_parents(source, find).map_err(|error| vec![error])?;
        let signature =
            lectern_syntax::grammar::signature(&outline).map_err(|error| vec![error])?;
        let hints = Hints::of(&outline, &signature.grammar).map_err(|error| vec![error])?;
        let semantics = Semantics::of(lectern_syntax::written::read(signature, &outline)?)?;
        let mut language = RuleLanguage {
            initial: semantics.initial.clone(),
            semantics: Rc::new(semantics),
            hints: Rc::new(hints),
            parents: parents.into(),
        };
        language.initial =
            language.run_prelude().map_err(|error| vec![error.severity(Severity::Error)])?;
        Ok(language)
    }

    /// Whether a text starts as a rule file does.
    pub fn has_header(text: &str) -> bool {
        outline::has_header(text)
    }

    /// The names of the files that it extends, however remotely.
    pub fn parents(&self) -> &[String] {
        &self.parents
    }

    /// The slips that did not keep it from loading.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.definition().warnings
    }

    pub(crate) fn definition(&self) -> &Definition {
        &self.semantics.definition
    }

    /// A key as `:env` lists it.
    pub(crate) fn name_of(&self, key: Key) -> Name {
        if let Key::Name(name, _) = key {
            name
        } else {
            Name::new(
                &self.definition().printer(Default::default(), SHOWN).term(&key.term()).to_string(),
            )
        }
    }

    fn run_prelude(&self) -> Result<State, Diagnostic> {
        let mut state = self.initial.clone();
        for (span, source) in
            self.definition().prelude.iter().filter_map(|span| Some((*span, span.source()?)))
        {
            for parsed in Statements::new(self.lexicon(), &source, span, Mode::File, |tokens| {
                self.parse(tokens)
            }) {
                (_, state) = self
                    .evaluate(&parsed.statement?, &state, &mut Recording::default())
                    .map_err(|failure| failure.error)?;
            }
        }
        Ok(state)
    }

    fn run(&self, statement: &Statement, state: &State, host: &mut dyn Host) -> Evaluated<State> {
        let (settings, host) = (host.settings(), RefCell::new(host));
        let print = |output: &str| host.borrow_mut().print(output);
        let mut engine = Engine::new(&self.semantics, settings);
        engine.print = Some(&print);
        Execution::new(&engine, Watch::NOTHING).statement(&statement.term, state).map_err(
            |trouble| {
                let (error, stuck) = diagnose(&engine, trouble, statement.span);
                let hint = statement
                    .opening
                    .as_ref()
                    .filter(|opening| error.severity == Severity::Stuck && opening.fits(&error))
                    .map(|opening| opening.text);
                let error = hint.into_iter().fold(error, Diagnostic::help);
                let kept = stuck
                    .filter(|_| self.definition().options.stuck_keeps_effects)
                    .and_then(|mut stuck| {
                        engine.flush(&mut stuck);
                        let environments = self
                            .definition()
                            .grammar
                            .components
                            .iter()
                            .enumerate()
                            .filter(|(_, component)| component.is_environment);
                        environments.for_each(|(index, _)| {
                            stuck.set(index, state.components()[index].clone())
                        });
                        stuck.settled().ok()
                    });
                // Such an error leaves `:undo` nothing to take back.
                let is_traceless = |kept: &State| {
                    names_locations(state)
                        && !self.semantics.lists_locations()
                        && kept.only_adds_garbage_to(state)
                };
                Failure { error, kept: kept.filter(|kept| !is_traceless(kept)) }
            },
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
        let term = self.definition().parse(tokens).map_err(|mismatch| {
            let hint = self.hints.for_mismatch(self.lexicon(), tokens, mismatch.at);
            Mismatch { help: hint.map(String::from).or(mismatch.help), ..mismatch }
        })?;
        Ok(Statement {
            term,
            span: span_of(tokens),
            opening: self.hints.opening(self.lexicon(), tokens),
        })
    }

    fn evaluate(
        &self,
        statement: &Statement,
        state: &State,
        host: &mut dyn Host,
    ) -> Evaluated<State> {
        let outcome = self.run(statement, state, host);
        let Some((Action::Test { name, should_fail }, _)) = self.action_of(statement) else {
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
        // It may be a state of the rule file as it was before a reload.
        let since = since.filter(|since| since.components().len() == state.components().len());
        let mut slots = Vec::new();
        let is_shown = |key: &Key| !matches!(key, Key::Location(_)) || !names_locations(state);
        for (index, component) in self.definition().grammar.components.iter().enumerate() {
            let slot = |name| Slot { section: component.heading, name };
            match (&state.components()[index], since.map(|since| &since.components()[index])) {
                (Term::Map(map), Some(Term::Map(earlier))) => slots.extend(
                    map.changed_since(earlier)
                        .chain(assigned(map, earlier, state, since))
                        .filter(is_shown)
                        .map(|key| self.name_of(key))
                        .map(slot),
                ),
                (Term::Map(map), _) => slots.extend(
                    map.iter()
                        .map(|(key, _)| key)
                        .filter(is_shown)
                        .map(|key| self.name_of(key))
                        .map(slot),
                ),
                (value, earlier) => {
                    slots.extend((Some(value) != earlier).then(|| slot(component.name)))
                }
            }
        }
        slots
    }

    fn describe(&self, state: &State, name: Name) -> Vec<Binding> {
        let digits = name
            .as_str()
            .chars()
            .filter_map(|c| u32::from(c).checked_sub('₀'.into()).filter(|digit| *digit < 10));
        let location = digits
            .fold(0, |number: u64, digit| number.saturating_mul(10).saturating_add(digit.into()));
        let keys = (0..4)
            .map(|space| Key::Name(name, space))
            .chain(name.as_str().parse().map(Key::Integer))
            .chain([
                Key::Location(location),
                Key::String(Name::new(name.as_str().trim_matches('"'))),
            ]);
        let keys: Vec<_> = keys
            .chain(self.definition().grammar.constructor_named(name).map(Key::Constant))
            .collect();
        let components = self.definition().grammar.components.iter().zip(state.components());
        let bindings = components.filter_map(|(component, value)| {
            let value = if let Term::Map(map) = value {
                keys.iter().find_map(|key| map.get(*key).filter(|_| self.name_of(*key) == name))?
            } else {
                (component.name == name).then_some(value)?
            };
            let value = stored(state, value).filter(|_| names_locations(state)).unwrap_or(value);
            let show = |longest| {
                let mut printer = self.definition().printer(state.solution(), longest);
                // A closure's environment would be all of the others again.
                printer.legend = names_locations(state).then(Default::default);
                printer.term(value)
            };
            let line = Text::plain(name.as_str()).and(Role::Plain, " = ").then(&show(SHOWN));
            Some(Binding {
                hint: (value.height() > 0).then(|| format!("= {}", show(50))),
                ..Binding::new(component.heading, line)
            })
        });
        bindings.collect()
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
            .filter(|_| self.definition().has_style(lectern_syntax::grammar::Style::Typing))?;
        let typed = Execution::new(&engine, Watch { only_types: true, ..Watch::NOTHING })
            .types(&statement.term, state)
            .transpose()?;
        let text = |proof: lectern_kit::Shared<lectern_engine::Proof>| {
            let places = &self.definition()[proof.goal.relation].places;
            let found = proof.found.first().zip(proof.goal.mode.found(places).next()).or(proof
                .goal
                .given
                .last()
                .zip(places.last()));
            found.map_or_else(Text::default, |(term, sort)| {
                self.definition().echo_printer(proof.state.solution()).term_of(*sort, term)
            })
        };
        Some(typed.map(text).map_err(|trouble| diagnose(&engine, trouble, statement.span).0))
    }
}

/// Whether some component binds names to locations. `:env` then shows what those hold instead.
fn names_locations(state: &State) -> bool {
    state.components().iter().any(|component| matches!(component, Term::Map(map) if matches!(map.iter().next(), Some((Key::Name(..), Term::Location(_))))))
}

fn stored<'s>(state: &'s State, location: &Term) -> Option<&'s Term> {
    let key = location.as_key(0).filter(|key| matches!(key, Key::Location(_)))?;
    state
        .components()
        .iter()
        .find_map(|store| if let Term::Map(store) = store { store.get(key) } else { None })
}

/// The keys that still have the same location, which now holds something else.
fn assigned<'a>(
    map: &'a Map,
    earlier: &'a Map,
    state: &'a State,
    since: Option<&'a State>,
) -> impl Iterator<Item = Key> {
    let is_assigned = move |(key, location): &(Key, &Term)| {
        earlier.get(*key) == Some(location)
            && stored(state, location) != since.and_then(|since| stored(since, location))
    };
    let entries = names_locations(state).then(|| map.iter());
    entries.into_iter().flatten().filter(is_assigned).map(|(key, _)| key)
}
