//! What the machine does when a goal has no more answers.
//!
//! The goal's frame is popped, and its caller backtracks. If the goal never gave an answer, two
//! things may be recorded. The goal may go into a cache of failures, so that it is not tried again.
//! And if the purpose of the search is to explain a failure, the goal may get the *blame*. Blame is
//! passed up from callee to caller, so that the error message can name the deepest goal that is
//! stuck.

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

/// A goal that failed with less fuel than this is as quick to try again as to look up.
const MIN_FUEL_WORTH_CACHING: u64 = 4;

impl Machine<'_> {
    /// Leaves the running frame, which has no choice point left.
    pub(super) fn give_up_goal(&mut self) -> Result<Flow, Halt> {
        let blame = match self.frame.status.notes.take() {
            Some(notes) => self.record_exhausted_goal(*notes)?,
            None => None,
        };
        if self.is_at_root() {
            self.blame = blame;
            return Ok(Flow::Done);
        }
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
        let span = if goal_span == Span::default() { self.current_span() } else { goal_span };
        Blame { span, goal, depth, needed_by, needs_itself: false }
    }

    /// Notes why a premise of the running frame failed, unless the frame has a better explanation.
    pub(super) fn record_blame(&mut self, blame: Rc<Blame>) {
        let best = &mut self.frame.notes_mut().blame;
        *best = Some(Blame::more_telling(best.take(), blame));
    }

    /// Whether the cache of failures is used for the goals of relations of this style. The
    /// *searching* styles are `typing` and plain `relation`, whose rules often backtrack.
    pub(super) fn caches_failures_of(&self, style: RelationStyle) -> bool {
        style.is_searching() || self.program.purpose == Purpose::Prove
    }

    /// Marks the running frame's memo, its list of answers, as complete, and caches the goal's
    /// failure if the goal never gave an answer. Returns the blame to pass to the caller, if there
    /// is any.
    #[inline(always)]
    fn record_exhausted_goal(&self, notes: FrameNotes) -> Result<Option<Rc<Blame>>, Halt> {
        if let Some(memo) = &notes.memo {
            let mut memo = memo.borrow_mut();
            memo.suspended = None;
            if !memo.table.answers.is_empty() {
                return Ok(None);
            }
        }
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
        // A *cut* is a branch that was left untried. After one, the goal may have a derivation that
        // the search did not try.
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
