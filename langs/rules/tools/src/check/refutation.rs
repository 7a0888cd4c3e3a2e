//! Decides whether some given terms are a counterexample to a theorem, as a student claims.
//!
//! ```text
//! Progress, with t = if 0 then 0 else 0     the `if` lines hold, and no conclusion does: proved
//! Progress, with t = succ true              fails, since an `if` line does not hold
//! ```
//!
//! A theorem's `if` lines are its hypotheses. If the student has given a term for each of its
//! inputs, one test decides. Otherwise `:check` searches for the missing terms. Either way, the
//! kernel (the trusted checker) checks the derivations of the `if` lines. A `Scope` holds the
//! values of the theorem's metavariables.

use lectern_engine::evidence::{Certificate, Certifier};
use lectern_engine::{Engine, Scope};
use lectern_kit::{Limit, Settings, limit};
use lectern_syntax::grammar::repeats_a_name;
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::Metavariable;
use lectern_terms::term::{SortId, Term};

use super::coverage::Aim;
use super::generator::with_generator;
use super::observations::Observations;
use super::places::Place;
use super::property::TestOutcome;
use super::runner::Thoroughness;
use super::search::SearchOptions;
use super::theorem::check;
use super::theorem_inputs::{GivenTerms, StartState};
use super::theorem_property::Counterexample;
use super::theorem_tester::{TheoremTest, TheoremTester};
use crate::language::RuleLanguage;

pub enum Refutation {
    /// The terms are a counterexample.
    Proved,
    Fails(FailedRefutation),
    /// The test ran out of work, or the kernel did not confirm its result.
    Undecided,
    /// The terms might be a counterexample, given the right terms for these metavariables.
    NothingFound(Vec<Metavariable>),
}

/// Why some terms are no counterexample.
pub enum FailedRefutation {
    /// The scope is the one in which the `if` lines start.
    HypothesisFails(Scope),
    /// The scope is the one after the `if` lines.
    ConclusionHolds(Scope),
}

/// Whether the `given` terms refute the theorem with this index in the definition.
pub fn refutation_from(
    language: &RuleLanguage,
    theorem: usize,
    given: &GivenTerms,
) -> Result<Refutation, Limit> {
    let definition = language.definition();
    let runnable = &language.semantics.moded_rules.theorems[theorem];
    // The scope to test in. It becomes `None` if some input has no value to try.
    let mut start = Some(Scope::new(&[], &language.initial));
    // The inputs that a search would be free to choose.
    let mut open_inputs = Vec::new();
    for (name, sort) in &runnable.inputs {
        // A store that is not given is first tried as it is at the start.
        let component = definition.grammar[*sort].component;
        let initial = component.map(|index| &language.initial.components()[index]);
        let value = given.value_of(*name);
        // The caller may ask that a store which the `if` lines leave out keeps that value.
        let is_left_out = !definition.theorems[theorem].hypothesis_writes(*name);
        let stays_initial = given.start == StartState::Initial && is_left_out;
        if value.is_none() && !stays_initial {
            open_inputs.push(*name);
        }
        start = start.zip(value.or(initial)).map(|(scope, term)| scope.with(*name, term.clone()));
    }
    if let Some(start) = start {
        // The tester needs a generator of random terms, which here aims at no particular rule.
        let seed = 0;
        let test = with_generator(language, Aim::Reach(Vec::new()), seed, |generator| {
            let tester = TheoremTester { generator, theorem: runnable };
            tester.test(start.clone(), Thoroughness::Exhaustive, &mut Observations::default())
        })?;
        match test {
            TheoremTest { outcome: TestOutcome::Failed, scope: Some(scope) } => {
                return certified(language, &scope);
            }
            // Other values of the open inputs may still refute the theorem.
            _ if !open_inputs.is_empty() => {}
            TheoremTest { outcome: TestOutcome::Passed, scope: Some(scope) } => {
                return Ok(Refutation::Fails(FailedRefutation::ConclusionHolds(scope)));
            }
            TheoremTest { outcome: TestOutcome::Irrelevant, .. } => {
                return Ok(Refutation::Fails(FailedRefutation::HypothesisFails(start)));
            }
            _ => return Ok(Refutation::Undecided),
        }
    }
    match search_with(language, theorem, given)? {
        Some(counterexample) => certified(language, &counterexample.scope),
        None => Ok(Refutation::NothingFound(open_inputs)),
    }
}

/// Runs `:check` on one theorem, with some of its terms given.
pub fn search_with(
    language: &RuleLanguage,
    theorem: usize,
    given: &GivenTerms,
) -> Result<Option<Counterexample>, Limit> {
    let mut report = check(language, &[theorem], given, SearchOptions::default())?;
    Ok(report.theorems.remove(0).counterexample)
}

/// Runs `:check` on a language's first theorem, on a budget. A counterexample is shrunk if the same
/// budget is enough for that too.
pub fn counterexample_within(language: &RuleLanguage, budget: u64) -> Option<Counterexample> {
    let search = |shrinks| {
        let options = SearchOptions { shrinks, ..SearchOptions::default() };
        let work = || check(language, &[0], &GivenTerms::default(), options);
        lectern_kit::interrupt::with_budget(budget, work)
            .flatten()
            .ok()?
            .theorems
            .remove(0)
            .counterexample
    };
    let unshrunk = search(false)?;
    search(true).or(Some(unshrunk))
}

/// Whether a program could have this term. It may have a location only if a store among the
/// `other_terms` has that location.
pub fn could_be_written(
    grammar: &Grammar,
    sort: SortId,
    term: &Term,
    other_terms: &[Term],
) -> bool {
    let next_location =
        |term: &Term| if let Term::Map(map) = term { map.next_location() } else { 0 };
    let first_unused = other_terms.iter().map(next_location).max().unwrap_or(0);
    let is_allowed = |_, leaf: &Term| !matches!(leaf, Term::Location(at) if *at >= first_unused);
    let parsed = Place::of(sort).as_parsed(grammar, term, &is_allowed);
    parsed.is_some_and(|parsed| !repeats_a_name(grammar, &parsed))
}

/// `Proved` if the kernel accepts the derivation of each `if` line in the scope.
fn certified(language: &RuleLanguage, scope: &Scope) -> Result<Refutation, Limit> {
    let engine = Engine::new(&language.semantics, Settings::default());
    let mut certifier = Certifier::new(&engine, &scope.state, limit::DERIVATION_NODES)?;
    for proof in scope.premises.items() {
        if !matches!(certifier.certify(proof, None)?, Certificate::Proved(_)) {
            return Ok(Refutation::Undecided);
        }
    }
    Ok(Refutation::Proved)
}
