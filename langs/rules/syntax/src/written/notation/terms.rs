//! Terms in the language's own syntax, with metavariables.

use std::cell::RefCell;
use std::collections::hash_map::Entry;
use std::ops::Deref;
use std::rc::Rc;

use lectern_kit::{Name, deep, interrupt};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::found::{Ambiguity, Found, Reading, best_of, keep};
use super::scanner::Scanner;
use crate::grammar::{Field, Grammar, Meaning, Production, Relation, Symbol, signs, unescape};
use crate::outline::Format;
use crate::term::{ConstructorId, SortId, Term, head};
use crate::written::pattern::{Form, Pattern, Syntax};

pub struct Parser<'v> {
    scanner: Scanner<'v>,
    pub grammar: &'v Grammar,
    pub relations: &'v [Relation],
    /// Set while looking for why there is no reading: it lends terms of the wrong sort.
    pub recovery: Option<&'v Parser<'v>>,
    /// By position, and by sort or else for computations.
    memo: RefCell<FxHashMap<(usize, Option<SortId>), Operands>>,
    /// Most searches find nothing, and share this.
    nothing: Operands,
}

pub type Operands = Rc<[Found<Operand>]>;

/// A term, with what decides which operators may take it without brackets.
#[derive(Clone)]
pub struct Operand {
    pub pattern: Pattern,
    pub edge: Edge,
}

#[derive(Clone, Default, PartialEq)]
pub struct Edge {
    /// The level of its outermost form, if that is open at an end.
    pub level: Option<u32>,
    /// Whether it is open at its left end.
    pub is_operator: bool,
    /// The fields that it ends with, each with the loosest operator that would go into it.
    pub open: SmallVec<[(SortId, u32); 2]>,
    /// Every sort reads it in the same way, so it need not be passed on from an included one.
    pub is_generic: bool,
}

/// A place for any term, where the language's own syntax comes before the built-in operations.
pub const ANY_TERM: SortId = SortId::SCHEME;

impl<'v> Deref for Parser<'v> {
    type Target = Scanner<'v>;

    fn deref(&self) -> &Scanner<'v> {
        &self.scanner
    }
}

impl<'v> Parser<'v> {
    pub fn new(scanner: Scanner<'v>) -> Self {
        let signature = scanner.vocabulary.signature;
        Parser {
            memo: RefCell::new(FxHashMap::with_capacity_and_hasher(100, Default::default())),
            nothing: Rc::default(),
            scanner,
            grammar: &signature.grammar,
            relations: &signature.relations,
            recovery: None,
        }
    }

    /// A term that fills a whole place, and so may be an infix function's.
    pub fn phrases(&self, sort: SortId, at: usize) -> Vec<Found<Pattern>> {
        let terms = self.terms(sort, at);
        let mut phrases =
            best_of(terms.iter().map(|found| found.with(found.value.pattern.clone())));
        self.add_infix_calls(sort, at, &mut phrases);
        phrases
    }

    /// Every reading that starts here of a term that may stand where `sort` is wanted.
    pub fn terms(&self, sort: SortId, at: usize) -> Operands {
        self.remembered(Some(sort), at, || {
            let mut readings = Vec::new();
            self.add_first_operands(sort, at, &mut readings);
            grow(readings, |left, grown| {
                self.add_operators(sort, at, left, grown);
                self.add_postfix_changes(sort, at, left, grown);
            })
        })
    }

    pub fn remembered(
        &self,
        sort: Option<SortId>,
        at: usize,
        find: impl FnOnce() -> Vec<Found<Operand>>,
    ) -> Operands {
        match self.memo.borrow_mut().entry((at, sort)) {
            Entry::Occupied(known) => return known.get().clone(),
            // Recording no reading first stops a sort that holds `any` from asking for itself.
            Entry::Vacant(new) => new.insert(self.nothing.clone()),
        };
        let found = if interrupt::check().is_ok() { deep(find) } else { Vec::new() };
        if found.is_empty() {
            return self.nothing.clone();
        }
        let found = Operands::from(found);
        self.memo.borrow_mut().insert((at, sort), found.clone());
        found
    }

