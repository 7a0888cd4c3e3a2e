//! Reads a premise about each member of a collection.
//!
//! ```text
//! for each ℓ ∈ dom(s)  ⊢ s(ℓ) : Σ(ℓ)        ∀x:T ∈ Γ. T closed        n even for all n ∈ S
//! ```
//!
//! Text can often be parsed in several ways. Each way is a `Reading` with a cost, and the cheapest
//! reading of the whole line wins. Positions such as `at` and `end` are offsets in the text.
//!
//! A quantifier is read with just one premise. `written/quantifiers.rs` later finds any further
//! premises that are in its scope.

use std::rc::Rc;

use lectern_terms::rule::{Pattern, Premise, PremiseKind, Quantifier};

use super::costs;
use super::messages::TermReader;
use super::parser::Parser;
use super::reading::{Comparable, Flaw, Reading, best_of};

/// The cost of `for each x ∈ S`. It makes `for each i ∈ 1..n` a loop over the indices of lists, which
/// is read elsewhere, rather than a quantifier over the members of `1..n`.
const QUANTIFIER_COST: u32 = 30;
/// In `for each x ∈ S P`, nothing shows where `S` ends and `P` starts.
const NO_SEPARATOR_COST: u32 = costs::GAP_BETWEEN_PREMISES;
/// In `P    for each x ∈ S  Q`, the quantifier is meant for `Q`, so giving it to `P` costs extra.
const DETACHED_COST: u32 = 30;

impl Parser<'_> {
    /// Returns the readings of a premise with a quantifier before it or after it. `simple_premises`
    /// are the readings, with no quantifier, of what starts at `at`.
    pub fn quantified_premises(
        &self,
        at: usize,
        simple_premises: &[Reading<Premise>],
        read_term: TermReader,
    ) -> Vec<Reading<Premise>> {
        let mut readings = Vec::new();
        let mut add = |quantifiers: &Reading<Vec<Quantifier>>, body: &Reading<Premise>, end| {
            let quantify = |body: Premise, quantifier: &Quantifier| {
                self.premise(PremiseKind::ForAll(quantifier.clone(), Rc::new(body)), at, end)
            };
            let premise = quantifiers.value.iter().rfold(body.value.clone(), quantify);
            readings.push(quantifiers.then(body, premise).ending_at(end));
        };
        // `for each x ∈ S  P`
        for quantifiers in self.quantifiers(at) {
            let separator = self.any_word(quantifiers.end, &[",", ":", ".", "⇒"]);
            let is_set_off = separator.is_some() || self.has_gap(quantifiers.end);
            let start = separator.unwrap_or(quantifiers.end);
            for body in self.premises(start, read_term) {
                let body = body.plus_cost(costs::when(!is_set_off, NO_SEPARATOR_COST));
                add(&quantifiers, &body, body.end);
            }
        }
        for body in simple_premises {
            let after = self.past_optional(body.end, ",");
            // `P for each x ∈ S`
            for quantifiers in self.quantifiers(after) {
                let is_detached = self.has_gap(body.end) || after != body.end;
                let cost = costs::when(is_detached, DETACHED_COST);
                add(&quantifiers, &body.clone().plus_cost(cost), quantifiers.end);
            }
            // `P (for each x ∈ S)`
            for quantifiers in
                self.word(after, "(").map(|at| self.quantifiers(at)).unwrap_or_default()
            {
                if let Some(end) = self.word(quantifiers.end, ")") {
                    add(&quantifiers, body, end);
                }
            }
        }
        readings
    }

    /// Returns the readings of `for each x ∈ S` or `for each x:T ∈ Γ`. In `for each x, y ∈ S`, each
    /// metavariable gets a quantifier.
    fn quantifiers(&self, at: usize) -> Vec<Reading<Vec<Quantifier>>> {
        // Only rules and theorems have quantifiers, and not what is typed at the prompt or in a proof.
        let Some(mut start) = self.for_each(at).filter(|_| !self.is_prompt_text()) else {
            return Vec::new();
        };
        let mut earlier_elements = Vec::new();
        while let Some(variable) = self.metavariable(start)
            && let Some(end) = self.word(variable.end, ",")
        {
            earlier_elements.push(variable.value);
            start = end;
        }
        let memberships = self.conditions(start).into_iter().filter_map(|condition| {
            let last = match condition.value.clone() {
                PremiseKind::In(element, collection) => {
                    Quantifier { element, value: None, collection }
                }
                PremiseKind::Entry { key, value, map } if earlier_elements.is_empty() => {
                    Quantifier { element: key, value: Some(value), collection: map }
                }
                _ => return None,
            };
            let binds_by_matching =
                last.bound_patterns().all(|pattern| !pattern.any(&Pattern::is_computed));
            binds_by_matching.then(|| condition.with_value(last))
        });
        let with_earlier = |last: Quantifier| {
            let like_last = |element| Quantifier { element, ..last.clone() };
            earlier_elements.iter().cloned().map(like_last).chain([last.clone()]).collect()
        };
        let readings = best_of(memberships).into_iter();
        readings.map(|last| last.map(with_earlier).plus_cost(QUANTIFIER_COST)).collect()
    }

    /// Returns where `for each`, `for all`, `for every`, `forall` or `∀` ends, if one comes next.
    pub fn for_each(&self, at: usize) -> Option<usize> {
        self.word(at, "for")
            .and_then(|end| self.any_word(end, &["each", "all", "every"]))
            .or_else(|| self.any_word(at, &["∀", "forall"]))
    }
}

impl Comparable for Quantifier {
    fn ambiguity_with(&self, rival: &Quantifier) -> Option<Flaw> {
        (self != rival).then(|| Flaw::AmbiguousJudgment(self.element.span.to(self.collection.span)))
    }
}
