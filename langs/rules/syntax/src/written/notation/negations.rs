//! Reads a negated premise.
//!
//! ```text
//! not t → t'        ¬(S <: T and T <: S)        t ↛
//! ```
//!
//! A *reading* is one way to parse the text from the byte position `at`: a value, an end and a
//! cost. Of the readings of one stretch of text, the cheapest wins.

use lectern_kit::deep;
use lectern_terms::rule::{
    Judgment, Metavariable, MetavariableKind, Pattern, Position, Premise, PremiseKind, RelationId,
};
use lectern_terms::term::SortId;

use super::judgments::JudgmentExtent;
use super::messages::TermReader;
use super::parser::Parser;
use super::reading::{Reading, best_of};
use crate::outline::Format;

/// The cost of `not` or `¬` as a negation. A language's own `not`, and the `¬` of a Boolean, cost
/// far less.
const NEGATION_COST: u32 = 300;

/// The arrows of small steps, each with its struck-out form.
const STRUCK_ARROWS: [(&str, &str); 4] = [("→", "↛"), ("⟶", "↛"), ("-->", "↛"), ("⇒", "⇏")];

impl Parser<'_> {
    /// Returns the readings of `not P`, `not (P and Q)` and `t ↛`. There are none in a rule file of
    /// the older format, or in a judgment that a user types.
    pub fn negations(&self, at: usize, read_term: TermReader) -> Vec<Reading<Premise>> {
        if self.format == Format::One || self.is_prompt_text() {
            return Vec::new();
        }
        let as_premises = |step: Reading<Judgment>| {
            let end = step.end;
            step.map(|step| vec![self.premise(PremiseKind::Judgment(step), at, end)])
        };
        let mut negated: Vec<_> = self.impossible_steps(at).into_iter().map(as_premises).collect();
        if let Some(start) = self.any_word(at, &["not", "¬"]) {
            let bare = deep(|| self.premises(start, read_term));
            negated.extend(bare.into_iter().map(|premise| premise.map(|premise| vec![premise])));
            if let Some(inside) = self.word(start, "(") {
                for premises in deep(|| self.premise_lists(inside, Position::Above, read_term)) {
                    let end = self.word(premises.end, ")");
                    negated.extend(end.map(|end| premises.ending_at(end)));
                }
            }
        }
        best_of(negated.into_iter().map(|premises| {
            let end = premises.end;
            let negation =
                premises.map(|premises| self.premise(PremiseKind::Not(premises), at, end));
            negation.plus_cost(NEGATION_COST)
        }))
    }

    /// Reads `t ↛` as the step that it denies, with a wildcard for each term after the arrow.
    pub fn impossible_steps(&self, at: usize) -> Vec<Reading<Judgment>> {
        let mut readings = Vec::new();
        for (index, relation) in self.relations.iter().enumerate() {
            let Some(stepping) = relation.stepping.as_ref().filter(|_| relation.is_declared())
            else {
                continue;
            };
            let struck = STRUCK_ARROWS.iter().find(|(arrow, _)| *arrow == relation.arrow);
            let Some((_, struck)) = struck.filter(|(_, struck)| self.rest(at).contains(struck))
            else {
                continue;
            };
            // `finals` is the relation that says which configurations are final. Its judgments are
            // written just as the left side of a step is, so they serve to parse that side.
            for left in self.judgments_of(stepping.finals, at, JudgmentExtent::Whole) {
                let Some(end) = self.word(left.end, struck) else { continue };
                let mut step = Judgment { relation: RelationId(index), ..left.value.clone() };
                for place in step.places.len()..relation.places.len() {
                    // The name only has to differ from that of every other wildcard.
                    let wildcard =
                        Metavariable::new(MetavariableKind::Wildcard, format!("{end}.{place}"));
                    step.places.push(Pattern::variable(wildcard, SortId::ANY, step.span.after()));
                }
                readings.push(left.with_value(step).ending_at(end));
            }
        }
        readings
    }
}
