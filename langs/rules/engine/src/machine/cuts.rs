//! Stops the machine, which runs compiled rules depth first, from following a goal that is already
//! in progress, or a search that is unlikely ever to end.
//!
//! Under the rule "if `a ~ b` then `b ~ a`", the goal `1 ~ 2` asks for `2 ~ 1`, which asks for
//! `1 ~ 2` again. The inner `1 ~ 2` is *cut*: it fails at once, and other rules are tried. A cut
//! can lose answers, if the goal has terms to find and one answer leads to another. So the outer
//! goal gets a last choice point, which searches for the goal again with *tables*: each answer is
//! recorded, and fed to the inner goal. Despite the name, this is not Prolog's cut.
//!
//! A repeated goal is noticed in two ways. Every recursive call is compared with one goal in
//! progress, which a `CycleWatch` picks, unless the call is *structural*: about a proper part of
//! its caller's term. A call on the slow path of `calls.rs` is also compared with the goals that
//! the nearest frames (the calls in progress) have recorded.

use std::rc::Rc;

use lectern_syntax::grammar::RelationStyle;

use super::frames::{ChoicePoint, Frame, Retry, SHALLOW_DEPTH};
use super::stacks::Machine;
use crate::cycles::{NEARBY_GOALS, nearest_repeat};
use crate::goal::{Goal, fingerprint};
use crate::plan::{CallSite, Code, Purpose};
use crate::verdict::{Blame, Halt, Reason};

/// A search has a budget of *effort*, whose unit is a visit to a node of a term. This is the cost
/// of a goal of a *searched* relation (see `modes/footprint.rs`) while there is a choice point.
const EFFORT_WITH_CHOICE: u64 = 30;
/// The effort that such a goal costs while there is no choice point.
const EFFORT_WITHOUT_CHOICE: u64 = 4;

