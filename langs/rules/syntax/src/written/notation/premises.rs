//! Reads the lines of a rule: a row of premises, or a conclusion with its side conditions.
//!
//! ```text
//! a judgment                 Γ ⊢ t1 : T1
//! a condition                x ∉ FV(t)                               (see `conditions.rs`)
//! an action                  fresh x      emit "{v}"      fail "no"
//! one for each element       for each i  Γ ⊢ ti : Ti      Γ ⊢ t1 : T1  ...  Γ ⊢ tn : Tn
//! one for each member        for each ℓ ∈ dom(s)  ⊢ s(ℓ) : Σ(ℓ)
//! a negation                 not t → t'      ¬(S <: T and T <: S)      t ↛
//! ```
//!
//! Premises on one line are joined by a comma, by `and`, by `or`, or by a gap of two spaces.
//!
//! A *reading* is one way to parse the text from a byte position `at`: a value, an end and a cost.
//! Of two readings of the same text, `keep_best` keeps the cheaper. `word(at, w)` gives the
//! position after `w`, if `w` comes next. `read_term` parses the `{v}` in a message. A premise's
//! `Position` says whether it stands above the bar, aside as a side condition, or after an `or`.
//! Format 1 is the older format of rule files.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Name, Span, deep};
use lectern_terms::rule::{
    Judgment, Message, Metavariable, MetavariableKind, Pattern, Position, Premise, PremiseKind,
    Quantifier, RelationId, Repeated,
};
use lectern_terms::term::SortId;

use super::costs;
use super::indices::{IndexRange, length_named};
use super::judgments::JudgmentExtent;
use super::messages::TermReader;
use super::parser::Parser;
use super::reading::{Comparable, Flaw, Reading, Spanned, best_of, keep_best, take_shortest};
use crate::outline::Format;

/// The last line of a rule: its conclusion, and the side conditions that follow on the same line.
#[derive(Clone)]
pub struct ConclusionLine {
    pub judgment: Judgment,
    pub conditions: Vec<Premise>,
}

type PremisesReading = Reading<Vec<Premise>>;

/// The cost of `not` or `¬` as a negation. A language's own `not`, and the `¬` of a Boolean, cost
/// far less.
const NEGATION_COST: u32 = 300;
/// The cost of `for each x ∈ S`. The `1..n` of `for each i ∈ 1..n` is no such `S`.
const QUANTIFIER_COST: u32 = 30;

/// The arrows of small steps, each with its struck-out form.
const STRUCK_ARROWS: [(&str, &str); 4] = [("→", "↛"), ("⟶", "↛"), ("-->", "↛"), ("⇒", "⇏")];

/// One way to go on from some premises to the next.
struct Junction {
    /// Where the next premise would start, or `None` if the text does not go on in this way.
    start: Option<usize>,
    position: Position,
    cost: u32,
}

/// `for each i`, or `for each i ∈ 1..n`.
struct IndexQuantifier {
    index: Metavariable,
    /// The variable for the `n`, if that is written.
    length: Option<Metavariable>,
    end: usize,
}

