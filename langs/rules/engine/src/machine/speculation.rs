//! *Speculation* tries a frame's choice points early, so as to drop them if they all fail. A
//! *frame* is a goal in progress, and a *choice point* is an alternative to backtrack to.
//!
//! A frame that has a choice point cannot make a tail call. Suppose that two rules for a `while`
//! loop exclude each other, but only by a premise, so that the compiler could not tell. Each turn
//! of the loop would then leave a frame and a choice point behind. So before a tail call, the
//! machine runs the frame's alternatives on a copy of the frame. If no alternative gives an answer,
//! the choice points are dropped and the tail call goes ahead. Otherwise the choice points stay.

use lectern_kit::Limit;

use super::frames::Frame;
use super::stacks::{Flow, Machine};

/// A speculation is abandoned after it has tried this many goals.
const MAX_GOALS: u32 = 2000;

/// After a speculation that drops nothing, the `backoff` skips twice as many chances to speculate
/// as before. The number doubles at most this many times.
const MAX_DOUBLINGS: u32 = 20;

impl Machine<'_> {
    /// Drops the running frame's choice points, if a short search shows that none leads to an
    /// answer.
    pub(super) fn drop_hopeless_choices(&mut self) {
        if !self.speculation.backoff.should_attempt() || self.is_speculating() {
            return;
        }
        let root_depth = self.root_depth;
        let state = self.state.clone();
        let caller_count = self.callers.len();
        let slot_count = self.slots.len();
        let choice_count = self.choices.len();

        // The copy is the root of a search of its own. Its slots (local variables) and choice
        // points go on top of the stacks. It must not add to the real frame's `memo` of answers,
        // nor have a `goal` that would look like a repetition of the real frame's.
        let mut copy = Frame { base: slot_count, first_choice: choice_count, ..self.frame.clone() };
        copy.notes_mut().memo = None;
        copy.notes_mut().goal = None;
        self.choices.extend_from_within(self.frame.first_choice..);
        self.push_frame(copy);
        self.root_depth = caller_count + 1;
        self.speculation.goals_left = Some(MAX_GOALS);
        // An error, such as running out of goals, shows nothing about the choices.
        let are_choices_hopeless =
            self.run(Flow::Backtrack).is_ok() && self.answer.take().is_none();

        // Put the machine back as it was.
        while self.callers.len() > caller_count {
            self.pop_frame();
        }
        self.slots.truncate(slot_count);
        self.root_depth = root_depth;
        self.state = state;
        self.speculation.goals_left = None;
        if are_choices_hopeless {
            self.choices.truncate(self.frame.first_choice);
            self.speculation.backoff.record_success();
        } else {
            self.choices.truncate(choice_count);
            self.speculation.backoff.record_failure(MAX_DOUBLINGS);
        }
    }

    /// Call this before any work that could not be undone. During a speculation it returns an
    /// error, which [`Machine::drop_hopeless_choices`] catches, so the user never sees that error.
    pub(super) fn abandon_if_speculating(&self) -> Result<(), Limit> {
        if self.is_speculating() { Err(Limit::Fuel) } else { Ok(()) }
    }
}
