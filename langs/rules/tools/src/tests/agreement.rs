//! The machine gives what the reference solver does: the same first answer, the same set of
//! answers, and with each the same stores and output.

use std::collections::BTreeSet;

use lectern_engine::{
    Answer, Engine, Goal, Halt, Interpreter, Purpose, Reference, Solver, Stop, Wanted,
};
use lectern_kit::Settings;
use lectern_syntax::grammar::Style;
use lectern_terms::rule::RelationId;

use super::goals::{random_goal, shown};
use super::random_rules::random_rules;
use super::{cases, every_language, loaded, seed};
use crate::RuleLanguage;
use crate::check::TermMaker;

#[derive(Debug, PartialEq)]
struct Outcome {
    first: Option<String>,
    all: BTreeSet<String>,
    /// The message, if a rule said `fail`.
    failure: Option<String>,
}

#[test]
fn the_machine_agrees_with_the_reference_solver() {
    let (mut languages, count) = (every_language(), cases(600));
    // Its T-Let has many answers that are instances of the first, and only tables leave those out.
    languages.retain(|(name, _)| !name.ends_with("PolyTypingML4.lang"));
    let is_barely_tested = |(name, language): &&(String, RuleLanguage)| {
        let (compared, derived) = compare(name, language, count);
        !language.definition().rules.is_empty() && (compared <= count / 2 || derived <= count / 30)
    };
    // Plain depth-first search never ends on transitivity, nor on most of `answers`.
    let barely: Vec<_> = languages.iter().filter(is_barely_tested).map(|(name, _)| name).collect();
    assert!(barely.len() < languages.len() / 5, "{barely:#?}");
}

#[test]
fn they_agree_on_random_rules_too() {
    let (files, mut derived) = (cases(600) as u64, 0);
    for file in 0..files {
        let rules = random_rules(seed() << 32 | file);
        let language = loaded(&rules);
        derived += compare(&rules, &language, 14).1 as u64;
    }
    assert!(derived > 10 * files, "{derived} derivable");
}

/// Gives how many goals were compared, and how many of those have a derivation.
fn compare(name: &str, language: &RuleLanguage, count: usize) -> (usize, usize) {
    let (definition, maker) =
        (language.definition(), TermMaker::new(&language.definition().grammar, seed()));
    let relations: Vec<_> = (0..definition.relations.len())
        .map(RelationId)
        .filter(|id| definition.rules_of(*id).next().is_some())
        .collect();
    let (mut compared, mut derived) = (0, 0);
    for case in 0..count {
        let Some(goal) = maker
            .pick(&relations)
            .and_then(|relation| random_goal(language, &maker, *relation, 1 + case % 14))
        else {
            continue;
        };
        let engine = |fuel| {
            Engine::new(&language.semantics, Settings { fuel: Some(fuel), ..Settings::default() })
        };
        let slow = engine(240);
        let Some(expected) = outcome(&slow, &Reference::new(&slow), &goal) else { continue };
        for purpose in [Purpose::Answer, Purpose::Prove] {
            let fast = engine(100_000);
            fast.purpose.set(purpose);
            let Some(found) = outcome(&fast, &fast, &goal) else {
                panic!("{name}: undecided, on {}", shown(&fast, &goal.given, &goal.state))
            };
            assert_eq!(
                found,
                expected,
                "{name}: {} on {}",
                definition[goal.relation].arrow,
                shown(&fast, &goal.given, &goal.state)
            );
            let first = fast.first(&goal).ok().flatten().map(|answer| described(&fast, answer));
            assert_eq!(
                first,
                expected.first,
                "{name}: alone, on {}",
                shown(&fast, &goal.given, &goal.state)
            );
            compared += 1;
            derived += usize::from(first.is_some());
        }
    }
    (compared, derived)
}

/// `None` if the search met a limit.
fn outcome(engine: &Engine, solver: &dyn Solver, goal: &Goal) -> Option<Outcome> {
    let mut answers = Vec::new();
    let ended = solver.solve(goal, Wanted::All, &mut |answer| {
        let Some(state) = Interpreter::new(engine).first_labelling(answer.state.clone())? else {
            return Ok(());
        };
        answers.push(described(engine, Answer { state, ..answer }));
        if engine.definition[goal.relation].style == Style::Function {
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
    Some(Outcome { first: answers.first().cloned(), all: answers.into_iter().collect(), failure })
}

fn described(engine: &Engine, mut answer: Answer) -> String {
    format!(
        "{:?} {}",
        answer.state.take_output(&mut 0),
        shown(engine, &answer.found, &answer.state)
    )
}
