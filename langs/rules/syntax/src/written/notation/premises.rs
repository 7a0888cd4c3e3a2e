//! Reads the lines of a rule: a row of premises, or a conclusion with its side conditions.
//!
//! ```text
//! a judgment                 Γ ⊢ t1 : T1
//! a condition                x ∉ FV(t)                               (see `conditions.rs`)
//! an action                  fresh x      emit "{v}"      fail "no"
//! one for each element       for each i  Γ ⊢ ti : Ti      Γ ⊢ t1 : T1  ...  Γ ⊢ tn : Tn
//! one for each member        for each ℓ ∈ dom(s)  ⊢ s(ℓ) : Σ(ℓ)      (see `quantifiers.rs`)
//! a negation                 not t → t'                              (see `negations.rs`)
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

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::rule::{
    Judgment, Message, Metavariable, Position, Premise, PremiseKind, Repeated,
};
use lectern_terms::term::SortId;

use super::costs;
use super::indices::{IndexRange, length_named};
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
        let may_be_inside_context = |start| {
            is_format_two
                && self.occurs_later(start, "⊢")
                && !self.context_entries(start, SortId::MAP).is_empty()
        };
        let comma_cost =
            costs::when(comma.is_some_and(may_be_inside_context), costs::COMMA_BEFORE_ENTRY);
        [
            Junction { start: conjunction, position, cost: 0 },
            Junction { start: comma, position, cost: comma_cost },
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
    pub fn premises(&self, at: usize, read_term: TermReader) -> Vec<Reading<Premise>> {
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