    /// Whether a metavariable of one sort may stand for the other.
    pub fn fits(&self, sort: SortId, wanted: SortId) -> bool {
        let grammar = self.grammar;
        let (spaces, wanted_spaces) = (grammar[sort].name_spaces, grammar[wanted].name_spaces);
        let is_other_name =
            self.format == Format::Two && spaces != u64::MAX && spaces & !wanted_spaces != 0;
        let is_other_list = grammar[sort]
            .list
            .zip(grammar[wanted].list)
            .is_some_and(|(own, wanted)| !grammar.is_subsort(own.sort, wanted.sort));
        let is_other_component =
            grammar[sort].component.zip(grammar[wanted].component).is_some_and(|(a, b)| a != b);
        grammar.is_subsort(sort, wanted) && !is_other_name && !is_other_list && !is_other_component
    }

    fn add_first_operands(&self, sort: SortId, at: usize, all: &mut Vec<Found<Operand>>) {
        let (grammar, misses) = (self.grammar, self.misses(at));
        for found in self.computations(at).iter() {
            if let Some(placed) = self.place(found, sort) {
                keep(all, placed);
            }
        }
        self.literals(sort, at).into_iter().for_each(|found| keep(all, generic(found)));
        if let Some(inside) = self.word(at, "(") {
            for found in self.phrases(sort, inside) {
                self.expect(found.end, ")")
                    .into_iter()
                    .for_each(|end| keep(all, generic(found.clone().ending(end).costing(1))));
            }
        }
        self.add_prefix_changes(sort, at, all);
        self.add_map_literals(sort, at, all);
        self.add_lists(sort, at, all);
        self.add_contexts(sort, at, all);
        self.add_forms(sort, at, all);
        let is_open = matches!(sort, SortId::ANY | ANY_TERM);
        let candidates =
            is_open.then(|| [SortId::BOOLEAN].into_iter().chain(grammar.declared_sorts()));
        let everything = candidates.into_iter().flatten().filter(|inner| {
            !grammar[*inner].is_group
                && !grammar[*inner].productions.is_empty()
                && !grammar.is_context(*inner)
                && !grammar[*inner].name.starts_with("configuration ")
        });
        let included = grammar[sort].includes.iter().copied().filter(|inner| {
            !grammar[*inner].hosts.contains(&sort)
                || grammar[*inner].productions.iter().any(|id| grammar.is_parsed(*id))
        });
        for inner in included.chain(everything).filter(|inner| self.may_start_form(*inner, at)) {
            let cost = u32::from(is_open && inner != SortId::BOOLEAN);
            let is_own =
                |found: &&Found<Operand>| !found.value.edge.is_generic || inner == SortId::ANY;
            for found in self.own_terms(inner, sort, at).iter().filter(is_own) {
                let Operand { pattern, edge } = found.value.clone();
                let edge = Edge { open: edge.open, ..Edge::default() };
                keep(all, found.with(Operand { pattern, edge }).costing(cost));
            }
        }
        for host in &grammar[sort].hosts {
            let may_be_member = |pattern: &Pattern| {
                pattern.constructor().is_some_and(|id| grammar.may_admit(sort, id.head()))
                    && (!grammar.is_context(sort) || self.has_hole(pattern))
            };
            for found in
                self.terms(*host, at).iter().filter(|found| may_be_member(&found.value.pattern))
            {
                keep(all, found.clone().costing(1));
            }
        }
        if let Some(recovery) = self.recovery.filter(|_| !grammar.is_unsorted(sort)) {
            for found in recovery
                .terms(SortId::ANY, at)
                .iter()
                .filter(|found| !grammar.is_unsorted(found.value.pattern.sort) && found.end > at)
            {
                let ambiguity = Some(Rc::new(Ambiguity::Misfit(found.value.pattern.clone(), sort)));
                let recovered = Found { ambiguity, ..found.with(found.value.pattern.clone()) };
                keep(all, generic(recovered.costing(1000 + (found.end - at) as u32)));
            }
        }
        if all.is_empty() {
            self.miss_whole(at, misses, grammar[if is_open { SortId::ANY } else { sort }].phrase);
        }
    }

