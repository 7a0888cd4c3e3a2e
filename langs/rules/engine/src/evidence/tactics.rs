//! The matcher checks that a node of a derivation is an instance of a rule. Its *obligations* are
//! the patterns still to match and the conditions still to check. A `PartialInstance` holds the
//! obligations, and the values found so far. This file chooses the next obligation, and its tactic.
//!
//! The easiest obligation goes first, because meeting it gives values to metavariables, and that
//! makes the other obligations easier. For example, matching `T12[T2/X]` against a type would be a
//! guess at first. Once plain matching has found `T12`, `T2` and `X` elsewhere in the node, the
//! substitution can simply be carried out and its result compared.

use std::rc::Rc;

use lectern_terms::rule::{Form, Operation, Pattern, Premise, PremiseKind};
use lectern_terms::term::Term;

use super::matcher::{BoundNames, Matcher};
use super::obligations::{Obligation, PartialInstance, Requirement};

/// How an obligation can be met at present. The variants are in order, from the easiest.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub enum Tactic {
    /// Match a pattern against a term, part by part.
    Match,
    /// Turn the rule's next premise into obligations.
    NextPremise,
    /// Build a term whose metavariables all have values, or evaluate such a condition.
    Build,
    /// Try each of finitely many candidates, such as the entries of a map. Renaming a binder, and
    /// matching an ellipsis such as `[f(e)...]` element by element, have this rank too.
    Enumerate,
    /// Try each number of premises that a `for each` could stand for.
    TryLengths,
    /// Give unknowns (logic variables) to the metavariables that nothing else determines.
    IntroduceUnknowns,
    /// Choose a name for a renamed binder, if the rest of the node has not forced a name.
    NameBinder,
    /// Leave a *convention* (an unwritten condition, such as that two bound names differ) until
    /// last, so that a mismatch with what the rule's author did write is reported first.
    Defer,
}

