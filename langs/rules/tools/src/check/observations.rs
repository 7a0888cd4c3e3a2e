//! Records which of a language's rules a random test case of `:check` has used, and how. This is
//! the coverage that guides the search for a counterexample.
//!
//! The derivations that a test builds are boiled down to *features*. A feature is one way of using
//! one rule, kept only as a hash. The search keeps a case that has a rare feature
//! (`corpus.rs`). The derivation of `⊢ iszero 0 : Bool` gives these features, among others:
//!
//! ```text
//! T-IsZero was used
//! T-IsZero was used with its first premise derived by T-Nat
//! T-Nat was used
//! ```

use std::hash::{BuildHasher, Hash};

use lectern_engine::{Halt, Proof};
use lectern_kit::Shared;
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::rule::PremiseKind;
use rustc_hash::FxBuildHasher;

use super::case::Case;
use super::data_flow::DataFlow;
use super::measures::CoverageClass;

/// The circumstances of a feature that says only that a rule was used.
const ANY_USE: () = ();

/// The record of one test. Rules are named by their indices in the definition.
#[derive(Clone, Default)]
pub struct Observations {
    pub features: Vec<Feature>,
    /// Which rules read what other rules wrote (`links`), and which rules are *shown*: had an
    /// effect that the test could see, so that a mistake in them could have come to light.
    pub flow: DataFlow,
    /// The case that small steps have led to. Shrinking tries it as a smaller counterexample.
    pub successor: Option<Case>,
    /// How many of the features `count_all_as_shown` has seen.
    features_counted: usize,
    /// The evaluation rule that was recorded last.
    latest_evaluation_rule: Option<usize>,
}

/// One way in which a rule was used.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Feature {
    pub rule: usize,
    /// A hash of the rule and of the circumstances of its use.
    pub hash: u64,
}

impl Observations {
    /// Records the features of some derivations, visiting each node before its premises.
    pub fn add_proofs(&mut self, definition: &Definition, proofs: Vec<&Shared<Proof>>) {
        const MOST_FEATURES: usize = 2000;
        let mut pending = proofs;
        pending.reverse();
        while self.features.len() < MOST_FEATURES
            && let Some(proof) = pending.pop()
        {
            let premises = proof.premises.items();
            // A rule with no text was made by the engine, and not by the rule file's author.
            if let Some(rule) = proof.rule.filter(|rule| definition.rules[*rule].source.is_some()) {
                self.add_node(definition, rule, proof, &premises);
            }
            pending.extend(premises.into_iter().rev());
        }
    }

    /// Records the use of a rule that ended the test by saying `fail`. Such a rule is in no proof.
    pub fn add_halt(&mut self, definition: &Definition, halt: &Halt) {
        let Halt::Failed(failed) = halt else { return };
        let has_the_fail = |rule: &Rule| {
            rule.body.premises.iter().any(|premise| match premise.kind.innermost() {
                PremiseKind::Fail(message) => message.span == failed.message_span,
                _ => false,
            })
        };
        if let Some(rule) = definition.rules.iter().position(has_the_fail) {
            self.add_feature(rule, ANY_USE);
            self.flow.shown_rules.push(rule);
        }
    }

    /// Counts each rule that has been used so far as shown, for a test that sees whole judgments.
    pub fn count_all_as_shown(&mut self) {
        let new_features = &self.features[self.features_counted..];
        self.flow.shown_rules.extend(new_features.iter().map(|feature| feature.rule));
        self.features_counted = self.features.len();
    }

    /// Adds a feature for each rule that read what another wrote, and drops repeated features.
    pub fn finish(&mut self) {
        for link in std::mem::take(&mut self.flow.links) {
            self.add_feature(link.writer, link);
            self.add_feature(link.reader, link);
        }
        self.features.sort_unstable();
        self.features.dedup();
    }

    /// Records a use of a rule. Two uses are the same feature if their `circumstances` are equal.
    fn add_feature(&mut self, rule: usize, circumstances: impl Hash) {
        self.features.push(Feature { rule, hash: FxBuildHasher.hash_one((rule, circumstances)) });
    }

    /// Records the features of one node of a derivation, which is an instance of `rule`.
    fn add_node(
        &mut self,
        definition: &Definition,
        rule: usize,
        proof: &Proof,
        premises: &[&Shared<Proof>],
    ) {
        let is_evaluation = definition[proof.goal.relation].style.is_evaluation();
        self.add_feature(rule, ANY_USE);
        for (index, premise) in premises.iter().enumerate() {
            self.add_feature(rule, (index, premise.rule));
            // Typing and other static rules are told apart by two levels of premises.
            if !is_evaluation {
                let rule_two_above = premise.premises.items().last().map(|above| above.rule);
                self.add_feature(rule, (index, premise.rule, rule_two_above));
            }
            // A class is a rough kind of term, such as "a negative integer" or "an `if`".
            let result_class = premise.found.first().map(CoverageClass::of);
            let keeps_state = premise.state == premise.goal.state;
            self.add_feature(rule, (index, result_class, keeps_state));
        }
        if is_evaluation {
            self.add_evaluation(rule, proof);
        }
    }

    /// Records what matters only of an evaluation rule: which evaluation rule came before it, and
    /// what its metavariables stood for.
    fn add_evaluation(&mut self, rule: usize, proof: &Proof) {
        let previous_rule = self.latest_evaluation_rule.replace(rule);
        self.add_feature(rule, previous_rule);
        for (name, term) in &proof.variables {
            self.add_feature(
                rule,
                (name.name.as_str(), name.kind, name.list_depth, CoverageClass::of(term)),
            );
        }
    }
}