    /// Whether it has any terms but those that every sort reads.
    fn has_forms(&self, sort: SortId) -> bool {
        let own = &self.grammar[sort];
        sort == SortId::ANY
            || !own.productions.is_empty()
            || own.list.is_some()
            || own.includes.iter().any(|inner| self.has_forms(*inner))
    }

    /// If not, it has no reading here but those that every sort has.
    fn may_start_form(&self, sort: SortId, at: usize) -> bool {
        let own = &self.grammar[sort];
        sort == SortId::ANY
            || own.list.is_some()
            || (!own.hosts.is_empty() && self.has_forms(sort))
            || self.grammar.productions_in(sort).any(|form| self.may_start(form, at))
            || own.includes.iter().any(|inner| self.may_start_form(*inner, at))
    }

    fn may_start(&self, form: &Production, at: usize) -> bool {
        form.first_word().is_none_or(|word| self.word(at, word).is_some())
    }

    /// The terms of an included sort, but not by way of a host that is asking for them.
    fn own_terms(&self, inner: SortId, outer: SortId, at: usize) -> Operands {
        if !self.grammar[inner].hosts.contains(&outer) {
            return self.terms(inner, at);
        }
        let mut all = Vec::new();
        self.add_forms(inner, at, &mut all);
        for deeper in self.grammar[inner].includes.iter().filter(|deeper| self.has_forms(**deeper))
        {
            self.own_terms(*deeper, outer, at)
                .iter()
                .for_each(|found| keep(&mut all, found.clone()));
        }
        all.into()
    }

    /// A metavariable or a computation, as it may stand where a sort is wanted.
    fn place(&self, found: &Found<Operand>, sort: SortId) -> Option<Found<Operand>> {
        let (grammar, pattern) = (self.grammar, &found.value.pattern);
        let (placed, cost) = match &*pattern.form {
            Form::Variable(name)
                if name.as_str().starts_with(['?', '_'])
                    && grammar.sort_of(name.as_str()).is_none() =>
            {
                (Pattern { sort, ..pattern.clone() }, 0)
            }
            Form::Variable(_) | Form::Indexed { .. } if self.fits(pattern.sort, sort) => {
                (pattern.clone(), 0)
            }
            Form::Variable(_) | Form::Indexed { .. }
                if pattern.sort != SortId::SCHEME
                    && grammar.is_unsorted(pattern.sort)
                    && grammar[sort].component.is_none() =>
            {
                (pattern.clone().cast(grammar, sort), 4)
            }
            Form::Node(id, ..) if grammar.may_admit(sort, id.head()) => (pattern.clone(), 0),
            Form::Apply(..) | Form::Call(..) if grammar.overlap(pattern.sort, sort) => {
                let is_named =
                    matches!(*pattern.form, Form::Apply(..)) && found.value.edge.is_generic;
                (
                    pattern.clone().cast(grammar, sort),
                    if is_named && sort != SortId::ANY { 3 } else { 0 },
                )
            }
            _ => return None,
        };
        // The signs of computing have levels of their own, and bind more loosely than the language's.
        let is_closed = found.value.edge.level.is_none();
        let edge = Edge {
            level: (!is_closed).then_some(0),
            is_operator: !is_closed,
            open: SmallVec::new(),
            is_generic: true,
        };
        Some(found.with(Operand { pattern: placed, edge }).costing(cost))
    }

    fn literals(&self, sort: SortId, at: usize) -> Vec<Found<Pattern>> {
        let (grammar, mut all) = (self.grammar, Vec::new());
        let admits = |head| grammar.may_admit(sort, head);
        if let Some((number, end)) = self.number(at).filter(|(number, _)| {
            admits(if number.sort == SortId::INTEGER { head::INTEGER } else { head::FRACTION })
        }) {
            let is_keyword = !self.vocabulary.has_integers
                && self.vocabulary.words.contains(&self.rest(self.skip(at))[..end - self.skip(at)]);
            all.push(Found::new(number, end, if is_keyword { 3 } else { 0 }));
        }
        if let Some((_, text, end)) = self.quoted(at) {
            let span = self.span(at, end);
            if admits(head::STRING) && self.vocabulary.has_strings {
                all.push(Found::new(
                    Pattern::literal(Term::string(unescape(text)), SortId::STRING, span),
                    end,
                    0,
                ));
            } else if admits(head::NAME) && self.program.is_none() {
                all.push(Found::new(
                    Pattern::literal(Term::name(Name::new(text), span), SortId::NAME, span),
                    end,
                    0,
                ));
            }
        }
        all.extend(
            self.program_name(at)
                .filter(|_| admits(head::NAME))
                .map(|(name, end)| Found::new(name, end, 0)),
        );
        all
    }