impl Matcher<'_> {
    /// Removes the earliest of the easiest obligations, and returns it with its tactic. Returns
    /// `None` if no obligation is left.
    pub fn take_easiest(&self, instance: &mut PartialInstance) -> Option<(Obligation, Tactic)> {
        let mut easiest: Option<(usize, Tactic)> = None;
        for (index, obligation) in instance.obligations.iter().enumerate() {
            let tactic = self.tactic_for(obligation, instance);
            if easiest.is_none_or(|(_, best_so_far)| tactic < best_so_far) {
                easiest = Some((index, tactic));
            }
            if tactic == Tactic::Match {
                break;
            }
        }
        // The node's premises may be sought and not stated, as under `:by`. Taking the next premise
        // would then make its `Γ` a mere unknown, and a `Γ, x:T` in the conclusion could no longer
        // be taken apart. So such a pattern is matched first.
        if !self.premises.are_stated()
            && let Some((_, Tactic::NextPremise)) = easiest
            && let Some(index) = instance.obligations.iter().position(|obligation| {
                matches_an_update(obligation)
                    && self.tactic_for(obligation, instance) == Tactic::Enumerate
            })
        {
            easiest = Some((index, Tactic::Enumerate));
        }
        easiest.map(|(index, tactic)| (instance.obligations.remove(index), tactic))
    }

    fn tactic_for(&self, obligation: &Obligation, instance: &PartialInstance) -> Tactic {
        let direct_tactic = match &obligation.requirement {
            Requirement::BoundName { .. } => Some(Tactic::NameBinder),
            // A premise that comes from `for each x ∈ S` may be any of several stated premises.
            Requirement::Premises(remaining)
                if remaining
                    .last()
                    .is_some_and(|next| self.candidates_for(next, instance).is_some()) =>
            {
                Some(Tactic::Enumerate)
            }
            Requirement::Premises(remaining) => Some(tactic_for_premises(remaining, instance)),
            // To split an unknown into a context and a redex would be to guess. So `E[e]` waits
            // until it can be built.
            Requirement::Match(pattern, term)
                if matches!(*pattern.form, Form::Plug(..))
                    && matches!(instance.scope.state.resolve(term), Term::Unknown(open) if !open.is_parameter()) =>
            {
                self.is_known(pattern, instance).then_some(Tactic::Build)
            }
            Requirement::Match(pattern, _) => self.tactic_for_pattern(pattern, instance),
            Requirement::Condition(_)
                if obligation.is_convention()
                    && !instance.obligations.iter().all(Obligation::is_convention) =>
            {
                Some(Tactic::Defer)
            }
            Requirement::Condition(condition) => {
                self.can_check(condition, instance).then_some(Tactic::Build)
            }
        };
        match direct_tactic {
            Some(tactic) => tactic,
            None if self.can_enumerate(obligation, instance) => Tactic::Enumerate,
            None => Tactic::IntroduceUnknowns,
        }
    }

    /// Returns `None` for a computed pattern, such as `n1 + n2`, that is not yet *known*: some of
    /// its metavariables have no values.
    fn tactic_for_pattern(&self, pattern: &Pattern, instance: &PartialInstance) -> Option<Tactic> {
        let is_leaf = pattern.parts().next().is_none();
        if is_leaf {
            return Some(Tactic::Match);
        }
        // With `Renamed`, the matcher replaces the `x` of each `λx. t` by an unknown.
        if self.bound_names == BoundNames::Renamed && self.is_binder(pattern) {
            return Some(Tactic::Enumerate);
        }
        if self.is_known(pattern, instance) && !self.has_binder_to_rename(pattern) {
            return Some(Tactic::Build);
        }
        // If the rule's `x` has a value already, the term's binder must be renamed to that name.
        let must_rename = self.is_binder(pattern) && self.has_known_bound_names(pattern, instance);
        // An opaque ellipsis, such as `[f(e)...]`, repeats a computed pattern or a binder.
        if must_rename || self.as_opaque_ellipsis(pattern).is_some() {
            return Some(Tactic::Enumerate);
        }
        if pattern.is_computed() { None } else { Some(Tactic::Match) }
    }

    /// Whether a pattern has a binder whose names may be unknowns. Such a pattern is matched even
    /// if it could be built, since comparing the built term would solve those unknowns too hastily.
    fn has_binder_to_rename(&self, pattern: &Pattern) -> bool {
        self.bound_names == BoundNames::Renamed
            && !pattern.is_computed()
            && pattern.any(&|part| self.is_binder(part))
    }

    /// Whether enough of a condition's metavariables have values for the condition to be evaluated.
    fn can_check(&self, condition: &PremiseKind, instance: &PartialInstance) -> bool {
        let is_known = |pattern: &Pattern| self.is_known(pattern, instance);
        match condition {
            PremiseKind::Equal(left, right) => is_known(left) || is_known(right),
            // A call `value` that changes the environments or stores, which start as `before`.
            PremiseKind::Effect { value, before, .. } => {
                is_known(value) && before.iter().all(is_known)
            }
            PremiseKind::Entry { key, map, .. } => is_known(key) && is_known(map),
            // A `for each` needs to know how many times it repeats.
            PremiseKind::Each { .. } => instance.known_turns(condition).is_some(),
            PremiseKind::Fail(_) => true,
            _ => condition.patterns().into_iter().all(is_known),
        }
    }
}

/// Whether the obligation is to match a pattern such as `Γ, x:T` or `σ[x ↦ v]`.
fn matches_an_update(obligation: &Obligation) -> bool {
    matches!(&obligation.requirement, Requirement::Match(pattern, _)
        if matches!(*pattern.form, Form::Apply(Operation::Update, _)))
}

/// The next premise is the last of `remaining`. If it is a `for each` of judgments, and the number
/// of its repetitions (turns) is not known, each number must be tried.
fn tactic_for_premises(remaining: &[Rc<Premise>], instance: &PartialInstance) -> Tactic {
    match remaining.last().map(|next| &next.kind) {
        Some(for_each @ PremiseKind::Each { .. })
            if for_each.judgment().is_some() && instance.known_turns(for_each).is_none() =>
        {
            Tactic::TryLengths
        }
        _ => Tactic::NextPremise,
    }
}
