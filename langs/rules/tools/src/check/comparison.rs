//! The search behind `:compare`: looks for a program that two languages treat differently.
//!
//! The property that is tested is that the languages agree: a program that both can read has the
//! same set of behaviours (output, results and errors) in each (see `behaviour.rs`). The property
//! is tested in both directions, once with programs made from each language's grammar and rules.
//! The search favours the rules that the two rule files do not share, since a difference is
//! likeliest to come from them.
//!
//! The random search itself is in `search.rs`, and calls the [`Property`] that this file
//! implements. A test [`Case`] is here just a program, which is a list of statements.

use std::cell::RefCell;

use lectern_kit::Limit;
use lectern_syntax::written::Rule;
use lectern_terms::term::Term;
use rustc_hash::FxHashMap;

use super::behaviour::{Behaviour, ComparedLanguage};
use super::case::{Case, PartialCase};
use super::coverage::Aim;
use super::generator::{Generator, with_generator};
use super::measures::fingerprint;
use super::observations::Observations;
use super::places::Place;
use super::property::{Property, TestOutcome};
use super::runner::Thoroughness;
use super::search::{SearchOptions, Tally, search};
use crate::language::RuleLanguage;

/// A theorem's case has terms besides its program, and a `Place` for each. A comparison's has none.
const NO_PLACES: &[Place] = &[];

/// What comparing two languages found. Each array has the first language's entry first.
pub struct Comparison {
    /// How many programs passed, failed, or were undecided.
    pub tally: Tally,
    pub difference: Option<Difference>,
    /// For each language, the indices of the rules and equations that the other language lacks.
    pub differing_rules: [Vec<usize>; 2],
    /// For each language, the differing rules that no program reached.
    pub missed_rules: [Vec<usize>; 2],
}

/// A program that tells two languages apart.
pub struct Difference {
    /// The program's text, with one statement on each line.
    pub text: String,
    pub sides: [DifferenceSide; 2],
}

/// What one language makes of the program of a [`Difference`].
pub struct DifferenceSide {
    /// The program as terms of this language's grammar.
    pub program: Vec<Term>,
    /// Each way that the program can go.
    pub behaviours: Vec<Behaviour>,
}

/// Compares two languages. The only error is an interruption by Ctrl-C.
pub fn compare(
    first: &RuleLanguage,
    second: &RuleLanguage,
    options: SearchOptions,
) -> Result<Comparison, Limit> {
    // Each language's generator of programs aims at the rules that the other language lacks.
    let first_aim = Aim::Exercise(rules_only_in(first, second));
    with_generator(first, first_aim, options.seed, |first_generator| {
        let second_aim = Aim::Exercise(rules_only_in(second, first));
        with_generator(second, second_aim, options.seed, |second_generator| {
            search_both_ways(
                ComparedLanguage { language: first, generator: first_generator },
                ComparedLanguage { language: second, generator: second_generator },
                options.times,
            )
        })
    })
}

/// The property that two languages agree on every program made from the `source` language.
struct Agreement<'a> {
    source: ComparedLanguage<'a>,
    target: ComparedLanguage<'a>,
    /// Whether `source` is the second of the two languages that the user named.
    is_reversed: bool,
    /// The outcome of each program, by a hash of its terms in the first language. Both directions
    /// share this table, so that a program which both directions make is counted once.
    outcomes: &'a RefCell<FxHashMap<u64, TestOutcome>>,
}

/// The result of running one program in both languages.
struct ProgramResult {
    outcome: TestOutcome,
    /// Set if the outcome is a failure.
    difference: Option<Difference>,
}

fn search_both_ways(
    first: ComparedLanguage,
    second: ComparedLanguage,
    times: u64,
) -> Result<Comparison, Limit> {
    let outcomes = &RefCell::default();
    let forward = Agreement { source: first, target: second, is_reversed: false, outcomes };
    let reversed = Agreement { source: second, target: first, is_reversed: true, outcomes };
    let results = search(&[&forward, &reversed], times, "programs")?;

    let count = |wanted| outcomes.borrow().values().filter(|outcome| **outcome == wanted).count();
    let tally = Tally {
        passed: count(TestOutcome::Passed),
        failed: count(TestOutcome::Failed),
        undecided: count(TestOutcome::Undecided),
    };
    let failures = [&forward, &reversed]
        .into_iter()
        .zip(results)
        .filter_map(|(agreement, result)| Some((agreement, result.counterexample?)));
    let difference = match failures.min_by_key(|(_, case)| case.size()) {
        Some((agreement, case)) => {
            let mut observations = Observations::default();
            agreement.run_in_both(&case, Thoroughness::Thorough, &mut observations)?.difference
        }
        None => None,
    };
    let coverages = [first.generator.coverage, second.generator.coverage];
    Ok(Comparison {
        tally,
        difference,
        differing_rules: coverages.map(|coverage| coverage.favoured_rules.clone()),
        missed_rules: coverages.map(|coverage| coverage.missed_rules().collect()),
    })
}

