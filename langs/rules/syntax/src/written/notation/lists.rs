//! Reads lists in a rule. Each part of a list is an element, an ellipsis, or another list.
//!
//! ```text
//! text                   parts
//! e1, e2                 two elements
//! v..., e                an ellipsis over `v`, and an element
//! e1, ..., en            an ellipsis over `eᵢ`, whose length is called `n`
//! e0, ..., en            the element `e0`, and the same ellipsis
//! Γ, A                   the elements of `Γ`, if that is a list of `A`s, and an element
//! ```
//!
//! An ellipsis is a `Form::Ellipsis`, and a list among the parts is a `Form::Splice`. Which
//! metavariables an ellipsis ranges over is worked out later, by `written/ellipses.rs`.
//!
//! A *reading* is one way to parse the text from a byte position `at`: a value, an end and a cost.
//! Of two readings of one text, `keep_best` keeps the cheaper. `self.word(at, w)` gives the
//! position after `w`, if `w` comes next. A sequence is read by extending each of its readings with
//! one more part, shortest first.

use lectern_kit::Shared;
use lectern_terms::grammar::{Field, ListStyle};
use lectern_terms::rule::{Form, Pattern, Repeated};
use lectern_terms::term::{ConstructorId, SortId};

use super::costs;
use super::indices::IndexRange;
use super::parsed_term::{ANY_TERM, Edge, OpenEnd, ParsedTerm};
use super::parser::Parser;
use super::reading::{Comparable, Flaw, Reading, keep_best, take_shortest};
use crate::outline::Format;

/// The parts of a list, without any brackets around them.
type Sequence = Reading<Vec<Pattern>>;

/// Returns the readings of one element at a position.
type ElementReader<'a> = &'a dyn Fn(usize) -> Vec<Reading<Pattern>>;

/// A sequence that is still being read, as a linked list: the earlier parts, and then the parts
/// that were read last. `None` is the empty sequence. Longer sequences share it without copying.
#[derive(Clone, Default)]
struct PartsSoFar(Option<Shared<(PartsSoFar, Vec<Pattern>)>>);

