//! Works out which premises each *quantifier*, such as `for each x ∈ dom Γ`, covers, and which
//! metavariables it binds.
//!
//! The parser gives a quantifier one premise. The quantifier also covers the premises after that
//! one on its line, for as long as they use what it binds. It binds its own metavariables, and
//! those that nothing outside it mentions:
//!
//! ```text
//! written     for each x ∈ dom Γ  ρ(x) = v and ⊢ v : Γ(x)    ρ finite
//! resolved    for each x ∈ dom Γ  ρ(x) = v    for each x ∈ dom Γ  ⊢ v : Γ(x)    ρ finite
//! ```
//!
//! Each quantifier gets a number, and `x` and `v` are renamed by giving them that number in
//! [`MetavariableKind::Quantified`]. So the two premises share them, and no other `x` or `v` of the
//! rule is the same. A quantified premise is a `ForAll`. An `Each` repeats a premise over indices.

use std::rc::Rc;

use lectern_kit::Diagnostic;
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{
    Metavariable, MetavariableKind, Pattern, Position, Premise, PremiseKind, Quantifier,
};

/// Resolves the quantifiers in some premises, in place. `around` has the rest of their rule.
pub fn resolve_quantifiers<'p>(
    grammar: &Grammar,
    around: impl Iterator<Item = &'p Pattern>,
    premises: &mut [Premise],
) -> Result<(), Diagnostic> {
    if !premises.iter().any(has_quantifier) {
        return Ok(());
    }
    // The name of a component (an environment or a store) has a value everywhere in the rule.
    let components = grammar.components.iter();
    let mut outside: Vec<_> =
        components.map(|component| Metavariable::written(component.name)).collect();
    outside.extend(names_in(around));
    resolve_row(premises, &outside, &mut 0)?;
    check_scopes(premises, &mut outside, &mut Vec::new())
}

/// Refuses a new `x` that comes after `for each x ∈ S` and is not covered by it, since the author
/// most likely means the same `x`. `seen` has the metavariables so far, and `binders` has those
/// that the quantifiers so far bind, each with its occurrence there.
fn check_scopes<'p>(
    premises: &'p [Premise],
    seen: &mut Vec<Metavariable>,
    binders: &mut Vec<(Metavariable, &'p Pattern)>,
) -> Result<(), Diagnostic> {
    for premise in premises {
        for (name, occurrence) in
            premise.kind.direct_patterns().into_iter().flat_map(Pattern::variables)
        {
            let is_new =
                name.kind == MetavariableKind::Written && !seen.contains(&name.innermost());
            if is_new
                && let Some((_, binder)) = binders.iter().find(|(bound, _)| bound.name == name.name)
            {
                let message = format!("`{name}` is used outside its `for each`");
                return Err(Diagnostic::new(message, occurrence.span, "this is not covered")
                    .label(binder.span, "this covers only the premises that follow on its line")
                    .help("repeat the `for each`, or use another metavariable"));
            }
            seen.push(name.innermost());
        }
        if let PremiseKind::ForAll(quantifier, _) = &premise.kind {
            binders.extend(quantifier.bound_patterns().flat_map(Pattern::variables));
        }
        check_scopes(premise.kind.inner_premises(), seen, binders)?;
    }
    Ok(())
}

/// Resolves the quantifiers of a row of premises, from left to right. `outside` has the
/// metavariables that the rule mentions outside this row, and `numbered` counts the quantifiers.
fn resolve_row(
    premises: &mut [Premise],
    outside: &[Metavariable],
    numbered: &mut u16,
) -> Result<(), Diagnostic> {
    let mut start = 0;
    while start < premises.len() {
        let mut elsewhere = outside.to_vec();
        elsewhere.extend(premises[..start].iter().flat_map(free_names));
        let end = start + covered_count(&premises[start..], &elsewhere);
        elsewhere.extend(premises[end..].iter().flat_map(free_names));
        match &mut premises[start].kind {
            PremiseKind::ForAll(quantifier, _) => {
                let quantifier = quantifier.clone();
                resolve_scope(quantifier, &mut premises[start..end], elsewhere, numbered)?;
            }
            other => {
                if let PremiseKind::Each { index, .. } = other {
                    elsewhere.extend(*index);
                }
                resolve_row(other.inner_premises_mut(), &elsewhere, numbered)?;
            }
        }
        start = end;
    }
    Ok(())
}

