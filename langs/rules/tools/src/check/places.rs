//! The subterms of a term, each with its place: what the grammar allows where the subterm stands.
//!
//! Random testing replaces subterms, to vary a test or to shrink a counterexample. The place tells
//! which replacements a program could still write. In the simply typed lambda calculus, `λx:Nat. 0`
//! has these subterms:
//!
//! ```text
//! path   sort of the place   subterm
//! []     Term                λx:Nat. 0
//! [0]    Id                  x
//! [1]    Type                Nat
//! [2]    Term                0
//! ```

use lectern_kit::{Span, deep};
use lectern_terms::grammar::Grammar;
use lectern_terms::primitives::sorted_if_set;
use lectern_terms::term::{ConstructorId, SortId, Term};

/// What may stand somewhere in a term: one term of a sort, or a list of such terms.
#[derive(Clone, Copy, PartialEq)]
pub struct Place {
    pub sort: SortId,
    /// The least length of the list, or `None` if the place takes a single term.
    pub least_length: Option<usize>,
}

/// A part of a term, and where the part stands.
#[derive(Clone)]
pub struct Subterm {
    /// The indices of the fields that lead from the whole term to this part.
    pub path: Vec<usize>,
    pub place: Place,
    pub term: Term,
}

impl Place {
    /// The place for a single term of a sort.
    pub fn of(sort: SortId) -> Place {
        Place { sort, least_length: None }
    }

    pub fn takes_list(self) -> bool {
        self.least_length.is_some()
    }

    /// The place of field number `index` of `term`, when `term` stands in this place.
    pub fn of_field(self, grammar: &Grammar, term: &Term, index: usize) -> Place {
        match term.constructor() {
            Some(ConstructorId::LIST) if self.takes_list() => Place::of(self.sort),
            // The sort itself, or a sort that it includes, is declared as a list.
            Some(ConstructorId::LIST) => {
                let list = grammar[self.sort].list.or_else(|| {
                    let mut subsorts = grammar.included_in(self.sort).into_iter();
                    subsorts.find_map(|subsort| grammar[subsort].list)
                });
                Place::of(list.map_or(SortId::ANY, |list| list.sort))
            }
            constructor => match constructor.and_then(|id| grammar[id].fields().nth(index)) {
                Some(field) => {
                    Place { sort: field.sort, least_length: field.list.map(|list| list.at_least) }
                }
                None => Place::of(SortId::ANY),
            },
        }
    }

    /// Whether a term may stand here. The elements of a list are counted, but not inspected.
    pub fn admits(self, grammar: &Grammar, term: &Term) -> bool {
        match self.least_length {
            Some(least) => term.as_list().is_some_and(|list| list.len() >= least),
            None => {
                let declared_list =
                    grammar[self.sort].list.and_then(|field| field.list).zip(term.as_list());
                declared_list.is_none_or(|(list, elements)| elements.len() >= list.at_least)
                    && grammar.admits(self.sort, term)
            }
        }
    }

    /// The term as the parser would give it in this place: with no spans, and with its sets in
    /// order. Returns `None` if no user could write the term here, or if a name or a location is not
    /// `is_allowed` for the sort of its place.
    pub fn as_parsed(
        self,
        grammar: &Grammar,
        term: &Term,
        is_allowed: &dyn Fn(SortId, &Term) -> bool,
    ) -> Option<Term> {
        let id = match (term, term.constructor()) {
            (Term::Unknown(_), _) => return None,
            (Term::Location(_) | Term::Name(_), _) if !is_allowed(self.sort, term) => return None,
            // A grammar may have Lisp's pairs, where `(a b)` is `(a . (b . ()))` and `()` is the
            // `end`. A program can then write a pair only if its tail is a pair or the end.
            (Term::Node(_), Some(pair)) if let Some(end) = grammar.end_of_chain(pair) => {
                let rest = term.fields().last()?.constructor()?;
                if rest != pair && rest != end {
                    return None;
                }
                pair
            }
            // Only rules may write a hidden form, unless the form is built in, as a list is.
            (_, Some(id)) if grammar[id].hidden && id.index() >= ConstructorId::BUILT_IN.len() => {
                return None;
            }
            (Term::Node(_), Some(id)) => id,
            _ => return self.admits(grammar, term).then(|| term.clone()),
        };
        // `deep` grows the native stack if the recursion needs more.
        let parsed_field = |(index, field)| {
            deep(|| self.of_field(grammar, term, index).as_parsed(grammar, field, is_allowed))
        };
        let fields = term.fields().iter().enumerate().map(parsed_field).collect::<Option<_>>()?;
        let parsed = sorted_if_set(grammar, self.sort, Term::node(id, Span::default(), fields));
        self.admits(grammar, &parsed).then_some(parsed)
    }

    /// All the subterms of a term that stands here, breadth first, starting with the term itself.
    pub fn subterms(self, grammar: &Grammar, term: &Term) -> Vec<Subterm> {
        let mut subterms = vec![Subterm { path: Vec::new(), place: self, term: term.clone() }];
        let mut next = 0;
        while let Some(parent) = subterms.get(next).cloned() {
            for (index, field) in parent.term.fields().iter().enumerate() {
                subterms.push(Subterm {
                    path: [&parent.path[..], &[index]].concat(),
                    place: parent.place.of_field(grammar, &parent.term, index),
                    term: field.clone(),
                });
            }
            next += 1;
        }
        subterms
    }
}

/// A copy of `term` with `new` in place of the subterm that `path` leads to.
pub fn replaced_at(term: &Term, path: &[usize], new: Term) -> Term {
    match path.split_first() {
        Some((index, rest)) => {
            term.with_field(*index, replaced_at(&term.fields()[*index], rest, new))
        }
        None => new,
    }
}

/// A copy of `term` with `new` in place of every `old`. Binders are ignored on purpose: a
/// replacement that captures a name often makes a good test.
pub fn replaced_everywhere(term: &Term, old: &Term, new: &Term) -> Term {
    if term == old {
        return new.clone();
    }
    match term.constructor() {
        Some(id) if !term.fields().is_empty() => {
            let fields = term.fields().iter().map(|field| replaced_everywhere(field, old, new));
            Term::node(id, Span::default(), fields.collect())
        }
        _ => term.clone(),
    }
}

/// Each occurrence of a name in some terms.
pub fn names_in_terms<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Vec<Term> {
    let mut pending: Vec<_> = terms.into_iter().collect();
    let mut names = Vec::new();
    while let Some(term) = pending.pop() {
        names.extend(term.as_name().map(|_| term.clone()));
        pending.extend(term.fields());
    }
    names
}