impl Parser<'_> {
    /// Adds the lists that are terms of the sort: in the notation `[a, b]` that all rules share,
    /// and in the sort's own syntax if it is a sort of lists.
    pub fn add_lists(&self, sort: SortId, at: usize, readings: &mut Vec<Reading<ParsedTerm>>) {
        let grammar = self.grammar;
        if grammar.may_admit(sort, ConstructorId::LIST.head()) {
            // `[a, b]` costs extra if the sort has its own syntax for lists.
            let cost =
                costs::when(grammar.list_sort_in(sort).is_some(), costs::LIST_IN_SHARED_NOTATION);
            for list in self.collections(at) {
                let list = list.map(|list| list.as_set(grammar, sort));
                keep_best(readings, list.plus_cost(cost).in_shared_notation());
            }
        }
        let Some(Field { sort: element_sort, list: Some(repetition), .. }) = grammar[sort].list
        else {
            return;
        };
        let style = grammar[sort].list_style;
        for parts in self.sequences_in_style(style, element_sort, repetition.separator, at) {
            if parts.value.len() < repetition.at_least {
                continue;
            }
            let list = match &parts.value[..] {
                [only] if let Form::Splice(list) = &*only.form => list.clone(),
                all => Pattern::new(Form::List(all.to_vec()), sort, self.span(at, parts.end)),
            };
            // In a list without brackets, such as `a, b`, an operator that follows belongs to `b`.
            // `loosest: 0` says that this holds of an operator of any level.
            let mut edge = Edge::default();
            if parts.value.len() > 1 && style.brackets.is_none() {
                edge.open_ends.push(OpenEnd { sort, loosest: 0 });
            }
            // A lone `?` or `_` is better read as the whole list than as its only element.
            let is_one_unknown =
                matches!(&parts.value[..], [only] if self.is_wildcard_or_unknown(only));
            let cost = costs::when(is_one_unknown, costs::UNKNOWN_AS_ONLY_ELEMENT);
            let term = ParsedTerm { pattern: list.as_set(grammar, sort), edge };
            keep_best(readings, parts.with_value(term).plus_cost(cost));
        }
    }

    /// Returns the readings of `[a, b]`, and of the sets `{a, b}` and `∅`, which are lists too.
    pub fn collections(&self, at: usize) -> Vec<Reading<Pattern>> {
        let mut readings = Vec::new();
        if let Some(end) = self.word(at, "∅") {
            readings.push(self.list_of(Reading::new(Vec::new(), end, costs::SET_AS_LIST), at));
        }
        for (open, close, cost) in [("[", "]", 0), ("{", "}", costs::SET_AS_LIST)] {
            let Some(inside) = self.word(at, open) else { continue };
            for parts in self.element_sequences(ANY_TERM, Some(","), inside) {
                if let Some(end) = self.word(parts.end, close) {
                    readings.push(self.list_of(parts.ending_at(end), at).plus_cost(cost));
                }
            }
        }
        readings
    }

    /// Returns the readings of a list that stands as one argument: `[a, b]`, or a single ellipsis.
    pub fn whole_lists(&self, element_sort: SortId, at: usize) -> Vec<Reading<Pattern>> {
        let mut readings = Vec::new();
        for parts in self.element_sequences(element_sort, Some(","), at) {
            if matches!(&parts.value[..], [only] if only.stands_for_many()) {
                readings.push(self.list_of(parts, at));
            }
        }
        if let Some(inside) = self.word(at, "[") {
            for parts in self.element_sequences(element_sort, Some(","), inside) {
                if let Some(end) = self.word(parts.end, "]") {
                    readings.push(self.list_of(parts.ending_at(end), at));
                }
            }
        }
        readings
    }

    /// Returns every sequence from `at` of terms of the sort, the empty sequence included.
    pub fn element_sequences(
        &self,
        element_sort: SortId,
        separator: Option<&'static str>,
        at: usize,
    ) -> Vec<Sequence> {
        self.sequences(separator, at, &|at| self.elements(element_sort, at))
    }

    /// Returns every sequence from `at` of what `read_element` reads, with or without ellipses.
    pub fn sequences(
        &self,
        separator: Option<&'static str>,
        at: usize,
        read_element: ElementReader,
    ) -> Vec<Sequence> {
        let mut finished = Vec::new();
        // `ε` is the empty sequence, unless the file has made it a metavariable.
        if let Some(end) = self.word(at, "ε")
            && self.grammar.sort_of("ε").is_none()
        {
            finished.push(empty_sequence(end));
        }
        // `try_charge_for_readings` charges for the work, and is false once the line has cost too much.
        let mut all = Vec::new();
        let mut pending = vec![Reading::new(PartsSoFar::default(), at, 0)];
        while let Some(earlier) = take_shortest(&mut pending) {
            if !self.try_charge_for_readings(1 + pending.len()) {
                return Vec::new();
            }
            let start = match separator {
                Some(separator) if earlier.value.0.is_some() => self.expect(earlier.end, separator),
                _ => Some(earlier.end),
            };
            if let Some(start) = start {
                for element in
                    read_element(start).iter().filter(|element| element.end > earlier.end)
                {
                    self.each_part_from(element, start, separator, read_element, |more| {
                        let parts = earlier.value.followed_by(more.value.clone());
                        keep_best(&mut pending, earlier.then(&more, parts));
                    });
                }
            }
            all.push(earlier);
        }
        // On a long line, this drops most of the sequences that stop in the middle of the list.
        self.thin_out(&mut all);
        for sequence in all {
            let sequence = sequence.map(|parts| parts.to_vec());
            if !self.try_charge_for_readings(sequence.value.len()) {
                return Vec::new();
            }
            finished.push(sequence);
        }
        finished
    }

    /// Returns the sequences from `at` that have one part, which may be an ellipsis.
    pub fn single_parts(
        &self,
        separator: Option<&'static str>,
        at: usize,
        read_element: ElementReader,
    ) -> Vec<Sequence> {
        let mut readings = Vec::new();
        for element in read_element(at).iter().filter(|element| element.end > at) {
            self.each_part_from(element, at, separator, read_element, |parts| {
                keep_best(&mut readings, parts);
            });
        }
        readings.retain(|parts| parts.value.len() == 1);
        readings.sort_by_key(|parts| parts.end);
        readings
    }

    /// Passes `accept` each way in which the element `first`, which starts at `start`, can begin
    /// the next part of a list: by itself, as `e...`, or as `e1, ..., en`.
    fn each_part_from(
        &self,
        first: &Reading<Pattern>,
        start: usize,
        separator: Option<&'static str>,
        read_element: ElementReader,
        mut accept: impl FnMut(Sequence),
    ) {
        let ellipsis = |repeated, body, end| {
            Pattern::new(Form::Ellipsis(repeated, body), first.value.sort, self.span(start, end))
        };
        accept(first.with_value(vec![first.value.clone()]));

        if let Some(end) = self.word(first.end, "…")
            && !first.value.stands_for_many()
        {
            let part = ellipsis(Repeated::default(), first.value.clone(), end);
            accept(first.with_value(vec![part]).ending_at(end).plus_cost(costs::ELLIPSIS));
        }

        // Format 1, the older file format, has no `e1, ..., en`.
        if self.format == Format::One {
            return;
        }
        let past_separator =
            |at| separator.map_or(at, |separator| self.past_optional(at, separator));
        let Some(after_dots) = self.word(past_separator(first.end), "…") else { return };
        for last in read_element(past_separator(after_dots)) {
            // `generalise` merges `e1` and `en` into `eᵢ`, if they differ only in their indices.
            let mut range = IndexRange::default();
            if let Some(body) = range.generalise(&first.value, &last.value)
                && range.length.is_some()
            {
                let repeated = Repeated { length: range.length, ..Repeated::default() };
                let part = ellipsis(repeated, body, last.end);
                // An ellipsis counts from 1, so `e0` is an element before it.
                let parts = if range.first == Some(0) {
                    vec![first.value.clone(), part]
                } else {
                    vec![part]
                };
                accept(first.then(&last, parts));
            }
        }
    }

    /// Returns the readings of one element of a list, or of a whole list to splice in.
    fn elements(&self, sort: SortId, at: usize) -> Vec<Reading<Pattern>> {
        let is_unsorted = self.grammar.admits_everything(sort);
        let mut readings = if is_unsorted {
            self.whole_terms(sort, at)
        } else {
            let terms = self.terms(sort, at);
            // Calls of infix functions with no brackets around them, such as `S ∨ T`.
            let calls = self.loose_calls(sort, at).into_iter();
            let calls = calls.map(|call| call.plus_cost(costs::UNBRACKETED_CALL));
            terms.iter().map(Reading::without_edge).chain(calls).collect()
        };
        // A list to splice in must be closed: no neighbouring operator can pull it apart.
        for computation in self.computations(at).iter() {
            let ParsedTerm { pattern: list, edge } = &computation.value;
            if !is_unsorted && edge.is_closed() && self.may_be_list_of(list, sort) {
                let splice = Pattern::new(Form::Splice(list.clone()), sort, list.span);
                readings.push(computation.with_value(splice));
            }
        }
        readings
    }

    fn may_be_list_of(&self, term: &Pattern, element_sort: SortId) -> bool {
        let is_list_of_anything = term.sort == SortId::LIST && term.is_computed();
        is_list_of_anything
            || self.grammar[term.sort].list.is_some_and(|list| self.fits(list.sort, element_sort))
    }

    /// Returns the parts of a list that is written in a sort's own syntax: in its brackets if it
    /// has any, or starting with its word for the empty list, as `∅` and `∅, x:T` do.
    fn sequences_in_style(
        &self,
        style: ListStyle,
        element_sort: SortId,
        separator: Option<&'static str>,
        at: usize,
    ) -> Vec<Sequence> {
        let sequences_at = |at| self.element_sequences(element_sort, separator, at).into_iter();
        let mut readings = Vec::new();
        let after_empty =
            style.empty.and_then(|word| self.word(at, word)).or_else(|| self.word(at, "ε"));
        if let Some(end) = after_empty {
            if style.empty.is_some() {
                readings.push(empty_sequence(end));
            }
            if let Some(start) = separator.and_then(|separator| self.word(end, separator)) {
                readings.extend(sequences_at(start).filter(|parts| !parts.value.is_empty()));
            }
        }
        match style.brackets {
            None => readings.extend(sequences_at(at).map(|parts| {
                // With `Γ ::= "∅" | Γ "," x ":" T`, text such as `x:T` or `Γ1, Γ2` does not follow
                // the grammar. Such text is accepted, but at a cost.
                let is_shortened = style.empty.is_some()
                    && !style.is_set
                    && !matches!(&parts.value[..], [only] if self.is_wildcard_or_unknown(only))
                    && !extends_one_list(&parts.value);
                parts.plus_cost(costs::when(is_shortened, costs::SHORTENED_CONTEXT))
            })),
            Some((open, close)) => {
                if let Some(inside) = self.word(at, open) {
                    readings.extend(
                        sequences_at(inside).filter_map(|parts| self.closed_by(parts, close)),
                    );
                }
            }
        }
        readings
    }

    /// Makes one pattern of the parts of a list that starts at `at`.
    pub fn list_of(&self, parts: Sequence, at: usize) -> Reading<Pattern> {
        let span = self.span(at, parts.end);
        parts.map(|parts| Pattern::new(Form::List(parts), SortId::LIST, span))
    }
}

