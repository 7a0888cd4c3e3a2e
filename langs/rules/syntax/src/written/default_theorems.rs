//! Writes the theorems that `:check` tests for a language whose rule file states none.
//!
//! ```text
//! Determinism     if t → t' and t → t''      then t' = t''           for small and big steps
//! Progress        if ⊢ t : T                 then t is final, or t → t'
//! Preservation    if ⊢ t : T and t → t'      then ⊢ t' : T
//! ```
//!
//! A judgment's terms are its *places*, and the place that it is about, here `t`, is its *subject*.
//! Its *components* are the environments and stores that go in and come out.

use lectern_kit::Span;
use lectern_terms::rule::{
    Judgment, Metavariable, MetavariableKind, Pattern, PremiseKind, RelationId,
};

use super::placeholders::{empty_term, hidden_variables};
use super::rule::{Body, Rule, Theorem};
use crate::grammar::{Relation, RelationStyle, Signature};

/// The name of the theorem that a relation gives at most one result.
pub const DETERMINISM: &str = "Determinism";

/// Returns determinism for each relation that evaluates, and then progress and preservation for
/// each small-step relation whose terms have types.
pub fn default_theorems(signature: &Signature, rules: &[Rule]) -> Vec<Theorem> {
    let mut theorems: Vec<_> = relations_of_style(signature, RelationStyle::SmallStep)
        .chain(relations_of_style(signature, RelationStyle::BigStep))
        .map(|id| determinism(signature, id))
        .collect();
    for id in relations_of_style(signature, RelationStyle::SmallStep) {
        theorems.extend(type_safety(signature, rules, id).into_iter().flatten());
    }
    theorems
}

/// Returns the relations of a style that have a subject.
fn relations_of_style(
    signature: &Signature,
    style: RelationStyle,
) -> impl Iterator<Item = RelationId> {
    (0..signature.relations.len())
        .map(RelationId)
        .filter(move |id| signature[*id].style == style && signature[*id].subject.is_some())
}

/// Two judgments with the same left side and the same components have the same results.
fn determinism(signature: &Signature, id: RelationId) -> Theorem {
    let relation = &signature[id];
    let span = relation.span;
    // A variable such as `σ'` for each store, and for each environment that a rule may change.
    let changing_components = |mark: &str| -> Vec<_> {
        let components = signature.grammar.components.iter().enumerate();
        components
            .filter(|(index, component)| {
                !component.is_environment || relation.writable.contains(index)
            })
            .map(|(index, component)| {
                let name = format!("{}{mark}", component.name);
                let variable = Metavariable::new(MetavariableKind::Written, name);
                (index, Pattern::variable(variable, component.sort, span))
            })
            .collect()
    };
    // For instance, `⟨t, σ₀⟩ → ⟨t', σ'⟩` and `⟨t, σ₀⟩ → ⟨t'', σ''⟩`.
    let [first, second] = ["'", "''"].map(|mark| Judgment {
        relation: id,
        places: lettered_variables(signature, relation, mark),
        inputs: changing_components("₀"),
        outputs: changing_components(mark),
        span,
    });
    let results = |judgment: &Judgment| -> Vec<_> {
        let outputs = judgment.outputs.iter().map(|(_, output)| output);
        judgment.places[relation.left_places..].iter().chain(outputs).cloned().collect()
    };
    let equations = results(&first)
        .into_iter()
        .zip(results(&second))
        .map(|(first_result, second_result)| PremiseKind::Equal(first_result, second_result))
        .collect();
    let hypothesis = vec![PremiseKind::Judgment(first), PremiseKind::Judgment(second)];
    default_theorem(DETERMINISM, hypothesis, vec![equations], span)
}

