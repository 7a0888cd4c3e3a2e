//! Names the constructors. A form that repeats one of another sort shares its constructor.

use std::cmp::Reverse;

use lectern_kit::{Diagnostic, Name};
use lectern_terms::grammar::{Grammar, Item, Meaning, Production};
use lectern_terms::term::ConstructorId;

use super::sorts::Annotation;
use super::tokens::duplicate;
use crate::outline::Format;

pub fn assign_constructors(
    grammar: &mut Grammar,
    annotations: &[Annotation],
) -> Result<(), Diagnostic> {
    let declared = grammar.constructors().skip(ConstructorId::BUILT_IN.len());
    let mut builders: Vec<_> =
        declared.filter(|id| grammar[*id].meaning == Meaning::Builds(*id)).collect();
    // Of two forms that look alike, the first in this order is the constructor's own.
    builders.sort_by_key(|id| {
        let (attributes, forms_in_sort) =
            (&annotations[id.index()].attributes, grammar[grammar[*id].sort].productions.len());
        (attributes.name.is_none(), attributes.precedence.is_none(), Reverse(forms_in_sort))
    });
    let mut owners = vec![ConstructorId::TRUE, ConstructorId::FALSE];
    for id in builders {
        let (production, Annotation { attributes, format }) =
            (&grammar[id], &annotations[id.index()]);
        // Format 2 has found its narrower forms already, by their sorts.
        let alike = if *format == Format::One { Item::resembles } else { Item::is_same_as };
        let is_repeated = |own: &ConstructorId| {
            grammar[*own].sort != production.sort && grammar[*own].pairs_with(production, alike)
        };
        let shared = match attributes.name {
            Some((name, span)) => match grammar.constructor_named(name) {
                Some(own)
                    if grammar[own].sort == production.sort
                        || !grammar[own].pairs_with(production, Item::resembles) =>
                {
                    return Err(duplicate("constructor", name.as_str(), span, grammar[own].span));
                }
                own => own,
            },
            None => {
                owners.iter().copied().find(is_repeated).filter(|_| attributes.precedence.is_none())
            }
        };
        if let Some(own) = shared {
            let sort = production.sort;
            let host = Some(grammar[own].sort).filter(|_| production.is_operator());
            grammar.sort_mut(sort).hosts.extend(host);
            grammar.production_mut(id).meaning = Meaning::Builds(own);
        } else {
            let name =
                attributes.name.map_or_else(|| default_name(grammar, production), |(name, _)| name);
            grammar.production_mut(id).name = Some(name);
            owners.push(id);
        }
    }
    // A narrower form may have been given to one that has since turned out to be a repeat itself.
    for id in grammar.constructors() {
        if let Meaning::Builds(shared) = grammar[id].meaning {
            grammar.production_mut(id).meaning = grammar[shared].meaning.clone();
        }
    }
    Ok(())
}

/// The form's first keyword, or else its first symbol, with primes to make it unique.
fn default_name(grammar: &Grammar, production: &Production) -> Name {
    let keyword = production.words().find(|word| word.starts_with(char::is_alphabetic));
    let wordless = if production.items.is_empty() { "ε" } else { "apply" };
    let mut name = keyword.or_else(|| production.words().next()).unwrap_or(wordless).to_owned();
    while grammar.constructor_named(Name::new(&name)).is_some() {
        name.push('\'');
    }
    Name::new(&name)
}
