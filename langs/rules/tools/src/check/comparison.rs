//! The search behind `:compare`: looks for a program that two languages treat differently.
//!
//! The properties that are tested are that the languages agree on programs (`compared_programs.rs`),
//! and on the judgments that no program shows (`compared_judgments.rs`). Each is tested in both
//! directions, once with cases made from each language's grammar and rules. The search favours the
//! rules that the two rule files do not share, since a difference is likeliest to come from them.

use std::cell::RefCell;

use lectern_kit::Limit;
use lectern_syntax::grammar::RelationStyle;
use lectern_syntax::written::{Definition, Rule};

use super::agreement::{Agreement, Comparer, Difference, SharedResults};
use super::behaviour::ComparedLanguage;
use super::compared_judgments::Judgments;
use super::compared_programs::{Programs, SharedPrograms, Translation};
use super::coverage::{Aim, RuleStatus};
use super::dependencies::{mentioned_in, reachable_from};
use super::generator::with_generator;
use super::property::{Property, TestOutcome};
use super::search::{SearchOptions, search};
use crate::language::RuleLanguage;

/// What comparing two languages found. Each array has the first language's entry first.
pub struct Comparison {
    pub difference: Option<Difference>,
    /// A case on which the languages seem to differ, though a limit keeps that from being known.
    pub suspect: Option<Difference>,
    /// How many programs, and how many judgments, the languages agreed on.
    pub programs: usize,
    pub judgments: usize,
    /// How many more programs and judgments met a limit.
    pub undecided: usize,
    /// For each language, the rules and equations that the other language lacks: the index of each,
    /// and how far the cases came with it.
    pub differing_rules: [Vec<(usize, RuleStatus)>; 2],
}

/// Compares two languages. `shared` says which programs both languages are expected to take. The
/// only error is an interruption by Ctrl-C.
pub fn compare(
    first: &RuleLanguage,
    second: &RuleLanguage,
    shared: SharedPrograms,
    options: SearchOptions,
) -> Result<Comparison, Limit> {
    let differing_rules = [rules_only_in(first, second), rules_only_in(second, first)];
    let first_aim = Aim::Exercise(with_callers(first.definition(), &differing_rules[0]));
    let second_aim = Aim::Exercise(with_callers(second.definition(), &differing_rules[1]));
    with_generator(first, first_aim, options.seed, |first_generator| {
        // With one seed, two languages that are much alike would make much the same cases.
        with_generator(second, second_aim, !options.seed, |second_generator| {
            let caches = [RefCell::default(), RefCell::default()];
            let languages = [
                ComparedLanguage { language: first, generator: first_generator, cache: &caches[0] },
                ComparedLanguage {
                    language: second,
                    generator: second_generator,
                    cache: &caches[1],
                },
            ];
            search_both_ways(languages, differing_rules, shared, options)
        })
    })
}

/// In each direction, cases are made in the `source` language and run in the `target` language too.
/// An [`Agreement`] is the property that the two agree, on programs or on one kind of judgment.
fn search_both_ways(
    languages: [ComparedLanguage; 2],
    differing_rules: [Vec<usize>; 2],
    shared: SharedPrograms,
    options: SearchOptions,
) -> Result<Comparison, Limit> {
    let of_programs = RefCell::default();
    let of_judgments = RefCell::default();
    let mut agreements = Vec::new();
    for (is_reversed, differing_rules) in [false, true].into_iter().zip(&differing_rules) {
        let source = languages[usize::from(is_reversed)];
        let target = languages[usize::from(!is_reversed)];
        let agreement =
            |comparer, findings| Agreement { comparer, source, target, is_reversed, findings };
        let programs = Programs {
            source,
            target,
            // Whether it is a difference that the target cannot parse a program of the source.
            must_be_readable: shared == SharedPrograms::AllOfTheFirst && !is_reversed,
            translation: Translation::between(
                source.generator.grammar,
                target.generator.grammar,
                shared,
            ),
        };
        agreements.push(agreement(Box::new(programs) as Box<dyn Comparer>, &of_programs));
        for judgments in Judgments::all(source, target, differing_rules) {
            agreements.push(agreement(Box::new(judgments), &of_judgments));
        }
    }
    let properties: Vec<_> =
        agreements.iter().map(|agreement| agreement as &dyn Property).collect();
    let results = search(&properties, options, "programs")?;

    // A program is a better example than a judgment, and a small one is better than a large one.
    let failures = agreements
        .iter()
        .zip(results)
        .filter_map(|(agreement, result)| Some((agreement, result.counterexample?)));
    let difference = match failures.min_by_key(|(_, case)| (case.program.is_empty(), case.size())) {
        Some((agreement, case)) => agreement.difference(&case)?,
        None => None,
    };
    let [of_programs, of_judgments]: [SharedResults; 2] = [of_programs.take(), of_judgments.take()];
    let count = |findings: &SharedResults, wanted| {
        findings.outcomes.values().filter(|outcome| **outcome == wanted).count()
    };
    Ok(Comparison {
        difference,
        programs: count(&of_programs, TestOutcome::Passed),
        judgments: count(&of_judgments, TestOutcome::Passed),
        undecided: count(&of_programs, TestOutcome::Undecided)
            + count(&of_judgments, TestOutcome::Undecided),
        suspect: of_programs.suspect.or(of_judgments.suspect),
        differing_rules: [0, 1].map(|side| {
            let coverage = languages[side].generator.coverage;
            differing_rules[side].iter().map(|rule| (*rule, coverage.status(*rule))).collect()
        }),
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

/// Extends `rules`, some of which may be equations of functions, with the rules that call those
/// functions. No derivation records an equation, so the search can steer only towards its callers.
fn with_callers(definition: &Definition, rules: &[usize]) -> Vec<usize> {
    let is_function = |relation| definition[relation].style == RelationStyle::Function;
    let mut functions: Vec<_> =
        rules.iter().map(|rule| definition.rules[*rule].conclusion.relation).collect();
    functions.retain(|relation| is_function(*relation));
    let is_caller = |rule: &Rule| {
        let mentioned = mentioned_in(&rule.body, rule.conclusion.patterns());
        let called = reachable_from(definition, mentioned, is_function);
        rule.source.is_some() && functions.iter().any(|function| called.contains(function))
    };
    let indices = 0..definition.rules.len();
    indices.filter(|index| rules.contains(index) || is_caller(&definition.rules[*index])).collect()
}
