//! Terms in the language's own syntax, with metavariables.

use std::cell::{Cell, RefCell};
use std::collections::hash_map::Entry;
use std::ops::Deref;
use std::rc::Rc;

use lectern_kit::syntax::Names;
use lectern_kit::{Name, deep, interrupt};
use lectern_terms::grammar::{Grammar, Production};
use lectern_terms::rule::{Form, Pattern};
use lectern_terms::term::{SortId, Term, head};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::found::{Ambiguity, Found, Reading, best_of, keep};
use super::scanner::Scanner;
use super::typed::Typed;
use crate::grammar::{Relation, unescape};
use crate::outline::Format;
use crate::written::computing::is_arithmetic;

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
    /// How many searches are under way, one inside another; [`TOO_DEEP`] for good, once it has been.
    depth: Cell<usize>,
}

/// It bounds the depth of a pattern, so that code over one may simply recurse.
const TOO_DEEP: usize = 2_500;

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
    pub open: OpenEnds,
    /// Every sort reads it in the same way, so it need not be passed on from an included one.
    pub is_generic: bool,
}

pub type OpenEnds = SmallVec<[(SortId, u32); 2]>;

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
            memo: RefCell::new(FxHashMap::with_capacity_and_hasher(
                (scanner.end - scanner.start).min(100),
                Default::default(),
            )),
            nothing: Rc::default(),
            depth: Cell::new(0),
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
        self.loose_calls(sort, at).into_iter().for_each(|call| keep(&mut phrases, call));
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
            Entry::Occupied(known) if self.can_afford(known.get().len()) => {
                return known.get().clone();
            }
            Entry::Occupied(_) => return self.nothing.clone(),
            // Recording no reading first stops a sort that holds `any` from asking for itself.
            Entry::Vacant(new) => new.insert(self.nothing.clone()),
        };
        self.depth.update(|depth| TOO_DEEP.min(depth + 1));
        let found =
            if interrupt::check().is_ok() && self.can_afford(1) { deep(find) } else { Vec::new() };
        self.depth.update(|depth| if depth < TOO_DEEP { depth - 1 } else { depth });
        // Each reading was compared with the others.
        if found.is_empty() || !self.can_afford(found.len().pow(2) / 16) {
            return self.nothing.clone();
        }
        let found = Operands::from(found);
        self.memo.borrow_mut().insert((at, sort), found.clone());
        found
    }

    pub fn can_afford(&self, readings: usize) -> bool {
        let spend = |typed: &Typed| {
            typed.budget.replace(typed.budget.get().saturating_sub(readings as u64)) > 0
        };
        self.typed.is_none_or(spend) && self.depth.get() < TOO_DEEP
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

    /// Whether what is computed as one sort could be of the other.
    pub fn may_give(&self, sort: SortId, wanted: SortId) -> bool {
        let lists = self.grammar[sort].list.zip(self.grammar[wanted].list);
        self.grammar.overlap(sort, wanted)
            && lists.is_none_or(|(own, wanted)| self.grammar.overlap(own.sort, wanted.sort))
    }

    fn add_first_operands(&self, sort: SortId, at: usize, all: &mut Vec<Found<Operand>>) {
        let (grammar, misses) = (self.grammar, self.misses(at));
        for found in self.computations(at).iter() {
            if let Some(placed) = self.place(found, sort) {
                keep(all, placed);
            }
        }
        self.add_literals_and_brackets(sort, at, all);
        self.add_prefix_changes(sort, at, all);
        self.add_map_literals(sort, at, all);
        self.add_lists(sort, at, all);
        self.add_contexts(sort, at, all);
        self.add_forms(sort, at, |_| true, all);
        let is_open = matches!(sort, SortId::ANY | ANY_TERM);
        let candidates =
            is_open.then(|| [SortId::BOOLEAN].into_iter().chain(grammar.declared_sorts()));
        let everything = candidates.into_iter().flatten().filter(|inner| {
            !grammar[*inner].is_group
                && !grammar[*inner].productions.is_empty()
                && !grammar.is_context(*inner)
        });
        let included = grammar[sort].includes.iter().copied().filter(|inner| {
            !grammar[*inner].hosts.contains(&sort)
                || grammar[*inner].productions.iter().any(|id| grammar.is_parsed(*id))
        });
        for inner in included.chain(everything).filter(|inner| self.may_start_form(*inner, at)) {
            let cost = match is_open && inner != SortId::BOOLEAN {
                true if grammar[inner].is_implicit => 4,
                is_foreign => u32::from(is_foreign),
            };
            let is_own =
                |found: &&Found<Operand>| !found.value.edge.is_generic || inner == SortId::ANY;
            for found in self.own_terms(inner, sort, at).iter().filter(is_own) {
                // `n1 + n2` computes, whichever sort's `+` it is.
                let computes = |other: &Found<Operand>| {
                    other.end == found.end && is_arithmetic(grammar, &other.value.pattern)
                };
                if is_open
                    && self.scanner.typed.is_none_or(|typed| typed.computes)
                    && computes(found)
                    && all.iter().any(computes)
                {
                    continue;
                }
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

    pub fn add_literals_and_brackets(
        &self,
        sort: SortId,
        at: usize,
        all: &mut Vec<Found<Operand>>,
    ) {
        for found in self.literals(sort, at) {
            let edge = self.edge_of_number(sort, &found.value);
            keep(
                all,
                edge.map_or_else(
                    || generic(found.clone()),
                    |edge| found.with(Operand { pattern: found.value.clone(), edge }),
                ),
            );
        }
        self.bracketed(sort, at).into_iter().for_each(|found| keep(all, generic(found)));
    }

    /// Whether it is `_`, or one of the unknowns of typed text. These take any sort.
    pub fn is_hole(&self, pattern: &Pattern) -> bool {
        let name = pattern.as_variable().map(Name::as_str);
        name.is_some_and(|name| {
            name.starts_with(['?', '_']) && self.grammar.sort_of(name).is_none()
        })
    }

    /// Whether it has any terms but those that every sort reads.
    pub fn has_forms(&self, sort: SortId) -> bool {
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

    pub fn may_start(&self, form: &Production, at: usize) -> bool {
        form.first_word().is_none_or(|word| self.word(at, word).is_some())
    }

    /// The terms of an included sort, but not by way of a host that is asking for them.
    fn own_terms(&self, inner: SortId, outer: SortId, at: usize) -> Operands {
        if !self.grammar[inner].hosts.contains(&outer) {
            return self.terms(inner, at);
        }
        let mut all = Vec::new();
        self.add_forms(inner, at, |_| true, &mut all);
        for deeper in self.grammar[inner].includes.iter().filter(|deeper| self.has_forms(**deeper))
        {
            self.own_terms(*deeper, outer, at)
                .iter()
                .for_each(|found| keep(&mut all, found.clone()));
        }
        all.into()
    }

    /// A metavariable or a computation, as it may stand where a sort is wanted.
    pub fn place(&self, found: &Found<Operand>, sort: SortId) -> Option<Found<Operand>> {
        let (grammar, pattern) = (self.grammar, &found.value.pattern);
        let (placed, cost) = match &*pattern.form {
            _ if self.is_hole(pattern) => {
                let is_element = grammar[sort].list.is_some() && !self.is_whole_list(pattern);
                // An unknown is seldom an operator.
                let is_sign = self.typed.is_some() && grammar.is_finite(sort);
                (
                    Pattern { sort, ..pattern.clone() },
                    2 * u32::from(is_element) + u32::from(is_sign),
                )
            }
            Form::Variable(_) | Form::Indexed { .. } if self.fits(pattern.sort, sort) => {
                (pattern.clone().as_set(grammar, sort), 0)
            }
            Form::Variable(_) | Form::Indexed { .. }
                if pattern.sort != SortId::SCHEME
                    && grammar.is_unsorted(pattern.sort)
                    && grammar[sort].component.is_none() =>
            {
                (pattern.clone().cast(grammar, sort), 4)
            }
            Form::Node(id, ..) if grammar.may_admit(sort, id.head()) => (pattern.clone(), 0),
            Form::Apply(..) | Form::Call(..) if self.may_give(pattern.sort, sort) => {
                let is_named =
                    matches!(*pattern.form, Form::Apply(..)) && found.value.edge.is_generic;
                (
                    pattern.clone().as_set(grammar, sort).cast(grammar, sort),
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
            let is_minus_zero =
                &self.rest(self.skip(at))[..end - self.skip(at)] == "-0" && !self.is_format_one();
            all.push(Found::new(number, end, if is_keyword || is_minus_zero { 3 } else { 0 }));
        }
        if let Some((_, text, end)) = self.quoted(at) {
            let span = self.span(at, end);
            if admits(head::STRING) && self.vocabulary.has_strings {
                all.push(Found::new(
                    Pattern::literal(Term::string(unescape(text)), SortId::STRING, span),
                    end,
                    0,
                ));
            } else if admits(head::NAME) && self.typed.is_none() {
                all.push(Found::new(
                    Pattern::literal(Term::name(Name::new(text), span), SortId::NAME, span),
                    end,
                    0,
                ));
            }
        }
        all.extend(self.sign_as_name(at).filter(|_| admits(head::NAME)));
        self.add_typed_literals(sort, at, &mut all);
        all
    }

    /// Where names are atoms, the `+` of `(+ e1 e2)` needs no quotes. Any other reading comes first.
    fn sign_as_name(&self, at: usize) -> Option<Found<Pattern>> {
        let has_atoms = self.vocabulary.signature.options.lexicon.names == Names::Atoms;
        if !has_atoms || self.typed.is_some() || !self.source.text()[..at].ends_with('(') {
            return None;
        }
        let (sign, _) = self.rest(at).split_once(' ')?;
        let is_sign = sign.chars().all(|letter| "+-*/<>=!&|%^".contains(letter));
        (is_sign && !sign.is_empty() && !self.grammar.has_word(sign)).then(|| {
            let (span, end) = (self.span(at, at + sign.len()), at + sign.len());
            Found::new(
                Pattern::literal(Term::name(Name::new(sign), span), SortId::NAME, span),
                end,
                100,
            )
        })
    }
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
