//! The sorts of the unknowns in typed text. In `λf:?a. f 0`, the `?a` stands where a type does, so it
//! is an unknown type.

use lectern_kit::{Name, deep};
use lectern_terms::grammar::{Field, Grammar};
use lectern_terms::rule::{Form, Judgment, Operation, Pattern};
use lectern_terms::term::SortId;

use crate::grammar::Signature;

/// Whether a variable of typed text is one such as `?t`, and no lone `?`.
pub fn is_named_unknown(name: Name) -> bool {
    name.as_str().strip_prefix('?').is_some_and(|rest| rest.starts_with(char::is_alphabetic))
}

pub fn sort_unknowns(signature: &Signature, judgment: &mut Judgment) {
    let grammar = &signature.grammar;
    let places =
        judgment.places.iter_mut().zip(signature[judgment.relation].places.iter().copied());
    let components = judgment.inputs.iter_mut().chain(&mut judgment.outputs);
    for (pattern, sort) in
        places.chain(components.map(|(index, pattern)| (pattern, grammar.components[*index].sort)))
    {
        *pattern = with_sorted_unknowns(grammar, pattern, sort);
    }
}

/// A lone `?` that is the whole term keeps no sort, since its place may turn out to hold nothing.
pub fn with_sorted_unknowns(grammar: &Grammar, pattern: &Pattern, sort: SortId) -> Pattern {
    let may_change = |part: &Pattern| {
        part.as_variable().is_some_and(|name| part.sort == SortId::ANY || is_named_unknown(name))
    };
    match pattern.as_variable().is_none_or(is_named_unknown) && pattern.any(&may_change) {
        true => in_place_of(grammar, pattern, sort),
        false => pattern.clone(),
    }
}

fn in_place_of(grammar: &Grammar, pattern: &Pattern, sort: SortId) -> Pattern {
    let element = grammar[sort].list.map_or(sort, |list| list.sort);
    let sorts: Vec<SortId> = match &*pattern.form {
        Form::Variable(name) => {
            let sort = if pattern.sort == SortId::ANY && !grammar.is_unsorted(sort) {
                sort
            } else {
                pattern.sort
            };
            // `?v` is a value where any term may stand.
            let named = name.as_str().strip_prefix('?').and_then(|name| grammar.sort_of(name));
            let narrower =
                named.filter(|named| sort != SortId::ANY && grammar.is_surely_within(*named, sort));
            return Pattern { sort: narrower.unwrap_or(sort), ..pattern.clone() };
        }
        Form::Node(id, fields, _) => {
            let sort_of = |(field, part): (&Field, &Pattern)| match (field.list, &*part.form) {
                (Some(_), Form::Variable(_)) => SortId::ANY,
                _ => field.sort,
            };
            grammar[*id].fields().zip(fields).map(sort_of).collect()
        }
        Form::List(parts) => {
            parts.iter().map(|part| if part.is_many() { sort } else { element }).collect()
        }
        Form::Splice(_) if grammar[sort].list.is_some() => vec![sort],
        Form::Apply(Operation::AsSet, _) => vec![sort],
        Form::Apply(Operation::Update, operands) if !matches!(*operands[1].form, Form::List(_)) => {
            vec![sort, SortId::ANY, grammar.sort_of_values_in(sort)]
        }
        _ => Vec::new(),
    };
    let mut sorts = sorts.into_iter();
    pattern.map(|part| deep(|| in_place_of(grammar, part, sorts.next().unwrap_or(SortId::ANY))))
}
