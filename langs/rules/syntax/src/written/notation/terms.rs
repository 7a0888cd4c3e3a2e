//! Finds every reading of a term of a given sort at a position in a rule.
//!
//! A *reading* is one way to parse the text from a byte position `at`: a value, an end and a cost.
//! The cheapest reading wins, and `keep_best` drops the dearer of two rivals. A term's *edge* says
//! how tightly the term binds at its ends. An edge is *shared* if the term is in the notation that
//! all sorts share, as a metavariable or `(t)` is, and not in a *form* (production) of one sort.
//! The parser also reads *prompt text*: a judgment that a user types at the prompt or in a proof.
//!
//! This is the centre of the parser. It first collects every way in which a term can start: a
//! metavariable, a literal, a form of the grammar, a term of an included sort, and so on. Then it
//! extends each of those readings with operators and substitutions, for as long as any apply.
//!
//! ```text
//! Term t ::= x | t "-" t {left 3} | t "*" t {left 4}        the text:  t1 - t2 * t3
//!
//! first operand    t1
//! extended         t1 - t2    and    t1 - (t2 * t3)
//! not built        (t1 - t2) * t3, since `-` binds too loosely to be an operand of `*`
//! ```

use std::rc::Rc;

use lectern_terms::grammar::{LOOSEST, Production};
use lectern_terms::rule::{Form, Pattern, Syntax};
use lectern_terms::term::{ConstructorId, SortId};

use super::contexts::has_hole;
use super::costs;
use super::forms::EarlierForms;
use super::parsed_term::{ANY_TERM, Edge, ParsedTerm};
use super::parser::{Parser, SharedReadings, Sought};
use super::reading::{Flaw, Reading, best_of, keep_best};
use crate::outline::Format;
use crate::written::arithmetic::is_arithmetic;

