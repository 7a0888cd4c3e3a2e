//! Works out why a rule does not apply, for traces and error messages. A rule runs as a sequence of
//! *conjuncts*, each of which matches a pattern, tests a condition or derives a premise.
//!
//! A search records no reasons, since it is meant to be fast. So once `attempts.rs` knows at which
//! conjunct a rule stopped, this file runs that conjunct again, to see which part fails.
//!
//! ```text
//! rule T-App, for  0 1                  Mismatch: 0 has the type Nat, but T11 → T12 was wanted
//! rule T-If, for  if 0 then 1 else 2    Stuck: nothing derives Γ ⊢ 0 : Bool
//! ```
//!
//! A `scope` has the values of the rule's metavariables. The `evidence` lists the premises to show
//! to the user, each with how it turned out.

use std::rc::Rc;

use lectern_terms::primitives::Refusal;
use lectern_terms::rule::{Judgment, Pattern, Position, Premise};
use lectern_terms::term::Term;

use super::advancing::results_to_match;
use super::base::Interpreter;
use super::building::{BuildError, BuildResult, CommonLength};
use super::premise_evidence::PremiseEvidence;
use super::scope::Scope;
use crate::chain::Chain;
use crate::goal::Goal;
use crate::modes::{Conjunct, ForEachLoop, Mode, ModedRule, Task};
use crate::verdict::{Halt, first_of};

/// Why a rule whose conclusion matched a goal does not apply to the goal.
pub enum RuleFault {
    /// A premise has no derivation.
    Stuck,
    /// A premise gave a term that does not match the rule's pattern.
    Mismatch {
        /// If the premise is an equation, the side that was computed.
        computed_from: Option<Pattern>,
        found: Term,
        wanted: Pattern,
    },
    /// A condition is false.
    FalseCondition,
    /// An operation has no result.
    Refused {
        /// The part of the rule that has no value.
        part: Pattern,
        refusal: Refusal,
        /// Whether the part is in a written condition, which is then the last piece of evidence.
        is_shown: bool,
    },
    /// Lists that must be equally long are not.
    LengthsDiffer,
    /// Tests such as `?n ≠ 0` were put off until the end, and no values of the unknowns pass them.
    Unsatisfiable,
}

impl Interpreter<'_> {
    /// Why `conjunct` does not hold in `scope`. The premise at fault is added to `evidence`, and
    /// `scope` is taken as far into the conjunct as it can go.
    pub(super) fn find_fault(
        &self,
        conjunct: &Conjunct,
        scope: &mut Scope,
        evidence: &mut Vec<PremiseEvidence>,
    ) -> Result<RuleFault, Halt> {
        let condition = written_condition(conjunct);
        if let Some(condition) = condition {
            // Earlier conjuncts of the same side condition may have put it in the evidence already.
            // Remove that entry, so that the condition is shown once.
            evidence.retain(|earlier| match earlier {
                PremiseEvidence::Condition(premise, _) => {
                    let is_same_side_condition =
                        premise.span == condition.span && premise.position != Position::Above;
                    !is_same_side_condition
                }
                PremiseEvidence::Derived(_) | PremiseEvidence::Stuck(_) => true,
            });
            evidence.push(PremiseEvidence::Condition(condition.clone(), scope.bindings.clone()));
        }
        match self.run_again(conjunct, scope, evidence) {
            Ok(fault) => Ok(fault),
            Err(BuildError::Refused(refusal, part)) => {
                Ok(RuleFault::Refused { part, refusal, is_shown: condition.is_some() })
            }
            Err(BuildError::Halted(halt)) => Err(halt),
        }
    }

    /// Builds the terms of a conjunct that is known to fail. If they can all be built, the fault
    /// must lie in what the conjunct does with them.
    fn run_again(
        &self,
        conjunct: &Conjunct,
        scope: &mut Scope,
        evidence: &mut Vec<PremiseEvidence>,
    ) -> BuildResult<RuleFault> {
        match &conjunct.task {
            Task::Match { value, pattern } => {
                let built = self.build(value, scope)?;
                Ok(fault_of_match(conjunct, value, pattern, built, scope))
            }
            Task::Choose { list: term, .. } | Task::Holds(term) | Task::Set(_, term) => {
                self.build(term, scope)?;
                Ok(fault_of_test(conjunct, term))
            }
            Task::Emit(message) | Task::Fail(message) => {
                self.message(message, scope)?;
                Ok(RuleFault::FalseCondition)
            }
            // `Commit` only rules out a function's later equations, so there is no more to say.
            Task::Commit => Ok(RuleFault::FalseCondition),
            // `Label` tries values for the unknowns that postponed tests wait for.
            Task::Label => Ok(RuleFault::Unsatisfiable),
            Task::Each(each) => {
                self.fault_of_loop(each, scope, evidence).map_err(BuildError::Halted)
            }
            Task::Derive(judgment, mode) => {
                let goal = self.goal(judgment, *mode, scope)?;
                self.fault_of_judgment(judgment, *mode, goal, scope, evidence)
                    .map_err(BuildError::Halted)
            }
        }
    }

    /// Attempts each iteration of a `for each` premise as if it were a rule, until one fails.
    fn fault_of_loop(
        &self,
        each: &ForEachLoop,
        scope: &mut Scope,
        evidence: &mut Vec<PremiseEvidence>,
    ) -> Result<RuleFault, Halt> {
        // The lists that the loop runs over must all have one length.
        let extra_list = None;
        let CommonLength::Known(length) =
            self.common_length(&each.over, each.length, extra_list, scope)?
        else {
            return Ok(RuleFault::LengthsDiffer);
        };
        let body = ModedRule { conjuncts: each.conjuncts.clone(), ..ModedRule::default() };
        for iteration in 0..length {
            let inside = scope.in_iteration(&each.over, each.index, iteration);
            // Start with no derived premises, so that the attempt reports only this iteration's.
            let inside = Scope { premises: Chain::default(), ..inside };
            let Some(attempt) = self.attempt(&body, inside, &|_any_answer| true)? else { break };
            evidence.extend(attempt.evidence);
            scope.state = attempt.state;
            if let Err(fault) = attempt.outcome {
                scope.bindings = attempt.bindings;
                return Ok(fault);
            }
        }
        Ok(RuleFault::FalseCondition)
    }

    /// Derives a premise's goal again, and finds the first result that the premise does not match.
    fn fault_of_judgment(
        &self,
        judgment: &Judgment,
        mode: Mode,
        goal: Goal,
        scope: &mut Scope,
        evidence: &mut Vec<PremiseEvidence>,
    ) -> Result<RuleFault, Halt> {
        let Some(answer) = self.solver.first(&goal)? else {
            evidence.push(PremiseEvidence::Stuck(goal));
            return Ok(RuleFault::Stuck);
        };
        evidence.push(PremiseEvidence::Derived(answer.proof_of(&goal)));
        scope.state = answer.state.clone();
        for (wanted, found) in results_to_match(judgment, mode, &answer) {
            // A relation may have several forms, as `⟨c, σ⟩ → ⟨c', σ'⟩` and `⟨c, σ⟩ → σ'`.
            // `NOTHING` fills a position that the answer's form lacks.
            if found.is_identical(&Term::NOTHING) {
                continue;
            }
            match first_of(|then| self.matches(wanted, found, scope.clone(), then))? {
                Some(matched) => *scope = matched,
                None => return Ok(mismatch(found.clone(), wanted)),
            }
        }
        Ok(RuleFault::FalseCondition)
    }
}

