//! What the engine needs to know of a rule's premises: which are calls, and which is a tail call.

use crate::definition::{Claim, Definition, Judgment, Premise, Times};
use crate::shape::Shape;

pub fn ends_in_tail_call(
    definition: &Definition,
    conclusion: &Judgment,
    premises: &[Premise],
) -> bool {
    let Some(Premise { claim: Claim::Judgment(last), .. }) = premises.last() else { return false };
    let passes_on = |pattern: &Shape, built: &Shape| {
        matches!(pattern, Shape::Bind { test: None, .. }) && pattern.is_rebuilt_by(built)
    };
    let same_result = match (&last.result, &conclusion.result) {
        (Some(pattern), Some(built)) => passes_on(pattern, built),
        (pattern, built) => pattern.is_none() && built.is_none(),
    };
    let same_outputs = last.outputs.len() == conclusion.outputs.len()
        && last
            .outputs
            .iter()
            .zip(&conclusion.outputs)
            .all(|((a, pattern), (b, built))| a == b && passes_on(pattern, built));
    let restores_nothing =
        last.inputs.iter().all(|(index, _)| !definition.components[*index].is_environment);
    last.times == Times::Once && same_result && same_outputs && restores_nothing
}

/// A premise about a part of the conclusion's subject cannot go on for ever, so it is no call.
/// Nor is a last premise that comes back to those parts after some progress: that is a loop's turn.
pub fn mark_calls(conclusion: &Judgment, premises: &mut [Premise], matched_slots: usize) {
    let last = premises.len().saturating_sub(1);
    let mut has_progressed = false;
    for (index, premise) in premises.iter_mut().enumerate() {
        let Claim::Judgment(judgment) = &mut premise.claim else { continue };
        let is_whole = conclusion.subject.is_rebuilt_by(&judgment.subject)
            && judgment.relation == conclusion.relation;
        let is_part = matches!(judgment.subject, Shape::Slot(_) | Shape::Element(_)) && !is_whole;
        let is_foreign = judgment.subject.any(&|shape| match shape {
            Shape::Slot(slot) | Shape::Element(slot) => *slot >= matched_slots,
            Shape::Apply(..) | Shape::Component(_) => true,
            _ => false,
        });
        judgment.is_call = is_foreign || !(is_part || (index == last && has_progressed));
        has_progressed = true;
    }
}
