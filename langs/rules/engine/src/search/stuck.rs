//! Explains why a goal has no answer, by finding the subgoal to blame.
//!
//! An ordinary search keeps no record of its failures. So the goal is searched for a second time,
//! with [`Purpose::Blame`], which makes the search remember its deepest goal that had no answer.
//!
//! ```text
//! no answer    Γ ⊢ if true then iszero y else false : _
//! to blame     Γ ⊢ y : Nat, which T-IsZero needs
//! ```
//!
//! Typing rules may guess, as when they divide a linear context between two premises. The deepest
//! goal may then come of a bad guess, so `explain_type_error` finds the term at fault instead.

use std::rc::Rc;

use lectern_kit::Limit;
use lectern_syntax::grammar::RelationStyle;

use crate::engine::Engine;
use crate::goal::Goal;
use crate::modes::Mode;
use crate::plan::Purpose;
use crate::verdict::{Answers, Blame, Halt, Request, Verdict, Wanted};

impl Engine<'_> {
    /// The error to report for a goal that is known to have no answer: `Stuck`, with the subgoal to
    /// blame, or `Loops` if that subgoal needs its own result.
    pub fn explain_stuck(&self, goal: &Goal) -> Halt {
        self.refuel();
        let is_typing = |goal: &Goal| self.definition[goal.relation].style == RelationStyle::Typing;
        if is_typing(goal) && self.divides_contexts() {
            return self.explain_type_error(goal);
        }
        match self.blame_deepest(goal) {
            Halt::Stuck(blame) if is_typing(goal) && !is_typing(&blame.goal) => {
                self.explain_type_error(goal)
            }
            halt => halt,
        }
    }

    fn blame_deepest(&self, goal: &Goal) -> Halt {
        // A cached failure would end the search before it came to the goal to blame.
        #[expect(
            clippy::mutable_key_type,
            reason = "the cells in a map are caches, and not hashed"
        )]
        let cached_failures = self.failure_cache.take();
        let goal = Rc::new(goal.clone());
        let request =
            Request { wanted: Wanted::First, purpose: Purpose::Blame, needs_tables: false };
        // A *labelled* search also tries values for any unknowns that a condition still waits for.
        let mut search = self.labelled_search(&goal, request);
        let verdict = search.next();
        self.failure_cache.replace(cached_failures);
        match (verdict, search.blame()) {
            (Err(halt @ Halt::Limit(Limit::Interrupted, _)), _) => halt,
            (_, Some(blame)) if blame.needs_itself => {
                let cycle = vec![Goal::clone(&blame.goal)];
                Halt::Loops { first_goals: cycle, length: 1 }
            }
            (_, Some(blame)) => Halt::Stuck(blame),
            (_, None) => Halt::Stuck(Rc::new(Blame::of(self.definition, goal))),
        }
    }

    /// Whether a subgoal that has no answer is worth blaming. It is normal for a function to have
    /// no value for some arguments, and for a final term, such as a value, to take no step.
    pub(crate) fn may_be_blamed(&self, goal: &Goal) -> Result<bool, Halt> {
        let relation = &self.definition[goal.relation];
        let is_left_side_given = goal.mode == Mode::forward(relation);
        // Only a small-step relation has `stepping`. A step from a given term is excused if the
        // term is final, which the relation `stepping.finals` decides.
        let Some(stepping) = relation.stepping.as_ref().filter(|_| is_left_side_given) else {
            return Ok(relation.style != RelationStyle::Function);
        };
        let finality_goal = Rc::new(Goal { relation: stepping.finals, ..goal.clone() });
        let request =
            Request { wanted: Wanted::First, purpose: Purpose::Answer, needs_tables: false };
        let is_final =
            matches!(self.labelled_search(&finality_goal, request).next()?, Verdict::Proved(_));
        Ok(!is_final)
    }
}
