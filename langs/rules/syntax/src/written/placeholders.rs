//! Terms to fill the *places* of a judgment with (`t → t'` has two), in the rules, inputs and
//! theorems that Lectern writes by itself because a file does not spell them out.

use lectern_terms::rule::{Metavariable, Pattern};
use lectern_terms::term::{ConstructorId, Map, SortId, Term};

use crate::grammar::{Relation, Signature};

/// Returns a variable, which is never shown, for each place of the relation: `a0`, `a1` and so on
/// for the letter `a`. The variables on the right of the arrow have no sort, since such a place may
/// hold nothing, as the label of `P -a->* P'` does when no step is taken.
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
