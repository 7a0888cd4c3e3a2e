//! What the machine does when a goal, a judgment to derive such as `1 + 2 ⇓ ?`, has no more
//! answers.
//!
//! Each goal in progress has a frame on a stack. The exhausted goal's frame is popped, and its
//! caller backtracks. If the goal never gave an answer, two things may be recorded. The goal may go
//! into a cache of failures, so that it is not tried again. And if the purpose of the search is to
//! explain a failure, the goal may get the *blame*. Blame is passed up from callee to caller, so
//! that the error message can name the deepest goal that is stuck.

use std::rc::Rc;

use lectern_kit::Span;
use lectern_syntax::grammar::RelationStyle;

use super::frames::{Counters, FrameNotes};
use super::stacks::{Flow, Machine};
use crate::goal::Goal;
use crate::plan::Purpose;
use crate::verdict::{Blame, Halt};

/// The most goals that the cache of failures holds.
const MAX_CACHED_FAILURES: usize = 200_000;

/// *Fuel* counts the rules applied. A goal that failed with less fuel than this is as quick to try
/// again as to look up.
const MIN_FUEL_WORTH_CACHING: u64 = 4;

impl Machine<'_> {
    /// Leaves the running frame, which has no alternative left to try.
    pub(super) fn give_up_goal(&mut self) -> Result<Flow, Halt> {
        // A frame has `notes` only if something extra is recorded, such as its goal or a blame.
        let blame = match self.frame.status.notes.take() {
            Some(notes) => self.record_exhausted_goal(*notes)?,
            None => None,
        };
        // The root is the goal with which the search began.
        if self.is_at_root() {
            self.blame = blame;
            return Ok(Flow::Done);
        }
        // The frame's local values are the slots from `base` on.
        self.slots.truncate(self.frame.base);
        self.pop_frame();
        if let Some(blame) = blame {
            self.record_blame(blame);
        }
        Ok(Flow::Backtrack)
    }

    /// Blames a goal that is at `depth` in the derivation, and is a premise of the rule
    /// `needed_by`.
    pub(super) fn blame_for(&self, goal: Rc<Goal>, depth: u64, needed_by: Option<usize>) -> Blame {
        let goal_span = goal.span(self.engine.definition);
        let is_in_source = goal_span != Span::default();
        let span = if is_in_source { goal_span } else { self.current_span() };
        Blame { span, goal, depth, needed_by, needs_itself: false, linear_fault: None }
    }

    /// Notes why a premise of the running frame failed, unless the frame has a better explanation.
    pub(super) fn record_blame(&mut self, blame: Rc<Blame>) {
        let best = &mut self.frame.notes_mut().blame;
        *best = Some(Blame::more_telling(best.take(), blame));
    }

    /// Whether the cache of failures is used for the goals of relations of this style. The
    /// *searching* styles are `typing` and plain `relation`, whose rules often backtrack. A search
    /// that builds derivations (`Prove`) uses the cache for every style.
    pub(super) fn caches_failures_of(&self, style: RelationStyle) -> bool {
        style.is_typing_or_plain() || self.program.purpose == Purpose::Prove
    }

    /// Marks the running frame's memo, its list of answers, as complete, and caches the goal's
    /// failure if the goal never gave an answer. Returns the blame to pass to the caller, if there
    /// is any.
    #[inline(always)]
    fn record_exhausted_goal(&self, notes: FrameNotes) -> Result<Option<Rc<Blame>>, Halt> {
        if let Some(memo) = &notes.memo {
            let mut memo = memo.borrow_mut();
            // With nothing left to resume, the list is complete.
            memo.suspended = None;
            if !memo.table.answers.is_empty() {
                return Ok(None);
            }
        }
        // A frame that answers and stays on the stack always has a memo. So this goal gave no answer.
        let Some(goal) = notes.goal else { return Ok(None) };
        self.cache_failure(&goal, notes.counters_at_start);
        // The goal itself is blamed only if no premise has been. Below the root, a goal whose
        // failure is normal, such as a step of a value, is never blamed.
        if self.program.purpose == Purpose::Blame
            && notes.blame.is_none()
            && (self.callers.is_empty() || self.engine.may_be_blamed(&goal)?)
        {
            return Ok(Some(Rc::new(self.blame_for(goal, notes.depth, notes.needed_by))));
        }
        Ok(notes.blame)
    }

    fn cache_failure(&self, goal: &Rc<Goal>, at_start: Counters) {
        // `cuts` counts the branches that were left untried, as for going round in a cycle. If the
        // count has grown, the goal may have a derivation that the search missed.
        let was_search_complete = at_start.cuts == self.cuts;
        let fuel_spent =
            at_start.fuel_left.saturating_sub(self.engine.fuel().applications_left.get());
        let mut cache = self.engine.failure_cache.borrow_mut();
        if was_search_complete
            && fuel_spent >= MIN_FUEL_WORTH_CACHING
            && self.caches_failures_of(self.style_of(&self.frame))
            && cache.len() < MAX_CACHED_FAILURES
        {
            cache.insert(goal.clone());
        }
    }
}
