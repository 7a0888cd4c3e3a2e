//! The matcher's main loop: a depth-first search for the values that make a derivation's node an
//! instance of a rule.
//!
//! The loop keeps a stack of partial instances, each with a list of obligations: patterns to match
//! and conditions to check. It pops an instance, meets its easiest obligation, and pushes one
//! instance for each way in which that could be done. Most obligations can be met in at most one
//! way, but `x:T ∈ Γ` with `x` not yet known has a way for each entry of `Γ`. An instance with no
//! obligations left is a proposal for the kernel, which is the trusted checker.
//!
//! A *tactic* is the method for meeting an obligation, such as building a pattern whose variables
//! all have values, or trying values for those that have none. An *unknown* is a logic variable.

use lectern_kernel::Statement;
use lectern_kit::{Limit, interrupt};
use lectern_terms::rule::PremiseKind;

use super::matcher::{BoundNames, Branches, Leniency, Matcher};
use super::mismatch::{MismatchReason, NodeMismatch};
use super::obligations::{Obligation, PartialInstance, Requirement};
use super::tactics::Tactic;
use crate::interpreter::{Interpreter, Scope};
use crate::verdict::Halt;

/// Values that meet every obligation of a node, as far as can be told while there are unknowns.
#[derive(Clone)]
pub struct Proposal {
    /// The values of the rule's metavariables. The scope's state has what has been learnt of the
    /// unknowns, and the constraints: postponed tests, such as `?n ≠ 0`, that still wait for them.
    pub scope: Scope,
    /// The node's premises, as stated or as found.
    pub premises: Vec<Statement>,
    /// Whether an obligation was skipped, as one that generalises a type is, since it cannot be
    /// judged until a premise is proved.
    pub is_provisional: bool,
}

/// A callback that is given each proposal in turn, and returns `true` to end the search.
pub type Accept<'a> = &'a mut dyn FnMut(Proposal) -> Result<bool, Limit>;

