//! Calls of declared functions, in whatever shape, and the other spellings of judgments.

use lectern_terms::rule::{Form, Judgment, Pattern, RelationId};
use lectern_terms::term::SortId;

use super::computing::closed;
use super::found::{Found, best_of, keep};
use super::terms::{Operand, Parser};
use crate::grammar::{Mark, Relation, RowItem, Style};

type Arguments = Found<Vec<Pattern>>;

impl Parser<'_> {
    pub fn functions(&self) -> impl Iterator<Item = (RelationId, &Relation)> {
        let all = self.relations.iter().enumerate();
        all.filter(|(_, relation)| relation.style == Style::Function)
            .map(|(index, relation)| (RelationId(index), relation))
    }

    /// Those that start with a word, or with an argument that is closed and no computation.
    pub fn add_calls(&self, at: usize, all: &mut Vec<Found<Operand>>) {
        for (id, function) in self.functions().filter(|(_, function)| !function.is_infix()) {
            match function.call_row()[0].mark {
                Mark::Word(word) if self.word(at, word).is_some() => {
                    self.add_closed_calls(id, at, Found::new(Vec::new(), at, 0), all)
                }
                Mark::Word(_) => {}
                Mark::Metavariable(_, sort) => {
                    let mut firsts = Vec::new();
                    self.add_literals_and_brackets(sort, at, &mut firsts);
                    for inner in self.grammar.included_in(sort) {
                        self.add_forms(inner, at, |form| form.first_word().is_some(), &mut firsts);
                    }
                    firsts.iter().for_each(|first| self.add_calls_after(id, at, first, all));
                }
            }
        }
    }

    /// `M*` and `S τ`, whose first argument is a computation.
    pub fn add_calls_on(&self, at: usize, left: &Found<Operand>, all: &mut Vec<Found<Operand>>) {
        for (id, function) in self.functions().filter(|(_, function)| !function.is_infix()) {
            if let Some(first) =
                function.call_row()[0].sort().and_then(|sort| self.place(left, sort))
            {
                self.add_calls_after(id, at, &first, all);
            }
        }
    }

    /// Calls whose first argument is any term, as in `S ∨ T`. They group to the left.
    pub fn loose_calls(&self, sort: SortId, at: usize) -> Vec<Found<Pattern>> {
        let mut all = Vec::new();
        let may_fit = |function: &Relation| {
            function.call_row()[0].word().is_none()
                && self.may_give(function.places[function.left], sort)
        };
        for (id, function) in self.functions().filter(|(_, function)| may_fit(function)) {
            let first = self.terms(function.places[0], at);
            let first = first.iter().filter(|found| found.end > at);
            let mut lefts = best_of(first.map(|found| found.with(found.value.pattern.clone())));
            while let Some(left) = lefts.pop() {
                for found in
                    self.row(function.call_row(), left.with(vec![left.value.clone()]), false)
                {
                    let call = self.call(id, at, found);
                    let placed =
                        call.value.clone().as_set(self.grammar, sort).cast(self.grammar, sort);
                    keep(
                        &mut all,
                        call.with(placed).costing(if function.is_infix() { 1 } else { 3 }),
                    );
                    if self.grammar.is_subsort(call.value.sort, function.places[0])
                        && call.end > left.end
                    {
                        keep(&mut lefts, call);
                    }
                }
            }
        }
        all
    }

    /// `f(x) = y`, as the conclusion of one of a function's equations.
    pub fn equations(&self, at: usize) -> Vec<Found<Judgment>> {
        let mut all = Vec::new();
        for (id, function) in self.functions() {
            for left in self.row(
                function.call_row(),
                Found::new(Vec::new(), at, self.cost_of_relation(function)),
                false,
            ) {
                let results = self.expect(left.end, "=").into_iter();
                for result in
                    results.flat_map(|after| self.phrases(function.places[function.left], after))
                {
                    let places = left.value.iter().cloned().chain([result.value.clone()]).collect();
                    keep(
                        &mut all,
                        left.then(&result, Judgment::new(id, places, self.span(at, result.end))),
                    );
                }
            }
        }
        all
    }

    /// A judgment that is written as some `notation` has it.
    pub fn add_notations(&self, at: usize, all: &mut Vec<Found<Judgment>>) {
        for notation in self.vocabulary.notations {
            if notation.row.iter().filter_map(RowItem::word).all(|word| self.may_come(at, word)) {
                for found in self.row(&notation.row, Found::new(Vec::new(), at, 1), false) {
                    keep(all, found.with(notation.meaning(&found.value, self.span(at, found.end))));
                }
            }
        }
    }

    /// Of two with one sign, the one about narrower sorts is meant.
    pub fn cost_of_relation(&self, relation: &Relation) -> u32 {
        let about = |relation: &Relation| match relation.style {
            Style::Function => relation.places[..relation.left].to_vec(),
            _ => vec![relation.subject_sort()],
        };
        let is_within = |a: &Relation, b: &Relation| {
            let (a, b) = (about(a), about(b));
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.fits(*a, b))
        };
        let is_rival = |other: &&Relation| {
            other.arrow == relation.arrow
                && other.span != relation.span
                && if relation.style == Style::Function {
                    other.style == Style::Function
                } else {
                    other.is_declared()
                }
        };
        let rivals = self.relations.iter().filter(is_rival);
        let narrower =
            rivals.filter(|other| is_within(other, relation) && !is_within(relation, other));
        narrower.count() as u32 + self.cost_of_generation(relation.generation)
    }

    fn add_calls_after(
        &self,
        id: RelationId,
        at: usize,
        first: &Found<Operand>,
        all: &mut Vec<Found<Operand>>,
    ) {
        if first.value.edge.is_closed() && first.end > at {
            // The language's own application comes first.
            let is_wordless =
                self.relations[id.0].call_row().iter().all(|item| item.word().is_none());
            self.add_closed_calls(
                id,
                at,
                first.with(vec![first.value.pattern.clone()]).costing(u32::from(is_wordless)),
                all,
            );
        }
    }

    fn add_closed_calls(
        &self,
        id: RelationId,
        at: usize,
        start: Arguments,
        all: &mut Vec<Found<Operand>>,
    ) {
        for found in self.row(self.relations[id.0].call_row(), start, true) {
            keep(all, closed(self.call(id, at, found)));
        }
    }

    fn call(&self, id: RelationId, at: usize, arguments: Arguments) -> Found<Pattern> {
        let (function, span) = (&self.relations[id.0], self.span(at, arguments.end));
        let call = Pattern::new(
            Form::Call(id, arguments.value.clone()),
            function.places[function.left],
            span,
        );
        arguments.with(call).costing(self.cost_of_relation(function))
    }

    /// Reads a row's words and terms. `start` has its first term, or nothing.
    fn row(&self, row: &[RowItem], start: Arguments, ends_closed: bool) -> Vec<Arguments> {
        let first = start.value.len();
        let (mut partials, mut skipping) = (vec![start], Vec::new());
        for (index, item) in row.iter().enumerate().skip(first) {
            let mut longer = Vec::new();
            match item.mark {
                Mark::Word(word) => {
                    let end = |at| {
                        if index == first { self.word(at, word) } else { self.expect(at, word) }
                    };
                    longer.extend(
                        partials.iter().filter_map(|own| Some(own.clone().ending(end(own.end)?))),
                    );
                    // `f(n, z...)` may be called as `f(n)`.
                    let next = row.get(index + 1).and_then(RowItem::sort).filter(|_| word == ",");
                    if let Some(sort) = next.filter(|sort| self.is_run(*sort)) {
                        let empty = |own: &Arguments| {
                            let list = Pattern::new(
                                Form::List(Vec::new()),
                                sort,
                                self.span(own.end, own.end),
                            );
                            own.followed_by(&Found::new(list, own.end, 0))
                        };
                        skipping = partials.iter().map(empty).collect();
                    }
                }
                Mark::Metavariable(_, sort) => {
                    longer.append(&mut skipping);
                    for partial in &partials {
                        let found =
                            match (index > 0 && index + 1 < row.len(), index > 0 && ends_closed) {
                                (true, _) => self.phrases(sort, partial.end),
                                (false, is_closed) => self.edge_terms(sort, partial.end, is_closed),
                            };
                        found
                            .iter()
                            .for_each(|found| keep(&mut longer, partial.followed_by(found)));
                    }
                }
            }
            if longer.is_empty() && skipping.is_empty() {
                return longer;
            }
            partials = longer;
        }
        partials
    }

    /// An argument that nothing ends must be closed. A list may do without, if nothing else will.
    fn edge_terms(&self, sort: SortId, at: usize, must_be_closed: bool) -> Vec<Found<Pattern>> {
        let term = |found: &Found<Operand>| {
            let cost = match found.value.edge.is_closed() {
                _ if !must_be_closed => 0,
                _ if found.end == at => return None,
                true => 0,
                false => self.grammar[sort].list.map(|_| 3)?,
            };
            Some(found.with(found.value.pattern.clone()).costing(cost))
        };
        self.terms(sort, at).iter().filter_map(term).collect()
    }

    fn is_run(&self, sort: SortId) -> bool {
        let sort = &self.grammar[sort];
        sort.is_implicit && sort.list.is_some() && sort.list_style.brackets.is_none()
    }
}
