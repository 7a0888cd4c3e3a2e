//! Tells a teacher whether an exercise can be answered, before a class tries.
//!
//! For `⊢ iszero 0 : ?   by ?`, the engine searches for a derivation. If the answer is a rule file,
//! the teacher's own solution, the *model*, is marked as a student's answer would be.

use lectern_engine::modes::Mode;
use lectern_engine::{Goal, Halt, Interpreter, Scope, SmallSteps, first_of};
use lectern_kit::{Limit, Settings, interrupt};
use lectern_syntax::written::input_with_premise;
use lectern_terms::rule::PremiseKind;
use lectern_terms::term::Term;

use super::derivations::{asks_for_end, read_goal};
use super::grade::Review;
use super::rule_files::{RulesTask, Standard};
use super::sheet::{SheetExercise, Task};
use crate::proofs::outline::WrittenDerivation;
use crate::proofs::{ProofReader, ProofVerdict};

impl SheetExercise {
    /// `None` for an exercise whose answer is a file, which is for the caller to review.
    pub fn review(&self) -> Result<Option<Review>, Limit> {
        Ok(match &self.task {
            Task::Derivation(question) => {
                let search = |reader: &mut ProofReader| has_derivation(reader, question);
                let found = self.language.with_proof_reader(Settings::default(), search);
                interrupt::check()?;
                Some(match found {
                    Some(true) => Review::sound("has an answer"),
                    Some(false) => Review::faulty("has no answer"),
                    None => {
                        Review::sound("undecided: no search could tell whether it has an answer")
                    }
                })
            }
            Task::Witness(task) => Some(Review::sound(match task.search()? {
                Some(answer) => format!("has an answer, such as {answer}"),
                None => "no answer was found, so `none` passes".into(),
            })),
            Task::Theorem(task) => Some(task.review()?),
            Task::Program(_) | Task::Rules(_) => None,
        })
    }
}

impl RulesTask {
    /// `standard` has the exercise's language and any model. With no model, the review says whether
    /// a student could pass by handing in that language unchanged.
    pub fn review(&self, standard: Standard) -> Result<Review, Limit> {
        let Some(model) = standard.model else {
            let unchanged = self.mark_by_theorems(standard.language, standard)?;
            return Ok(Review::sound(match unchanged.verdict {
                ProofVerdict::Passed => "has no model, and the language passes unchanged",
                _ => "has no model, and the language does not pass unchanged",
            }));
        };
        let grade = self.mark(model, standard)?;
        Ok(match grade.verdict {
            ProofVerdict::Passed => Review::sound("the model passes"),
            _ => Review {
                errors: grade.errors().cloned().collect(),
                ..Review::faulty(format!("the model is {}", grade.summary))
            },
        })
    }
}

/// Whether the exercise's judgment has a derivation. This searches as `:derive` does, and returns
/// `None` if the search decides nothing.
fn has_derivation(reader: &mut ProofReader, question: &WrittenDerivation) -> Option<bool> {
    reader.read_declarations(question).ok()?;
    let goal = read_goal(reader, question).ok()?;
    let engine = reader.engine;
    let statement = &goal.statement;
    let state = reader.scope.state.clone();
    let state = state.with_components_of(&lectern_engine::State::new(statement.before.clone()));
    let relation = &engine.definition[statement.relation];
    let left_side = &statement.places[..relation.left_places];
    let found = if let Some(step) = asks_for_end(engine.definition, &goal)
        && left_side.iter().all(|term| reader.is_known(term))
    {
        // The exercise is `t →* ?`. It has an answer if the steps from `t` end or get stuck.
        let given = left_side.iter().cloned().collect();
        let start = Goal { relation: step, mode: Mode::forward(relation), given, state };
        match SmallSteps::of(engine, step).run(engine, start, &mut drop) {
            Ok(_) | Err(Halt::Stuck(_)) => Ok(true),
            // Always taking the first possible step loops, but another choice of steps might end.
            Err(Halt::Loops { first_goals, .. }) => {
                let has_choice = |goal: &Goal| {
                    crate::proofs::steps_from(engine, goal)
                        .is_ok_and(|steps| steps.answers.len() > 1)
                };
                return (!first_goals.iter().any(has_choice)).then_some(false);
            }
            Err(halt) => Err(halt),
        }
    } else {
        // Any other judgment is run as the only premise of a made-up rule, called a question.
        let input =
            input_with_premise(PremiseKind::Judgment(goal.written.clone()), goal.written.span);
        let moded = engine.semantics.moded_rules.question(engine.definition, &input).ok()?;
        // A question expects one given term, which it does not use.
        let start = Scope::starting(&[Term::NOTHING], &state);
        first_of(|then| Interpreter::new(engine).run(&moded.conjuncts, start, then))
            .map(|answer| answer.is_some())
    };
    // A failure proves nothing if the exercise has assumptions, which a search does not use, or
    // *parameters*, which stand for any term. A success proves nothing if the judgment has a name
    // such as `?t`: the answer must hold for any term there, but the search may have chosen one.
    let is_general =
        engine.primitives.has_parameters() || !question.preamble.assumptions.is_empty();
    match found {
        Ok(true) if !goal.written.patterns().any(has_named_unknown) => Some(true),
        Ok(false) | Err(Halt::Loops { .. } | Halt::Stuck(_) | Halt::Failed(_)) if !is_general => {
            Some(false)
        }
        _ => None,
    }
}

fn has_named_unknown(pattern: &lectern_terms::rule::Pattern) -> bool {
    pattern.variables().iter().any(|(name, _)| name.is_named_unknown())
}
