//! Lists: elements, `e...`, `e1, ..., en`, and the metavariables of list sorts.

use lectern_kit::Name;
use lectern_terms::grammar::Field;
use lectern_terms::rule::{Form, Pattern, Repeated};
use lectern_terms::term::{ConstructorId, SortId};

use super::found::{Found, keep};
use super::scanner::numbered_element;
use super::terms::{ANY_TERM, Edge, Operand, Parser, generic};
use crate::outline::Format;

type Parts = Found<Vec<Pattern>>;

impl Parser<'_> {
    /// Every reading, the empty one among them.
    pub fn list_parts(
        &self,
        sort: SortId,
        separator: Option<&'static str>,
        at: usize,
    ) -> Vec<Parts> {
        self.sequences(separator, at, &|at| {
            let mut elements: Vec<_> = match self.grammar.is_unsorted(sort) {
                true => self.phrases(sort, at),
                false => self
                    .terms(sort, at)
                    .iter()
                    .map(|found| found.with(found.value.pattern.clone()))
                    .chain(self.loose_calls(sort, at).into_iter().map(|call| call.costing(1)))
                    .collect(),
            };
            for found in self
                .computations(at)
                .iter()
                .filter(|found| found.value.edge.is_closed() && !self.grammar.is_unsorted(sort))
            {
                let list = &found.value.pattern;
                let is_untyped = list.sort == SortId::LIST && list.is_computed();
                if is_untyped
                    || self.grammar[list.sort].list.is_some_and(|own| self.fits(own.sort, sort))
                {
                    elements.push(
                        found.with(Pattern { sort, ..list.with_form(Form::Splice(list.clone())) }),
                    );
                }
            }
            elements
        })
    }

    /// Every sequence of what `element` reads, in which dots may make runs.
    pub fn sequences(
        &self,
        separator: Option<&'static str>,
        at: usize,
        element: &dyn Fn(usize) -> Vec<Found<Pattern>>,
    ) -> Vec<Parts> {
        let mut pending = vec![Found::new(Vec::new(), at, 0)];
        let mut done = Vec::from_iter(
            self.word(at, "ε")
                .filter(|_| self.grammar.sort_of("ε").is_none())
                .map(|end| Found::new(Vec::new(), end, 0)),
        );
        while let Some(shortest) = (0..pending.len()).min_by_key(|index| pending[*index].end) {
            let parts = pending.remove(shortest);
            if !self.can_afford(4 * parts.value.len()) {
                break;
            }
            let start = separator
                .filter(|_| !parts.value.is_empty())
                .map_or(Some(parts.end), |word| self.expect(parts.end, word));
            for first in start.into_iter().flat_map(element).filter(|found| found.end > parts.end) {
                let mut add = |more: Parts| {
                    keep(&mut pending, parts.then(&more, [&parts.value[..], &more.value].concat()))
                };
                add(first.with(vec![first.value.clone()]));
                if let Some(end) = self.word(first.end, "…").filter(|_| !first.value.is_many()) {
                    let run = Pattern::new(
                        Form::Run(Repeated::default(), first.value.clone()),
                        first.value.sort,
                        self.span(start.unwrap_or(at), end),
                    );
                    add(first.with(vec![run]).ending(end).costing(1));
                }
                let around = |at| separator.and_then(|word| self.word(at, word)).unwrap_or(at);
                let Some(after_dots) =
                    self.word(around(first.end), "…").filter(|_| self.format == Format::Two)
                else {
                    continue;
                };
                for last in element(around(after_dots)) {
                    let span = self.span(start.unwrap_or(at), last.end);
                    let mut range = Range::default();
                    let Some((body, length)) =
                        range.generalise(&first.value, &last.value).zip(range.length)
                    else {
                        continue;
                    };
                    let run = Pattern::new(
                        Form::Run(Repeated { length: Some(length), ..Repeated::default() }, body),
                        first.value.sort,
                        span,
                    );
                    let zeroth = (range.first == Some(0)).then(|| first.value.clone());
                    add(first.then(&last, zeroth.into_iter().chain([run]).collect()));
                }
            }
            done.push(parts);
        }
        done
    }

    /// A list as one term: in brackets, or a lone run.
    pub fn whole_lists(&self, sort: SortId, at: usize) -> Vec<Found<Pattern>> {
        let as_list = |found: &Parts, end| {
            found
                .with(Pattern::new(
                    Form::List(found.value.clone()),
                    SortId::LIST,
                    self.span(at, end),
                ))
                .ending(end)
        };
        let lone = self
            .list_parts(sort, Some(","), at)
            .into_iter()
            .filter(|found| matches!(&found.value[..], [only] if only.is_many()));
        let mut all: Vec<_> = lone.map(|found| as_list(&found, found.end)).collect();
        for found in self
            .word(at, "[")
            .into_iter()
            .flat_map(|inside| self.list_parts(sort, Some(","), inside))
        {
            all.extend(self.word(found.end, "]").map(|end| as_list(&found, end)));
        }
        all
    }

    /// `[a, b]`, and the sets `{a, b}` and `∅`, which are lists too.
    pub fn collections(&self, at: usize) -> Vec<Found<Pattern>> {
        let list = |parts, end| Pattern::new(Form::List(parts), SortId::LIST, self.span(at, end));
        let mut all =
            Vec::from_iter(self.word(at, "∅").map(|end| Found::new(list(Vec::new(), end), end, 2)));
        for (open, close, cost) in [("[", "]", 0), ("{", "}", 2)] {
            for found in self
                .word(at, open)
                .into_iter()
                .flat_map(|inside| self.list_parts(ANY_TERM, Some(","), inside))
            {
                all.extend(self.word(found.end, close).map(|end| {
                    found.with(list(found.value.clone(), end)).ending(end).costing(cost)
                }));
            }
        }
        all
    }

    pub fn add_lists(&self, sort: SortId, at: usize, all: &mut Vec<Found<Operand>>) {
        let (grammar, style) = (self.grammar, self.grammar[sort].list_style);
        if grammar.may_admit(sort, ConstructorId::LIST.head()) {
            let cost = if grammar.list_sort_in(sort).is_some() { 3 } else { 0 };
            for found in self.collections(at) {
                keep(
                    all,
                    generic(found.with(found.value.clone().as_set(grammar, sort)).costing(cost)),
                );
            }
        }
        let Some(Field { sort: element, list: Some(repetition), .. }) = grammar[sort].list else {
            return;
        };
        let (separator, mut lists) = (repetition.separator, Vec::new());
        if let Some(end) =
            style.empty.and_then(|word| self.word(at, word)).or_else(|| self.word(at, "ε"))
        {
            let more = separator.and_then(|word| self.word(end, word)).into_iter();
            lists.extend(style.empty.map(|_| Found::new(Vec::new(), end, 0)));
            lists.extend(
                more.flat_map(|after| self.list_parts(element, separator, after))
                    .filter(|found| !found.value.is_empty()),
            );
        }
        match style.brackets {
            None => lists.extend(self.list_parts(element, separator, at)),
            Some((open, close)) => {
                let insides = self
                    .word(at, open)
                    .into_iter()
                    .flat_map(|inside| self.list_parts(element, separator, inside));
                lists.extend(insides.filter_map(|found| {
                    self.expect(found.end, close).map(|end| found.ending(end))
                }));
            }
        }
        for found in lists.into_iter().filter(|found| found.value.len() >= repetition.at_least) {
            let list = match &found.value[..] {
                [only] if let Form::Splice(list) = &*only.form => list.clone(),
                parts => Pattern::new(Form::List(parts.to_vec()), sort, self.span(at, found.end)),
            };
            let is_open = found.value.len() > 1 && style.brackets.is_none();
            let edge = Edge {
                open: is_open.then_some((sort, 0)).into_iter().collect(),
                ..Edge::default()
            };
            let is_one_hole = matches!(&found.value[..], [only] if self.is_hole(only));
            let pattern = list.as_set(grammar, sort);
            keep(all, found.with(Operand { pattern, edge }).costing(u32::from(is_one_hole)));
        }
    }
}