impl Parser<'_> {
    /// Returns every reading from `at` of one or more premises. Each premise is given `position`,
    /// except that one after an `or` is given `Position::Alternative`.
    pub fn premise_lists(
        &self,
        at: usize,
        position: Position,
        read_term: TermReader,
    ) -> Vec<PremisesReading> {
        // The lists that may go on, starting with the empty list at no cost. The list that ends
        // first is extended first, so that it has met all of its rivals by then.
        let mut pending: Vec<PremisesReading> = vec![Reading::new(Vec::new(), at, 0)];
        let mut finished = Vec::new();
        while let Some(earlier) = take_shortest(&mut pending) {
            for junction in self.junctions(&earlier, position) {
                let Some(start) = junction.start.filter(|start| !self.is_at_end(*start)) else {
                    continue;
                };
                for next in self.premises(start, read_term) {
                    let next =
                        next.map(|premise| Premise { position: junction.position, ..premise });
                    let cost = junction.cost + costs::PREMISE;
                    keep_best(&mut pending, earlier.followed_by(&next).plus_cost(cost));
                }
            }
            if !earlier.value.is_empty() {
                let final_comma = self.word(earlier.end, ",").filter(|end| self.is_at_end(*end));
                let end = final_comma.unwrap_or(earlier.end);
                finished.push(earlier.ending_at(end));
            }
        }
        finished
    }

    /// Returns the readings of a judgment or an equation, by itself or followed by `otherwise`, by
    /// `if` or `where` and conditions, or by conditions in parentheses.
    pub fn conclusion_lines(
        &self,
        at: usize,
        read_term: TermReader,
    ) -> Vec<Reading<ConclusionLine>> {
        let mut readings = Vec::new();
        for conclusion in self.judgments(at).into_iter().chain(self.equations(at)) {
            let line =
                |conditions| ConclusionLine { judgment: conclusion.value.clone(), conditions };
            let with_conditions = |conditions: &PremisesReading| {
                conclusion.then(conditions, line(conditions.value.clone()))
            };
            keep_best(&mut readings, conclusion.with_value(line(Vec::new())));
            if self.format == Format::One || self.is_at_end(conclusion.end) {
                continue;
            }
            let after = self.past_optional(conclusion.end, ",");
            if let Some(end) = self.word(after, "otherwise") {
                keep_best(&mut readings, conclusion.with_value(line(Vec::new())).ending_at(end));
            }
            if let Some(start) = self.any_word(after, &["if", "where"]) {
                for conditions in self.premise_lists(start, Position::Aside, read_term) {
                    keep_best(&mut readings, with_conditions(&conditions));
                }
            }
            // Conditions in parentheses need a gap of two spaces, or they could be arguments.
            if let Some(inside) = self.word(after, "(")
                && self.has_gap(after)
            {
                for conditions in self.premise_lists(inside, Position::Aside, read_term) {
                    if let Some(end) = self.word(conditions.end, ")") {
                        let line = with_conditions(&conditions).ending_at(end);
                        keep_best(&mut readings, line.plus_cost(costs::CONDITIONS_IN_PARENTHESES));
                    }
                }
            }
        }
        readings
    }

    /// Makes a premise of what is written from `start` to `end`.
    pub fn premise(&self, kind: PremiseKind, start: usize, end: usize) -> Premise {
        Premise::new(kind, self.span(start, end), Position::Above)
    }

    /// Returns the ways in which another premise might follow `earlier`. Format 1 has only commas.
    fn junctions(&self, earlier: &PremisesReading, position: Position) -> [Junction; 4] {
        let is_first = earlier.value.is_empty();
        let is_format_two = self.format == Format::Two;
        let comma = if is_first { None } else { self.word(earlier.end, ",") };
        let past_comma = comma.unwrap_or(earlier.end);
        let conjunctions: &[&str] =
            if position == Position::Above { &["and"] } else { &["and", "where", "if"] };
        let conjunction =
            if is_format_two { self.any_word(past_comma, conjunctions) } else { None };
        let or = if is_format_two && !is_first { self.word(past_comma, "or") } else { None };
        let needs_no_word = is_first || (is_format_two && self.has_gap(earlier.end));
        [
            Junction { start: conjunction, position, cost: 0 },
            Junction { start: comma, position, cost: 0 },
            Junction {
                start: needs_no_word.then_some(earlier.end),
                position,
                cost: costs::when(!is_first, costs::GAP_BETWEEN_PREMISES),
            },
            Junction {
                start: or,
                position: Position::Alternative,
                cost: costs::OR_BETWEEN_PREMISES,
            },
        ]
    }

    /// Returns the readings of one premise, which may be about each element of some lists.
    fn premises(&self, at: usize, read_term: TermReader) -> Vec<Reading<Premise>> {
        let mut simple_premises = self.simple_premises(at, read_term);
        for negation in self.negations(at, read_term) {
            keep_best(&mut simple_premises, negation);
        }
        let mut readings = simple_premises.clone();
        let mut add_repeated = |inner: Reading<Premise>, index, length| {
            let end = inner.end;
            let for_each = |premise| PremiseKind::Each {
                threading: Default::default(),
                repeated: Repeated { length, ..Repeated::default() },
                index,
                premise: Rc::new(premise),
            };
            keep_best(&mut readings, inner.map(|inner| self.premise(for_each(inner), at, end)));
        };
        // `each P`
        if let Some(start) = self.word(at, "each") {
            for inner in self.simple_premises(start, read_term) {
                let index = None;
                let length = None;
                add_repeated(inner, index, length);
            }
        }
        if self.format == Format::One {
            return readings;
        }
        // `for each i, P`
        if let Some(IndexQuantifier { index, length, end }) = self.index_quantifier(at) {
            let start = self.any_word(end, &[",", ":", "."]).unwrap_or(end);
            for inner in self.premises(start, read_term) {
                add_repeated(inner, Some(index), length);
            }
        }
        for first in &simple_premises {
            let after_first = self.past_optional(first.end, ",");
            // `P for each i`
            if let Some(IndexQuantifier { index, length, end }) = self.index_quantifier(after_first)
            {
                add_repeated(first.clone().ending_at(end), Some(index), length);
            }
            // `P1 ... Pn`
            let Some(after_dots) = self.word(after_first, "…") else { continue };
            let start = self.past_optional(after_dots, ",");
            let negations = self.negations(start, read_term);
            for last in self.simple_premises(start, read_term).into_iter().chain(negations) {
                let mut range = IndexRange::default();
                match typical_premise(&first.value, &last.value, &mut range) {
                    Some(typical) => add_repeated(first.then(&last, typical), None, range.length),
                    None => self.note_likely_error(mismatched_ends(self.span(at, last.end))),
                }
            }
        }
        for quantified in self.quantified_premises(at, &simple_premises, read_term) {
            keep_best(&mut readings, quantified);
        }
        readings
    }

    /// Returns the readings of `for each x ∈ S  P`, and of `P for each x ∈ S` for each `P` among
    /// the `simple_premises` that start at `at`.
    fn quantified_premises(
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
        for quantifiers in self.quantifiers(at) {
            let separator = self.any_word(quantifiers.end, &[",", ":", ".", "⇒"]);
            let is_set_off = separator.is_some() || self.has_gap(quantifiers.end);
            let start = separator.unwrap_or(quantifiers.end);
            for body in self.premises(start, read_term) {
                let body = body.plus_cost(costs::when(!is_set_off, costs::GAP_BETWEEN_PREMISES));
                add(&quantifiers, &body, body.end);
            }
        }
        for body in simple_premises {
            let after = self.past_optional(body.end, ",");
            for quantifiers in self.quantifiers(after) {
                // In `P    for each x ∈ S  Q`, the quantifier is about `Q`.
                let cost =
                    costs::when(self.has_gap(body.end) || after != body.end, QUANTIFIER_COST);
                add(&quantifiers, &body.clone().plus_cost(cost), quantifiers.end);
            }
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

    /// Returns the readings of `not P`, `not (P and Q)` and `t ↛`.
    fn negations(&self, at: usize, read_term: TermReader) -> Vec<Reading<Premise>> {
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
            // A judgment of `finals` is the left side of a step.
            for left in self.judgments_of(stepping.finals, at, JudgmentExtent::Whole) {
                let Some(end) = self.word(left.end, struck) else { continue };
                let mut step = Judgment { relation: RelationId(index), ..left.value.clone() };
                for place in step.places.len()..relation.places.len() {
                    let wildcard =
                        Metavariable::new(MetavariableKind::Wildcard, format!("{end}.{place}"));
                    step.places.push(Pattern::variable(wildcard, SortId::ANY, step.span.after()));
                }
                readings.push(left.with_value(step).ending_at(end));
            }
        }
        readings
    }

    /// Returns where `for each`, `for all`, `for every` or `∀` ends, if one comes next.
    pub fn for_each(&self, at: usize) -> Option<usize> {
        self.word(at, "for")
            .and_then(|end| self.any_word(end, &["each", "all", "every"]))
            .or_else(|| self.word(at, "∀"))
    }

    /// Reads `for each i`, and any `∈ 1..n` after it.
    fn index_quantifier(&self, at: usize) -> Option<IndexQuantifier> {
        let before_index = self.for_each(at)?;
        let index =
            self.identifier(before_index).filter(|index| ["i", "j", "k"].contains(&index.text))?;
        let upper_bound = self
            .word(index.end, "∈")
            .and_then(|end| self.word(end, "1"))
            .and_then(|end| self.any_word(end, &["..", "…"]))
            .and_then(|end| self.identifier(end));
        Some(IndexQuantifier {
            index: Metavariable::written(Name::new(index.text)),
            length: upper_bound
                .map(|bound| length_named(Metavariable::written(Name::new(bound.text)))),
            end: upper_bound.unwrap_or(index).end,
        })
    }

    /// Returns the readings of a judgment, an action or a condition. If a judgment takes up all the
    /// rest of the text, nothing else is tried.
    fn simple_premises(&self, at: usize, read_term: TermReader) -> Vec<Reading<Premise>> {
        // At the prompt or in a proof, premises are read only where conditions are wanted.
        let judgments = if self.is_prompt_text() { Vec::new() } else { self.judgments(at) };
        let mut kinds: Vec<_> =
            judgments.into_iter().map(|judgment| judgment.map(PremiseKind::Judgment)).collect();
        if !kinds.iter().any(|judgment| self.is_at_end(judgment.end)) {
            let message_after = |keyword| self.message(self.word(at, keyword)?, read_term);
            let undecided = |message| PremiseKind::Fail(Message { is_undecided: true, ..message });
            kinds.extend(message_after("emit").map(|message| message.map(PremiseKind::Emit)));
            kinds.extend(message_after("fail").map(|message| message.map(PremiseKind::Fail)));
            kinds.extend(message_after("undecided").map(|message| message.map(undecided)));
            kinds.extend(self.freshness(at));
            let conditions = self.conditions(at).into_iter();
            kinds.extend(conditions.map(|condition| condition.plus_cost(costs::CONDITION)));
        }
        best_of(kinds.into_iter().map(|kind| {
            let end = kind.end;
            kind.map(|kind| self.premise(kind, at, end))
        }))
    }

    /// Reads `fresh x`, `x fresh` or `x is fresh`.
    fn freshness(&self, at: usize) -> Option<Reading<PremiseKind>> {
        let after_keyword = self.word(at, "fresh");
        let variable = self.metavariable(after_keyword.unwrap_or(at))?;
        let end = match after_keyword {
            Some(_) => variable.end,
            None => self.word(self.past_optional(variable.end, "is"), "fresh")?,
        };
        Some(Reading::new(PremiseKind::Fresh(variable.value), end, 0))
    }
}

