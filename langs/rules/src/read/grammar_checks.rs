//! Refuses grammars that cannot be parsed with.

use lectern_kit::Diagnostic;

use crate::grammar::{Grammar, Item, Production, SortId};

pub fn check(grammar: &Grammar) -> Result<(), Diagnostic> {
    for sort in grammar.sort_ids().skip(SortId::BUILT_IN.len()) {
        let productions: Vec<_> = grammar.productions_in(sort).collect();
        for (index, production) in productions.iter().enumerate() {
            check_start(production)?;
            check_distinct(production, &productions[..index])?;
        }
        check_left_recursion(grammar, sort)?;
    }
    check_finite(grammar)
}

fn check_start(production: &Production) -> Result<(), Diagnostic> {
    let is_optional = |item: &Item| {
        item.field().and_then(|field| field.list).is_some_and(|list| list.at_least == 0)
    };
    let after_operand = &production.items[usize::from(production.is_operator())..];
    if after_operand.iter().all(is_optional) || is_optional(&production.items[0]) {
        let error = Diagnostic::new(
            "this grammar cannot be parsed with",
            production.span,
            "this form can start with nothing, or add nothing",
        );
        return Err(error.help("start it with a word, or use `+` for a list that is never empty"));
    }
    Ok(())
}

fn check_distinct(production: &Production, earlier: &[&Production]) -> Result<(), Diagnostic> {
    let same = |other: &&&Production| {
        other.items.len() == production.items.len()
            && other.items.iter().zip(&production.items).all(|(a, b)| a.is_same_as(b))
    };
    match earlier.iter().find(same) {
        Some(first) => Err(Diagnostic::new(
            "ambiguous grammar: duplicate form",
            production.span,
            "this can never be chosen",
        )
        .label(first.span, "because this reads the same text")),
        None => Ok(()),
    }
}

/// A sort may start with itself directly, as an operator does, but not by way of others.
fn check_left_recursion(grammar: &Grammar, sort: SortId) -> Result<(), Diagnostic> {
    let starters = |sort: SortId| -> Vec<SortId> {
        let prefixes = grammar.productions_in(sort).filter(|production| !production.is_operator());
        let leading = prefixes.filter_map(|production| Some(production.items[0].field()?.sort));
        leading.chain(grammar[sort].includes.iter().copied()).collect()
    };
    if grammar.closure(&starters(sort), starters).contains(&sort) {
        let name = grammar[sort].name;
        let label = format!("`{name}` can start with itself by way of another sort or a list");
        return Err(Diagnostic::new(
            "this grammar cannot be parsed with: indirect left recursion",
            grammar[sort].span,
            label,
        )
        .help(format!("put the forms that start with `{name}` in the definition of `{name}`")));
    }
    Ok(())
}

fn check_finite(grammar: &Grammar) -> Result<(), Diagnostic> {
    let mut endless: Vec<SortId> = grammar.sort_ids().skip(SortId::BUILT_IN.len()).collect();
    loop {
        let ends = |sort: SortId| !endless.contains(&sort);
        let has_base = |sort: &SortId| {
            grammar[*sort].includes.iter().any(|included| ends(*included))
                || grammar.productions_in(*sort).any(|production| {
                    production.fields().all(|field| {
                        ends(field.sort) || field.list.is_some_and(|list| list.at_least == 0)
                    })
                })
        };
        match (endless.iter().position(has_base), endless.first()) {
            (Some(index), _) => endless.remove(index),
            (None, None) => return Ok(()),
            (None, Some(sort)) => {
                let label = format!("`{}` has no form that comes to an end", grammar[*sort].name);
                return Err(Diagnostic::new(
                    "this grammar cannot be parsed with",
                    grammar[*sort].span,
                    label,
                ));
            }
        };
    }
}
