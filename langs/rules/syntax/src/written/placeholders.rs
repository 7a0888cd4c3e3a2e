//! Terms for the judgments that Lectern writes by itself, as in the rules for `→*` or in a default
//! Progress theorem.
//!
//! A judgment has a *place* for each of its terms, so `t → t'` has two. A place is filled with a
//! variable, or with an empty term, as the context of `∅ ⊢ t : T` is.

use lectern_terms::rule::{Metavariable, Pattern};
use lectern_terms::term::{ConstructorId, Map, SortId, Term};

use crate::grammar::{Relation, Signature};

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

/// Returns the empty term of a sort, if it has one: the empty list, the empty map, or a constant
/// that is written `∅`, `·` or `•`.
pub fn empty_term(signature: &Signature, sort: SortId) -> Option<Term> {
    let grammar = &signature.grammar;
    if grammar[sort].list.is_some() {
        return Some(Term::list([]));
    }
    if grammar.is_subsort(sort, SortId::MAP) {
        return Some(Map::default().into());
    }
    let means_empty = |id: &&ConstructorId| {
        let mut items = grammar[**id].items.iter();
        items.all(|item| item.word().is_some_and(|word| ["∅", "·", "•"].contains(&word)))
    };
    grammar[sort].productions.iter().find(means_empty).map(|id| Term::Constant(*id))
}
