//! Marks a student's answers against a teacher's sheet, for `--grade`.
//!
//! A sheet is a `.proof` file whose exercises are left open:
//!
//! ```text
//! exercise 1
//! ⊢ iszero 0 : ?   by ?
//! ```
//!
//! An answer is the derivation of the same name in the student's file. It is checked like any
//! other derivation, and its root must also be the sheet's judgment with the holes filled in. The
//! student's file is not trusted: its language, parameters and assumptions are ignored in favour of
//! the sheet's, and the work that it can cause is limited.
//!
//! A *parameter*, as in `for all n`, stands for any term. An *unknown*, such as a hole `?`, stands
//! for some one term, which unification finds. A *run* is a sequence of small steps, which answers
//! a question such as `e →* ?`.

use lectern_engine::modes::Mode;
use lectern_engine::{Answer, Engine, Goal, SmallSteps, Solver, State};
use lectern_kernel::Statement;
use lectern_kit::{Diagnostic, Limit, Settings, Source};
use lectern_syntax::grammar::RelationStyle;
use lectern_syntax::written::Prompt;
use lectern_terms::rule::{Pattern, RelationId};
use lectern_terms::term::{SortId, Term};

use super::checker::WorkBudget;
use super::checking::check_derivation;
use super::exercise::{Exercise, LineMark, ProofVerdict};
use super::outline::{WrittenDerivation, derivations};
use super::reading::{NamedUnknowns, OmittedInputs, ProofReader, StatedJudgment};
use super::steps::steps_from;
use crate::derivation::ROOT;
use crate::language::RuleLanguage;

/// How many rules may be applied for one student's file. This is a few seconds' work.
const FUEL_PER_FILE: u64 = 5_000_000;
/// How many nodes of terms may be visited for one student's file. This is a few seconds' work too.
const EFFORT_PER_FILE: u64 = 50_000_000;

/// The exercises that a teacher has set.
pub struct Sheet {
    language: RuleLanguage,
    exercises: Vec<WrittenDerivation>,
}

/// What one exercise of a sheet asks for.
struct SheetQuestion {
    goal: StatedJudgment,
    /// The goal's unknowns that have names, such as the `a` of `a → a`. An answer may call them
    /// something else, but must hold for any terms in their place.
    named_unknowns: Vec<Term>,
}

/// How the root of an answer falls short of the question.
#[derive(Clone, Copy)]
enum Shortfall {
    /// The root is another judgment than the question's, or only a special case of it.
    OtherClaim,
    /// The question asks where a run ends, and the answer stops before the end.
    StopsTooSoon,
}

impl Sheet {
    /// Reads a sheet. It must have exercises, each with a readable judgment and a distinct name.
    pub fn read(language: &RuleLanguage, source: &Source) -> Result<Sheet, Diagnostic> {
        let definition = language.definition();
        let engine = Engine::new(&language.semantics, Settings::default());
        let mut prompt = Prompt::new(definition, language.initial.components());
        let exercises = derivations(source, &prompt, &definition.grammar);
        if exercises.is_empty() {
            let label = "expected `JUDGMENT   by ?`";
            return Err(Diagnostic::new(
                "this sheet has no exercise",
                source.span().after(),
                label,
            ));
        }
        for (index, exercise) in exercises.iter().enumerate() {
            let mut reader = ProofReader::new(&engine, &mut prompt, &language.initial);
            reader.read_declarations(exercise)?;
            let goal = read_goal(&mut reader, exercise)?;
            if exercises[..index].iter().any(|earlier| earlier.name == exercise.name) {
                return Err(Diagnostic::new(
                    format!("duplicate exercise `{}`", exercise.name),
                    goal.written.span,
                    "an earlier one has this one's name",
                ));
            }
        }
        Ok(Sheet { language: language.clone(), exercises })
    }

    /// The names of the exercises, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.exercises.iter().map(|exercise| exercise.name.as_str())
    }

    /// For each exercise of the sheet, the file's last answer to it, with marks. `None` for an
    /// exercise that the file does not answer.
    pub fn grade(&self, source: &Source) -> Result<Vec<Option<Exercise>>, Limit> {
        let definition = self.language.definition();
        let initial = &self.language.initial;
        let settings = Settings { fuel: Some(FUEL_PER_FILE), ..Settings::default() };
        let engine = Engine::new(&self.language.semantics, settings);
        let mut prompt = Prompt::new(definition, initial.components());
        let answers = derivations(source, &prompt, &definition.grammar);
        let mut graded = Vec::new();
        for exercise in &self.exercises {
            graded.push(match answers.iter().rfind(|answer| answer.name == exercise.name) {
                Some(answer) => {
                    let reader = ProofReader::new(&engine, &mut prompt, initial);
                    Some(grade_answer(reader, exercise, answer)?)
                }
                None => None,
            });
        }
        Ok(graded)
    }
}

