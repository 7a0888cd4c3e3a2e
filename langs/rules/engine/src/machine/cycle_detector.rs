//! Chooses the one goal in progress that the machine watches for a cycle.
//!
//! To compare each new goal with every goal in progress would be slow. So, as in Brent's algorithm,
//! new goals are compared with a single watched goal, and the watch moves to a later goal at ever
//! longer intervals. Once the watched goal is on a cycle and the interval is longer than the cycle,
//! the watched goal comes up again. `cycles.rs` does the comparing, and acts on a cycle.

use std::rc::Rc;

use crate::goal::Goal;

#[derive(Default)]
pub struct CycleDetector {
    /// The goal that is being watched, which is always a goal in progress.
    pub watched: Option<Rc<Goal>>,
    /// How many callers the watched goal has.
    pub watched_depth: usize,
    /// How many more recursive calls there will be before a new goal is watched.
    countdown: u64,
    /// The countdown starts from one more than this number.
    interval: u64,
}

impl CycleDetector {
    /// Counts a recursive call.
    #[inline(always)]
    pub fn count_call(&mut self) {
        self.countdown = self.countdown.saturating_sub(1);
    }

    /// Whether it is time to [`watch`](CycleDetector::watch) another goal.
    #[inline(always)]
    pub fn wants_new_goal(&self) -> bool {
        self.countdown == 0
    }

    /// Starts to watch a goal that has `depth` callers. The goal must have a frame. A goal that is
    /// answered from a memo will not do, because to meet such a goal again is no cycle.
    pub fn watch(&mut self, goal: Rc<Goal>, depth: usize) {
        // If the last goal stayed in progress for a whole interval, a cycle may be longer than the
        // interval, so the interval doubles. If that goal returned, the interval grows by one. The
        // next goal then falls on another part of a loop, and in the end on a goal that never
        // returns.
        self.interval =
            if self.watched.is_some() { 2 * self.interval + 1 } else { self.interval + 1 };
        self.watched = Some(goal);
        self.watched_depth = depth;
        self.countdown = self.interval + 1;
    }

    /// Call this when the frame of the watched goal is popped.
    pub fn stop_watching(&mut self) {
        self.watched = None;
        self.watched_depth = 0;
        self.countdown = self.interval + 1;
    }
}