    /// `E[e]`, and a hole or a context where a term is wanted.
    fn add_contexts(&self, sort: SortId, at: usize, all: &mut Vec<Found<Operand>>) {
        let grammar = self.grammar;
        if !self.vocabulary.has_contexts
            || grammar[sort].is_group
            || (!self.has_forms(sort) && sort != ANY_TERM)
        {
            return;
        }
        if let Some(end) = self.any_word(at, &signs::HOLES) {
            keep(
                all,
                generic(Found::new(
                    Pattern::new(
                        Form::Node(ConstructorId::HOLE, Vec::new(), Syntax::Abstract),
                        sort,
                        self.span(at, end),
                    ),
                    end,
                    1,
                )),
            );
        }
        let Some((context, end, _)) =
            self.metavariable(at).filter(|(context, ..)| grammar.is_context(context.sort))
        else {
            return;
        };
        let Some(inside) = self.touching(end, "[") else { return };
        let is_host = |host: &SortId| grammar.is_subsort(*host, sort);
        if !grammar.is_context(sort)
            && !grammar[context.sort].hosts.is_empty()
            && !grammar[context.sort].hosts.iter().any(is_host)
        {
            return;
        }
        for hole in self.hole_sorts(context.sort, sort) {
            for found in self.phrases(hole, inside) {
                let Some(end) = self.expect(found.end, "]") else { continue };
                let plugged = Pattern::new(
                    Form::Plug(context.clone(), found.value.clone()),
                    if grammar.is_unsorted(sort) {
                        grammar[context.sort].hosts.first().copied().unwrap_or(hole)
                    } else {
                        sort
                    },
                    self.span(at, end),
                );
                keep(
                    all,
                    generic(found.with(plugged).ending(end).costing(u32::from(hole != sort))),
                );
            }
        }
        // `E[F]`
        for found in
            self.phrases(context.sort, inside).into_iter().filter(|_| grammar.is_context(sort))
        {
            let Some(end) = self.word(found.end, "]") else { continue };
            keep(
                all,
                generic(
                    found
                        .with(Pattern::new(
                            Form::Plug(context.clone(), found.value.clone()),
                            sort,
                            self.span(at, end),
                        ))
                        .ending(end),
                ),
            );
        }
    }

    /// The sorts of the terms that can fill a context's hole.
    fn hole_sorts(&self, context: SortId, wanted: SortId) -> Vec<SortId> {
        use crate::grammar::Shape;
        fn gather(
            grammar: &Grammar,
            shape: &Shape,
            position: Option<SortId>,
            sorts: &mut Vec<SortId>,
            seen: &mut Vec<SortId>,
        ) {
            match shape {
                Shape::Node(ConstructorId::HOLE, _) => {
                    sorts.extend(position.filter(|sort| !sorts.contains(sort)))
                }
                Shape::Any(inner) if grammar.is_context(*inner) => {
                    let has_bare_hole = grammar.may_admit(*inner, ConstructorId::HOLE.head());
                    sorts.extend(position.filter(|sort| has_bare_hole && !sorts.contains(sort)));
                    if !seen.contains(inner) {
                        seen.push(*inner);
                        grammar[*inner]
                            .contexts
                            .iter()
                            .for_each(|shape| gather(grammar, shape, None, sorts, seen));
                    }
                }
                Shape::Node(ConstructorId::LIST, shapes) => {
                    shapes.iter().for_each(|shape| gather(grammar, shape, position, sorts, seen))
                }
                Shape::Node(id, shapes) => {
                    shapes.iter().zip(grammar[*id].fields()).for_each(|(shape, field)| {
                        gather(grammar, shape, Some(field.sort), sorts, seen)
                    })
                }
                _ => {}
            }
        }
        let mut sorts = Vec::new();
        let position = Some(wanted)
            .filter(|sort| !self.grammar.is_unsorted(*sort) && !self.grammar.is_context(*sort));
        gather(self.grammar, &Shape::Any(context), position, &mut sorts, &mut Vec::new());
        sorts
    }

