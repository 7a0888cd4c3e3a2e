//! The machine's `Call` operation, which starts on a premise or a function. `returns.rs` has the
//! way back.
//!
//! A *goal* is a judgment to derive, such as `1 + 2 ⇓ ?`, whose *given* term is `1 + 2`. Each goal
//! in progress has a frame, whose local values are the `slots` from its `base` on. A *choice point*
//! is an alternative, such as a later rule, to try on backtracking.
//!
//! A call takes the first of these paths that fits:
//!
//! 1. The callee only looks something up, as in `Var(x) ⇓ ρ(x)`. The answer is pushed at once.
//! 2. The call repeats a goal in progress, and so would go round for ever. It fails at once.
//! 3. The call needs bookkeeping, and this slow path allocates a [`Goal`]. That is so if the caller
//!    has a choice point or remembered answers, if the goal is to be watched for a cycle, if an error
//!    message or a proof will need to know the goal, or if the machine is *speculating*: trying a
//!    choice point early, to see if it can be dropped.
//! 4. The caller has nothing left to do, so the callee takes over its frame (`tail_calls.rs`).
//! 5. The callee gets a new frame, whose first slots are the given terms.
//!
//! The slow path also memoises. If the caller has a choice point, a later rule may ask for the same
//! premise. The premise's answers are therefore kept in a *memo*, and the later rule reads them.
//!
//! A call is *structural* if it is about a proper part of the caller's *subject*, the term that the
//! caller's rules take apart. Structural calls alone cannot go round in a cycle.

use std::rc::Rc;

use lectern_kit::{Limit, Shared, interrupt, limit};

use super::frames::{Counters, Frame, GoalStatus, SHALLOW_DEPTH, SharedMemo};
use super::stacks::{Flow, Machine};
use crate::goal::Goal;
use crate::plan::{CallSite, Code, Expr};
use crate::verdict::Halt;

/// The most frames that there may be. A call in the user's program takes two or three frames.
const MAX_FRAMES: usize = 3 * limit::CALL_DEPTH;

impl<'p> Machine<'p> {
    #[inline(always)]
    pub(super) fn call(&mut self, call: &'p CallSite) -> Result<Flow, Halt> {
        let base = self.slots.len();
        let procedure = &self.program.procedures[call.procedure];

        // Push the given terms, and find the code for the subject's outermost constructor.
        let code = if let [Expr::Operand(subject)] = &call.given[..]
            && procedure.subject.is_some()
        {
            let subject = self.read(subject);
            let code = self.program.code(self.engine.definition, call.procedure, subject.head());
            // Path 1. Each link is a field access or a lookup: for `Var(x) ⇓ σ(ρ(x))`, take the
            // field `x`, look that up in ρ, and look the result up in σ.
            if let Some(links) = &code.links
                && let Some(answer) = self.follow_links(links, subject)
            {
                self.slots.push(answer.clone());
                return Ok(Flow::Forward);
            }
            self.slots.push(subject.clone());
            code
        } else {
            for term in &call.given {
                let term = self.build(term);
                self.slots.push(term);
            }
            self.code_for(call.procedure, base)
        };
        self.engine.fuel().spend()?;

        let may_be_in_cycle = !call.is_structural && procedure.is_recursive;
        if may_be_in_cycle {
            // Path 2. To notice cycles cheaply, each call is compared with just one goal in
            // progress, the *watched* goal. A call that repeats that goal is *cut*.
            if self.cut_if_watched(call, code, base)? {
                return Ok(Flow::Backtrack);
            }
            // Path 3. Now and then a newer goal becomes the watched one.
            if self.cycle_watch.wants_new_goal() {
                return self.call_with_bookkeeping(call, self.callee_frame(call, code, base));
            }
        }
        // Path 3 again. A frame's `notes` are the extra data that only this path makes.
        let has_memos = self.frame.notes().is_some_and(|notes| !notes.premise_memos.is_empty());
        if self.frame_has_choices() || has_memos || procedure.records_goals || self.is_speculating()
        {
            return self.call_with_bookkeeping(call, self.callee_frame(call, code, base));
        }
        // Path 4, or else path 5.
        if self.can_reuse_frame(call) {
            self.reuse_frame(call, code, base, self.call_depth_of(call));
            return Ok(Flow::Forward);
        }
        self.push_frame_within_limits(self.callee_frame(call, code, base))
    }

