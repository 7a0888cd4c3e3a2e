//! Reads calls and equations of the functions that a rule file declares.
//!
//! A function is declared by example, so its calls may have any shape: `size(t)`, `M*`, `S τ` or
//! `S ∨ T`. The shape is a *row* of words and metavariables, and a call has a term for each
//! metavariable. A `notation` declaration gives a judgment such a row too, so it is also read here.
//!
//! A *closed* term, such as `M` or `(M N)`, needs no more brackets beside any operator. A call is
//! read in two ways. In a closed call, an argument at either end is closed, and the call can stand
//! wherever a metavariable can. In a *loose* call those arguments are any terms, as in
//! `T1 → T2 ∨ T3`, and the call cannot be an operand.
//!
//! A *reading* is one way to parse the text from a byte position `at`: a value, an end and a cost.
//! Of two readings of the same text, `keep_best` keeps the cheaper. A term's *edge* says which
//! operators may take the term without brackets. A function is a relation whose *places*, the terms
//! of a judgment, are its arguments (the first `left_places`) and then its result.

use lectern_terms::rule::{Form, Judgment, Pattern, RelationId};
use lectern_terms::term::SortId;

use super::costs;
use super::parsed_term::ParsedTerm;
use super::parser::Parser;
use super::reading::{Reading, best_of, keep_best};
use crate::grammar::{Relation, RelationStyle, RowItem, RowSymbol};

/// The terms of a row, as far as the row has been read.
type Arguments = Reading<Vec<Pattern>>;

/// What may stand for a metavariable at the very end of a row, where no word ends the term.
#[derive(Clone, Copy, PartialEq)]
enum LastArgument {
    AnyTerm,
    Closed,
}