impl SheetQuestion {
    /// Reads an exercise of the sheet, and leaves the reader ready for the answer. The reader then
    /// has the sheet's parameters and assumptions, but none of the goal's own unknowns.
    fn read(reader: &mut ProofReader, exercise: &WrittenDerivation) -> Result<Self, Diagnostic> {
        reader.read_declarations(exercise)?;
        // A name such as `?t` in the goal is read as an unknown, so that it can be unified with the
        // answer's name for the same thing. In the answer, such a name is a parameter again.
        let declared = reader.scope.bindings.clone();
        reader.named_unknowns = NamedUnknowns::Open;
        let goal = read_goal(reader, exercise);
        reader.named_unknowns = NamedUnknowns::Parameters;
        let bindings = reader.scope.bindings.iter();
        let named_unknowns = bindings
            .filter(|(name, _)| name.is_named_unknown() && declared.get(*name).is_none())
            .map(|(_, unknown)| unknown.clone())
            .collect();
        // Of the names bound so far, the answer sees only those like `?t` that the sheet declares.
        reader.scope.bindings = declared
            .iter()
            .filter(|(name, _)| name.is_named_unknown())
            .map(|(name, term)| (name, term.clone()))
            .collect();
        Ok(SheetQuestion { goal: goal?, named_unknowns })
    }

    /// `None` if the root of an answer is all that the question asks for.
    fn shortfall(
        &self,
        reader: &ProofReader,
        root: &Statement,
    ) -> Result<Option<Shortfall>, Limit> {
        let engine = reader.engine;
        let mut state = reader.scope.state.clone();
        let is_instance = self.unify_with(engine, root, &mut state)?;
        let is_general = self.names_stay_general(engine, &state);
        if !is_instance || !is_general {
            return Ok(Some(Shortfall::OtherClaim));
        }
        // `Closure` is the style of `→*`. Any prefix of a run fits `e →* ?`, but such a question
        // asks for the whole run.
        if let RelationStyle::Closure(step_relation) = engine.definition[root.relation].style
            && self.has_unnamed_hole()
            && !ends_in_final(engine, step_relation, root, state)?
        {
            return Ok(Some(Shortfall::StopsTooSoon));
        }
        Ok(None)
    }

