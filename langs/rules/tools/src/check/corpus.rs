//! The cases that the search for counterexamples keeps, in order to mutate them later, as a
//! coverage-guided fuzzer does. A *case* is the input of one test: a program, and the terms that a
//! theorem is tried on.
//!
//! A *feature* is one way of using one rule, such as "T-IsZero with its premise derived by T-Nat"
//! (see `observations.rs`). For each feature that any test has shown, the corpus keeps the smallest
//! case with that feature.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::case::Case;
use super::coverage::Coverage;
use super::observations::Observations;
use super::term_maker::TermMaker;

#[derive(Default)]
pub struct Corpus {
    /// By the hash of the feature.
    examples: FxHashMap<u64, FeatureExample>,
    /// The features of each rule, in the order in which they were first seen.
    rules: Vec<RuleFeatures>,
}

/// The smallest case that has some feature.
struct FeatureExample {
    case: Rc<Case>,
    size: usize,
    /// How often the feature has been seen, in any case.
    times_seen: u32,
}

struct RuleFeatures {
    /// The index of the rule in its language.
    rule: usize,
    /// Keys of `Corpus::examples`.
    hashes: Vec<u64>,
}

impl Corpus {
    /// Keeps a case as the example of each of its features, unless a smaller example is known.
    /// `observations` is what testing the case showed.
    pub fn add(&mut self, case: Case, observations: &Observations) {
        let size = case.size();
        let case = Rc::new(case);
        for feature in &observations.features {
            let first_example = || FeatureExample { case: case.clone(), size, times_seen: 0 };
            let example = self.examples.entry(feature.hash).or_insert_with(first_example);
            example.times_seen += 1;
            if size <= example.size {
                example.size = size;
                example.case = case.clone();
            }
            if example.times_seen == 1 {
                match self.rules.iter_mut().find(|features| features.rule == feature.rule) {
                    Some(features) => features.hashes.push(feature.hash),
                    None => self
                        .rules
                        .push(RuleFeatures { rule: feature.rule, hashes: vec![feature.hash] }),
                }
            }
        }
    }

    /// A random case, or `None` if the corpus is empty. `maker` is only the source of randomness.
    /// One time in three, the case uses a rule that the search wants to see more of, if the corpus
    /// has such a rule. It is two times in three if the search is meant to exercise certain rules.
    pub fn pick(&self, maker: &TermMaker, coverage: &Coverage) -> Option<Rc<Case>> {
        let wanted_rules: Vec<_> =
            self.rules.iter().filter(|features| coverage.is_wanted(features.rule)).collect();
        let thirds = if coverage.favoured_rules.is_empty() { 1 } else { 2 };
        let wanted_rule = maker.pick(&wanted_rules).copied().filter(|_| maker.chance(thirds, 3));
        self.rarest_example(maker, || wanted_rule.or_else(|| maker.pick(&self.rules)))
    }

    /// A random case that uses a rule.
    pub fn pick_for(&self, maker: &TermMaker, rule: usize) -> Option<Rc<Case>> {
        let features = self.rules.iter().find(|features| features.rule == rule);
        self.rarest_example(maker, || features)
    }

    /// Draws a few features, each of a rule that `draw_rule` gives, and returns the example of one
    /// of them. A rare feature is preferred, and even more so a small example.
    fn rarest_example<'c>(
        &'c self,
        maker: &TermMaker,
        draw_rule: impl Fn() -> Option<&'c RuleFeatures>,
    ) -> Option<Rc<Case>> {
        const FEATURES_DRAWN: usize = 3;
        let draw_example = |_| self.examples.get(maker.pick(&draw_rule()?.hashes)?);
        let examples = (0..FEATURES_DRAWN).filter_map(draw_example);
        let rarest =
            examples.min_by_key(|example| example.times_seen as usize * example.size.pow(2))?;
        Some(rarest.case.clone())
    }
}