    fn has_hole(&self, pattern: &Pattern) -> bool {
        pattern.any(&|part| part.constructor() == Some(ConstructorId::HOLE))
    }

    fn add_operators(
        &self,
        sort: SortId,
        at: usize,
        left: &Found<Operand>,
        all: &mut Vec<Found<Operand>>,
    ) {
        let (grammar, edge) = (self.grammar, &left.value.edge);
        for id in grammar[sort]
            .productions
            .iter()
            .filter(|id| grammar[**id].is_operator() && grammar.is_parsed(**id))
        {
            let operator = &grammar[*id];
            // As in programs, an operator goes into the innermost term that will have it.
            let goes_inside = |(inner, loosest): &(SortId, u32)| match *inner == sort {
                true => operator.level >= *loosest,
                false => grammar[*inner].includes.contains(&sort),
            };
            // In `f - 1` the minus is the operator, and not the start of an argument.
            let is_next = |other: &Production| {
                other.is_operator()
                    && other.operator_word().is_some_and(|word| self.word(left.end, word).is_some())
            };
            let is_plausible = match operator.operator_word() {
                Some(word) => self.word(left.end, word).is_some(),
                None => {
                    !self.rest(self.skip(left.end)).starts_with('-')
                        || !grammar.productions_in(sort).any(is_next)
                }
            };
            let is_computing = edge.is_generic && edge.level.is_some();
            if is_plausible
                && !is_computing
                && edge.level.is_none_or(|level| level >= operator.operand_level(0))
                && !edge.open.iter().any(goes_inside)
            {
                self.add_form(*id, at, Some(left), all);
            }
        }
    }

    /// Of the sort's own productions that are no operators.
    fn add_forms(&self, sort: SortId, at: usize, all: &mut Vec<Found<Operand>>) {
        for id in &self.grammar[sort].productions {
            let production = &self.grammar[*id];
            if self.may_start(production, at)
                && self.grammar.is_parsed(*id)
                && !production.is_operator()
            {
                self.add_form(*id, at, None, all);
            }
        }
    }

    /// Reads a production's items, after its left operand if that is given.
    fn add_form(
        &self,
        id: ConstructorId,
        at: usize,
        left: Option<&Found<Operand>>,
        all: &mut Vec<Found<Operand>>,
    ) {
        let production = &self.grammar[id];
        let is_parentheses = production.meaning == Meaning::Brackets
            && production.first_word() == Some("(")
            && production.fields().all(|field| field.sort == production.sort);
        if is_parentheses {
            return;
        }
        let nothing = Found::new(
            Partial::default(),
            self.word(at, "ε").filter(|_| production.items.is_empty()).unwrap_or(at),
            0,
        );
        let mut partials = vec![left.map_or(nothing, |left| {
            left.with(Partial { fields: vec![left.value.pattern.clone()], ..Partial::default() })
        })];
        for (index, item) in production.items.iter().enumerate().skip(usize::from(left.is_some())) {
            let mut longer = Vec::new();
            for mut partial in partials {
                let glued = partial.value.glued
                    | u32::from(self.touches(partial.end)).checked_shl(index as u32).unwrap_or(0);
                match &item.symbol {
                    Symbol::Word(word) => {
                        let Some(end) = self.expect(partial.end, word) else { continue };
                        (partial.value.glued, partial.value.open) = (glued, SmallVec::new());
                        keep(&mut longer, partial.ending(end));
                    }
                    Symbol::Field(field) => {
                        for found in self.field(field, partial.end) {
                            let fields = partial
                                .value
                                .fields
                                .iter()
                                .cloned()
                                .chain([found.value.pattern.clone()])
                                .collect();
                            keep(
                                &mut longer,
                                partial.then(
                                    &found,
                                    Partial { fields, glued, open: found.value.edge.open.clone() },
                                ),
                            );
                        }
                    }
                }
            }
            if longer.is_empty() {
                return;
            }
            partials = longer;
        }
        for mut partial in partials {
            let Partial { mut fields, glued, mut open } = std::mem::take(&mut partial.value);
            if let Some(last) = production
                .items
                .last()
                .and_then(|item| item.field())
                .filter(|_| production.items.len() > 1)
            {
                let loosest = open
                    .iter()
                    .filter(|(sort, _)| *sort == last.sort)
                    .fold(last.level, |loosest, (_, level)| loosest.min(*level));
                open.retain(|(sort, _)| *sort != last.sort);
                open.push((last.sort, loosest));
            }
            let wraps_any = production.wrapped().is_some()
                && matches!(
                    *fields[0].form,
                    Form::Apply(crate::written::operation::Operation::Cast(_), _)
                );
            // A sort that is all sugar has no terms of its own to wrap.
            let wraps_any = wraps_any
                || (production.wrapped().is_some()
                    && !self.grammar.overlap(fields[0].sort, SortId::ANY));
            let (pattern, cost) = match production.meaning {
                Meaning::Brackets => (Pattern { sort: production.sort, ..fields.remove(0) }, 0),
                Meaning::Builds(own) => (
                    Pattern::new(
                        Form::Node(own, fields, Syntax::Concrete(glued)),
                        production.sort,
                        self.span(at, partial.end),
                    ),
                    u32::from(own != id) + 2 * u32::from(wraps_any),
                ),
                _ => (
                    Pattern::new(
                        Form::Node(id, fields, Syntax::Concrete(glued)),
                        production.sort,
                        self.span(at, partial.end),
                    ),
                    0,
                ),
            };
            let level =
                (production.is_operator() || production.is_open()).then_some(production.level);
            let edge =
                Edge { level, is_operator: production.is_operator(), open, is_generic: false };
            keep(all, partial.with(Operand { pattern, edge }).costing(cost));
        }
    }

