//! Notices a goal that has come up before, so that a search or a run would go round for ever.
//!
//! Under the rule "if `b ~ a` then `a ~ b`", the goal `1 ~ 2` asks for `2 ~ 1`, which asks for
//! `1 ~ 2` again. A *run*, which is a sequence of small steps, may likewise come back to an earlier
//! configuration. This file has three ways to detect a cycle, and the caller decides what to do:
//!
//! | Way | Finds | Costs for each goal |
//! |---|---|---|
//! | [`nearest_repeat`] | A short cycle, at once | A comparison with each nearby goal |
//! | [`CycleWatch`] | Any cycle, within a few turns of it | One comparison |
//! | [`GoalHistory`] | Any cycle, at once | Keeping the goal |
//!
//! All three go by [`Goal::repeats`], so a loop that prints as it goes round is no cycle.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::goal::Goal;

/// How many of the goals in progress a search compares with each new goal.
pub const NEARBY_GOALS: usize = 64;

/// Finds the goal in progress that `goal` repeats, among the first `window` of `in_progress`. The
/// items go from the innermost outward. Each has an id of the caller's choice, such as the index
/// of a stack frame, and has `None` for a goal that need not be compared. Returns the id.
pub fn nearest_repeat<'g, Id>(
    goal: &Goal,
    in_progress: impl Iterator<Item = (Id, Option<&'g Goal>)>,
    window: usize,
) -> Option<Id> {
    let is_repeated = |earlier: Option<&Goal>| earlier.is_some_and(|earlier| goal.repeats(earlier));
    in_progress.take(window).find(|(_, earlier)| is_repeated(*earlier)).map(|(id, _)| id)
}

/// Whether `goal` repeats any of the first `window` goals in progress, which go from the innermost
/// outward.
pub fn repeats_any<'g>(
    goal: &Goal,
    in_progress: impl Iterator<Item = &'g Goal>,
    window: usize,
) -> bool {
    nearest_repeat(goal, in_progress.map(|earlier| ((), Some(earlier))), window).is_some()
}

/// Brent's algorithm: each new goal is compared with a single watched goal, and the watch moves to
/// a later goal at ever longer intervals. Once the watched goal is on a cycle and the interval is
/// longer than the cycle, the watched goal comes up again.
///
/// The caller does the comparing, with `watched`. It also calls `count_goal` for each new goal, and
/// `watch` whenever `wants_new_goal` says so.
#[derive(Default)]
pub struct CycleWatch {
    watched: Option<Rc<Goal>>,
    /// Where the watched goal came up: its depth in a search, or its step's number in a run.
    position: usize,
    /// How many more goals there will be before a new goal is watched.
    countdown: u64,
    /// The length of the present interval, less one.
    interval: u64,
}

impl CycleWatch {
    /// Watches the first goal of a run, which has the position 0.
    pub fn starting_at(goal: Rc<Goal>) -> CycleWatch {
        CycleWatch { watched: Some(goal), position: 0, countdown: 1, interval: 0 }
    }

    #[inline(always)]
    pub fn watched(&self) -> Option<&Goal> {
        self.watched.as_deref()
    }

    /// The position of the watched goal, or 0 if no goal is watched.
    #[inline(always)]
    pub fn position(&self) -> usize {
        self.position
    }

    #[inline(always)]
    pub fn count_goal(&mut self) {
        self.countdown = self.countdown.saturating_sub(1);
    }

    /// Whether it is time to [`watch`](CycleWatch::watch) another goal.
    #[inline(always)]
    pub fn wants_new_goal(&self) -> bool {
        self.countdown == 0
    }

    /// Starts to watch a goal that is in progress. A goal whose answers are read from an earlier
    /// search will not do, because to meet such a goal again is no cycle.
    pub fn watch(&mut self, goal: Rc<Goal>, position: usize) {
        // If the last goal stayed in progress for a whole interval, a cycle may be longer than the
        // interval, so the interval doubles. If that goal returned, the interval grows by one. The
        // next goal then falls on another part of a loop, and in the end on a goal that never
        // returns.
        self.interval =
            if self.watched.is_some() { 2 * self.interval + 1 } else { self.interval + 1 };
        self.watched = Some(goal);
        self.position = position;
        self.countdown = self.interval + 1;
    }

    /// Watches a goal that is known to be on a cycle, and never moves on from that goal.
    pub fn watch_for_good(&mut self, goal: Rc<Goal>, position: usize) {
        self.watch(goal, position);
        self.countdown = u64::MAX;
    }

    /// The watched goal has returned, and a later goal is to be watched after an interval.
    pub fn stop_watching(&mut self) {
        self.forget_goal();
        self.countdown = self.interval + 1;
    }

    /// Drops the watched goal, and leaves the countdown as it is.
    #[inline(always)]
    pub fn forget_goal(&mut self) {
        self.watched = None;
        self.position = 0;
    }
}

/// Every goal of a run so far, with its step's number, for a run that must stop at its very first
/// repeat.
#[derive(Default)]
pub struct GoalHistory(FxHashMap<GoalInRun, usize>);

impl GoalHistory {
    /// Adds the next goal. If that goal repeats an earlier goal, returns the length of the cycle.
    pub fn add(&mut self, goal: &Goal) -> Option<usize> {
        let number = self.0.len();
        let earlier_number = self.0.insert(GoalInRun(goal.clone()), number)?;
        Some(number - earlier_number)
    }
}

/// A goal as a key, which is equal to the goals that it repeats.
struct GoalInRun(Goal);

impl PartialEq for GoalInRun {
    fn eq(&self, other: &GoalInRun) -> bool {
        self.0.repeats(&other.0)
    }
}

impl Eq for GoalInRun {}

impl Hash for GoalInRun {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        // `emitted` tells how much has been printed, which `repeats` compares too.
        (&self.0, self.0.state.emitted()).hash(hasher);
    }
}
