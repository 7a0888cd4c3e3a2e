//! Tests the variable convention: renaming a bound name in a goal changes neither the goal's answers nor
//! the verdict on a proof of the goal.
//!
//! Renamed goals are made by changing names at random, and keeping the changes that give an equal term.
//! That relies on the engine's equality up to renaming, which `binders.rs` tests by other means.

use lectern_engine::{Engine, Goal, Solver, Stop, Wanted};
use lectern_kit::{Name, Settings, Span};
use lectern_terms::rule::RelationId;
use lectern_terms::term::{SortId, Term};

use super::goals::random_goal;
use super::proofs::{judgment_text, proof_of_judgment};
use super::{cases, every_and_random_language, seed, verdict};
use crate::check::TermMaker;
use crate::{ProofVerdict, RuleLanguage};

const SETTINGS: Settings = Settings { fuel: Some(500), precision: 34 };

#[test]
fn renaming_bound_names_changes_no_answer() {
    for_renamed_goals(|language, goal, renamed| {
        let engine = Engine::new(&language.semantics, SETTINGS);
        let original_answers = answers(&engine, goal)?;
        let renamed_answers = answers(&engine, renamed)?;
        // A closure, a context or compiled code may have a free name that the program had bound. Such
        // an answer rightly changes with the name, and is not compared.
        let free_names = |term: &Term| engine.primitives.free_names(term, SortId::ANY).unwrap();
        let free_before = free_names(&Term::list(goal.given.iter().cloned()));
        let is_comparable = |answer: &&Term| {
            let mut has_map = false;
            answer
                .each_subterm(engine.fuel(), &|_| true, &mut |part| {
                    has_map |= matches!(part, Term::Map(_))
                })
                .unwrap();
            !answer.has_unknowns()
                && !has_map
                && free_names(answer).iter().all(|name| free_before.contains(name))
        };
        let are_among = |some: &[Term], all: &[Term]| {
            let is_among = |answer| {
                all.iter().any(|candidate| {
                    engine.primitives.ground_terms_are_equal(answer, candidate) == Ok(true)
                })
            };
            some.iter().filter(is_comparable).all(is_among) && some.is_empty() == all.is_empty()
        };
        Some(
            are_among(&original_answers, &renamed_answers)
                && are_among(&renamed_answers, &original_answers),
        )
    });
}

#[test]
fn renaming_bound_names_in_the_root_of_a_proof_changes_no_verdict() {
    for_renamed_goals(|language, goal, renamed| {
        // What is assumed of a bound name would have to be said of its new name too.
        let proof = proof_of_judgment(language, goal).filter(|proof| !proof.contains("assume "))?;
        let mut changed = proof.clone();
        let root_line = proof.lines().position(|line| line.contains("   by "))?;
        let root_offset: usize = proof.lines().take(root_line).map(|line| line.len() + 1).sum();
        for (old, new) in goal.given.iter().zip(&renamed.given).filter(|(old, new)| old != new) {
            let [old, new] = [old, new].map(|term| language.print(term).to_string());
            let at = root_offset + changed[root_offset..].lines().next()?.find(&old)?;
            changed.replace_range(at..at + old.len(), &new);
        }
        Some(
            verdict(language, &changed) == verdict(language, &proof)
                && verdict(language, &proof) != ProofVerdict::Wrong,
        )
    });
}