/// The indices of the written rules of `language` that `rival` does not have, word for word.
fn rules_only_in(language: &RuleLanguage, rival: &RuleLanguage) -> Vec<usize> {
    let rival_texts: Vec<_> = rival.definition().rules.iter().map(text_without_spaces).collect();
    let rules = language.definition().rules.iter().enumerate();
    rules
        .filter(|(_, rule)| {
            rule.source.is_some() && !rival_texts.contains(&text_without_spaces(rule))
        })
        .map(|(index, _)| index)
        .collect()
}

/// The text of each premise of a rule, and then of its conclusion. The rule's name is left out.
fn text_without_spaces(rule: &Rule) -> Vec<String> {
    let spans = rule.body.premises.iter().map(|premise| premise.span).chain([rule.conclusion.span]);
    spans.map(|span| span.text().split_whitespace().collect()).collect()
}

impl Agreement<'_> {
    /// Runs a program in both languages, and notes in `observations` which of the source's rules it
    /// used. A program that either language rejects is irrelevant, and is not counted.
    fn run_in_both(
        &self,
        case: &Case,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<ProgramResult, Limit> {
        const IRRELEVANT: ProgramResult =
            ProgramResult { outcome: TestOutcome::Irrelevant, difference: None };
        let Agreement { source, target, .. } = self;
        let program = &case.program;
        let Some(translated) = self.translated(program) else { return Ok(IRRELEVANT) };
        if !source.accepts(program) || !target.accepts(&translated) {
            return Ok(IRRELEVANT);
        }

        let mut target_observations = Observations::default();
        let in_source = source.behaviours(program, thoroughness, observations)?;
        let in_target = target.behaviours(&translated, thoroughness, &mut target_observations)?;
        // The search records only the source's rules, so the target's are recorded here. The case
        // is empty so that nothing but the use of those rules is noted.
        target.generator.coverage.record(&Case::default(), &mut target_observations);

        let key = fingerprint(if self.is_reversed { &translated } else { program });
        let counted = |outcome, difference| {
            self.outcomes.borrow_mut().insert(key, outcome);
            Ok(ProgramResult { outcome, difference })
        };
        // `None` means that a language's behaviours could not all be found.
        let (Some(in_source), Some(in_target)) = (in_source, in_target) else {
            return counted(TestOutcome::Undecided, None);
        };
        if is_subset(&in_source, &in_target) && is_subset(&in_target, &in_source) {
            return counted(TestOutcome::Passed, None);
        }
        // A difference counts only if there is one text that gives this program in both languages.
        let text = source.text_of(program);
        if !source.parses_as(&text, program) || !target.parses_as(&text, &translated) {
            return Ok(IRRELEVANT);
        }
        let mut sides = [
            DifferenceSide { program: program.clone(), behaviours: in_source },
            DifferenceSide { program: translated, behaviours: in_target },
        ];
        if self.is_reversed {
            sides.reverse();
        }
        counted(TestOutcome::Failed, Some(Difference { text, sides }))
    }

    /// A program of the source language as terms of the target language, or `None` if the target's
    /// grammar has no such program.
    fn translated(&self, program: &[Term]) -> Option<Vec<Term>> {
        let translate =
            |statement| self.target.language.adopt_term(statement, self.source.language);
        let case = Case::of_program(program.iter().map(translate).collect::<Option<_>>()?);
        Some(self.target.generator.as_parsed(&case, NO_PLACES)?.program)
    }
}

fn is_subset(subset: &[Behaviour], superset: &[Behaviour]) -> bool {
    subset.iter().all(|behaviour| superset.contains(behaviour))
}

impl Property for Agreement<'_> {
    fn generator(&self) -> &Generator<'_> {
        self.source.generator
    }

    fn places(&self) -> &[Place] {
        NO_PLACES
    }

    /// A new statement with parts left open, four times in five after a *preamble*: a short program
    /// that is known to run. `serial` counts the earlier drafts.
    fn draft(&self, serial: usize) -> Option<PartialCase> {
        let generator = self.source.generator;
        let maker = generator.maker;
        let preamble = maker.pick(generator.preambles()).filter(|_| maker.all_but_one_in(5));
        generator.with_new_statement(preamble.map_or(&[], Vec::as_slice), serial)
    }

    fn complete(&self, draft: PartialCase) -> Option<Case> {
        self.source.generator.completed_program(&draft).map(Case::of_program)
    }

    fn test(
        &self,
        case: &Case,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<TestOutcome, Limit> {
        Ok(self.run_in_both(case, thoroughness, observations)?.outcome)
    }

    fn effort(&self) -> u64 {
        self.source.generator.effort() + self.target.generator.effort()
    }
}
