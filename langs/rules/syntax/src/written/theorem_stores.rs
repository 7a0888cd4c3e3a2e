//! Says which store each evaluation of a theorem starts in, where the theorem leaves stores out.
//! The same goes for any other *component* that can change: an environment that a relation updates.
//!
//! A rule would pass a store on from each premise to the next. In a theorem, every evaluation
//! starts in the same store `σ₀`, unless it evaluates the result of an earlier evaluation. Then it
//! starts in the store that the earlier evaluation ended in:
//!
//! ```text
//! written     t → t1                    t → t2               t1 → t3
//! meant       ⟨t, σ₀⟩ → ⟨t1, σ1⟩        ⟨t, σ₀⟩ → t2         ⟨t1, σ1⟩ → t3
//! ```

use lectern_terms::rule::{
    Judgment, Metavariable, MetavariableKind, Pattern, Premise, PremiseKind,
};

use crate::grammar::Signature;

/// Writes the stores into the premises. Returns the variables for the stores at the very start.
pub fn share_components(signature: &Signature, premises: &mut [Premise]) -> Vec<Pattern> {
    let mut evaluations: Vec<&mut Judgment> = premises
        .iter_mut()
        .filter(|premise| !is_repeated(&premise.kind))
        .flat_map(|premise| premise.kind.simple_premises_mut())
        .filter_map(|kind| match kind {
            PremiseKind::Judgment(judgment) => Some(judgment),
            _ => None,
        })
        .filter(|judgment| signature[judgment.relation].style.is_evaluation())
        .collect();
    if evaluations.len() < 2 {
        return Vec::new();
    }
    let predecessors = predecessors(signature, &evaluations);
    let span = evaluations[0].span;
    let mut starting_values = Vec::new();
    for (index, component) in signature.grammar.components.iter().enumerate() {
        // A judgment's `inputs` and `outputs` are the components that it mentions before and after
        // its arrow, each with its index.
        let is_mentioned = evaluations.iter().any(|judgment| {
            judgment
                .inputs
                .iter()
                .chain(&judgment.outputs)
                .any(|(mentioned, _)| *mentioned == index)
        });
        let may_change = !component.is_environment
            || evaluations
                .iter()
                .any(|judgment| signature[judgment.relation].writable.contains(&index));
        if is_mentioned || !may_change {
            continue;
        }
        let variable = |kind, name: String| {
            Pattern::variable(Metavariable::new(kind, name), component.sort, span)
        };
        // `σ₀` is quantified like a variable that the author wrote. The later stores are hidden.
        let at_start = || variable(MetavariableKind::Written, format!("{}₀", component.name));
        let after = |evaluation: usize| {
            variable(MetavariableKind::Hidden, format!("{}{evaluation}", component.name))
        };
        for (number, judgment) in evaluations.iter_mut().enumerate() {
            judgment.inputs.push((index, predecessors[number].map_or_else(at_start, after)));
            if predecessors.contains(&Some(number)) {
                judgment.outputs.push((index, after(number)));
            }
        }
        starting_values.push(at_start());
    }
    starting_values
}

/// Whether a premise has a `for each`, whose turns pass the components on to each other.
fn is_repeated(kind: &PremiseKind) -> bool {
    matches!(kind, PremiseKind::Each { .. } | PremiseKind::ForAll(..))
        || kind.inner_premises().iter().any(|inner| is_repeated(&inner.kind))
}

/// Returns, for each evaluation, the latest earlier evaluation whose result it starts from, if any.
fn predecessors(signature: &Signature, evaluations: &[&mut Judgment]) -> Vec<Option<usize>> {
    let names_in = |places: &[Pattern]| -> Vec<Metavariable> {
        places.iter().flat_map(Pattern::variables).map(|(name, _)| name).collect()
    };
    // Each metavariable that is a result, with the first evaluation that gives it.
    let mut results: Vec<(Metavariable, usize)> = Vec::new();
    let mut predecessors = Vec::new();
    for (number, judgment) in evaluations.iter().enumerate() {
        // The judgment's terms, before and after its arrow.
        let (left, right) = judgment.places.split_at(signature[judgment.relation].left_places);
        let given = names_in(left);
        let latest_used = results.iter().rfind(|(name, _)| given.contains(name));
        predecessors.push(latest_used.map(|(_, producer)| *producer));
        for name in names_in(right) {
            if !given.contains(&name) && results.iter().all(|(known, _)| *known != name) {
                results.push((name, number));
            }
        }
    }
    predecessors
}