impl Parser<'_> {
    pub fn functions(&self) -> impl Iterator<Item = (RelationId, &Relation)> {
        self.relations
            .iter()
            .enumerate()
            .filter(|(_, relation)| relation.style == RelationStyle::Function)
            .map(|(index, relation)| (RelationId(index), relation))
    }

    /// Adds the closed calls that start with a word, as `size(t)` does, or with an argument that is
    /// a literal, a term in parentheses, or a form that starts with a word.
    pub fn add_calls(&self, at: usize, readings: &mut Vec<Reading<ParsedTerm>>) {
        for (id, function) in self.functions().filter(|(_, function)| !function.is_infix()) {
            match function.call_row()[0].symbol {
                RowSymbol::Word(word) if self.word(at, word).is_some() => {
                    self.add_closed_calls(id, at, Reading::new(Vec::new(), at, 0), readings)
                }
                RowSymbol::Word(_) => {}
                RowSymbol::Metavariable(_, sort) => {
                    let mut first_arguments = Vec::new();
                    self.add_literals_and_brackets(sort, at, &mut first_arguments);
                    for included in self.grammar.included_in(sort) {
                        self.add_forms(
                            included,
                            at,
                            |form| form.first_word().is_some(),
                            &mut first_arguments,
                        );
                    }
                    for first in &first_arguments {
                        self.add_calls_with_first(id, at, first, readings);
                    }
                }
            }
        }
    }

    /// Adds the closed calls, such as `M*` and `S τ`, whose first argument is `computation`: a
    /// metavariable or another call, which starts at `at`.
    pub fn add_calls_starting_with(
        &self,
        at: usize,
        computation: &Reading<ParsedTerm>,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        for (id, function) in self.functions().filter(|(_, function)| !function.is_infix()) {
            if let Some(sort) = function.call_row()[0].sort()
                && let Some(first) = self.computation_as(computation, sort)
            {
                self.add_calls_with_first(id, at, &first, readings);
            }
        }
    }

    /// Returns the loose calls from `at` that may give a term of the sort. They group to the left.
    pub fn loose_calls(&self, sort: SortId, at: usize) -> Vec<Reading<Pattern>> {
        let grammar = self.grammar;
        let mut readings = Vec::new();
        for (id, function) in self.functions() {
            let row = function.call_row();
            if row[0].word().is_some() || !self.may_give(result_sort(function), sort) {
                continue;
            }
            let cost = if function.is_infix() { costs::INFIX_CALL } else { costs::LOOSE_CALL };
            let first_sort = function.places[0];
            let terms = self.terms(first_sort, at);
            let mut first_arguments =
                best_of(terms.iter().filter(|term| term.end > at).map(Reading::without_edge));
            while let Some(first) = first_arguments.pop() {
                let first_end = first.end;
                for arguments in
                    self.read_row(row, first.map(|term| vec![term]), LastArgument::AnyTerm)
                {
                    let call = self.call(id, at, arguments);
                    // Makes the result a set, and tests its sort at run time, if either is needed.
                    let of_sort = call.value.clone().as_set(grammar, sort).cast(grammar, sort);
                    keep_best(&mut readings, call.with_value(of_sort).plus_cost(cost));
                    // In `S ∨ T ∨ U`, the call `S ∨ T` is a first argument in its turn.
                    if grammar.is_subsort(call.value.sort, first_sort) && call.end > first_end {
                        keep_best(&mut first_arguments, call);
                    }
                }
            }
        }
        readings
    }

    /// Returns the readings of `f(x) = y` as a judgment of `f`, whose last place is the result.
    pub fn equations(&self, at: usize) -> Vec<Reading<Judgment>> {
        let mut readings = Vec::new();
        for (id, function) in self.functions() {
            let start = Reading::new(Vec::new(), at, self.cost_of_relation(function));
            for arguments in self.read_row(function.call_row(), start, LastArgument::AnyTerm) {
                let Some(after_equals) = self.expect(arguments.end, "=") else { continue };
                for result in self.whole_terms(result_sort(function), after_equals) {
                    let span = self.span(at, result.end);
                    let places = arguments.followed_by(&result);
                    keep_best(&mut readings, places.map(|places| Judgment::new(id, places, span)));
                }
            }
        }
        readings
    }

    /// Adds the judgments that are spelled as some `notation` declaration allows.
    pub fn add_other_spellings(&self, at: usize, readings: &mut Vec<Reading<Judgment>>) {
        for spelling in self.vocabulary.judgment_spellings {
            // A quick test first: each word of the row must be somewhere in the rest of the text.
            let mut words = spelling.row.iter().filter_map(RowItem::word);
            if !words.all(|word| self.occurs_later(at, word)) {
                continue;
            }
            let start = Reading::new(Vec::new(), at, costs::OTHER_SPELLING);
            for arguments in self.read_row(&spelling.row, start, LastArgument::AnyTerm) {
                let span = self.span(at, arguments.end);
                keep_best(readings, arguments.map(|terms| spelling.meaning(&terms, span)));
            }
        }
    }

    /// Returns the cost of using a relation or a function. Of two that have the same sign, the one
    /// about narrower sorts is cheaper. A function is about its arguments, and a relation about its
    /// *subject*, such as the `t` of `Γ ⊢ t : T`. A relation also costs more if it is declared in a
    /// later file (*generation*) than the text that is being read.
    pub fn cost_of_relation(&self, relation: &Relation) -> u32 {
        let sorts_about = |relation: &Relation| match relation.style {
            RelationStyle::Function => relation.places[..relation.left_places].to_vec(),
            _ => vec![relation.subject_sort()],
        };
        let is_within = |inner: &Relation, outer: &Relation| {
            let inner_sorts = sorts_about(inner);
            let outer_sorts = sorts_about(outer);
            inner_sorts.len() == outer_sorts.len()
                && inner_sorts
                    .iter()
                    .zip(outer_sorts)
                    .all(|(inner, outer)| self.fits(*inner, outer))
        };
        let is_same_kind = |rival: &Relation| match relation.style {
            RelationStyle::Function => rival.style == RelationStyle::Function,
            _ => rival.is_declared(),
        };
        let narrower_rivals = self
            .relations
            .iter()
            .filter(|rival| rival.arrow == relation.arrow && rival.span != relation.span)
            .filter(|rival| is_same_kind(rival))
            .filter(|rival| is_within(rival, relation) && !is_within(relation, rival));
        narrower_rivals.count() as u32 * costs::NARROWER_RIVAL
            + self.cost_of_generation(relation.generation)
    }

    /// Adds the closed calls of one function whose first argument, `first`, has been read.
    fn add_calls_with_first(
        &self,
        id: RelationId,
        at: usize,
        first: &Reading<ParsedTerm>,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        if first.value.edge.is_closed() && first.end > at {
            let is_wordless =
                self.relations[id.0].call_row().iter().all(|item| item.word().is_none());
            let cost = costs::when(is_wordless, costs::WORDLESS_CALL);
            let start = first.with_value(vec![first.value.pattern.clone()]).plus_cost(cost);
            self.add_closed_calls(id, at, start, readings);
        }
    }

    fn add_closed_calls(
        &self,
        id: RelationId,
        at: usize,
        start: Arguments,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        for arguments in self.read_row(self.relations[id.0].call_row(), start, LastArgument::Closed)
        {
            keep_best(readings, self.call(id, at, arguments).into_closed());
        }
    }

    /// Makes a call of a whole row, which starts at `at`.
    fn call(&self, id: RelationId, at: usize, arguments: Arguments) -> Reading<Pattern> {
        let function = &self.relations[id.0];
        let span = self.span(at, arguments.end);
        arguments
            .map(|terms| Pattern::new(Form::Call(id, terms), result_sort(function), span))
            .plus_cost(self.cost_of_relation(function))
    }

    /// Reads the words and terms of a row. `start` holds the row's first term, or no term.
    fn read_row(&self, row: &[RowItem], start: Arguments, last: LastArgument) -> Vec<Arguments> {
        let first_unread = start.value.len();
        let mut partials = vec![start];
        // The readings that leave out a comma and the list after it: `f(n)` for `f(n, z...)`.
        let mut without_list = Vec::new();
        for (index, item) in row.iter().enumerate().skip(first_unread) {
            let mut longer = Vec::new();
            match item.symbol {
                RowSymbol::Word(word) => {
                    for partial in &partials {
                        // Both methods match a word, but `expect` also names the word in a syntax
                        // error. That helps only once the row has begun to match.
                        let end = if index == first_unread {
                            self.word(partial.end, word)
                        } else {
                            self.expect(partial.end, word)
                        };
                        longer.extend(end.map(|end| partial.clone().ending_at(end)));
                    }
                    if word == ","
                        && let Some(sort) = row.get(index + 1).and_then(RowItem::sort)
                        && self.is_sort_of_ellipsis(sort)
                    {
                        without_list = partials
                            .iter()
                            .map(|partial| self.with_empty_list(partial, sort))
                            .collect();
                    }
                }
                RowSymbol::Metavariable(_, sort) => {
                    longer.append(&mut without_list);
                    for partial in &partials {
                        let arguments = if index == 0 {
                            self.outer_arguments(sort, partial.end, LastArgument::AnyTerm)
                        } else if index + 1 == row.len() {
                            self.outer_arguments(sort, partial.end, last)
                        } else {
                            self.whole_terms(sort, partial.end)
                        };
                        for argument in &arguments {
                            keep_best(&mut longer, partial.followed_by(argument));
                        }
                    }
                }
            }
            if longer.is_empty() && without_list.is_empty() {
                return Vec::new();
            }
            partials = longer;
        }
        partials
    }

    /// Returns the readings of an argument at the start or at the end of a row. Where a closed term
    /// is wanted, a list without brackets will do, at a cost.
    fn outer_arguments(
        &self,
        sort: SortId,
        at: usize,
        allowed: LastArgument,
    ) -> Vec<Reading<Pattern>> {
        let cost_if_allowed = |term: &Reading<ParsedTerm>| match allowed {
            LastArgument::AnyTerm => Some(0),
            LastArgument::Closed if term.end == at => None,
            LastArgument::Closed if term.value.edge.is_closed() => Some(0),
            LastArgument::Closed => self.grammar[sort].list.map(|_| costs::OPEN_LIST_ARGUMENT),
        };
        self.terms(sort, at)
            .iter()
            .filter_map(|term| {
                cost_if_allowed(term).map(|cost| term.without_edge().plus_cost(cost))
            })
            .collect()
    }

    fn with_empty_list(&self, arguments: &Arguments, sort: SortId) -> Arguments {
        let end = arguments.end;
        let list = Pattern::new(Form::List(Vec::new()), sort, self.span(end, end));
        arguments.followed_by(&Reading::new(list, end, 0))
    }

    /// Whether the sort is that of a `z...` in a declaration.
    fn is_sort_of_ellipsis(&self, sort: SortId) -> bool {
        let sort = &self.grammar[sort];
        sort.is_implicit && sort.list.is_some() && sort.list_style.brackets.is_none()
    }
}

fn result_sort(function: &Relation) -> SortId {
    function.places[function.left_places]
}