impl Parser<'_> {
    /// Returns the best reading of each stretch from `at` as a term that is no operand, and so
    /// needs no edge. Such a term may also be the call of an infix function, as in `S ∨ T`.
    pub fn whole_terms(&self, sort: SortId, at: usize) -> Vec<Reading<Pattern>> {
        let mut readings = best_of(self.terms(sort, at).iter().map(Reading::without_edge));
        for call in self.loose_calls(sort, at) {
            keep_best(&mut readings, call);
        }
        readings
    }

    /// Returns every reading from `at` of a term that may stand where `sort` is wanted.
    pub fn terms(&self, sort: SortId, at: usize) -> SharedReadings {
        self.operands(sort, LOOSEST, at)
    }

    /// Like [`Parser::terms`], but may leave out the operators whose level is below `loosest`, for
    /// a caller that has no use for them. Otherwise each operand of `1 + 1 + ...` would be read
    /// with all the rest of the sum. In a short line it is faster to share one search among callers.
    pub fn operands(&self, sort: SortId, loosest: u32, at: usize) -> SharedReadings {
        let loosest = if self.is_long_line { loosest } else { LOOSEST };
        self.memoised(Sought::Terms { sort, loosest }, at, || {
            self.extend_repeatedly(self.first_operands(sort, at), |left, longer| {
                self.add_operators(sort, loosest, at, left, longer);
                // A *change* is a substitution or an update, such as `t[x ↦ v]` or `Γ, x:T`.
                self.add_postfix_changes(sort, at, left, longer);
                if loosest == LOOSEST {
                    self.add_map_extensions(sort, at, left, longer);
                }
            })
        })
    }

    /// Adapts a *computation* (a metavariable, a call or a built-in operation) to stand where
    /// `sort` is wanted, with a test of its sort at run time if one is needed. Returns `None` if it
    /// cannot have that sort.
    pub fn computation_as(
        &self,
        computation: &Reading<ParsedTerm>,
        sort: SortId,
    ) -> Option<Reading<ParsedTerm>> {
        let grammar = self.grammar;
        let ParsedTerm { pattern, edge } = &computation.value;
        // The sort of type schemes admits every term too, but counts as a particular sort.
        let is_type_scheme = pattern.sort == SortId::SCHEME;
        let mut cost = 0;
        let adapted = match &*pattern.form {
            // `_` or `?a` takes on whichever sort is wanted, though some sorts are unlikely.
            _ if self.is_wildcard_or_unknown(pattern) => {
                if grammar[sort].list.is_some() && !self.may_be_whole_list(pattern) {
                    cost += costs::ELEMENT_AS_WHOLE_LIST;
                }
                if self.is_prompt_text() && grammar.is_finite(sort) {
                    cost += costs::UNKNOWN_AS_OPERATOR;
                }
                Pattern { sort, ..pattern.clone() }
            }
            // `as_set` changes a pattern only if `sort` is a sort of sets.
            Form::Variable(_) | Form::Indexed { .. } if self.fits(pattern.sort, sort) => {
                pattern.clone().as_set(grammar, sort)
            }
            // A metavariable of no particular sort is tested by `cast`. Such a metavariable never
            // stands for a component (an environment or a store).
            Form::Variable(_) | Form::Indexed { .. }
                if !is_type_scheme
                    && grammar.admits_everything(pattern.sort)
                    && grammar[sort].component.is_none() =>
            {
                cost += costs::UNSORTED_METAVARIABLE;
                pattern.clone().cast(grammar, sort)
            }
            // A name that the user has defined, as by `define three = 3`, has a meaning per sort.
            Form::Literal(_) => {
                let meaning = self.definition_behind(pattern)?.meaning_as(grammar, sort)?;
                Pattern::literal(meaning.term.clone(), meaning.sort, pattern.span)
            }
            // Abstract syntax, as in `App(t1, t2)`. A head is the number of a constructor.
            Form::Node(id, ..) if grammar.may_admit(sort, id.head()) => pattern.clone(),
            Form::Apply(..) | Form::Call(..) if self.may_give(pattern.sort, sort) => {
                // `computations` sets `is_in_shared_notation` only on a call such as `add(n1, n2)`.
                let is_called_by_name =
                    matches!(*pattern.form, Form::Apply(..)) && edge.is_in_shared_notation;
                if is_called_by_name && sort != SortId::ANY {
                    cost += costs::BUILT_IN_CALL;
                }
                pattern.clone().as_set(grammar, sort).cast(grammar, sort)
            }
            _ => return None,
        };
        // The built-in signs have levels of their own, and all bind more loosely than the
        // language's.
        let edge = if edge.level.is_none() {
            Edge::in_shared_notation()
        } else {
            Edge::loosest_in_shared_notation()
        };
        Some(computation.with_value(adapted).with_edge(edge).plus_cost(cost))
    }

    /// Whether the form's first word comes next, or the form starts with no word.
    pub fn may_start(&self, form: &Production, at: usize) -> bool {
        form.first_word().is_none_or(|word| {
            self.word(at, word).or_else(|| self.respelled_word(at, word)).is_some()
        })
    }

    /// Returns the terms that do not start with an operand of one of the sort's own operators.
    fn first_operands(&self, sort: SortId, at: usize) -> Vec<Reading<ParsedTerm>> {
        let expected_before = self.expected_count(at);
        let mut readings = Vec::new();
        for computation in self.computations(at).iter() {
            if let Some(term) = self.computation_as(computation, sort) {
                keep_best(&mut readings, term);
            }
        }
        self.add_literals_and_brackets(sort, at, &mut readings);
        self.add_prefix_changes(sort, at, &mut readings);
        self.add_map_literals(sort, at, &mut readings);
        self.add_lists(sort, at, &mut readings);
        self.add_contexts(sort, at, &mut readings);
        self.add_arithmetic_by_operator(sort, at, &mut readings);
        let earlier = self.add_forms(sort, at, |_any_form| true, &mut readings);
        self.add_terms_of_narrower_sorts(sort, at, earlier, &mut readings);
        if self.is_prompt_text() {
            self.charge_for_stopping_in_forms(at, &mut readings);
        }
        self.add_terms_of_hosts(sort, at, &mut readings);
        self.add_terms_of_wrong_sorts(sort, at, &mut readings);
        if readings.is_empty() {
            // An error should say "expected a Term", and not list every word that can start one.
            let named_sort = if stands_for_any_sort(sort) { SortId::ANY } else { sort };
            self.summarise_expected(at, expected_before, self.grammar[named_sort].phrase);
        }
        readings
    }

    /// Adds `n1 op n2` as a number or a Boolean. With `Exp e ::= n | e op e`, the `n1 op n2` of
    /// `n1 op n2 → n1 op n2` may stand where only an `Int` can, although `Int` has no such form. It
    /// gets the constructor of `e op e` for now, and `arithmetic.rs` later makes a rule with a sum, a
    /// product and so on for each of the form's `signs`: the operators that `op` stands for.
    /// Only rules of format 2 may do this, and not text from the prompt or from a derivation.
    fn add_arithmetic_by_operator(
        &self,
        sort: SortId,
        at: usize,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        let grammar = self.grammar;
        let is_data =
            |sort| grammar.overlap(sort, SortId::DECIMAL) || grammar.overlap(sort, SortId::BOOLEAN);
        let has_signs = |id: &ConstructorId| !grammar[*id].signs.is_empty();
        if self.is_prompt_text() || self.format == Format::One || !is_data(sort) {
            return;
        }
        for id in grammar.constructors().filter(has_signs) {
            // Read a metavariable for each field: one for the sign, and data for the operands.
            let mut fields = Vec::new();
            let mut end = at;
            for item in &grammar[id].items {
                let Some((field, variable)) = item.field().zip(self.metavariable(end)) else {
                    break;
                };
                let is_sign = fields.len() == grammar[id].sign_index();
                let found = variable.value.sort;
                let is_operand = [SortId::DECIMAL, SortId::BOOLEAN]
                    .iter()
                    .any(|data| grammar.is_subsort(found, *data));
                let fits = if is_sign { self.fits(found, field.sort) } else { is_operand };
                if !fits {
                    break;
                }
                end = variable.end;
                fields.push(variable.value);
            }
            if fields.len() == grammar[id].items.len() && !grammar.may_admit(sort, id.head()) {
                let form = Form::Node(id, fields, Syntax::Concrete(0));
                let term = Pattern::new(form, sort, self.span(at, end));
                let term = Reading::new(term, end, costs::OPERATOR_AS_SIGN);
                keep_best(readings, term.with_edge(Edge::loosest_in_shared_notation()));
            }
        }
    }

    /// The parser of programs takes the longest first operand, and prompt text should read alike.
    /// So where `x "(" e ")"` is a form, a reading of `f (a)` that stops after the `f` costs more.
    fn charge_for_stopping_in_forms(&self, at: usize, first_operands: &mut [Reading<ParsedTerm>]) {
        let end_of_first_field = |term: &Reading<ParsedTerm>| {
            let Form::Node(id, fields, Syntax::Concrete(_)) = &*term.value.pattern.form else {
                return None;
            };
            let form = &self.grammar[*id];
            let starts_with_field = form.items.len() > 1 && form.first_word().is_none();
            let is_form =
                starts_with_field && !form.is_operator() && !term.value.edge.is_in_shared_notation;
            // A first field in parentheses, which only prompt text allows, starts later.
            let first = self.source.bytes(fields.first().filter(|_| is_form)?.span);
            (first.start == self.skip(at) && first.end < term.end).then_some(first.end)
        };
        let early_ends: Vec<_> = first_operands.iter().filter_map(end_of_first_field).collect();
        for term in first_operands {
            term.cost += costs::when(early_ends.contains(&term.end), costs::STOPPING_EARLY);
        }
    }

    /// Adds the terms of the sorts that `sort` includes, or of every sort if any term is wanted.
    /// `earlier` is what the sort's own forms have read.
    fn add_terms_of_narrower_sorts(
        &self,
        sort: SortId,
        at: usize,
        mut earlier: EarlierForms,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        let grammar = self.grammar;
        let is_any_sort = stands_for_any_sort(sort);
        // An included sort that only picks out some of this sort's forms, as `Value` may of `Term`,
        // has nothing to add. It counts only if it also has a form that is parsed as its own.
        let included_sorts = grammar[sort].includes.iter().copied().filter(|included| {
            let picks_out_forms = grammar[*included].hosts.contains(&sort);
            !picks_out_forms
                || grammar[*included].productions.iter().any(|id| grammar.is_parsed(*id))
        });
        let every_sort =
            is_any_sort.then(|| [SortId::BOOLEAN].into_iter().chain(grammar.declared_sorts()));
        // Where any term is wanted, each sort with forms of its own is tried as a guess, apart from
        // evaluation contexts and the sorts of repeated groups such as `(l ":" T)*`.
        let guessed_sorts = every_sort.into_iter().flatten().filter(|guess| {
            !grammar[*guess].is_group
                && !grammar[*guess].productions.is_empty()
                && !grammar.is_context(*guess)
        });
        for narrower in included_sorts.chain(guessed_sorts) {
            if !self.may_start_form(narrower, at) {
                continue;
            }
            let cost = if !is_any_sort || narrower == SortId::BOOLEAN {
                0
            } else if grammar[narrower].is_implicit {
                costs::GUESSED_IMPLICIT_SORT
            } else {
                costs::GUESSED_SORT
            };
            let mut later = Vec::new();
            for term in self.terms_of_included(narrower, sort, at).iter() {
                // The notation that all sorts share has already been read for `sort` itself.
                if term.value.edge.is_in_shared_notation && narrower != SortId::ANY {
                    continue;
                }
                // `n1 + n2` computes whichever sort's `+` it is, so one such reading is enough.
                let is_same_arithmetic = |reading: &Reading<ParsedTerm>| {
                    reading.end == term.end && is_arithmetic(grammar, &reading.value.pattern)
                };
                if is_any_sort
                    && self.may_compute()
                    && is_same_arithmetic(term)
                    && readings.iter().any(is_same_arithmetic)
                {
                    continue;
                }
                // The levels of one sort mean nothing in another.
                let edge = Edge { open_ends: term.value.edge.open_ends.clone(), ..Edge::default() };
                let term = term.without_edge().with_edge(edge).plus_cost(cost);
                // Of two included sorts, the one that is declared first has priority. Where any sort
                // will do, none has priority, so their readings compete by cost alone.
                keep_best(if is_any_sort { readings } else { &mut later }, term);
            }
            self.add_unless_read_earlier(sort, at, later, &mut earlier, readings);
        }
    }

    /// A sort such as `Value` picks out some terms of a wider sort, its *host*, and is read with
    /// the host's forms. Adds the terms of the hosts that may belong to `sort`.
    fn add_terms_of_hosts(&self, sort: SortId, at: usize, readings: &mut Vec<Reading<ParsedTerm>>) {
        let grammar = self.grammar;
        let may_belong = |pattern: &Pattern| {
            pattern.constructor().is_some_and(|id| grammar.may_admit(sort, id.head()))
                && (!grammar.is_context(sort) || has_hole(pattern))
        };
        for host in &grammar[sort].hosts {
            for term in self.terms(*host, at).iter().filter(|term| may_belong(&term.value.pattern))
            {
                keep_best(readings, term.clone().plus_cost(costs::FORM_OF_HOST));
            }
        }
    }

    /// When a line is read again to explain an error, adds the terms of all other sorts, each
    /// marked with a flaw. A longer term costs more, so that the error points at as little as it
    /// can.
    fn add_terms_of_wrong_sorts(
        &self,
        sort: SortId,
        at: usize,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        // `recovery` is a second parser of the same line, which exists only for such a reading.
        let Some(recovery) = self.recovery else { return };
        if self.grammar.admits_everything(sort) {
            return;
        }
        for term in recovery.terms(SortId::ANY, at).iter() {
            let pattern = &term.value.pattern;
            if !self.grammar.admits_everything(pattern.sort) && term.end > at {
                let flaw = Some(Rc::new(Flaw::WrongSort { term: pattern.clone(), wanted: sort }));
                let cost = costs::WRONG_SORT + (term.end - at) as u32;
                let flawed = Reading { flaw, ..term.without_edge() };
                keep_best(readings, flawed.plus_cost(cost).in_shared_notation());
            }
        }
    }

    /// A quick test. If it fails, the sort has no reading at `at` but those that all sorts share.
    fn may_start_form(&self, sort: SortId, at: usize) -> bool {
        let declared = &self.grammar[sort];
        sort == SortId::ANY
            || declared.list.is_some()
            || (!declared.hosts.is_empty() && self.has_forms(sort))
            || self.grammar.productions_in(sort).any(|form| self.may_start(form, at))
            || declared.includes.iter().any(|included| self.may_start_form(*included, at))
    }

    /// Returns the terms of the sort `included`, for the sort `outer` that includes it. If `outer`
    /// is also a host of `included` (see `add_terms_of_hosts`), the two would ask each other, so
    /// only the forms of `included` and of the sorts inside it are read.
    fn terms_of_included(&self, included: SortId, outer: SortId, at: usize) -> SharedReadings {
        if !self.grammar[included].hosts.contains(&outer) {
            return self.terms(included, at);
        }
        let mut readings = Vec::new();
        self.add_forms(included, at, |_any_form| true, &mut readings);
        for inner in self.grammar[included].includes.iter().filter(|inner| self.has_forms(**inner))
        {
            for term in self.terms_of_included(*inner, outer, at).iter() {
                keep_best(&mut readings, term.clone());
            }
        }
        readings.into()
    }
}

/// `ANY_TERM` is like `ANY`, but prefers the language's forms to calls of built-in operations.
fn stands_for_any_sort(sort: SortId) -> bool {
    matches!(sort, SortId::ANY | ANY_TERM)
}