/// Returns progress and preservation for a small-step relation, as far as each applies. Returns
/// `None` if no relation can type its terms in an empty context.
fn type_safety(signature: &Signature, rules: &[Rule], id: RelationId) -> Option<Vec<Theorem>> {
    let relation = &signature[id];
    // `stepping` has what is special to small steps. Its `finals` is the relation "is a result".
    let stepping = relation.stepping.as_ref()?;
    let span = relation.span;
    let subject = relation.subject.unwrap_or(0);
    let mut places = lettered_variables(signature, relation, "'");
    let typed_before = well_typed(signature, relation, &places[subject])?;
    // `stepping.next` gives the place that holds a term after a step: `t'` for `t`.
    let typed_after = well_typed(signature, relation, &places[stepping.next[subject]])?;

    // Each other place on the left, such as a context, starts empty if its sort has an empty term.
    for (place, term) in places.iter_mut().enumerate().take(relation.left_places) {
        if place != subject
            && let Some(empty) = empty_term(signature, relation, place)
        {
            *term = Pattern::literal(empty, term.sort, span);
        }
    }
    let left_side = places[..relation.left_places].to_vec();
    let is_final = PremiseKind::Judgment(Judgment::new(stepping.finals, left_side, span));
    let takes_step = PremiseKind::Judgment(Judgment::new(id, places, span));

    // A relation may have several shapes, such as `⟨c, σ⟩ → ⟨c', σ'⟩` and `⟨c, σ⟩ → σ'`. A step of
    // the second shape is final, and leaves no term to type. Such a relation has an extra place,
    // which says which shape a step has. Preservation is then not stated at all.
    let has_several_shapes = relation.shape_place.is_some();
    let has_finals =
        has_several_shapes || rules.iter().any(|rule| rule.conclusion.relation == stepping.finals);
    let mut theorems = Vec::new();
    if has_finals {
        let conclusions = vec![vec![is_final], vec![takes_step.clone()]];
        theorems.push(default_theorem("Progress", vec![typed_before.clone()], conclusions, span));
    }
    if !has_several_shapes {
        let hypothesis = vec![typed_before, takes_step];
        theorems.push(default_theorem("Preservation", hypothesis, vec![vec![typed_after]], span));
    }
    Some(theorems)
}

/// Returns the premise `⊢ term : T`, in the first typing relation for the terms that `steps` is
/// about.
fn well_typed(signature: &Signature, steps: &Relation, term: &Pattern) -> Option<PremiseKind> {
    let id = relations_of_style(signature, RelationStyle::Typing).find(|id| {
        signature.grammar.is_subsort(steps.subject_sort(), signature[*id].subject_sort())
    })?;
    let typing = &signature[id];
    let mut places = lettered_variables(signature, typing, "");
    for (place, given) in places.iter_mut().enumerate().take(typing.left_places) {
        *given = if Some(place) == typing.subject {
            term.clone()
        } else {
            Pattern::literal(empty_term(signature, typing, place)?, given.sort, steps.span)
        };
    }
    Some(PremiseKind::Judgment(Judgment::new(id, places, steps.span)))
}

/// Returns a variable for each place, named with its sort's letter so that a counterexample can
/// show it. Places on one side that have the same sort are `t`, `t1`, `t2`, and those on the right end in
/// `mark`.
fn lettered_variables(signature: &Signature, relation: &Relation, mark: &str) -> Vec<Pattern> {
    let is_left = |place: usize| place < relation.left_places;
    let renamed = |(place, variable): (usize, Pattern)| {
        let sort = relation.places[place];
        let earlier_twins = (0..place)
            .filter(|earlier| {
                relation.places[*earlier] == sort && is_left(*earlier) == is_left(place)
            })
            .count();
        // The shape place only holds the number of the judgment's shape, and is never shown.
        let kind = if Some(place) == relation.shape_place {
            MetavariableKind::Hidden
        } else {
            MetavariableKind::Written
        };
        let letter = signature.grammar[sort].letter;
        let number = if earlier_twins > 0 { earlier_twins.to_string() } else { String::new() };
        let suffix = if is_left(place) { "" } else { mark };
        Pattern::variable(
            Metavariable::new(kind, format!("{letter}{number}{suffix}")),
            variable.sort,
            variable.span,
        )
    };
    hidden_variables(relation, "").into_iter().enumerate().map(renamed).collect()
}

/// The theorem holds if all the claims of any one of the `conclusions` hold.
fn default_theorem(
    name: &str,
    hypothesis: Vec<PremiseKind>,
    conclusions: Vec<Vec<PremiseKind>>,
    span: Span,
) -> Theorem {
    Theorem {
        name: name.into(),
        quantified: Vec::new(),
        given: Vec::new(),
        hypothesis: Body::generated(hypothesis, span),
        conclusions: conclusions.into_iter().map(|claims| Body::generated(claims, span)).collect(),
        span,
        is_written: false,
    }
}