/// Given the two ends of `P1 ... Pn`, returns `Pᵢ`, and records the `1` and the `n` in `range`.
/// Returns `None` unless the ends differ only in that the first has `1` where the last has a
/// letter.
fn typical_premise(first: &Premise, last: &Premise, range: &mut IndexRange) -> Option<Premise> {
    let last_terms = last.kind.patterns();
    // If `first` with the terms of `last` equals `last`, the two differ in nothing else.
    let mut with_last_terms = first.kind.clone();
    for (term, last_term) in with_last_terms.patterns_mut().into_iter().zip(&last_terms) {
        *term = (*last_term).clone();
    }
    let differ_only_in_terms = with_last_terms == last.kind;
    if !differ_only_in_terms {
        return None;
    }
    let mut typical = first.clone();
    for (term, last_term) in typical.kind.patterns_mut().into_iter().zip(last_terms) {
        *term = range.generalise(term, last_term)?;
    }
    (range.first == Some(1) && range.length.is_some()).then_some(typical)
}

fn mismatched_ends(span: Span) -> Diagnostic {
    Diagnostic::new(
        "these are not the first and the last of one premise",
        span,
        "they must differ only in `1` and `n`",
    )
    .help("write `Γ ⊢ t1 : T1  ...  Γ ⊢ tn : Tn`; a store that is left out passes from each to the next")
}

