//! Decides when *refocusing* is worth trying: taking many small steps deep inside a term, without
//! going back to the root between them.
//!
//! The loop that takes steps from the root offers each of its terms here first. Refocusing is tried
//! only on a tall term, and ever more rarely while it manages only a few steps at a time.

use lectern_kit::Limit;
use lectern_terms::term::Term;

use super::focus::Focus;
use crate::engine::Engine;
use crate::goal::Goal;
use crate::machine::Backoff;

/// For a term that is not this tall, stepping from the root is quicker.
const MIN_HEIGHT: usize = 48;

/// An attempt that takes fewer steps than this has not paid for itself.
const MIN_STEPS: usize = 48;

/// The pause between attempts doubles after each attempt that does not pay, up to this many times.
const MAX_DOUBLINGS: u32 = 12;

/// The use of refocusing in one run of small steps.
pub struct Refocusing {
    is_allowed: bool,
    /// Whether refocusing has taken any step. If so, the caller has not seen every term of the run.
    pub has_taken_steps: bool,
    /// Counts down the pause: how many more tall terms to pass over before the next attempt.
    backoff: Backoff,
}

impl Refocusing {
    /// If `is_allowed` is false, no step is ever taken. That is for a caller that must see each
    /// step.
    pub fn new(is_allowed: bool) -> Refocusing {
        Refocusing { is_allowed, has_taken_steps: false, backoff: Backoff::default() }
    }

    /// `goal` is the question `t → ?`, whose first given term is `t`. If it seems worthwhile, takes
    /// some steps and puts the term that they reach in place of `t`. Returns whether any was taken.
    #[inline(always)]
    pub fn try_steps(&mut self, engine: &Engine, goal: &mut Goal) -> Result<bool, Limit> {
        let height = goal.given.first().map_or(0, Term::height) as usize;
        if height < MIN_HEIGHT || !self.is_allowed {
            Ok(false)
        } else {
            self.attempt(engine, goal, height)
        }
    }

    fn attempt(&mut self, engine: &Engine, goal: &mut Goal, height: usize) -> Result<bool, Limit> {
        if !self.backoff.should_attempt() {
            return Ok(false);
        }
        // The caller watches for cycles, so it must see the whole term now and then. Going back to
        // the root costs about `height`, so going back every `2 * height` steps costs O(1) a step.
        let max_steps = 2 * height;
        let steps_taken = Focus::advance(engine, goal, max_steps)?;
        if steps_taken >= MIN_STEPS {
            self.backoff.record_success();
        } else {
            self.backoff.record_failure(MAX_DOUBLINGS);
        }
        self.has_taken_steps |= steps_taken > 0;
        Ok(steps_taken > 0)
    }
}