/// How many of the premises the first one's quantifier covers. That is 1 if it has no quantifier.
/// `earlier` has the metavariables of the conclusion and of the premises before these.
fn covered_count(premises: &[Premise], earlier: &[Metavariable]) -> usize {
    let PremiseKind::ForAll(quantifier, _) = &premises[0].kind else { return 1 };
    let mut bound = bound_names(&premises[0]);
    bound.retain(|name| !earlier.contains(name));
    let in_collection = names_in([&quantifier.collection]);
    // What the covered premises find, such as the `v` of `ρ(x) = v`.
    let mut found = Vec::new();
    for (index, pair) in premises.windows(2).enumerate() {
        let [last, next] = pair else { continue };
        if last.kind.can_determine() {
            let is_new =
                |name: &Metavariable| !earlier.contains(name) && !in_collection.contains(name);
            found.extend(free_names(last).into_iter().filter(is_new));
        }
        // The junction is the text between the two premises: white space, or a word such as `and`.
        // Only after a word is `next` covered for using what earlier premises have `found`.
        let through_next = last.span.after().to(next.span).text();
        let junction = through_next.strip_suffix(&next.span.text()).unwrap_or("\n");
        let is_on_line = !junction.contains('\n') && next.position == premises[0].position;
        let is_joined_by_word = !junction.trim().is_empty();
        let is_covered = |name: &Metavariable| {
            bound.contains(name) || (is_joined_by_word && found.contains(name))
        };
        if !is_on_line || !free_names(next).iter().any(is_covered) {
            return index + 1;
        }
    }
    premises.len()
}

/// Puts each of the `covered` premises under the quantifier, which the first has already, and
/// renames the metavariables that it binds. `elsewhere` has those of the rest of the rule.
fn resolve_scope(
    mut quantifier: Quantifier,
    covered: &mut [Premise],
    mut elsewhere: Vec<Metavariable>,
    numbered: &mut u16,
) -> Result<(), Diagnostic> {
    let mut bodies = covered.to_vec();
    bodies[0] = covered[0].kind.inner_premises()[0].clone();
    // The parser gives this position to every premise inside another.
    for body in &mut bodies {
        body.position = Position::Above;
    }
    let mut bound = names_in(quantifier.bound_patterns());
    let mentioned: Vec<_> = bodies.iter().flat_map(free_names).collect();
    if !bound.iter().any(|name| mentioned.contains(name)) {
        let element = quantifier.element.span;
        let message = format!("nothing here is about `{}`", element.quote());
        return Err(Diagnostic::new(message, bodies[0].span, "this does not mention it")
            .label(element, "but is repeated for each of these"));
    }
    elsewhere.extend(names_in([&quantifier.collection]));
    // The `n` of `e1, ..., en` is mentioned by every ellipsis that ends in `n`.
    let is_local =
        |name: &Metavariable| name.kind != MetavariableKind::Length && !elsewhere.contains(name);
    bound.extend(mentioned.into_iter().filter(is_local));

    let kind = MetavariableKind::Quantified(*numbered);
    *numbered += 1;
    let rename = |name: Metavariable| {
        if bound.contains(&name.innermost()) { Metavariable { kind, ..name } } else { name }
    };
    quantifier.element = quantifier.element.renamed(&rename);
    quantifier.value = quantifier.value.map(|value| value.renamed(&rename));
    for body in &mut bodies {
        body.kind.rename(&rename);
    }
    elsewhere.extend(names_in(quantifier.bound_patterns()));
    resolve_row(&mut bodies, &elsewhere, numbered)?;
    for (premise, body) in covered.iter_mut().zip(bodies) {
        premise.kind = PremiseKind::ForAll(quantifier.clone(), Rc::new(body));
    }
    Ok(())
}

fn has_quantifier(premise: &Premise) -> bool {
    matches!(premise.kind, PremiseKind::ForAll(..))
        || premise.kind.inner_premises().iter().any(has_quantifier)
}

/// The metavariables of the quantifiers that a premise starts with.
fn bound_names(premise: &Premise) -> Vec<Metavariable> {
    let PremiseKind::ForAll(quantifier, body) = &premise.kind else { return Vec::new() };
    [names_in(quantifier.bound_patterns()), bound_names(body)].concat()
}

/// The metavariables of a premise, other than those of its quantifiers.
fn free_names(premise: &Premise) -> Vec<Metavariable> {
    let mut names: Vec<_> = premise.kind.inner_premises().iter().flat_map(free_names).collect();
    if let PremiseKind::ForAll(quantifier, _) = &premise.kind {
        let bound = names_in(quantifier.bound_patterns());
        names.retain(|name| !bound.contains(name));
        names.extend(names_in([&quantifier.collection]));
    } else {
        names.extend(names_in(premise.kind.direct_patterns()));
    }
    names
}

/// The metavariables of some patterns. A list goes by the name of its elements.
fn names_in<'p>(patterns: impl IntoIterator<Item = &'p Pattern>) -> Vec<Metavariable> {
    patterns.into_iter().flat_map(Pattern::variables).map(|(name, _)| name.innermost()).collect()
}
