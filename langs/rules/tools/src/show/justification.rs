//! Finds what stands above one judgment in a figure: a rule, and that rule's premises.
//!
//! A derived judgment has these in its proof. A *stuck* judgment has no derivation, so its rules
//! are tried again, and the attempt that came furthest is shown.

use lectern_engine::{
    Goal, PremiseEvidence, RuleAttempt, any_conclusion_matches, attempts, repeats_any,
};
use lectern_kit::Limit;

use super::presenter::{Presenter, default_if_halted};

/// The rule and the premises above one judgment. The default has neither.
#[derive(Default)]
pub struct Justification {
    /// The index of the rule. `None` if no rule applies.
    pub rule: Option<usize>,
    /// The judgments and side conditions that the rule ran, in order.
    pub premises: Vec<PremiseEvidence>,
    /// If the judgment has no derivation, the attempt that came furthest.
    pub failed_attempt: Option<RuleAttempt>,
}

impl Presenter<'_> {
    pub fn justification(&self, judgment: &PremiseEvidence) -> Result<Justification, Limit> {
        Ok(match judgment {
            PremiseEvidence::Derived(proof) => Justification {
                rule: proof.rule,
                premises: proof.evidence(self.engine),
                failed_attempt: None,
            },
            PremiseEvidence::Condition(..) => Justification::default(),
            PremiseEvidence::Stuck(goal) => match self.furthest_attempt(goal)? {
                Some(attempt) => Justification {
                    rule: attempt.rule,
                    premises: attempt.evidence.clone(),
                    failed_attempt: Some(attempt),
                },
                None => Justification::default(),
            },
        })
    }

    /// The attempt that best explains why a goal is stuck. Of equally good attempts, it is the
    /// first. `None` if no rule's conclusion matches the goal.
    fn furthest_attempt(&self, goal: &Goal) -> Result<Option<RuleAttempt>, Limit> {
        let progress = |attempt: &RuleAttempt| {
            // Attempts are ranked first by whether the explanation can go on into the stuck
            // premise, and then by how many premises were run. The explanation ends at a premise
            // that no rule matches, such as a step from a value, or that is the goal itself.
            let leads_further = attempt.stuck_premise().is_some_and(|premise| {
                any_conclusion_matches(self.engine, premise) && !premise.repeats(goal)
            });
            (leads_further, attempt.evidence.len())
        };
        // If the search halts, as on running out of fuel, there are no attempts to show.
        let wanted_proof = None;
        let attempts = default_if_halted(attempts(self.engine, goal, wanted_proof))?;
        // `max_by_key` takes the last of equals, hence the `rev`.
        Ok(attempts.into_iter().rev().max_by_key(progress))
    }
}

/// The goal of a derived or stuck judgment. `None` for a side condition.
pub fn goal_of(evidence: &PremiseEvidence) -> Option<&Goal> {
    match evidence {
        PremiseEvidence::Derived(proof) => Some(&proof.goal),
        PremiseEvidence::Stuck(goal) => Some(goal),
        PremiseEvidence::Condition(..) => None,
    }
}

/// Whether `goal` repeats a recent goal of `earlier`, so that following it would never end.
pub fn repeats_earlier<'g>(
    goal: &Goal,
    earlier: impl DoubleEndedIterator<Item = &'g Goal>,
) -> bool {
    const MOST_COMPARED: usize = 1000;
    repeats_any(goal, earlier.rev(), MOST_COMPARED)
}