impl Machine<'_> {
    /// Cuts a call if its goal is the watched goal, and returns whether the call was cut. The
    /// call's given terms are on the stack of `slots`, from `base` on, and `code` is the callee's.
    #[inline(always)]
    pub(super) fn cut_if_watched(
        &mut self,
        call: &CallSite,
        code: &Code,
        base: usize,
    ) -> Result<bool, Halt> {
        self.cycle_watch.count_goal();
        let has_same_fingerprint = |watched: &Goal| {
            fingerprint(&watched.given, &watched.state)
                == fingerprint(&self.slots[base..], &self.state)
        };
        if self.cycle_watch.watched().is_some_and(has_same_fingerprint) {
            self.cut_if_equal_to_watched(call, code, base)
        } else {
            Ok(false)
        }
    }

    /// Returns false if the goal of a call is already in progress, or is known to fail. Returns an
    /// error if the search has used up its budget. `call_depth` counts the calls that lead to the
    /// goal and are not structural.
    pub(super) fn is_worth_trying(
        &mut self,
        call: &CallSite,
        goal: &Rc<Goal>,
        call_depth: u32,
    ) -> Result<bool, Halt> {
        if !call.is_structural {
            let outer_goals = self.frames().map(|frame| {
                frame.goal().map(|outer| &**outer).filter(|outer| goal.may_repeat(outer))
            });
            let distance = nearest_repeat(goal, outer_goals.enumerate(), NEARBY_GOALS);
            if let Some(distance) = distance {
                self.cut(call, goal.clone(), distance)?;
                return Ok(false);
            }
        }

        let procedure = &self.program.procedures[call.procedure];
        let failures = self.engine.failure_cache.borrow();
        if self.caches_failures_of(procedure.style)
            && !failures.is_empty()
            && failures.contains(goal)
        {
            return Ok(false);
        }

        // A structural call with no choice point anywhere is plain recursion on a term, and is
        // free. So is a premise that asks for only its first answer (`is_once`).
        let has_choice = !self.choices.is_empty();
        let is_on_budget =
            procedure.is_searched && !call.is_once && (has_choice || !call.is_structural);
        if is_on_budget {
            let effort = if has_choice { EFFORT_WITH_CHOICE } else { EFFORT_WITHOUT_CHOICE };
            if !self.engine.can_afford(effort) || (has_choice && call_depth > self.depth_bound) {
                return Err(self.reason_for_giving_up().into());
            }
        }
        Ok(true)
    }

    /// Says that the search may never end, and names the rule that recurs most in the nearest
    /// frames.
    fn reason_for_giving_up(&self) -> Reason {
        let may_recur =
            |frame: &&Frame| frame.pending_call().is_some_and(|call| !call.is_structural);
        let recurring = self.frames().take(SHALLOW_DEPTH).filter(may_recur);
        Reason::unending(recurring.filter_map(Frame::calling_rule))
    }

    /// The slow part of [`Machine::cut_if_watched`], for a goal that has the right fingerprint.
    #[inline(never)]
    fn cut_if_equal_to_watched(
        &mut self,
        call: &CallSite,
        code: &Code,
        base: usize,
    ) -> Result<bool, Halt> {
        let goal = self.goal_from_slots(code, base);
        let repeats = self.cycle_watch.watched().is_some_and(|watched| goal.repeats(watched));
        if repeats {
            let distance = self.callers.len() - self.cycle_watch.position();
            self.cut(call, Rc::new(goal), distance)?;
        }
        Ok(repeats)
    }

    /// Records that a call will not be made, because an outer frame is working on the same goal.
    /// That frame is `distance` frames out from the running frame.
    fn cut(&mut self, call: &CallSite, goal: Rc<Goal>, distance: usize) -> Result<(), Halt> {
        // The machine may be only trying a choice out, and the changes below could not be undone.
        self.abandon_if_speculating()?;
        let style = self.program.procedures[call.procedure].style;
        // If the cycle goes through a function, a cut would let a later equation of the function
        // apply, although it is not known that the earlier equation fails.
        let is_function = |frame: &Frame| self.style_of(frame) == RelationStyle::Function;
        if style == RelationStyle::Function || self.frames().take(distance + 1).any(is_function) {
            return Err(Reason::NeedsItself.for_goal(goal).into());
        }
        self.cuts += 1;
        // An evaluation that needs its own result is a program that loops. If this run is to
        // explain a failure, that goal is recorded as a possible culprit.
        if style == RelationStyle::BigStep {
            self.has_met_loop = true;
            if self.program.purpose == Purpose::Blame {
                let depth = self.frame.notes_mut().depth + 1;
                let blame = self.blame_for(goal.clone(), depth, self.frame.calling_rule());
                self.record_blame(Rc::new(Blame { needs_itself: true, ..blame }));
            }
        }
        // A premise that asks for only its first answer is not fed the outer goal's answers.
        if !call.is_once {
            self.schedule_search_with_tables(goal, distance);
        }
        Ok(())
    }

    /// Gives the frame that is `distance` frames out a last choice point, which searches for its
    /// goal with tables. There is no need if that frame has such a choice point already, or is to
    /// give only one answer.
    fn schedule_search_with_tables(&mut self, goal: Rc<Goal>, distance: usize) {
        let outer = self.frames().nth(distance).expect("the repeated goal is in progress");
        // A frame's choice points run from its `first_choice` to that of the frame that it called.
        let outer_callee = distance.checked_sub(1).and_then(|nearer| self.frames().nth(nearer));
        let first_choice = outer.first_choice;
        let end_of_choices = outer_callee.map_or(self.choices.len(), |callee| callee.first_choice);
        let oldest_choice = self.choices[first_choice..end_of_choices].first();
        let is_scheduled =
            oldest_choice.is_some_and(|choice| matches!(choice.retry, Retry::WithTables(_)));
        if outer.status.takes_first || is_scheduled {
            return;
        }
        // `WithTables` starts a new search, so `pc` (a code address) and `only_rule` are fillers.
        let last_resort = ChoicePoint {
            pc: 0,
            only_rule: None,
            slots: goal.given.to_vec(),
            state: goal.state.clone(),
            premise_proofs: Default::default(),
            retry: Retry::WithTables(goal),
        };
        // The oldest choice point is tried last. Inserting it moves those of the inner frames up.
        self.choices.insert(first_choice, last_resort);
        let frames = [&mut self.frame].into_iter().chain(self.callers.iter_mut().rev());
        for inner in frames.take(distance) {
            inner.first_choice += 1;
        }
    }
}
