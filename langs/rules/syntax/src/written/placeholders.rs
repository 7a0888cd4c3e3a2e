//! Terms for the judgments that Lectern writes by itself, as in the rules for `→*` or in a default
//! Progress theorem.
//!
//! A judgment has a *place* for each of its terms, so `t → t'` has two. A place is filled with a
//! variable, or with an empty term, as the context of `∅ ⊢ t : T` is.

use lectern_terms::grammar::{Grammar, Meaning};
use lectern_terms::rule::{Metavariable, Pattern};
use lectern_terms::term::{ConstructorId, Map, SortId, Term};

use crate::grammar::{Relation, Signature, signs};

/// Returns a variable, which is never shown, for each place of the relation: `a0`, `a1` and so on
/// for the letter `a`. A variable that is not on the left of the arrow admits any sort, since its
/// place may hold nothing. The `l` of `P -l->* P'` holds nothing when no step is taken.
pub fn hidden_variables(relation: &Relation, letter: &str) -> Vec<Pattern> {
    let variable = |(place, sort): (usize, &SortId)| {
        let sort = if place < relation.left_places { *sort } else { SortId::ANY };
        Pattern::variable(Metavariable::hidden(&format!("{letter}{place}")), sort, relation.span)
    };
    relation.places.iter().enumerate().map(variable).collect()
}

/// Returns the term with which a place of the relation starts, if its sort has an empty term: the
/// empty list, the empty map, a constant that is written `∅`, `·` or `•`, or the constant on which
/// all the sort's terms are built, as they are on `nil` in `G ::= "nil" | x ":" T "," G`.
pub fn empty_term(signature: &Signature, relation: &Relation, place: usize) -> Option<Term> {
    let grammar = &signature.grammar;
    let sort = relation.places[place];
    if grammar[sort].list.is_some() {
        return Some(Term::list([]));
    }
    if grammar.is_subsort(sort, SortId::MAP) {
        return Some(Map::default().into());
    }
    let means_empty = |id: &&ConstructorId| {
        let mut items = grammar[**id].items.iter();
        items.all(|item| item.word().is_some_and(|word| signs::EMPTY_MARKS.contains(&word)))
    };
    let marked = grammar[sort].productions.iter().find(means_empty).copied();
    // A place whose sort overlaps that of the *subject*, the term that the judgment is about, is an
    // operand and not a context. So the `n2` of `n1 plus n2 is n3` does not start as `Z`.
    let is_operand = grammar.overlap(sort, relation.subject_sort());
    marked.or_else(|| only_base(grammar, sort).filter(|_| !is_operand)).map(Term::Constant)
}

/// Returns the sort's only base case, such as `Z` in `n ::= Z | S(n)`, if that is a constant.
fn only_base(grammar: &Grammar, sort: SortId) -> Option<ConstructorId> {
    let is_base = |id: &&ConstructorId| grammar[**id].fields().all(|field| field.sort != sort);
    let bases: Vec<_> = grammar[sort].productions.iter().filter(is_base).collect();
    let [base] = bases[..] else { return None };
    let Meaning::Builds(constant) = grammar[*base].meaning else { return None };
    (grammar[constant].fields().count() == 0 && grammar[sort].includes.is_empty())
        .then_some(constant)
}