    /// Notes the running frame's goal. `needed_by` is the rule that has the goal as a premise, and
    /// `depth` is how many premises lie between the goal and the root of the derivation.
    pub(super) fn record_goal(&mut self, goal: Rc<Goal>, needed_by: Option<usize>, depth: u64) {
        let counters =
            Counters { fuel_left: self.engine.fuel().applications_left.get(), cuts: self.cuts };
        let notes = self.frame.notes_mut();
        notes.goal = Some(goal);
        notes.needed_by = needed_by;
        notes.depth = depth;
        notes.counters_at_start = counters;
    }

    /// The slow path of a call. The given terms have been pushed, but `callee` has not.
    #[inline(never)]
    fn call_with_bookkeeping(
        &mut self,
        call: &'p CallSite,
        mut callee: Frame<'p>,
    ) -> Result<Flow, Halt> {
        // A speculation, which tries choice points early, may try only so many goals.
        if let Some(goals_left) = &mut self.speculation.goals_left {
            *goals_left = goals_left.checked_sub(1).ok_or(Limit::Fuel)?;
        }
        let goal = Rc::new(self.goal_from_slots(callee.code, callee.base));
        // A goal is not worth trying if it is already in progress, or is known to fail.
        if !self.is_worth_trying(call, &goal, callee.status.call_depth)? {
            return Ok(Flow::Backtrack);
        }
        // A loop runs in constant space only if its frames are reused, and a choice point prevents
        // that. So once the stack is deep, drop the choice points that a short search shows to fail.
        if self.frame_has_choices()
            && self.callers.len() >= SHALLOW_DEPTH
            && self.is_tail_call(call)
        {
            self.drop_hopeless_choices();
            callee.first_choice = self.choices.len();
        }

        let earlier_memo = self.frame.notes().and_then(|notes| notes.premise_memos.get(&goal));
        if let Some(memo) = earlier_memo.cloned() {
            self.slots.truncate(callee.base);
            let first_answer = 0;
            return Ok(self.take_answer_from_memo(memo, first_answer));
        }
        if self.frame_has_choices() {
            let memo: SharedMemo = Shared::new(Default::default());
            self.frame.notes_mut().premise_memos.insert(goal.clone(), memo.clone());
            callee.notes_mut().memo = Some(memo);
        }

        let needed_by = self.frame.calling_rule();
        let depth = self.frame.notes().map_or(0, |notes| notes.depth) + 1;
        if self.can_reuse_frame(call) {
            self.reuse_frame(call, callee.code, callee.base, callee.status.call_depth);
        } else {
            self.push_frame_within_limits(callee)?;
        }
        // The goal has been allocated anyway, so it is watched even if its relation never recurs.
        if self.cycle_watch.wants_new_goal() && !call.is_structural {
            self.cycle_watch.watch(goal.clone(), self.callers.len());
        }
        self.record_goal(goal, needed_by, depth);
        Ok(Flow::Forward)
    }

    /// The frame for a call whose given terms are in the slots from `base` on.
    #[inline(always)]
    fn callee_frame(&self, call: &CallSite, code: &'p Code, base: usize) -> Frame<'p> {
        let status = GoalStatus::new(self.call_depth_of(call), call.takes_first);
        Frame { code, pc: 0, base, status, first_choice: self.choices.len() }
    }

    /// How many calls that are not structural are in progress, once this call has started. That is
    /// about the depth of recursion in the user's program, which has a limit.
    #[inline(always)]
    fn call_depth_of(&self, call: &CallSite) -> u32 {
        self.frame.status.call_depth + u32::from(!call.is_structural)
    }

    #[inline(always)]
    fn push_frame_within_limits(&mut self, callee: Frame<'p>) -> Result<Flow, Halt> {
        let frame_count = self.callers.len();
        // The first comparison alone settles most calls.
        if frame_count >= SHALLOW_DEPTH {
            if frame_count >= MAX_FRAMES || callee.status.call_depth as usize > limit::CALL_DEPTH {
                return Err(Limit::Depth.into());
            }
            // A full stack is about to double.
            if frame_count == self.callers.capacity() {
                interrupt::allocated(size_of_val(&self.callers[..]) + size_of_val(&self.slots[..]));
            }
        }
        self.push_frame(callee);
        Ok(Flow::Forward)
    }
}