impl Matcher<'_> {
    /// Offers proposals to `accept`, and returns whether one was accepted. The failure that is most
    /// worth reporting is kept in `furthest`.
    pub fn search(
        &self,
        start: Scope,
        accept: Accept,
        furthest: &mut Option<Box<NodeMismatch>>,
    ) -> Result<bool, Limit> {
        let primitives = &self.engine.primitives;
        // A *hole* is an unknown in the node's terms, as in `⊢ 0 : ?`.
        let has_holes = self.has_holes(&start.state)?;
        let mut stack = vec![PartialInstance::start(self.rule, self.conclusion, start)];
        while let Some(mut instance) = stack.pop() {
            let Some((obligation, tactic)) = self.take_easiest(&mut instance) else {
                let PartialInstance { scope, premises, is_provisional, .. } = instance;
                if accept(Proposal { scope, premises, is_provisional })? {
                    return Ok(true);
                }
                continue;
            };
            // `meet` consumes the instance, so the report of a failure is prepared beforehand.
            let mut failure = NodeMismatch {
                reason: obligation.on_failure.clone(),
                scope: instance.scope.clone(),
                progress: instance.progress,
            };
            // A lenient search may go on without an obligation that cannot be decided yet. The most
            // lenient may also go on without a side condition or a computation that fails.
            let is_lenient = self.leniency != Leniency::Strict && obligation.may_be_skipped();
            let without_obligation =
                is_lenient.then(|| PartialInstance { is_provisional: true, ..instance.clone() });
            let skips_if_failed =
                self.leniency == Leniency::SkipsFailedConditions && obligation.is_computation();
            let doubts_before = primitives.doubts();
            // An *open* call of a function has unknowns in its arguments, and might never end.
            let has_open_call = has_holes && self.has_open_call(&obligation, &instance)?;
            let meet_and_wake = || {
                self.wake_constraints(self.meet(
                    obligation,
                    tactic,
                    instance,
                    &mut failure.reason,
                )?)
            };
            let outcome =
                if has_open_call { self.with_little_fuel(meet_and_wake) } else { meet_and_wake() };
            // The engine counts a *doubt* whenever it leaves a possibility untried or undecided.
            let is_exhaustive = primitives.doubts() == doubts_before;
            match outcome {
                Ok(branches) if is_exhaustive && !branches.is_empty() => {
                    stack.extend(branches.into_iter().rev());
                    continue;
                }
                // The obligation certainly fails.
                Ok(_) | Err(Halt::Failed(_)) if is_exhaustive => {
                    stack.extend(without_obligation.filter(|_| skips_if_failed));
                }
                // Some ways may have been missed, so the node must not be called wrong.
                undecided => {
                    interrupt::check()?;
                    match without_obligation {
                        Some(instance) => stack.push(instance),
                        None => stack.extend(undecided.unwrap_or_default().into_iter().rev()),
                    }
                    failure.reason = MismatchReason::Undecided;
                }
            }
            if furthest.as_deref().is_none_or(|old| self.is_better_to_report(&failure, old)) {
                *furthest = Some(Box::new(failure));
            }
        }
        Ok(false)
    }

    /// An undecided branch outranks every failure, since the node may then be right. Otherwise the
    /// failure that met more obligations wins. But a search that renames bound names displaces no
    /// failure, since its report would not use the names that the node was written with.
    fn is_better_to_report(&self, new: &NodeMismatch, old: &NodeMismatch) -> bool {
        new.is_undecided()
            || (self.bound_names == BoundNames::AsWritten
                && new.progress > old.progress
                && !old.is_undecided())
    }

    /// Meets one obligation in every way. On failure, `reason` may be replaced by a more exact one.
    fn meet(
        &self,
        obligation: Obligation,
        tactic: Tactic,
        mut instance: PartialInstance,
        reason: &mut MismatchReason,
    ) -> Branches {
        self.engine.fuel().spend()?;
        instance.progress += 1;
        if matches!(tactic, Tactic::Enumerate | Tactic::TryLengths | Tactic::IntroduceUnknowns) {
            return self.supply_values(obligation, tactic, instance);
        }
        match &obligation.requirement {
            Requirement::BoundName { unknown, original } => {
                self.try_bound_names(unknown, original, instance)
            }
            Requirement::Premises(remaining) => {
                match self.expand_next_premise(remaining.clone(), instance) {
                    Ok(instance) => Ok(vec![instance]),
                    Err(exact_reason) => {
                        *reason = exact_reason;
                        Ok(Vec::new())
                    }
                }
            }
            Requirement::Condition(condition) => {
                self.check_condition(&obligation, condition, instance)
            }
            Requirement::Match(pattern, term) if tactic == Tactic::Build => {
                self.build_and_compare(pattern, term, instance)
            }
            Requirement::Match(pattern, term) => {
                self.match_pattern(&obligation, pattern, term, instance)
            }
        }
    }

    /// Makes progress on an obligation that can be neither matched nor built as it stands.
    fn supply_values(
        &self,
        obligation: Obligation,
        tactic: Tactic,
        instance: PartialInstance,
    ) -> Branches {
        match &obligation.requirement {
            // The rule's `remaining` premises are in reverse order. Here the next comes from a
            // `for each x ∈ S`, and may be paired with any of several premises of the node.
            Requirement::Premises(remaining)
                if let Some((next, later)) = remaining.split_last()
                    && let Some((judgment, candidates)) = self.candidates_for(next, &instance) =>
            {
                Ok(self.try_each_candidate(judgment, &candidates, later, &instance))
            }
            // In these two, it is not known how many times a `for each` repeats.
            Requirement::Premises(remaining)
                if let Some((for_each, later)) = remaining.split_last() =>
            {
                Ok(self.try_numbers_of_premises(&obligation, for_each, later, &instance))
            }
            Requirement::Condition(PremiseKind::Each { .. })
                if let MismatchReason::Condition(for_each) = &obligation.on_failure =>
            {
                Ok(self.try_numbers_of_conditions(for_each, &instance))
            }
            Requirement::Match(pattern, term) if self.is_binder(pattern) => {
                self.match_binder(&obligation, pattern, term, instance)
            }
            // A list such as `[f(e)...]`, whose elements are computed or bind names.
            Requirement::Match(pattern, term)
                if let Some(ellipsis) = self.as_opaque_ellipsis(pattern) =>
            {
                Ok(vec![ellipsis.match_each_element(&obligation, term, instance)])
            }
            _ if tactic == Tactic::IntroduceUnknowns => {
                self.introduce_unknowns(obligation, instance)
            }
            _ => self.enumerate(&obligation, instance),
        }
    }

    /// Gives a new unknown to each of an obligation's metavariables that has no value, and puts the
    /// obligation back to be tried again.
    fn introduce_unknowns(
        &self,
        obligation: Obligation,
        mut instance: PartialInstance,
    ) -> Branches {
        for pattern in obligation.patterns() {
            instance.scope =
                Interpreter::new(self.engine).with_unknowns_for(pattern, instance.scope)?;
        }
        instance.obligations.insert(0, obligation);
        Ok(vec![instance])
    }

    /// Resumes the constraints whose unknowns have just been solved. A branch is dropped if one of
    /// its constraints now fails, and is split if a constraint holds in several ways.
    fn wake_constraints(&self, branches: Vec<PartialInstance>) -> Branches {
        if branches.iter().all(|instance| instance.scope.state.waiting().is_empty()) {
            return Ok(branches);
        }
        let mut woken = Vec::new();
        for instance in branches {
            for state in Interpreter::new(self.engine).wake(instance.scope.state.clone())? {
                let scope = Scope { state, ..instance.scope.clone() };
                woken.push(PartialInstance { scope, ..instance.clone() });
            }
        }
        Ok(woken)
    }
}