/// The conjunct's premise, if that is a single condition which the rule's author wrote.
fn written_condition(conjunct: &Conjunct) -> Option<&Rc<Premise>> {
    conjunct.premise.as_ref().filter(|premise| {
        premise.is_written
            && premise.kind.judgment().is_none()
            && !matches!(conjunct.task, Task::Each(_))
    })
}

/// The fault when `value`, which was built as `built`, does not match `pattern`.
fn fault_of_match(
    conjunct: &Conjunct,
    value: &Pattern,
    pattern: &Pattern,
    built: Term,
    scope: &Scope,
) -> RuleFault {
    if written_condition(conjunct).is_some() {
        return RuleFault::Mismatch {
            computed_from: Some(value.clone()),
            found: built,
            wanted: pattern.clone(),
        };
    }
    // The conjunct serves the conclusion, or a convention: a condition that the author left unsaid.
    if conjunct.premise.as_ref().is_none_or(|premise| premise.position == Position::Convention) {
        let part = pattern.clone();
        return RuleFault::Refused { part, refusal: Refusal::Mismatch, is_shown: false };
    }
    // A premise such as `e ⇓ n + 1` runs as `e ⇓ r`, and then a match of the value `n + 1` against
    // `r`. To the reader, `r` is what was found, and `n + 1` is what was wanted.
    match pattern.as_variable().and_then(|variable| scope.bindings.get(variable)) {
        Some(result) if value.is_computed() => mismatch(result.clone(), value),
        _ => mismatch(built, pattern),
    }
}

/// The fault when `term` has a value, and yet the conjunct that tests that value fails.
fn fault_of_test(conjunct: &Conjunct, term: &Pattern) -> RuleFault {
    if written_condition(conjunct).is_some() {
        return RuleFault::FalseCondition;
    }
    let is_convention =
        conjunct.premise.as_ref().is_some_and(|premise| premise.position == Position::Convention);
    // An unsaid condition asks that a name be new to a term, or that two parts of a context be
    // disjoint. Its failure is called a clash.
    let refusal = if is_convention { Refusal::Clash } else { Refusal::Mismatch };
    RuleFault::Refused { part: term.clone(), refusal, is_shown: false }
}

/// A mismatch in what a judgment found.
fn mismatch(found: Term, wanted: &Pattern) -> RuleFault {
    RuleFault::Mismatch { computed_from: None, found, wanted: wanted.clone() }
}
