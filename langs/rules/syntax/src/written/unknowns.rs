//! Gives sorts to the unknowns in a judgment or a term that a user has typed.
//!
//! An unknown, such as `?` or `?a`, stands for a term that is still to be found. Its sort comes
//! from where it stands, and from its name if the grammar uses that name as the metavariable of a
//! narrower sort.
//!
//! ```text
//! λf:?a. f ?v        `?a` stands where a type does, so it is an unknown type;
//!                    `?v` stands where a term does, and `v` is the letter of values, so it is a value
//! ```

use lectern_kit::deep;
use lectern_terms::grammar::{Field, Grammar};
use lectern_terms::rule::{Form, Judgment, Operation, Pattern};
use lectern_terms::term::SortId;

use crate::grammar::Signature;

/// Gives sorts to the unknowns in a judgment's *places* (its terms), and in the environments and
/// stores that it mentions.
pub fn give_sorts_to_unknowns(signature: &Signature, judgment: &mut Judgment) {
    let grammar = &signature.grammar;
    for (pattern, sort) in judgment.places.iter_mut().zip(&signature[judgment.relation].places) {
        *pattern = with_sorted_unknowns(grammar, pattern, *sort);
    }
    for (component, pattern) in judgment.inputs.iter_mut().chain(&mut judgment.outputs) {
        *pattern = with_sorted_unknowns(grammar, pattern, grammar.components[*component].sort);
    }
}

/// Returns the pattern, which stands where `sort` is wanted, with a sort for each of its unknowns.
/// A lone `?` that is the whole term is left as it is, since there may turn out to be no term, as
/// when `⟨c, σ⟩ → ⟨?, σ'⟩` is answered by a final step `⟨c, σ⟩ → σ'`.
pub fn with_sorted_unknowns(grammar: &Grammar, pattern: &Pattern, sort: SortId) -> Pattern {
    // In typed text every variable is an unknown. `?a` is named, and `?` is not.
    let is_lone_unknown = pattern.as_variable().is_some_and(|name| !name.is_named_unknown());
    // An unknown needs a sort if it has none yet, or if its name may narrow the sort that it has.
    let needs_sort = |part: &Pattern| {
        part.as_variable().is_some_and(|name| part.sort == SortId::ANY || name.is_named_unknown())
    };
    if !is_lone_unknown && pattern.any(&needs_sort) {
        push_sort_down(grammar, pattern, sort)
    } else {
        pattern.clone()
    }
}

/// Returns the pattern with sorts for its unknowns, given that it stands where `wanted` does.
fn push_sort_down(grammar: &Grammar, pattern: &Pattern, wanted: SortId) -> Pattern {
    if let Some(name) = pattern.as_variable() {
        let takes_wanted = pattern.sort == SortId::ANY && !grammar.admits_everything(wanted);
        let sort = if takes_wanted { wanted } else { pattern.sort };
        let sort_by_name = grammar.sort_of(name.name.as_str()).filter(|_| name.is_named_unknown());
        let narrower = sort_by_name
            .filter(|named| sort != SortId::ANY && grammar.is_surely_within(*named, sort));
        return Pattern { sort: narrower.unwrap_or(sort), ..pattern.clone() };
    }
    let mut part_sorts = sorts_of_parts(grammar, pattern, wanted).into_iter();
    pattern.map(|part| {
        deep(|| push_sort_down(grammar, part, part_sorts.next().unwrap_or(SortId::ANY)))
    })
}

/// Returns the sort that is wanted of each part of a pattern, or an empty list if that is not
/// known.
fn sorts_of_parts(grammar: &Grammar, pattern: &Pattern, sort: SortId) -> Vec<SortId> {
    match &*pattern.form {
        Form::Node(id, fields, _) => {
            // An unknown for a whole repeated field is a list, which has no sort of its own.
            let sort_of = |(field, part): (&Field, &Pattern)| {
                if field.list.is_some() && part.as_variable().is_some() {
                    SortId::ANY
                } else {
                    field.sort
                }
            };
            grammar[*id].fields().zip(fields).map(sort_of).collect()
        }
        Form::List(parts) => {
            let element_sort = grammar[sort].list.map_or(sort, |list| list.sort);
            parts
                .iter()
                .map(|part| if part.stands_for_many() { sort } else { element_sort })
                .collect()
        }
        // The only part is a whole list: the `Γ` of `Γ, A`, or the list that is made into a set.
        Form::Splice(_) if grammar[sort].list.is_some() => vec![sort],
        Form::Apply(Operation::AsSet, _) => vec![sort],
        // The parts are the map, the key and the value.
        Form::Apply(Operation::Update, operands) if !matches!(*operands[1].form, Form::List(_)) => {
            vec![sort, SortId::ANY, grammar.sort_of_values_in(sort)]
        }
        _ => Vec::new(),
    }
}