impl PartsSoFar {
    fn followed_by(&self, more: Vec<Pattern>) -> PartsSoFar {
        PartsSoFar(Some(Shared::new((self.clone(), more))))
    }

    fn to_vec(&self) -> Vec<Pattern> {
        let links = std::iter::successors(self.0.as_deref(), |(earlier, _)| earlier.0.as_deref());
        let mut parts: Vec<_> = links.flat_map(|(_, last)| last.iter().rev()).cloned().collect();
        parts.reverse();
        parts
    }
}

impl Comparable for PartsSoFar {
    fn ambiguity_with(&self, rival: &PartsSoFar) -> Option<Flaw> {
        match (self.0.as_deref(), rival.0.as_deref()) {
            // Most rivals differ only in their last parts.
            (Some((earlier, last)), Some((rival_earlier, rival_last)))
                if earlier.0 == rival_earlier.0 && last.len() == rival_last.len() =>
            {
                last.ambiguity_with(rival_last)
            }
            _ => self.to_vec().ambiguity_with(&rival.to_vec()),
        }
    }
}

/// Whether the parts are a list and then some elements, as `Γ, x:T` is.
fn extends_one_list(parts: &[Pattern]) -> bool {
    let is_list = |part: &Pattern| matches!(*part.form, Form::Splice(_));
    parts.split_first().is_some_and(|(first, rest)| is_list(first) && !rest.iter().any(is_list))
}

/// The reading of no parts, which ends at `end` and costs nothing.
fn empty_sequence(end: usize) -> Sequence {
    Reading::new(Vec::new(), end, 0)
}
