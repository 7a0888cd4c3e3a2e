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
use lectern_terms::term::Term;
use rustc_hash::FxBuildHasher;

use super::case::Case;
use super::measures::{CoverageClass, size};

/// The circumstances of a feature that says only that a rule was used.
const ANY_USE: () = ();

/// The record of one test. Rules are named by their indices in the definition.
#[derive(Default)]
pub struct Observations {
    pub features: Vec<Feature>,
    /// The small terms whose evaluation had a side effect.
    pub effects: Vec<Effect>,
    /// A case that the tested case leads to, such as the term that it evaluates to.
    pub successor: Option<Case>,
    /// The evaluation rules that were used, each listed once.
    evaluation_rules: Vec<usize>,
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

/// A term that printed or assigned when it was evaluated.
#[derive(Clone)]
pub struct Effect {
    /// A hash of the rule that evaluated the term, and of the rough kind of the result.
    pub kind: u64,
    pub term: Term,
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
        }
    }

    /// Adds the features that only the whole test shows: roughly how much each rule was used, and
    /// which evaluation rules were used together, if they were few.
    pub fn finish(&mut self) {
        const FEW_RULES: usize = 4;
        // A rule's magnitude is the logarithm of how many features it has, repeats included.
        self.features.sort_unstable();
        let by_rule = self.features.chunk_by(|a, b| a.rule == b.rule);
        let magnitudes: Vec<_> =
            by_rule.map(|features| (features[0].rule, features.len().ilog2())).collect();
        self.features.dedup();
        for (rule, magnitude) in magnitudes {
            self.add_feature(rule, magnitude);
        }
        let mut used_together = std::mem::take(&mut self.evaluation_rules);
        used_together.sort_unstable();
        if let Some(rule) = self.latest_evaluation_rule
            && used_together.len() <= FEW_RULES
        {
            self.add_feature(rule, used_together);
        }
    }

    /// Records a use of a rule. Two uses are the same feature if their `circumstances` are equal.
    pub fn add_feature(&mut self, rule: usize, circumstances: impl Hash) {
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
            self.add_evaluation(definition, rule, proof);
        }
    }

    /// Records what matters only of an evaluation rule: its side effect, which evaluation rule came
    /// before it, and what its metavariables stood for.
    fn add_evaluation(&mut self, definition: &Definition, rule: usize, proof: &Proof) {
        // The subject is the term that is evaluated, and `found` has the results.
        if let Some(subject) = proof.goal.subject(definition)
            && is_handy_size(subject)
            && has_effect(proof)
        {
            let kind = FxBuildHasher.hash_one((rule, proof.found.first().map(CoverageClass::of)));
            self.effects.push(Effect { kind, term: subject.clone() });
        }
        let previous_rule = self.latest_evaluation_rule.replace(rule);
        self.add_feature(rule, previous_rule);
        if !self.evaluation_rules.contains(&rule) {
            self.evaluation_rules.push(rule);
        }
        for (name, term) in &proof.variables {
            self.add_feature(
                rule,
                (name.name.as_str(), name.kind, name.list_depth, CoverageClass::of(term)),
            );
        }
    }
}

/// Whether a term is about as large as `x := 1`, and so can be planted in other cases.
fn is_handy_size(term: &Term) -> bool {
    term.height() <= 2 && (3..=5).contains(&size([term]))
}

/// Whether an evaluation printed or assigned. Allocating a location does not count.
fn has_effect(proof: &Proof) -> bool {
    let before = &proof.goal.state;
    let after = &proof.state;
    before != after && (before.emitted() != after.emitted() || !after.only_adds_garbage_to(before))
}
