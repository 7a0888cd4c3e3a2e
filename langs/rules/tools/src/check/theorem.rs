//! The search behind `:check`: looks for a counterexample to each of some theorems of a rule file.
//!
//! Each theorem becomes a [`TheoremProperty`], and one search tests them all on generated *cases*:
//! values for a theorem's inputs. The search aims to use every rule that the theorems depend on,
//! and reports the rules that it never reached.

use lectern_kit::Limit;
use lectern_syntax::grammar::RelationStyle;
use lectern_syntax::written::{Body, Definition, Rule};
use lectern_terms::grammar::SpecialRole;
use lectern_terms::rule::Pattern;

use super::coverage::Aim;
use super::dependencies::reachable_from;
use super::generator::with_generator;
use super::property::Property;
use super::search::{SearchOptions, Tally, search};
use super::theorem_inputs::GivenTerms;
use super::theorem_property::{Counterexample, TheoremProperty};
use crate::language::RuleLanguage;

pub struct CheckReport {
    /// A report for each theorem that was asked about, in the same order.
    pub theorems: Vec<TheoremReport>,
    /// The indices of the rules that the theorems depend on, and that no case reached.
    pub missed_rules: Vec<usize>,
}

pub struct TheoremReport {
    /// How many cases passed, failed or were undecided.
    pub tally: Tally,
    pub counterexample: Option<Counterexample>,
}

/// Tests the theorems that have these indices in the definition. `given` is what all the cases
/// share, such as an input that an exercise fixes. The only error is an interruption by Ctrl-C.
pub fn check(
    language: &RuleLanguage,
    theorems: &[usize],
    given: &GivenTerms,
    options: SearchOptions,
) -> Result<CheckReport, Limit> {
    let aim = Aim::Reach(rules_behind(language.definition(), theorems));
    with_generator(language, aim, options.seed, |generator| {
        let properties: Vec<_> = theorems
            .iter()
            .map(|theorem| TheoremProperty::new(generator, *theorem, given))
            .collect();
        let searched: Vec<_> =
            properties.iter().map(|property| property as &dyn Property).collect();
        let progress_unit = "cases";
        let results = search(&searched, options, progress_unit)?;
        let mut reports = Vec::new();
        for (property, result) in properties.iter().zip(results) {
            // A failing case is tested again, to learn how it fails. It may not fail after all.
            let counterexample = match result.counterexample {
                Some(case) => property.counterexample(&case)?,
                None => None,
            };
            reports.push(TheoremReport { tally: result.tally, counterexample });
        }
        let missed_rules = generator.coverage.missed_rules().collect();
        Ok(CheckReport { theorems: reports, missed_rules })
    })
}

/// The written rules that some theorems depend on. A rule is left out if it is about a form that
/// only the prelude (the language's own start-up statements) may use, since no case has that form.
fn rules_behind(definition: &Definition, theorems: &[usize]) -> Vec<usize> {
    let theorems = theorems.iter().map(|index| &definition.theorems[*index]);
    let bodies =
        theorems.flat_map(|theorem| theorem.conclusions.iter().chain([&theorem.hypothesis]));
    let mentioned = bodies.flat_map(Body::judgments).map(|judgment| judgment.relation);
    // The rules that prove a function's conditions are not recorded, so no case could be seen to
    // reach them. The walk from relation to relation therefore stops at a function.
    let is_no_function = |relation| definition[relation].style != RelationStyle::Function;
    let relations = reachable_from(definition, mentioned.collect(), is_no_function);
    let is_for_prelude = |part: &Pattern| {
        part.constructor()
            .is_some_and(|id| definition.grammar[id].special_role == Some(SpecialRole::ForPrelude))
    };
    let should_be_reached = |index: &usize| {
        let Rule { source, conclusion, .. } = &definition.rules[*index];
        // A rule that Lectern adds by itself, as for `→*`, has no source.
        source.is_some()
            && relations.contains(&conclusion.relation)
            && !conclusion.patterns().any(|pattern| pattern.any(&is_for_prelude))
    };
    (0..definition.rules.len()).filter(should_be_reached).collect()
}