/// Two readings of the same text at the same cost are ambiguous, unless they are equal.
impl Comparable for Premise {
    fn ambiguity_with(&self, rival: &Premise) -> Option<Flaw> {
        if self == rival {
            return None;
        }
        // The error points at one term if it can, and otherwise at the whole premise.
        let in_a_term = self
            .kind
            .patterns()
            .into_iter()
            .zip(rival.kind.patterns())
            .filter(|(term, rival_term)| term.span == rival_term.span)
            .find_map(|(term, rival_term)| term.ambiguity_with(rival_term));
        Some(in_a_term.unwrap_or(Flaw::AmbiguousJudgment(self.span)))
    }
}

impl Comparable for Quantifier {
    fn ambiguity_with(&self, rival: &Quantifier) -> Option<Flaw> {
        (self != rival).then(|| Flaw::AmbiguousJudgment(self.element.span.to(self.collection.span)))
    }
}

impl Spanned for Premise {
    fn span(&self) -> Span {
        self.span
    }
}

impl Comparable for ConclusionLine {
    fn ambiguity_with(&self, rival: &ConclusionLine) -> Option<Flaw> {
        self.judgment
            .ambiguity_with(&rival.judgment)
            .or_else(|| self.conditions.ambiguity_with(&rival.conditions))
    }
}
