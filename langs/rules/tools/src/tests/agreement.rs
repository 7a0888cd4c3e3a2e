//! Tests the engine, with its machine and its clever searches, against the reference solver, which is
//! short and slow. On each random goal the two must give the same first answer and the same set of
//! answers, and with each answer the same stores and output.

use std::collections::BTreeSet;

use lectern_engine::{
    Answer, Engine, Goal, Halt, Interpreter, Purpose, Reference, Solver, Stop, Wanted,
};
use lectern_kit::Settings;
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::RelationId;

use super::goals::{random_goal, shown};
use super::random_rules::random_rules;
use super::{cases, every_language, loaded, seed};
use crate::RuleLanguage;
use crate::check::TermMaker;

/// The fuel of the reference solver. A goal that needs more is skipped.
const REFERENCE_FUEL: u64 = 240;
/// The fuel of the engine, which should be ample for any goal that the reference solver decides.
const ENGINE_FUEL: u64 = 100_000;

/// What a solver gives for one goal, with each answer as text.
#[derive(Debug, PartialEq)]
struct SolverResults {
    first: Option<String>,
    all: BTreeSet<String>,
    /// The message, if a rule said `fail`.
    failure: Option<String>,
}

/// How much was tested, so that a test can make sure that it is not passing for want of goals.
#[derive(Default)]
struct GoalCounts {
    compared: usize,
    derivable: usize,
}

#[test]
fn the_machine_agrees_with_the_reference_solver() {
    let mut languages = every_language();
    let count = cases(600);
    // This language's T-Let has many answers that are instances of the first answer, and only a search
    // with tables leaves such answers out.
    languages.retain(|(name, _)| !name.ends_with("PolyTypingML4.lang"));
    let mut barely_tested = Vec::new();
    for (name, language) in &languages {
        let GoalCounts { compared, derivable } = compare_solvers(name, language, count);
        let has_rules = !language.definition().rules.is_empty();
        if has_rules && (compared <= count / 2 || derivable <= count / 30) {
            barely_tested.push(name);
        }
    }
    // Some languages must be let off: plain depth-first search never ends on a rule of transitivity,
    // nor on most goals of `answers`.
    assert!(barely_tested.len() < languages.len() / 5, "{barely_tested:#?}");
}

#[test]
fn the_machine_agrees_with_the_reference_solver_under_random_rules() {
    let files = cases(600) as u64;
    let mut derivable = 0;
    for file in 0..files {
        let rules = random_rules(seed() << 32 | file);
        derivable += compare_solvers(&rules, &loaded(&rules), 14).derivable as u64;
    }
    assert!(derivable > 10 * files, "{derivable} derivable");
}

/// Asserts that the solvers agree on `count` random goals. The engine solves each goal twice, with
/// and without making proofs, and both times are counted.
fn compare_solvers(name: &str, language: &RuleLanguage, count: usize) -> GoalCounts {
    let definition = language.definition();
    let maker = TermMaker::new(&definition.grammar, seed());
    let relations: Vec<_> = (0..definition.relations.len())
        .map(RelationId)
        .filter(|id| definition.rules_of(*id).next().is_some())
        .collect();
    let engine_with = |fuel| {
        Engine::new(&language.semantics, Settings { fuel: Some(fuel), ..Settings::default() })
    };
    let mut counts = GoalCounts::default();
    for case in 0..count {
        let Some(relation) = maker.pick(&relations) else { continue };
        let Some(goal) = random_goal(language, &maker, *relation, 1 + case % 14) else { continue };
        let reference_engine = engine_with(REFERENCE_FUEL);
        let reference = Reference::new(&reference_engine);
        let Some(expected) = results_of(&reference_engine, &reference, &goal) else { continue };
        for purpose in [Purpose::Answer, Purpose::Prove] {
            let engine = engine_with(ENGINE_FUEL);
            engine.purpose.set(purpose);
            let goal_text = || shown(&engine, &goal.given, &goal.state);
            let Some(actual) = results_of(&engine, &engine, &goal) else {
                panic!("{name}: undecided, on {}", goal_text())
            };
            let arrow = definition[goal.relation].arrow;
            assert_eq!(actual, expected, "{name}: {arrow} on {}", goal_text());
            // Asking for just one answer takes another path through the engine.
            let first = engine.first(&goal).ok().flatten().map(|answer| described(&engine, answer));
            assert_eq!(first, expected.first, "{name}: alone, on {}", goal_text());
            counts.compared += 1;
            counts.derivable += usize::from(first.is_some());
        }
    }
    counts
}

/// All that a solver gives for a goal, or `None` if the search met a limit.
fn results_of(engine: &Engine, solver: &dyn Solver, goal: &Goal) -> Option<SolverResults> {
    let mut answers = Vec::new();
    let ended = solver.solve(goal, Wanted::All, &mut |answer| {
        let Some(state) = Interpreter::new(engine).first_labelling(answer.state.clone())? else {
            return Ok(());
        };
        answers.push(described(engine, Answer { state, ..answer }));
        if engine.definition[goal.relation].style == RelationStyle::Function {
            Err(Stop::Enough)
        } else {
            Ok(())
        }
    });
    let failure = match ended {
        Err(Stop::Halt(Halt::Failed(failed))) => Some(failed.message),
        Err(Stop::Halt(_)) => return None,
        _ => None,
    };
    Some(SolverResults {
        first: answers.first().cloned(),
        all: answers.into_iter().collect(),
        failure,
    })
}

/// An answer as text: its output, the terms that it found, and its state.
fn described(engine: &Engine, mut answer: Answer) -> String {
    format!(
        "{:?} {}",
        answer.state.take_output(&mut 0),
        shown(engine, &answer.found, &answer.state)
    )
}