    fn field(&self, field: &Field, at: usize) -> Vec<Found<Operand>> {
        if let Some(list) = field.list {
            let lists = self
                .list_parts(field.sort, list.separator, at)
                .into_iter()
                .filter(|found| found.value.len() >= list.at_least);
            return lists
                .map(|found| {
                    generic(found.with(Pattern::new(
                        Form::List(found.value.clone()),
                        SortId::LIST,
                        self.span(at, found.end),
                    )))
                })
                .collect();
        }
        let binds_tightly =
            |edge: &Edge| !edge.is_operator || edge.level.is_none_or(|level| level >= field.level);
        self.terms(field.sort, at)
            .iter()
            .filter(|found| binds_tightly(&found.value.edge))
            .cloned()
            .collect()
    }
}

/// A production that has been read up to some item.
#[derive(Clone, Default)]
struct Partial {
    fields: Vec<Pattern>,
    glued: u32,
    open: SmallVec<[(SortId, u32); 2]>,
}

pub fn generic(found: Found<Pattern>) -> Found<Operand> {
    found.with(Operand {
        pattern: found.value.clone(),
        edge: Edge { is_generic: true, ..Edge::default() },
    })
}

/// Extends the readings, the shortest first, so that each is the best of its text before it is built on.
pub fn grow(
    mut pending: Vec<Found<Operand>>,
    extend: impl Fn(&Found<Operand>, &mut Vec<Found<Operand>>),
) -> Vec<Found<Operand>> {
    let mut done = Vec::with_capacity(pending.len());
    while let Some(shortest) = (0..pending.len()).min_by_key(|index| pending[*index].end) {
        let left = pending.remove(shortest);
        extend(&left, &mut pending);
        pending.retain(|found| found.end > left.end || found.value.edge != left.value.edge);
        done.push(left);
    }
    done
}

impl Edge {
    pub fn is_closed(&self) -> bool {
        self.level.is_none() && self.open.is_empty()
    }
}

impl Reading for Operand {
    fn stands_apart(&self, other: &Operand) -> bool {
        self.edge != other.edge
    }

    fn conflict(&self, other: &Operand) -> Option<Ambiguity> {
        self.pattern.conflict(&other.pattern)
    }
}

impl Reading for Partial {
    fn stands_apart(&self, other: &Partial) -> bool {
        self.open != other.open
    }

    fn conflict(&self, other: &Partial) -> Option<Ambiguity> {
        self.fields.conflict(&other.fields)
    }
}
