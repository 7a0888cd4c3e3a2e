//! Marks a student's derivation against an exercise of a *sheet*, which is a teacher's file of
//! exercises. The exercise is a judgment that is left open:
//!
//! ```text
//! ⊢ iszero 0 : ?   by ?
//! ```
//!
//! The answer is checked like any other derivation, but under the sheet's parameters and
//! assumptions. Its root must also be the sheet's judgment with the holes filled in.
//!
//! A *parameter*, as in `for all n`, stands for any term. An *unknown*, such as a hole `?`, stands
//! for some one term, which unification finds. A *run* is a sequence of small steps, which answers
//! a question such as `e →* ?`.

use lectern_engine::modes::Mode;
use lectern_engine::{Answer, Engine, Goal, SmallSteps, Solver, State};
use lectern_kernel::Statement;
use lectern_kit::{Diagnostic, Limit};
use lectern_syntax::grammar::RelationStyle;
use lectern_syntax::written::Definition;
use lectern_terms::rule::{Pattern, RelationId};
use lectern_terms::term::{SortId, Term};

use crate::derivation::ROOT;
use crate::proofs::outline::WrittenDerivation;
use crate::proofs::{
    Exercise, LineMark, NamedUnknowns, OmittedInputs, ProofReader, ProofVerdict, RunDemands,
    StatedJudgment, check_derivation, rules_named, steps_from,
};

pub struct CheckedAnswer {
    /// The student's derivation, with a mark on each faulty line.
    pub exercise: Exercise,
    /// Whether the derivation is of some other judgment, or is a stray line with no rule.
    pub is_beside_the_point: bool,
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
    /// The question shows the final value of the *component* (an environment or a store) with this
    /// index, and the answer does not.
    HidesComponent(usize),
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
        last_line: Option<&StatedJudgment>,
    ) -> Result<Option<Shortfall>, Limit> {
        let engine = reader.engine;
        let mut state = reader.scope.state.clone();
        let is_instance = self.unify_with(engine, root, &mut state)?;
        let is_general = self.names_stay_general(engine, &state);
        if !is_instance || !is_general {
            return Ok(Some(Shortfall::OtherClaim));
        }
        if let Some(step_relation) = asks_for_end(engine.definition, &self.goal)
            && !ends_run(engine, step_relation, root, state)?
        {
            return Ok(Some(Shortfall::StopsTooSoon));
        }
        let mut shown = self.goal.written.outputs.iter().map(|(component, _)| *component);
        let hidden = shown.find(|index| last_line.is_some_and(|line| !line.shows_output(*index)));
        Ok(hidden.map(Shortfall::HidesComponent))
    }

    /// The relation `→`, if the question is about `→*` and an answer that is laid out as a tree is
    /// to be checked as a run. That is so for a tree of one step, as in `2 * 3 → 6   by E-Mul`, and
    /// for the single line `t →* v` if it cites no rule of `→*`.
    fn run_meant_by(&self, reader: &ProofReader, answer: &WrittenDerivation) -> Option<RelationId> {
        let definition = reader.engine.definition;
        let asked = self.goal.statement.relation;
        let RelationStyle::Closure(step_relation) = definition[asked].style else { return None };
        let lines = answer.lines.as_ref().ok()?;
        let relation = reader.parse_judgment(lines[ROOT].text).ok()?.relation;
        let cited = lines[ROOT].by.map(|by| rules_named(definition, &by.name.text(), Some(asked)));
        let is_of_closure = |rule: &usize| definition.rules[*rule].conclusion.relation == asked;
        let skips_all_steps = relation == asked
            && lines.len() == 1
            && !answer.is_only_a_question()
            && !cited.unwrap_or_default().iter().any(is_of_closure);
        (relation == step_relation || skips_all_steps).then_some(step_relation)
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
}

