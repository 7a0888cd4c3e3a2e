//! Marks answers against a sheet of open exercises.

use lectern_engine::modes::Mode;
use lectern_engine::{Answer, Engine, Goal, Solver, State, Steps};
use lectern_kernel::Statement;
use lectern_kit::{Diagnostic, Limit, Name, Settings, Source};
use lectern_syntax::grammar::Style;
use lectern_syntax::written::{Prompt, is_named_unknown};
use lectern_terms::rule::Pattern;
use lectern_terms::term::{SortId, Term};

use super::checking::check;
use super::exercise::{Exercise, Mark, Verdict};
use super::outline::{Written, derivations};
use super::reading::{NamedUnknowns, Reading, Stated};
use super::runs::steps_from;
use crate::language::RuleLanguage;

pub struct Sheet {
    language: RuleLanguage,
    exercises: Vec<Written>,
}

/// What one file may use in all: rules applied, and visits to nodes. Either is a few seconds' worth.
const FUEL: u64 = 5_000_000;
const EFFORT: u64 = 50_000_000;

impl Sheet {
    pub fn read(language: &RuleLanguage, source: &Source) -> Result<Sheet, Diagnostic> {
        let (definition, state) = (language.definition(), &language.initial);
        let (engine, mut prompt) = (
            Engine::new(&language.semantics, Settings::default()),
            Prompt::new(definition, state.components()),
        );
        let exercises = derivations(source, &prompt, &definition.grammar);
        for (index, written) in exercises.iter().enumerate() {
            let mut reading = Reading::new(&engine, &mut prompt, state);
            reading.prepare(written)?;
            let goal = goal_of(&mut reading, written)?;
            if exercises[..index].iter().any(|earlier| earlier.name == written.name) {
                return Err(Diagnostic::new(
                    format!("duplicate exercise `{}`", written.name),
                    goal.written.span,
                    "an earlier one has this one's name",
                ));
            }
        }
        match exercises.is_empty() {
            true => Err(Diagnostic::new(
                "this sheet has no exercise",
                source.span().after(),
                "expected `JUDGMENT   by ?`",
            )),
            false => Ok(Sheet { language: language.clone(), exercises }),
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.exercises.iter().map(|own| own.name.as_str())
    }

    /// For each exercise, the file's last answer to it. What the file says of its language is ignored.
    pub fn grade(&self, source: &Source) -> Result<Vec<Option<Exercise>>, Limit> {
        let (definition, state) = (self.language.definition(), &self.language.initial);
        let engine = Engine::new(
            &self.language.semantics,
            Settings { fuel: Some(FUEL), ..Settings::default() },
        );
        let mut prompt = Prompt::new(definition, state.components());
        let answers = derivations(source, &prompt, &definition.grammar);
        let mut grade = |asked: &Written| {
            let Some(answer) = answers.iter().rfind(|answer| answer.name == asked.name) else {
                return Ok(None);
            };
            let mut reading = Reading::new(&engine, &mut prompt, state);
            let question = Question::read(&mut reading, asked);
            let prepared = answer
                .abbreviations
                .iter()
                .try_for_each(|(name, term)| reading.abbreviate(*name, *term));
            let (question, prepared) = match question {
                Ok(question) => (Some(question), prepared),
                Err(error) => (None, Err(error)),
            };
            let (mut exercise, reading) = check(reading, prepared, answer, Some(EFFORT))?;
            if let (Some(root), Some(question)) = (&exercise.root, question)
                && let Some((verdict, message, label)) =
                    shortfall(&reading, root.statement(), &question)?
            {
                let line = if verdict == Verdict::Unfinished && exercise.is_run {
                    exercise.lines.len() - 1
                } else {
                    0
                };
                let line = &mut exercise.lines[line];
                let error = Diagnostic::new(message, line.text, label)
                    .note(format!("the exercise is `{}`", question.goal.written.span.quote()));
                line.mark = line.mark.take().filter(|old| old.verdict >= verdict).or(Some(Mark {
                    verdict,
                    at: line.text,
                    error,
                }));
            }
            Ok(Some(exercise))
        };
        self.exercises.iter().map(&mut grade).collect()
    }
}

/// What one exercise asks for.
struct Question {
    goal: Stated,
    /// The unknowns with names, such as the `a` of `a → a`. An answer may call them otherwise.
    named: Vec<Term>,
}

impl Question {
    /// The answer is then read with the sheet's parameters and assumptions. Its own do not count.
    fn read(reading: &mut Reading, asked: &Written) -> Result<Question, Diagnostic> {
        reading.prepare(asked)?;
        let shared = reading.scope.bindings.clone();
        reading.named_unknowns = NamedUnknowns::Open;
        let goal = goal_of(reading, asked);
        reading.named_unknowns = NamedUnknowns::Parameters;
        let is_named = |name: &Name| is_named_unknown(*name) && shared.get(*name).is_none();
        let named = reading
            .scope
            .bindings
            .iter()
            .filter(|(name, _)| is_named(name))
            .map(|(_, unknown)| unknown.clone())
            .collect();
        reading.scope.bindings = shared
            .iter()
            .filter(|(name, _)| is_named_unknown(*name))
            .map(|(name, term)| (name, term.clone()))
            .collect();
        Ok(Question { goal: goal?, named })
    }
}

fn goal_of(reading: &mut Reading, written: &Written) -> Result<Stated, Diagnostic> {
    let root = written.lines.as_ref().map_err(Diagnostic::clone)?[0].text;
    if written.steps.is_some() {
        return Err(Diagnostic::new(
            "an exercise cannot be a run",
            root,
            "ask for one as in `TERM →* ?   by ?`",
        ));
    }
    reading.stated(reading.judgment(root)?, true)
}

/// How what an answer claims falls short of what was asked.
fn shortfall(
    answer: &Reading,
    root: &Statement,
    Question { goal, named }: &Question,
) -> Result<Option<(Verdict, &'static str, &'static str)>, Limit> {
    let engine = answer.engine;
    let mut state = answer.scope.state.clone();
    let mut pairs =
        goal.statement.terms().zip(root.terms()).filter(|(asked, _)| !asked.is(&Term::NOTHING));
    let is_same = root.relation == goal.statement.relation
        && pairs.try_fold(true, |is_same, (a, b)| {
            Ok::<_, Limit>(is_same && engine.primitives.unify(a, b, &mut state)?)
        })?;
    // Each must still stand for any term, and no two for the same.
    let mut images = Vec::new();
    let is_general =
        named.iter().all(|unknown| match (unknown, state.resolve(unknown).elements()) {
            (Term::Unknown(asked), [Term::Unknown(image)]) => {
                let is_as_wide = image.is_segment()
                    || engine.definition.grammar.is_surely_within(asked.sort(), image.sort())
                    || asked.sort() == SortId::ANY;
                let is_free = engine.primitives.assumptions().is_unconstrained(*image)
                    && !images.contains(image);
                images.push(*image);
                is_as_wide && is_free
            }
            _ => false,
        });
    if !is_same || !is_general {
        return Ok(Some((
            Verdict::Wrong,
            "this is not what the exercise asks for",
            "it claims something else",
        )));
    }
    let relation = &engine.definition[root.relation];
    let (Style::Closure(id), true) = (
        relation.style,
        goal.written
            .patterns()
            .flat_map(Pattern::variables)
            .any(|(name, _)| !is_named_unknown(name)),
    ) else {
        return Ok(None);
    };
    let (steps, given) =
        (Steps::of(engine, id), root.places[..relation.left].iter().cloned().collect());
    let start = Goal { relation: id, mode: Mode::forward(relation), given, state: State::new([]) };
    let state = state.with_components_of(&State::new(root.after.iter().cloned()));
    let found = root.places[relation.left..].iter().cloned().collect();
    let Ok(last) = steps.next(&start, Answer { found, state, proof: None }) else {
        return Ok(None);
    };
    let clashes = engine.primitives.clashes();
    let is_final = match engine.definition.has_finals(id) {
        true => matches!(engine.first(&steps.finality(&last)), Ok(Some(_))),
        false => {
            matches!(steps_from(engine, &last)?, (answers, true) if answers.is_empty())
                && clashes == engine.primitives.clashes()
        }
    };
    Ok((!is_final).then_some((Verdict::Unfinished, "this run stops too soon", "this is not final")))
}
