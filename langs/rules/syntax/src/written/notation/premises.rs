//! Premises: judgments, conditions, messages, and premises over lists.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::rule::{
    Form, Judgment, Message, Operation, Pattern, Position, Premise, PremiseKind, Repeated,
};
use lectern_terms::term::{SortId, Term, head};

use super::found::{Ambiguity, Found, Reading, Spanned, best_of, keep};
use super::lists::{Range, length_named};
use super::maps::ASSUMPTIONS;
use super::terms::Parser;
use crate::grammar::unescape;
use crate::outline::Format;

type Comparison = fn(Pattern, Pattern) -> PremiseKind;

/// A conclusion, and the side conditions after it.
#[derive(Clone)]
pub struct Concluding {
    pub judgment: Judgment,
    pub conditions: Vec<Premise>,
}

/// Reads the term in a string's braces.
pub type InnerReader<'a> = &'a dyn Fn(Span) -> Result<Pattern, Diagnostic>;

impl Parser<'_> {
    /// Premises that run to the end of the text, or to a closing bracket.
    pub fn premise_lists(
        &self,
        at: usize,
        position: Position,
        inner: InnerReader,
    ) -> Vec<Found<Vec<Premise>>> {
        let (mut pending, mut done) = (vec![Found::new(Vec::<Premise>::new(), at, 0)], Vec::new());
        while let Some(shortest) = (0..pending.len()).min_by_key(|index| pending[*index].end) {
            let earlier = pending.remove(shortest);
            let is_first = earlier.value.is_empty();
            let comma = self.word(earlier.end, ",").filter(|_| !is_first);
            let joined = self
                .any_word(
                    comma.unwrap_or(earlier.end),
                    if position == Position::Above { &["and"] } else { &["and", "where", "if"] },
                )
                .filter(|_| self.format == Format::Two);
            let gap = (is_first || (self.has_gap(earlier.end) && self.format == Format::Two))
                .then_some(earlier.end);
            let or = self
                .word(comma.unwrap_or(earlier.end), "or")
                .filter(|_| !is_first && self.format == Format::Two);
            let starts = [
                (joined, position, 0),
                (comma, position, 0),
                (gap, position, if is_first { 0 } else { 5 }),
                (or, Position::Alternative, 1),
            ];
            for (start, position, cost) in starts {
                for found in start
                    .filter(|start| !self.is_at_end(*start))
                    .into_iter()
                    .flat_map(|start| self.premises(start, inner))
                {
                    let premise = Premise { position, ..found.value.clone() };
                    keep(
                        &mut pending,
                        earlier
                            .then(&found, [&earlier.value[..], &[premise]].concat())
                            .costing(cost + 1),
                    );
                }
            }
            if !is_first {
                let end = comma.filter(|comma| self.is_at_end(*comma)).unwrap_or(earlier.end);
                done.push(earlier.ending(end));
            }
        }
        done
    }

    pub fn concludings(&self, at: usize, inner: InnerReader) -> Vec<Found<Concluding>> {
        let mut all = Vec::new();
        for found in self.judgments(at).into_iter().chain(self.equations(at)) {
            let concluding = |conditions| Concluding { judgment: found.value.clone(), conditions };
            keep(&mut all, found.with(concluding(Vec::new())));
            if self.format == Format::One || self.is_at_end(found.end) {
                continue;
            }
            let after = self.word(found.end, ",").unwrap_or(found.end);
            self.word(after, "otherwise")
                .into_iter()
                .for_each(|end| keep(&mut all, found.with(concluding(Vec::new())).ending(end)));
            for conditions in self
                .any_word(after, &["if", "where"])
                .into_iter()
                .flat_map(|start| self.premise_lists(start, Position::Aside, inner))
            {
                keep(&mut all, found.then(&conditions, concluding(conditions.value.clone())));
            }
            for conditions in self
                .word(after, "(")
                .filter(|_| self.has_gap(after))
                .into_iter()
                .flat_map(|start| self.premise_lists(start, Position::Aside, inner))
            {
                self.word(conditions.end, ")").into_iter().for_each(|end| {
                    keep(
                        &mut all,
                        found
                            .then(&conditions, concluding(conditions.value.clone()))
                            .ending(end)
                            .costing(1),
                    )
                });
            }
        }
        all
    }

    /// A string, in which `{v}` stands for a term.
    pub fn message(&self, at: usize, inner: InnerReader) -> Option<Found<Message>> {
        let (start, text, end) = self.quoted(at).or_else(|| self.miss(at, "text in quotes"))?;
        let verbatim = |text: &str| {
            if self.format == Format::One { text.replace("\\n", "\n") } else { unescape(text) }
        };
        let (mut message, mut done) =
            (Message { span: self.span(at, end), ..Message::default() }, 0);
        let opens = |(at, _): &(usize, &str)| {
            self.format == Format::One
                || !text[..*at].ends_with('\\')
                || text[..*at].ends_with("\\\\")
        };
        while let Some(open) =
            text.match_indices('{').filter(opens).map(|(at, _)| at).find(|at| *at >= done)
        {
            let mut depth = 0;
            let length = text[open..].find(|c| {
                depth += i32::from(c == '{') - i32::from(c == '}');
                depth == 0
            });
            let unclosed =
                || Diagnostic::new("unclosed `{`", self.span(at, end), "this string needs a `}`");
            let term = length.ok_or_else(unclosed).and_then(|length| {
                Ok((inner(self.span(start + open + 1, start + open + length))?, length))
            });
            let (term, length) = term.map_err(|error| self.refuse(error)).ok()?;
            message.terms.push((verbatim(&text[done..open]), term));
            done = open + length + 1;
        }
        message.end = verbatim(&text[done..]);
        Some(Found::new(message, end, 0))
    }

    fn premises(&self, at: usize, inner: InnerReader) -> Vec<Found<Premise>> {
        let single = self.single_premises(at, inner);
        let mut all = single.clone();
        let mut add_each = |found: Found<Premise>, index, length| {
            let kind = PremiseKind::Each {
                threading: Default::default(),
                repeated: Repeated { length, ..Repeated::default() },
                index,
                premise: Rc::new(found.value.clone()),
            };
            keep(&mut all, found.with(self.premise(kind, at, found.end)));
        };
        self.word(at, "each")
            .into_iter()
            .flat_map(|after| self.single_premises(after, inner))
            .for_each(|found| add_each(found, None, None));
        if self.format == Format::One {
            return all;
        }
        if let Some((index, length, after)) = self.quantifier(at) {
            let after = self.any_word(after, &[",", ":", "."]).unwrap_or(after);
            self.premises(after, inner)
                .into_iter()
                .for_each(|found| add_each(found, Some(index), length));
        }
        for first in &single {
            let around = |at| self.word(at, ",").unwrap_or(at);
            if let Some((index, length, end)) = self.quantifier(around(first.end)) {
                add_each(first.clone().ending(end), Some(index), length);
            }
            for last in self
                .word(around(first.end), "…")
                .into_iter()
                .flat_map(|after| self.single_premises(around(after), inner))
            {
                let (mut range, mut general, mut paired) =
                    (Range::default(), first.value.clone(), first.value.kind.clone());
                let others = last.value.kind.patterns();
                paired
                    .patterns_mut()
                    .into_iter()
                    .zip(&others)
                    .for_each(|(own, other)| *own = (*other).clone());
                let agrees = paired == last.value.kind
                    && general.kind.patterns_mut().into_iter().zip(others).all(|(own, other)| {
                        range.generalise(own, other).map(|general| *own = general).is_some()
                    });
                match range.length.filter(|_| agrees && range.first == Some(1)) {
                    Some(length) => add_each(first.then(&last, general), None, Some(length)),
                    None => self.refuse(Diagnostic::new("these are not the first and the last of one premise", self.span(at, last.end), "they must differ only in `1` and `n`")
                        .help("write `Γ ⊢ t1 : T1  ...  Γ ⊢ tn : Tn`; a store that is left out passes from each to the next")),
                }
            }
        }
        all
    }

    /// `for each i`, perhaps with `∈ 1..n`: the index, the length, and where it ends.
    fn quantifier(&self, at: usize) -> Option<(Name, Option<Name>, usize)> {
        let after = self
            .word(at, "for")
            .and_then(|after| self.any_word(after, &["each", "all", "every"]))
            .or_else(|| self.word(at, "∀"))?;
        let (index, end) =
            self.identifier(after).filter(|(index, _)| ["i", "j", "k"].contains(index))?;
        let bound = self
            .word(end, "∈")
            .and_then(|after| self.word(after, "1"))
            .and_then(|after| self.any_word(after, &["..", "…"]))
            .and_then(|after| self.identifier(after));
        Some((
            Name::new(index),
            bound.map(|(letter, _)| length_named(Name::new(letter))),
            bound.map_or(end, |(_, end)| end),
        ))
    }

    fn single_premises(&self, at: usize, inner: InnerReader) -> Vec<Found<Premise>> {
        // In typed text, premises are read only where conditions are wanted.
        let judgments = if self.typed.is_some() { Vec::new() } else { self.judgments(at) };
        let mut kinds: Vec<_> = judgments
            .into_iter()
            .map(|found| found.with(PremiseKind::Judgment(found.value.clone())))
            .collect();
        if !kinds.iter().any(|found| self.is_at_end(found.end)) {
            let said = |word, kind: fn(Message) -> PremiseKind| {
                self.message(self.word(at, word)?, inner)
                    .map(|found| found.with(kind(found.value.clone())))
            };
            kinds.extend(
                said("emit", PremiseKind::Emit)
                    .into_iter()
                    .chain(said("fail", PremiseKind::Fail))
                    .chain(said("undecided", |message| {
                        PremiseKind::Fail(Message { is_undecided: true, ..message })
                    })),
            );
            let fresh = match self.word(at, "fresh") {
                Some(after) => self.metavariable(after).map(|(variable, end, _)| (variable, end)),
                None => self.metavariable(at).and_then(|(variable, end, _)| {
                    Some((variable, self.word(self.word(end, "is").unwrap_or(end), "fresh")?))
                }),
            };
            kinds.extend(
                fresh.map(|(variable, end)| Found::new(PremiseKind::Fresh(variable), end, 0)),
            );
            kinds.extend(self.conditions(at).into_iter().map(|found| found.costing(20)));
        }
        best_of(
            kinds
                .into_iter()
                .map(|found| found.with(self.premise(found.value.clone(), at, found.end))),
        )
    }

    fn conditions(&self, at: usize) -> Vec<Found<PremiseKind>> {
        let grammar = self.grammar;
        let sides =
            |at| [self.phrases(SortId::ANY, at), self.whole_lists(SortId::ANY, at)].concat();
        let is_sorted = |pattern: &Pattern| {
            !grammar.is_unsorted(pattern.sort) && !matches!(*pattern.form, Form::Literal(_))
        };
        let mut all = Vec::new();
        for left in sides(at) {
            let tests: [(&str, Comparison); 3] =
                [("▷", PremiseKind::Equal), ("=", PremiseKind::Equal), ("≠", PremiseKind::Differ)];
            for (after, kind) in tests
                .into_iter()
                .filter_map(|(sign, kind)| Some((self.word(left.end, sign)?, kind)))
            {
                // Each side says how to read the other: `P = 0` has a process, and `n = 0` a number.
                let alike = is_sorted(&left.value)
                    .then(|| self.phrases(left.value.sort, after))
                    .into_iter()
                    .flatten();
                all.extend(
                    alike.map(|right| {
                        left.then(&right, kind(left.value.clone(), right.value.clone()))
                    }),
                );
                for right in sides(after) {
                    let as_right = is_sorted(&right.value)
                        .then(|| self.phrases(right.value.sort, at))
                        .into_iter()
                        .flatten();
                    all.extend(as_right.filter(|own| own.end == left.end).map(|own| {
                        let is_cast = matches!(*own.value.form, Form::Apply(Operation::Cast(_), _))
                            && is_sorted(&left.value);
                        own.then(&right, kind(own.value.clone(), right.value.clone()))
                            .costing(1 + u32::from(is_cast))
                    }));
                    let mut both =
                        left.then(&right, kind(left.value.clone(), right.value.clone())).costing(2);
                    if self.format == Format::Two
                        && !grammar.overlap(left.value.sort, right.value.sort)
                    {
                        (both.ambiguity, both.cost) = (
                            Some(Rc::new(Ambiguity::Misfit(right.value.clone(), left.value.sort))),
                            both.cost + 1000,
                        );
                    }
                    all.push(both);
                }
            }
            let tests: [(&str, Comparison); 2] =
                [("∈", PremiseKind::In), ("∉", PremiseKind::NotIn)];
            for (after, kind) in tests
                .into_iter()
                .filter_map(|(sign, kind)| Some((self.word(left.end, sign)?, kind)))
            {
                for right in
                    sides(after).into_iter().filter(|right| self.is_collection(&right.value))
                {
                    let kind = match &*left.value.form {
                        Form::List(parts)
                            if let [only] = &parts[..]
                                && let Form::Run(repeated, element) = &*only.form =>
                        {
                            // A derivation shows each element in the place of the whole run.
                            let element = Pattern { span: left.value.span, ..element.clone() };
                            let premise = Rc::new(self.premise(
                                kind(element, right.value.clone()),
                                at,
                                right.end,
                            ));
                            PremiseKind::Each {
                                repeated: repeated.clone(),
                                index: None,
                                premise,
                                threading: Default::default(),
                            }
                        }
                        _ if grammar.is_name_sort(left.value.sort) => {
                            let is_element = grammar[right.value.sort]
                                .list
                                .is_some_and(|list| grammar.overlap(list.sort, left.value.sort));
                            let among = quoted_as_names(&right.value);
                            kind(
                                left.value.clone(),
                                if is_element {
                                    among
                                } else {
                                    among.as_map(grammar, left.value.sort)
                                },
                            )
                        }
                        _ => kind(left.value.clone(), right.value.clone()),
                    };
                    all.push(left.then(&right, kind));
                }
            }
        }
        for entry in self
            .pairs(at, &ASSUMPTIONS, SortId::MAP)
            .into_iter()
            .filter(|_| self.format == Format::Two)
        {
            let mut two = entry.value.parts().cloned();
            let (Some(key), Some(value)) = (two.next(), two.next()) else { continue };
            let Some(after) = self.word(entry.end, "∈") else { continue };
            // A sort's own `x:T` is an element, which may be any in the list.
            let lists = grammar.declared_sorts().filter(|sort| grammar.is_association_list(*sort));
            let lists =
                lists.flat_map(|sort| self.phrases(sort, after)).filter(|list| list.end > after);
            for map in self
                .phrases(SortId::MAP, after)
                .into_iter()
                .chain(lists.map(|list| list.costing(3)))
            {
                let (key, value) = (key.clone(), value.clone());
                let as_map = map.value.clone().as_map(grammar, key.sort);
                all.push(entry.then(&map, PremiseKind::Entry { key, value, map: as_map }));
            }
        }
        let is_test = |pattern: &Pattern| {
            !matches!(*pattern.form, Form::Node(..))
                && (pattern.is_computed() || self.format == Format::Two)
        };
        all.extend(
            self.phrases(SortId::BOOLEAN, at)
                .into_iter()
                .filter(|found| is_test(&found.value))
                .map(|found| found.with(PremiseKind::Holds(found.value.clone())).costing(3)),
        );
        all
    }

    fn is_collection(&self, pattern: &Pattern) -> bool {
        self.grammar.may_admit(pattern.sort, head::MAP)
            || self.grammar.overlap(pattern.sort, SortId::LIST)
    }

    fn premise(&self, kind: PremiseKind, start: usize, end: usize) -> Premise {
        Premise::new(kind, self.span(start, end), Position::Above)
    }
}