/// Checks an answer under the declarations of the sheet's exercise, and compares the two roots.
pub fn check_answer(
    reader: &mut ProofReader,
    exercise: &WrittenDerivation,
    answer: &WrittenDerivation,
) -> Result<CheckedAnswer, Limit> {
    // The sheet has been read before, so only a limit can keep it from being read again.
    let question = SheetQuestion::read(reader, exercise).map_err(|_| Limit::Budget)?;
    let declarations = reader
        .read_definitions(&answer.preamble.definitions)
        .and_then(|()| reader.add_abbreviations(&answer.abbreviations));
    let step_relation = answer.step_relation.or_else(|| question.run_meant_by(reader, answer));
    let answer = &WrittenDerivation { step_relation, ..answer.clone() };
    // If the exercise asks for one step and the answer is laid out as a run, the step must still be
    // derived.
    let is_one_step = step_relation == Some(question.goal.statement.relation);
    let mut policy = exercise.preamble.run_policy;
    policy.derives_each_step |= is_one_step;
    let demands = RunDemands { policy, is_one_step };
    let mut marked = check_derivation(reader, declarations, answer, demands)?;

    // A tree has one root. A run has several, and the last is where the run ends.
    let last_root = marked.lines.roots().pop().unwrap_or(ROOT);
    let last_line = marked.lines[last_root].stated.as_ref();
    let shortfall = match &marked.root {
        Some(root) => question.shortfall(reader, root.statement(), last_line)?,
        None => None,
    };
    let is_stray =
        marked.root.is_none() && marked.lines.len() == 1 && marked.lines[ROOT].rule.is_none();
    if let Some(shortfall) = shortfall {
        mark_shortfall(&mut marked, &question, shortfall, reader.engine.definition);
    }
    Ok(CheckedAnswer {
        exercise: marked,
        is_beside_the_point: matches!(shortfall, Some(Shortfall::OtherClaim))
            || (is_stray && answer.lines.is_ok()),
    })
}

/// If a goal is `t →* ?`, and so asks for a run to its end, the relation `→`. Any prefix of a run
/// fits such a goal. A hole elsewhere, as in `t →* λx. ?`, asks for no more than it says.
pub fn asks_for_end(definition: &Definition, goal: &StatedJudgment) -> Option<RelationId> {
    let relation = &definition[goal.statement.relation];
    let RelationStyle::Closure(step_relation) = relation.style else { return None };
    let is_hole = |place: &Pattern| place.as_variable().is_some_and(|it| !it.is_named_unknown());
    // A relation may have several shapes, such as `c → c'` and `c → σ'`. The author writes neither
    // the place that says which shape a judgment has, nor the places that its shape leaves unused.
    let places = goal.written.places.iter().zip(&goal.statement.places).enumerate();
    let mut right_side = places
        .skip(relation.left_places)
        .filter(|(place, (_, term))| {
            Some(*place) != relation.shape_place && !term.is_identical(&Term::NOTHING)
        })
        .map(|(_, (written, _))| written);
    right_side.all(is_hole).then_some(step_relation)
}

/// Marks the line at which an answer falls short, unless that line has as bad a mark already.
fn mark_shortfall(
    answer: &mut Exercise,
    question: &SheetQuestion,
    shortfall: Shortfall,
    definition: &Definition,
) {
    let last_root = answer.lines.roots().pop().unwrap_or(ROOT);
    let (index, verdict, message, label) = match shortfall {
        Shortfall::OtherClaim => {
            let message = "this is not what the exercise asks for".into();
            (ROOT, ProofVerdict::Wrong, message, "it claims something else")
        }
        Shortfall::StopsTooSoon => {
            let message = "this run stops too soon".into();
            (last_root, ProofVerdict::Unfinished, message, "this can take another step")
        }
        Shortfall::HidesComponent(component) => {
            let name = definition.grammar.components[component].name;
            let message = format!("this leaves out what `{name}` is at the end");
            (last_root, ProofVerdict::Unfinished, message, "the exercise shows it, so write it too")
        }
    };
    let line = &mut answer.lines[index];
    if line.mark.as_ref().is_none_or(|earlier| earlier.verdict < verdict) {
        let error = Diagnostic::new(message, line.text, label)
            .note(format!("the exercise is `{}`", question.goal.written.span.quote()));
        line.mark = Some(LineMark { verdict, at: line.text, error });
    }
}

/// Reads the judgment that an exercise of a sheet asks to be derived.
pub fn read_goal(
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

/// Whether the right side of `run`, which is a judgment `c →* c'`, is the end of the run: it
/// is `final`, or it surely takes no step.
fn ends_run(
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
    engine.refuel();
    if matches!(engine.first(&steps.finality_goal(&last)), Ok(Some(_))) {
        return Ok(true);
    }
    let clashes_before = engine.primitives.clashes();
    let next = steps_from(engine, &last)?;
    // A clash is a failure that is due to a parameter, and so might not happen for some of its
    // values.
    let failed_on_parameter = clashes_before != engine.primitives.clashes();
    Ok(next.is_complete && next.answers.is_empty() && !failed_on_parameter)
}
