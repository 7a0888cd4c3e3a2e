//! Adds to a rule the condition that a name is *apart* from a term, such as `x ∉ FV(t)`.
//!
//! `binders.rs` and `new_names.rs` decide which names must be apart from which terms. This file
//! writes the condition, and leaves it out where the sorts make it certain: a term variable cannot
//! be free in a type if types never contain term variables.
//!
//! An [`Apartness`] says which uses of the name are forbidden:
//!
//! ```text
//!                      x is apart from      but not from
//! NotFree              {x ↦ y}              {y ↦ x}
//! NotFreeInEntries     [x:Nat]              [y:x]
//! Unused               {y ↦ z}              {x ↦ y}
//! ```

use std::cmp::Reverse;

use lectern_terms::grammar::{Grammar, Production};
use lectern_terms::rule::{Apartness, Form, Operation, Pattern};
use lectern_terms::term::SortId;

use super::draft::{ClauseDraft, condition};
use super::occurrences::Occurrence;

impl ClauseDraft<'_> {
    /// Requires the names or locations that `binder` stands for to be apart from `term`. Both are
    /// uses of metavariables in the rule. For the `x` of `x1 ... xn`, `whole` gives the whole list.
    /// `apartness` says which uses of a name in `term` are forbidden.
    pub fn keep_apart(&mut self, binder: &Occurrence, apartness: Apartness, term: &Occurrence) {
        let grammar = &self.signature.grammar;
        for names in bound_names(grammar, &binder.whole()) {
            if may_contain(grammar, term.variable.sort, names.element_sort(), apartness) {
                let are_apart = condition(Operation::Apart(apartness), vec![names, term.whole()]);
                self.require(are_apart, binder.variable.span);
            }
        }
    }
}

/// Patterns for the names that a binder binds. If the binder is a name or a list of names, that is
/// the binder itself. A formal parameter such as `x : T` gets a pattern for each sort of names that
/// it binds.
pub fn bound_names(grammar: &Grammar, binder: &Pattern) -> Vec<Pattern> {
    let sort = binder.element_sort();
    if grammar.is_name_sort(sort) || grammar.is_subsort(sort, SortId::LOCATION) {
        return vec![binder.clone()];
    }
    // A declared binder's `through_sorts` are the sorts that lead to its names: those of `x : T`
    // and of `x`, but not that of `T`.
    let mut name_sorts: Vec<_> = grammar
        .productions
        .iter()
        .flat_map(|form| &form.binders)
        .filter(|declared| declared.through_sorts.contains(&sort))
        .flat_map(|declared| declared.through_sorts.iter().copied())
        .filter(|sort| grammar.is_name_sort(*sort))
        .collect();
    name_sorts.sort_by_key(|sort| Reverse(sort.0));
    name_sorts.dedup();
    // Every declared sort of names includes the built-in sort, which then adds nothing.
    if name_sorts.len() > 1 {
        name_sorts.retain(|sort| !sort.is_built_in());
    }
    let names_of_sort = |sort| {
        let names = Form::Apply(Operation::BoundNames(sort), vec![binder.clone()]);
        Pattern::new(names, sort, binder.span)
    };
    name_sorts.into_iter().map(names_of_sort).collect()
}

/// Whether a term of `sort` could fail to be apart from a name, or a location, of `name_sort`.
fn may_contain(grammar: &Grammar, sort: SortId, name_sort: SortId, apartness: Apartness) -> bool {
    let is_location = !grammar.is_name_sort(name_sort);
    if is_location {
        // Any term but a number or a name is taken to be able to hold a location.
        return !grammar.is_subsort(sort, SortId::DECIMAL) && !grammar.is_name_sort(sort);
    }
    // Each sort of names has a bit, and `spaces` has the bits of the names that `name_sort` can
    // bind. `inner_spaces` has the bits of the names that can occur anywhere inside a term of a
    // sort.
    let spaces = grammar[name_sort].name_spaces | grammar[name_sort].also_binds_spaces;
    let has_such_names = |sort: SortId| grammar[sort].inner_spaces & spaces != 0;
    // A sort of maps, or of type schemes, has no forms that say what its terms hold. So its
    // `inner_spaces` is only a safe guess, and `grammar.maps.values` is more exact: it has the sorts
    // of the values that the rules put in maps. The sort of schemes admits every term, as `ANY` does.
    let is_scheme = grammar.admits_everything(sort) && sort != SortId::ANY;
    let is_map_or_scheme = grammar.is_subsort(sort, SortId::MAP) || is_scheme;
    match (apartness, grammar[sort].list) {
        // Keys count too, so the safe guess is kept: a map may hold names of every sort.
        (Apartness::Unused, _) => has_such_names(sort),
        // A key is not a free name, so only the values count.
        _ if is_map_or_scheme => grammar.maps.values.iter().copied().any(has_such_names),
        // Likewise, in a list of entries such as `x : T`, the `x` does not count.
        (Apartness::NotFreeInEntries, Some(element)) => {
            let has_them_after_key = |entry: &Production| {
                let has_key =
                    entry.fields().next().is_some_and(|key| grammar.is_name_sort(key.sort));
                entry.fields().skip(usize::from(has_key)).any(|field| has_such_names(field.sort))
            };
            let entry_sorts = grammar.included_in(element.sort).into_iter();
            entry_sorts.flat_map(|sort| grammar.productions_in(sort)).any(has_them_after_key)
        }
        _ => has_such_names(sort),
    }
}