    /// Solves the goal's unknowns so that the goal is `root`, and returns whether that can be done.
    fn unify_with(
        &self,
        engine: &Engine,
        root: &Statement,
        state: &mut State,
    ) -> Result<bool, Limit> {
        if root.relation != self.goal.statement.relation {
            return Ok(false);
        }
        for (asked, claimed) in self.goal.statement.terms().zip(root.terms()) {
            // `NOTHING` fills the places of a relation that this form of judgment does not use.
            if !asked.is_identical(&Term::NOTHING)
                && !engine.primitives.unify(asked, claimed, state)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether, as solved in `state`, each named unknown can still be any term of its sort, and no
    /// two of them must be the same.
    fn names_stay_general(&self, engine: &Engine, state: &State) -> bool {
        let mut solutions = Vec::new();
        for unknown in &self.named_unknowns {
            // The solution must be one parameter, or a list of just one. A segment is a parameter
            // for any number of elements.
            let (Term::Unknown(asked), [Term::Unknown(solution)]) =
                (unknown, state.resolve(unknown).elements())
            else {
                return false;
            };
            let covers_sort = solution.is_segment()
                || engine.definition.grammar.is_surely_within(asked.sort(), solution.sort())
                || asked.sort() == SortId::ANY;
            let is_unconstrained = engine.primitives.assumptions().is_unconstrained(*solution);
            if !covers_sort || !is_unconstrained || solutions.contains(solution) {
                return false;
            }
            solutions.push(*solution);
        }
        true
    }

    /// Whether the goal has a plain `?`, as opposed to a `?t`.
    fn has_unnamed_hole(&self) -> bool {
        let mut holes = self.goal.written.patterns().flat_map(Pattern::variables);
        holes.any(|(name, _)| !name.is_named_unknown())
    }
}

/// Checks an answer under the declarations of the sheet's exercise, and compares the two roots.
fn grade_answer<'a>(
    mut reader: ProofReader<'a, '_>,
    exercise: &WrittenDerivation,
    answer: &'a WrittenDerivation,
) -> Result<Exercise, Limit> {
    let question = SheetQuestion::read(&mut reader, exercise);
    let abbreviations = reader.add_abbreviations(&answer.abbreviations);
    let declarations = match &question {
        Ok(_) => abbreviations,
        Err(error) => Err(error.clone()),
    };
    let budget = WorkBudget::PerFile { effort: EFFORT_PER_FILE };
    let (mut marked, reader) = check_derivation(reader, declarations, answer, budget)?;
    if let Ok(question) = question
        && let Some(root) = &marked.root
        && let Some(shortfall) = question.shortfall(&reader, root.statement())?
    {
        mark_shortfall(&mut marked, &question, shortfall);
    }
    Ok(marked)
}

/// Marks the line at which an answer falls short, unless that line has as bad a mark already.
fn mark_shortfall(answer: &mut Exercise, question: &SheetQuestion, shortfall: Shortfall) {
    let (verdict, message, label) = match shortfall {
        Shortfall::OtherClaim => (
            ProofVerdict::Wrong,
            "this is not what the exercise asks for",
            "it claims something else",
        ),
        Shortfall::StopsTooSoon => {
            (ProofVerdict::Unfinished, "this run stops too soon", "this is not final")
        }
    };
    let index = match shortfall {
        Shortfall::StopsTooSoon if answer.is_run => answer.lines.len() - 1,
        _ => ROOT,
    };
    let line = &mut answer.lines[index];
    if line.mark.as_ref().is_none_or(|earlier| earlier.verdict < verdict) {
        let error = Diagnostic::new(message, line.text, label)
            .note(format!("the exercise is `{}`", question.goal.written.span.quote()));
        line.mark = Some(LineMark { verdict, at: line.text, error });
    }
}

/// Reads the judgment that an exercise of a sheet asks to be derived.
fn read_goal(
    reader: &mut ProofReader,
    exercise: &WrittenDerivation,
) -> Result<StatedJudgment, Diagnostic> {
    let root = exercise.lines.as_ref().map_err(Diagnostic::clone)?[ROOT].text;
    if exercise.step_relation.is_some() {
        let label = "ask for one as in `TERM →* ?   by ?`";
        return Err(Diagnostic::new("an exercise cannot be a run", root, label));
    }
    let judgment = reader.parse_judgment(root)?;
    reader.state_judgment(judgment, OmittedInputs::FromNames)
}

/// Whether the right side of `run`, which is a judgment `c →* c'`, is the end of the run. If the
/// rule file says what is `final`, that decides. Otherwise `c'` must surely take no step.
fn ends_in_final(
    engine: &Engine,
    step_relation: RelationId,
    run: &Statement,
    state: State,
) -> Result<bool, Limit> {
    let closure = &engine.definition[run.relation];
    let (left_side, right_side) = run.places.split_at(closure.left_places);
    // `next_goal` turns a step and its answer into the goal for the next step. Given the whole run
    // as if it were one step, it gives the goal `c' → ?`.
    let steps = SmallSteps::of(engine, step_relation);
    let start = Goal {
        relation: step_relation,
        mode: Mode::forward(closure),
        given: left_side.iter().cloned().collect(),
        // The environments and stores that matter are those after the run, which `end` has.
        state: State::new([]),
    };
    let end = Answer {
        found: right_side.iter().cloned().collect(),
        state: state.with_components_of(&State::new(run.after.iter().cloned())),
        proof: None,
    };
    // A result that is no configuration, like the `σ'` of `⟨c, σ⟩ → σ'`, takes no step.
    let Some(last) = steps.next_goal(&start, end).into_goal() else { return Ok(true) };
    if engine.definition.has_finals(step_relation) {
        return Ok(matches!(engine.first(&steps.finality_goal(&last)), Ok(Some(_))));
    }
    let clashes_before = engine.primitives.clashes();
    let next = steps_from(engine, &last)?;
    // A clash is a failure that is due to a parameter, and so might not happen for some of its
    // values.
    let failed_on_parameter = clashes_before != engine.primitives.clashes();
    Ok(next.is_complete && next.answers.is_empty() && !failed_on_parameter)
}
