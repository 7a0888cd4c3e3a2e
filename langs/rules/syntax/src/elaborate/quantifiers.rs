//! Rewrites a premise about each member of a collection as a premise about each element of a list.
//! An equation, the *listing*, gives that list:
//!
//! ```text
//! written     for each ℓ ∈ dom(s)  s(ℓ) ⇓ v
//! lowered     [ℓ...] = members(s)    for each i  s(ℓᵢ) ⇓ vᵢ
//! ```
//!
//! A member that does not match the quantifier's pattern, as a name does not match `ℓ`, is left out
//! of the list.

use std::rc::Rc;

use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{
    Form, Metavariable, Operation, Pattern, Premise, PremiseKind, Quantifier, Repeated, Threading,
};
use lectern_terms::term::SortId;

use super::lowering::with_wildcards;

/// The premises, with no [`PremiseKind::ForAll`] left among them.
pub fn lower_quantifiers(grammar: &Grammar, premises: &[Rc<Premise>]) -> Vec<Premise> {
    let mut lowered: Vec<Premise> = Vec::new();
    for premise in premises.iter().flat_map(|premise| lower(grammar, premise)) {
        // The premises that one quantifier covers share its listing.
        if !premise.kind.is_listing() || !lowered.contains(&premise) {
            lowered.push(premise);
        }
    }
    lowered
}

/// The listings that a premise needs, and then the premise itself. `ForAll` is about the members of
/// a collection. `Each` is a loop over lists, whose elements are named in `repeated.over`.
fn lower(grammar: &Grammar, premise: &Premise) -> Vec<Premise> {
    let (listing, repeated, index, body) = match &premise.kind {
        PremiseKind::ForAll(quantifier, body) => {
            let bound = quantifier.bound_patterns().flat_map(Pattern::variables);
            let repeated = Repeated { over: distinct_names(bound), ..Repeated::default() };
            (Some(listing(grammar, quantifier, &repeated)), repeated, None, body)
        }
        PremiseKind::Each { repeated, index, premise: body, .. } => {
            (None, repeated.clone(), *index, body)
        }
        _ => return vec![premise.clone()],
    };
    let outermost = outermost_quantifier(&premise.kind);
    let repeat = |body: Premise| {
        // An inner quantifier has a greater number. The loop also ranges over the variables of this
        // quantifier and of the inner ones, since they differ from one member to the next.
        let changes = |name: &Metavariable| outermost.is_some() && name.quantifier() >= outermost;
        let mut over = repeated.over.clone();
        over.extend(
            distinct_names(body.kind.variables())
                .into_iter()
                .filter(|name| changes(name) && !repeated.over.contains(name)),
        );
        let is_written = body.is_written;
        let repeated = Repeated { over, ..repeated.clone() };
        let threading = Threading::default();
        let kind = PremiseKind::Each { repeated, index, premise: Rc::new(body), threading };
        Premise { kind, is_written, ..premise.clone() }
    };
    // The author did not write the listing, so derivations do not show it.
    let listing = listing.map(|kind| Premise { kind, is_written: false, ..premise.clone() });
    listing.into_iter().chain(lower(grammar, body).into_iter().map(repeat)).collect()
}

/// The equation that lists what a quantifier ranges over. For `x:T ∈ Γ`, it says that the entries
/// of `Γ` which match `[_, _]`, a wildcard of the sort of `x` and one of `T`, are `[[x, T]...]`.
fn listing(grammar: &Grammar, quantifier: &Quantifier, repeated: &Repeated) -> PremiseKind {
    let Quantifier { element, value, collection } = quantifier;
    let span = collection.span;
    let list = |parts| Pattern::new(Form::List(parts), SortId::LIST, element.span);
    let apply = |operation, operands| Pattern::apply(grammar, operation, operands, span);
    let (member, operation) = match value {
        Some(value) => (list(vec![element.clone(), value.clone()]), Operation::Entries),
        None => (element.clone(), Operation::Elements),
    };
    // The second operand is a dummy, which only tells the sort of the keys.
    let members = apply(operation, vec![collection.keys_as_map(), element.sample_of_sort()]);
    let matching =
        apply(Operation::Matching, vec![members, with_wildcards(&member, &repeated.over)]);
    let ellipsis = member.with_form(Form::Ellipsis(repeated.clone(), member.clone()));
    PremiseKind::Equal(matching, list(vec![ellipsis]))
}

/// The number of the outermost quantifier of a premise, if it has any.
fn outermost_quantifier(kind: &PremiseKind) -> Option<u16> {
    match kind {
        PremiseKind::ForAll(quantifier, _) => {
            let mut bound = quantifier.bound_patterns().flat_map(Pattern::variables);
            bound.find_map(|(name, _)| name.quantifier())
        }
        _ => outermost_quantifier(&kind.inner_premises().first()?.kind),
    }
}

fn distinct_names<'p>(
    occurrences: impl IntoIterator<Item = (Metavariable, &'p Pattern)>,
) -> Vec<Metavariable> {
    let mut names = Vec::new();
    for (name, _) in occurrences {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names
}
