//! The places in a term, and what a program may write in each.

use lectern_kit::{Span, deep};
use lectern_terms::grammar::Grammar;
use lectern_terms::term::{ConstructorId, SortId, Term};

#[derive(Clone, Copy, PartialEq)]
pub struct Place {
    pub sort: SortId,
    /// Set if it takes a list of so many terms of the sort, or more.
    pub at_least: Option<usize>,
}

/// A part of a term, and the fields that lead to it.
#[derive(Clone)]
pub struct Position {
    pub path: Vec<usize>,
    pub place: Place,
    pub term: Term,
}

impl Place {
    pub fn of(sort: SortId) -> Place {
        Place { sort, at_least: None }
    }

    /// That of a field of the term which is here.
    pub fn inside(self, grammar: &Grammar, term: &Term, index: usize) -> Place {
        match term.constructor() {
            Some(ConstructorId::LIST) if self.at_least.is_some() => Place::of(self.sort),
            Some(ConstructorId::LIST) => {
                let list = grammar[self.sort].list.or_else(|| {
                    grammar.included_in(self.sort).into_iter().find_map(|own| grammar[own].list)
                });
                Place::of(list.map_or(SortId::ANY, |list| list.sort))
            }
            id => id.and_then(|id| grammar[id].fields().nth(index)).map_or(
                Place::of(SortId::ANY),
                |field| Place { sort: field.sort, at_least: field.list.map(|list| list.at_least) },
            ),
        }
    }

    /// Going by the term's outside.
    pub fn takes(self, grammar: &Grammar, term: &Term) -> bool {
        match self.at_least {
            Some(least) => term.as_list().is_some_and(|list| list.len() >= least),
            None => grammar.admits(self.sort, term),
        }
    }

    /// The term as it would be read here, unless only rules can make it.
    pub fn written(self, grammar: &Grammar, term: &Term) -> Option<Term> {
        let id = match (term, term.constructor()) {
            (Term::Location(_) | Term::Unknown(_), _) => return None,
            (Term::Node(_), Some(id)) if let Some(end) = grammar.end_of_chain(id) => term
                .fields()
                .last()?
                .constructor()
                .filter(|rest| [id, end].contains(rest))
                .map(|_| id)?,
            (_, Some(id)) if grammar[id].hidden && id.index() >= ConstructorId::BUILT_IN.len() => {
                return None;
            }
            (Term::Node(_), Some(id)) => id,
            _ => return self.takes(grammar, term).then(|| term.clone()),
        };
        let field =
            |(index, field)| deep(|| self.inside(grammar, term, index).written(grammar, field));
        let fields = term.fields().iter().enumerate().map(field).collect::<Option<_>>()?;
        let term = grammar.sorted_if_set(self.sort, Term::node(id, Span::default(), fields));
        self.takes(grammar, &term).then_some(term)
    }

    /// The whole first, and each part before its own.
    pub fn positions(self, grammar: &Grammar, term: &Term) -> Vec<Position> {
        let mut all = vec![Position { path: Vec::new(), place: self, term: term.clone() }];
        let mut next = 0;
        while let Some(Position { path, place, term }) = all.get(next).cloned() {
            all.extend(term.fields().iter().enumerate().map(|(index, field)| Position {
                path: [&path[..], &[index]].concat(),
                place: place.inside(grammar, &term, index),
                term: field.clone(),
            }));
            next += 1;
        }
        all
    }
}

pub fn replaced_at(term: &Term, path: &[usize], new: Term) -> Term {
    match path.split_first() {
        Some((index, rest)) => {
            term.with_field(*index, replaced_at(&term.fields()[*index], rest, new))
        }
        None => new,
    }
}

/// Binders count for nothing: this may capture, which is often the point.
pub fn replaced_everywhere(term: &Term, old: &Term, new: &Term) -> Term {
    match term.constructor() {
        _ if term == old => new.clone(),
        Some(id) if !term.fields().is_empty() => {
            let fields = term.fields().iter().map(|field| replaced_everywhere(field, old, new));
            Term::node(id, Span::default(), fields.collect())
        }
        _ => term.clone(),
    }
}

/// In nodes, counted no further than is of interest.
pub fn size<'t>(terms: impl IntoIterator<Item = &'t Term>) -> usize {
    const LARGEST: usize = 400;
    let (mut pending, mut size): (Vec<_>, _) = (terms.into_iter().collect(), 0);
    while let Some(term) = pending.pop().filter(|_| size < LARGEST) {
        size += if let Term::Map(map) = term { 1 + map.len().min(8) } else { 1 };
        pending.extend(term.fields());
    }
    size
}

/// The size, and then how odd the terms are. Less is easier to read.
pub fn weight<'t>(terms: impl IntoIterator<Item = &'t Term> + Clone) -> (usize, u64) {
    (size(terms.clone()), terms.into_iter().map(oddness).sum())
}

fn oddness(term: &Term) -> u64 {
    match term {
        Term::Integer(n) => 2 * n.unsigned_abs().min(1 << 40) + u64::from(*n < 0),
        Term::Name(name) => {
            name.name()
                .as_str()
                .bytes()
                .map(|letter| if letter.is_ascii_alphabetic() { u64::from(letter) } else { 200 })
                .sum::<u64>()
                + 10
        }
        Term::Map(map) => map.iter().map(|(_, value)| 100 + oddness(value)).sum(),
        _ => term.head() as u64 + term.fields().iter().map(oddness).sum::<u64>(),
    }
}