/// Calls `agree` on random goals and renamed copies of them, in every language that has binders.
/// `agree` returns whether the two goals fare alike, or `None` if that cannot be told.
fn for_renamed_goals(agree: impl Fn(&RuleLanguage, &Goal, &Goal) -> Option<bool>) {
    let mut faults = Vec::new();
    let mut compared = 0;
    for (name, language) in every_and_random_language() {
        let definition = language.definition();
        if definition.grammar.productions.iter().all(|form| form.binders.is_empty()) {
            continue;
        }
        let maker = TermMaker::new(&definition.grammar, seed());
        let engine = Engine::new(&language.semantics, SETTINGS);
        let relations = (0..definition.relations.len()).map(RelationId);
        let relations: Vec<_> = relations.filter(|id| definition[*id].is_declared()).collect();
        let fault = |case: usize| {
            let goal = random_goal(&language, &maker, *maker.pick(&relations)?, 2 + case % 9)?;
            let given =
                goal.given.iter().map(|term| with_bound_names_changed(&engine, &maker, term));
            let renamed = Goal { given: given.collect(), ..goal.clone() };
            if renamed.given == goal.given {
                return None;
            }
            let is_alike = agree(&language, &goal, &renamed)?;
            compared += 1;
            let [goal, renamed] = [&goal, &renamed].map(|goal| judgment_text(&language, goal));
            (!is_alike).then(|| format!("{name}\n  {goal}\n  {renamed}"))
        };
        faults.extend((0..cases(60)).find_map(fault));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(compared > 3 * cases(60), "only {compared} were compared");
}

/// A term that differs from `term` at most in its bound names. A new name is often the name of another
/// binder, so that shadowing is tested too.
fn with_bound_names_changed(engine: &Engine, maker: &TermMaker, term: &Term) -> Term {
    let mut names = names_in(engine, term);
    names.push(Name::new("z9"));
    let mut renamed = term.clone();
    for _ in 0..8 {
        let [old, new] = [(); 2].map(|()| *maker.pick(&names).unwrap());
        let candidate = replaced_somewhere(engine, maker, &renamed, old, new);
        let has_same_sorts = |sort| {
            let admits =
                |name| engine.definition.grammar.admits(sort, &Term::name(name, Span::default()));
            admits(old) == admits(new)
        };
        if engine.definition.grammar.declared_sorts().all(has_same_sorts)
            && !lectern_syntax::grammar::repeats_a_name(&engine.definition.grammar, &candidate)
            && engine.primitives.ground_terms_are_equal(term, &candidate) == Ok(true)
        {
            renamed = candidate;
        }
    }
    renamed
}

/// A term with `new` for every `old` inside one random subterm.
fn replaced_somewhere(
    engine: &Engine,
    maker: &TermMaker,
    term: &Term,
    old: Name,
    new: Name,
) -> Term {
    if term.fields().is_empty() || maker.one_in(2) {
        let mut replacement =
            |part: &Term| (part.as_name() == Some(old)).then(|| Term::name(new, Span::default()));
        return term.replacing(engine.fuel(), &mut replacement).unwrap();
    }
    let chosen = maker.below(term.fields().len());
    let change = |index, part: &Term| {
        Ok::<_, ()>(if index == chosen {
            replaced_somewhere(engine, maker, part, old, new)
        } else {
            part.clone()
        })
    };
    term.map_parts(|_| true, change).unwrap()
}

fn names_in(engine: &Engine, term: &Term) -> Vec<Name> {
    let mut names = Vec::new();
    term.each_subterm(engine.fuel(), &|_| true, &mut |part| names.extend(part.as_name())).unwrap();
    names
}

/// All the answers to a goal, each as a list of the terms that were found. Returns `None` if a limit is
/// met, if there are too many answers, or if an answer still has constraints that wait.
fn answers(engine: &Engine, goal: &Goal) -> Option<Vec<Term>> {
    const MOST_ANSWERS: usize = 50;
    let mut goal = goal.clone();
    goal.state.start_derivation(&goal.given.clone());
    let mut all = Vec::new();
    engine.refuel();
    let ended = engine.solve(&goal, Wanted::All, &mut |answer| {
        all.push(
            engine.primitives.filled(&Term::list(answer.found.iter().cloned()), &answer.state)?,
        );
        if all.len() < MOST_ANSWERS && answer.state.waiting().is_empty() {
            Ok(())
        } else {
            Err(Stop::Enough)
        }
    });
    ended.ok().map(|()| all)
}
