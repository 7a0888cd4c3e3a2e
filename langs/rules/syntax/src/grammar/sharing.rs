//! Decides which constructor each *form* (production) builds, and gives each constructor a name.
//!
//! A form that repeats a form of another sort shares that form's constructor, so that a term is the
//! same term whichever of the two sorts it was parsed as. One of the forms *owns* the constructor.
//!
//! ```text
//! Exp e   ::= "nil" {Nil} | "if" e "then" e     owns Nil, and a constructor that is named `if`
//! Value v ::= "nil" | ...                       shares Nil
//! ```
//!
//! Every form has a [`ConstructorId`], and starts with the meaning `Builds(its own id)`. A form
//! that shares is given the meaning `Builds(the owner's id)`.

use std::cmp::Reverse;

use lectern_kit::{Diagnostic, Name};
use lectern_terms::grammar::{Grammar, Item, Meaning, Production};
use lectern_terms::term::ConstructorId;

use super::tokens::duplicate_error;
use super::written_sorts::{Annotation, WrittenName};
use crate::outline::Format;

/// `annotations` has, for each form, what was written in braces after it, such as `{Nil}`.
pub fn assign_constructors(
    grammar: &mut Grammar,
    annotations: &[Annotation],
) -> Result<(), Diagnostic> {
    let declared = grammar.constructors().skip(ConstructorId::BUILT_IN.len());
    let mut forms: Vec<_> =
        declared.filter(|id| grammar[*id].meaning == Meaning::Builds(*id)).collect();
    // Of two forms that look alike, the earlier in this order owns the constructor: a form with a
    // name, then a form with a precedence, and then the form of the larger sort.
    forms.sort_by_key(|id| {
        let attributes = &annotations[id.index()].attributes;
        let forms_in_sort = grammar[grammar[*id].sort].productions.len();
        (attributes.name.is_none(), attributes.precedence.is_none(), Reverse(forms_in_sort))
    });
    // A language's own `"true"` and `"false"` may share the built-in constructors.
    let mut owners = vec![ConstructorId::TRUE, ConstructorId::FALSE];
    for id in forms {
        let form = &grammar[id];
        let annotation = &annotations[id.index()];
        if let Some(owner) = repeated_owner(grammar, form, annotation, &owners)? {
            // An operator, such as `v "+" v`, is parsed by way of the owner's sort (its host),
            // where its precedence is known.
            if form.is_operator() {
                let host = grammar[owner].sort;
                grammar.sort_mut(form.sort).hosts.push(host);
            }
            grammar.production_mut(id).meaning = Meaning::Builds(owner);
        } else {
            let name = match annotation.attributes.name {
                Some(written) => written.name,
                None => default_name(grammar, form),
            };
            grammar.production_mut(id).name = Some(name);
            owners.push(id);
        }
    }
    // An earlier pass, `subsorts.rs`, has made a form such as `succ v` build the constructor of the
    // wider `succ t`. If that wider form now shares another's constructor, follow it to the owner.
    for id in grammar.constructors() {
        if let Meaning::Builds(constructor) = grammar[id].meaning {
            grammar.production_mut(id).meaning = grammar[constructor].meaning.clone();
        }
    }
    Ok(())
}

/// The owner whose constructor this form shares, or `None` if the form needs a new constructor.
/// It is an error to give one name to two forms, unless they look alike and are of different sorts.
fn repeated_owner(
    grammar: &Grammar,
    form: &Production,
    annotation: &Annotation,
    owners: &[ConstructorId],
) -> Result<Option<ConstructorId>, Diagnostic> {
    let repeats = |owner: ConstructorId, are_alike: fn(&Item, &Item) -> bool| {
        grammar[owner].sort != form.sort && grammar[owner].matches_item_by_item(form, are_alike)
    };
    if let Some(WrittenName { name, span }) = annotation.attributes.name {
        return match grammar.constructor_named(name) {
            Some(owner) if !repeats(owner, Item::resembles) => {
                Err(duplicate_error("constructor", name.as_str(), span, grammar[owner].span))
            }
            owner => Ok(owner),
        };
    }
    // A form that states its own precedence is meant as a new form.
    if annotation.attributes.precedence.is_some() {
        return Ok(None);
    }
    // `succ v` *resembles* `succ t`, but is not *the same*, since their fields differ in sort. In
    // the older file format, resembling is enough. In the newer, `subsorts.rs` handles such pairs.
    let are_alike =
        if annotation.format == Format::One { Item::resembles } else { Item::is_same_as };
    Ok(owners.iter().copied().find(|owner| repeats(*owner, are_alike)))
}

/// The form's first keyword, or else its first sign, with primes to make the name unique.
fn default_name(grammar: &Grammar, form: &Production) -> Name {
    let keyword = form.words().find(|word| word.starts_with(char::is_alphabetic));
    let if_wordless = if form.items.is_empty() { "ε" } else { "apply" };
    let mut name = keyword.or_else(|| form.words().next()).unwrap_or(if_wordless).to_owned();
    while grammar.constructor_named(Name::new(&name)).is_some() {
        name.push('\'');
    }
    Name::new(&name)
}
