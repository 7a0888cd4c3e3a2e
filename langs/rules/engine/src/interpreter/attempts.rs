//! Records how each rule fares on a goal: how far the rule comes, and what stops it. Traces, and
//! the reasons in error messages, are read from these records.
//!
//! Only one level of the derivation is recorded. The premises are left to an ordinary search. A
//! premise is *stuck* if it has no derivation.
//!
//! A rule runs as a list of steps, called *conjuncts*. The first `head_length` of them match the
//! conclusion against the goal. A step may have several outcomes, each of which starts a *branch*.
//! A `Scope` holds the values of the metavariables on one branch, and its proofs so far.
//!
//! ```text
//! goal       Γ ⊢ if true then 0 else false : _
//! attempt    rule       T-If
//!            evidence   Γ ⊢ true : Bool and Γ ⊢ 0 : Nat are derived, and Γ ⊢ false : Nat is stuck
//!            outcome    the fault Stuck
//! ```

use lectern_terms::term::Term;

use super::base::Interpreter;
use super::driver::Observer;
use super::faults::RuleFault;
use super::premise_evidence::{PremiseEvidence, evidence_of};
use super::scope::{Bindings, Scope};
use super::thread::Thread;
use crate::engine::Engine;
use crate::goal::{Answer, Goal, Proof};
use crate::modes::ModedRule;
use crate::state::State;
use crate::verdict::{Control, Halt, Stop, first_of};

/// What came of trying one rule whose conclusion matched the goal.
pub struct RuleAttempt {
    /// The index of the rule. `None` if what was run is no rule, such as an `input` declaration,
    /// which says what to do with a line typed at the prompt.
    pub rule: Option<usize>,
    /// What the metavariables of the conclusion matched.
    pub matched: Bindings,
    /// The premises that were run. If a premise is at fault, it comes last.
    pub evidence: Vec<PremiseEvidence>,
    pub outcome: Result<Answer, RuleFault>,
    /// The values of the metavariables when the rule ended or stopped.
    pub bindings: Bindings,
    /// The state when the rule ended or stopped.
    pub state: State,
}

/// A point that some branch of a rule has reached.
pub struct PointReached {
    /// How many of the rule's conjuncts have held.
    conjuncts_done: usize,
    /// What the metavariables of the conclusion matched on this branch.
    matched: Bindings,
    scope: Scope,
}

/// An observer that remembers the furthest point that any branch of a rule has reached. When a rule
/// fails, the branch that came furthest gives the best explanation.
pub struct ProgressTracker {
    /// How many of the rule's conjuncts match the conclusion against the goal.
    head_length: usize,
    /// What the conclusion has matched on the current branch.
    matched: Bindings,
    /// `None` until the conclusion has matched.
    pub furthest: Option<PointReached>,
}

/// Tries the rules for a goal in order, up to the first rule that gives the answer of the proof
/// `wanted`. If `wanted` is `None`, any answer ends the list.
pub fn attempts(
    engine: &Engine,
    goal: &Goal,
    wanted: Option<&Proof>,
) -> Result<Vec<RuleAttempt>, Halt> {
    let interpreter = Interpreter::for_goal(engine, goal);
    let is_wanted = |answer: &Answer| match wanted {
        // Unknowns (logic variables) are numbered anew in each search, so an answer that has them
        // cannot be compared, and any answer will do.
        Some(proof) => proof.found.iter().any(Term::has_unknowns) || proof.found == answer.found,
        None => true,
    };
    let mut attempts = Vec::new();
    for (index, rule) in engine.rules_for(goal) {
        let Some(attempt) = interpreter.attempt(rule, Scope::of(goal), &is_wanted)? else {
            continue;
        };
        let is_last = attempt.outcome.as_ref().is_ok_and(is_wanted);
        attempts.push(RuleAttempt { rule: Some(*index), ..attempt });
        if is_last {
            break;
        }
    }
    Ok(attempts)
}