/// The two ends of `e1, ..., en`.
#[derive(Default)]
pub struct Range {
    pub first: Option<u32>,
    pub length: Option<Name>,
}

/// The variable for the `n` of `e1, ..., en`. A rule may have an `n` of its own as well.
pub fn length_named(letter: Name) -> Name {
    Name::new(&format!("|{letter}|"))
}

impl Range {
    /// The pattern of which the two are the first and the last, if they are.
    pub fn generalise(&mut self, first: &Pattern, last: &Pattern) -> Option<Pattern> {
        if let (Form::Variable(name), Form::Indexed { element, index }) =
            (&*first.form, &*last.form)
        {
            let (own, number) = numbered_element(*name)?;
            let length = length_named(*index);
            let agrees = *self.first.get_or_insert(number) == number
                && *self.length.get_or_insert(length) == length;
            return (own == *element && number <= 1 && agrees)
                .then(|| first.with_form(Form::Variable(own)));
        }
        let mut others = last.parts();
        let paired = first.try_map(|_| others.next().cloned().ok_or(())).ok()?;
        let mut others = last.parts();
        (paired == *last).then(|| {
            first
                .try_map(|part| {
                    others.next().and_then(|other| self.generalise(part, other)).ok_or(())
                })
                .ok()
        })?
    }
}