impl Reading for Premise {
    fn conflict(&self, other: &Premise) -> Option<Ambiguity> {
        let mut pairs = self.kind.patterns().into_iter().zip(other.kind.patterns());
        let same_text = |(a, b): &(&Pattern, &Pattern)| a.span == b.span;
        (self != other).then(|| {
            pairs
                .find(|pair| same_text(pair) && pair.0 != pair.1)
                .and_then(|(a, b)| a.conflict(b))
                .unwrap_or(Ambiguity::AmbiguousJudgment(self.span))
        })
    }
}

impl Spanned for Premise {
    fn span(&self) -> Span {
        self.span
    }
}

impl Reading for Concluding {
    fn conflict(&self, other: &Concluding) -> Option<Ambiguity> {
        self.judgment
            .conflict(&other.judgment)
            .or_else(|| self.conditions.conflict(&other.conditions))
    }
}

impl Reading for Message {
    fn conflict(&self, _: &Message) -> Option<Ambiguity> {
        None
    }
}

impl Reading for (usize, Pattern) {
    fn conflict(&self, other: &Self) -> Option<Ambiguity> {
        self.1.conflict(&other.1)
    }
}

/// In `f ∈ ["car", "cdr"]` the elements are names, even if the language has strings.
fn quoted_as_names(collection: &Pattern) -> Pattern {
    let as_name = |element: &Pattern| match &*element.form {
        Form::Literal(Term::String(text)) => {
            Pattern::literal(Term::name(Name::new(text), element.span), SortId::NAME, element.span)
        }
        _ => element.clone(),
    };
    if matches!(*collection.form, Form::List(_)) {
        collection.map(as_name)
    } else {
        collection.clone()
    }
}