/// Whether the conclusion of any rule matches the goal. A match that halts, as on reaching a limit,
/// counts as a match.
pub fn any_conclusion_matches(engine: &Engine, goal: &Goal) -> bool {
    let interpreter = Interpreter::new(engine);
    engine.rules_for(goal).any(|(_, rule)| {
        let conclusion = &rule.conjuncts[..rule.head_length];
        // The first match stops the run with `Enough`, so an `Err` means yes.
        interpreter.run(conclusion, Scope::of(goal), &mut |_| Err(Stop::Enough)).is_err()
    })
}

impl Interpreter<'_> {
    /// Runs a rule until it gives a wanted answer, and records that branch. If there is no such
    /// answer, records the branch that came furthest. `None` if the conclusion does not match.
    pub fn attempt(
        &self,
        rule: &ModedRule,
        scope: Scope,
        is_wanted: &dyn Fn(&Answer) -> bool,
    ) -> Result<Option<RuleAttempt>, Halt> {
        let mut tracker = ProgressTracker::new(rule);
        let first_conjunct = 0;
        let thread = Thread::new(&rule.conjuncts, first_conjunct, scope);
        // `first_of` stops the run at the first scope that is passed to `accept`. Returning
        // `Ok(())` instead goes on to the next branch.
        let wanted_end = first_of(|accept| {
            self.run_observed(thread, &mut tracker, &mut |scope| {
                if is_wanted(&scope.clone().conclude(rule)) { accept(scope) } else { Ok(()) }
            })
        })?;
        let point = match wanted_end {
            Some(scope) => {
                let conjuncts_done = rule.conjuncts.len();
                Some(PointReached { conjuncts_done, matched: tracker.matched, scope })
            }
            None => tracker.furthest,
        };
        point.map(|point| self.attempt_ending_at(rule, point)).transpose()
    }

    /// The record of a rule that has reached `point`, and either is finished or can go no further.
    pub(crate) fn attempt_ending_at(
        &self,
        rule: &ModedRule,
        point: PointReached,
    ) -> Result<RuleAttempt, Halt> {
        let PointReached { conjuncts_done, matched, mut scope } = point;
        let done = &rule.conjuncts[..conjuncts_done];
        let mut evidence = evidence_of(done, &scope, &mut scope.premises.items().into_iter());
        let outcome = match rule.conjuncts.get(conjuncts_done) {
            Some(failing) => Err(self.find_fault(failing, &mut scope, &mut evidence)?),
            // Every conjunct held, but the conditions that were put off cannot all be met.
            None if self.is_unsatisfiable(&scope.state) => Err(RuleFault::Unsatisfiable),
            None => Ok(scope.clone().conclude(rule)),
        };
        let Scope { bindings, state, .. } = scope;
        Ok(RuleAttempt { rule: None, matched, evidence, outcome, bindings, state })
    }
}

impl RuleAttempt {
    /// The premise that had no derivation, if that is why the rule failed.
    pub fn stuck_premise(&self) -> Option<&Goal> {
        if let Some(PremiseEvidence::Stuck(goal)) = self.evidence.last() {
            Some(goal)
        } else {
            None
        }
    }

    /// Whether the rule failed for a reason that is in none of the premises in `evidence`, as when
    /// an operation in the conclusion has no result (`Refused`, and not `is_shown`).
    pub fn is_itself_at_fault(&self) -> bool {
        matches!(
            self.outcome,
            Err(RuleFault::Refused { is_shown: false, .. }
                | RuleFault::LengthsDiffer
                | RuleFault::Unsatisfiable)
        )
    }
}

impl ProgressTracker {
    pub fn new(rule: &ModedRule) -> ProgressTracker {
        ProgressTracker {
            head_length: rule.head_length,
            matched: Bindings::default(),
            furthest: None,
        }
    }
}

impl Observer for ProgressTracker {
    fn on_reach(&mut self, position: usize, scope: &mut Scope) -> Control {
        if position == self.head_length {
            self.matched = scope.bindings.clone();
        }
        let is_further = self.furthest.as_ref().is_none_or(|point| position > point.conjuncts_done);
        if position >= self.head_length && is_further {
            self.furthest = Some(PointReached {
                conjuncts_done: position,
                matched: self.matched.clone(),
                scope: scope.clone(),
            });
        }
        Ok(())
    }
}
