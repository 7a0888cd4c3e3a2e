//! Tail calls: when a rule's last premise gives the rule's own answer, the premise runs in its
//! caller's frame. So a loop in the user's program takes constant space. A frame's *slots* hold its
//! local values, starting with the terms that its call was given.
//!
//! ```text
//! t1 ⇓ true    t2 ⇓ v2                 slots before the tail call on t2:  [if ..., true, t2]
//! --------------------------           slots after:                       [t2]
//! if t1 then t2 else t3 ⇓ v2
//! ```
//!
//! `plan/tail_calls.rs` has marked each call with the work that follows the call. If that work only
//! *restores* a component of the state, as by putting back the caller's environment, the frame
//! notes the old value, and the restore is done when the frame returns.

use super::frames::{Frame, PendingRestore, SHALLOW_DEPTH};
use super::stacks::Machine;
use crate::plan::{AfterCall, CallSite, Code, ComponentValue, Purpose};

/// With fewer frames than this, keeping a frame that only has to restore a component is cheaper
/// than noting the restore for later.
const DEPTH_TO_DEFER_RESTORES: usize = 4096;

impl<'p> Machine<'p> {
    /// Whether the callee is to run in its caller's frame. On a shallow stack frames are kept,
    /// since they help to locate errors. So is a frame that has alternatives left to backtrack to.
    #[inline(always)]
    pub(super) fn can_reuse_frame(&self, call: &CallSite) -> bool {
        self.callers.len() >= SHALLOW_DEPTH && self.is_tail_call(call) && !self.frame_has_choices()
    }

    /// Whether the work that the running frame has left after a call can be skipped or deferred.
    #[inline(always)]
    pub(super) fn is_tail_call(&self, call: &CallSite) -> bool {
        // A search that builds a derivation (`Prove`) needs a node for each frame. And several
        // rules may share one call. If just one of them is being tried (`only_rule`), the code
        // after the call still has to reject the others.
        let needs_frame = || {
            self.program.purpose == Purpose::Prove
                || (self.frame.status.only_rule.is_some() && call.rules.len() > 1)
        };
        match &call.after {
            AfterCall::MoreWork => false,
            _ if needs_frame() => false,
            AfterCall::RestoreAndReturn(restores) => {
                restores.is_empty() || self.callers.len() >= DEPTH_TO_DEFER_RESTORES
            }
            // Such work, like testing the answer, gives the same result done once or twice. So it
            // can be skipped here if the caller is about to do the very same work.
            AfterCall::Idempotent => self.is_caller_waiting_at(call),
        }
    }

    /// Turns the running frame into the frame of its callee. The callee has `code` and
    /// `call_depth`, and its given terms are in the slots from `base` on.
    #[inline(always)]
    pub(super) fn reuse_frame(
        &mut self,
        call: &CallSite,
        code: &'p Code,
        base: usize,
        call_depth: u32,
    ) {
        if let AfterCall::RestoreAndReturn(restores) = &call.after
            && !restores.is_empty()
        {
            self.defer_restores(restores);
        }

        // Move the given terms down to the start of the frame, and drop the caller's slots.
        let caller_slot_count = base - self.frame.base;
        let slots = &mut self.slots[self.frame.base..];
        for given in caller_slot_count..slots.len() {
            slots.swap(given - caller_slot_count, given);
        }
        self.drop_slots_from(self.slots.len() - caller_slot_count);

        self.frame.code = code;
        self.frame.pc = 0;
        self.frame.status.only_rule = None;
        self.frame.status.takes_first |= call.takes_first;
        // However long a loop runs, it counts as one call towards the limit on depth.
        let max_depth = self.callers.last().map_or(u32::MAX, |caller| caller.status.call_depth + 1);
        self.frame.status.call_depth = call_depth.min(max_depth);
        // What was recorded about the caller's goal does not hold of the callee's.
        if let Some(notes) = &mut self.frame.status.notes {
            notes.goal = None;
            notes.blame = None;
            notes.premise_memos.clear();
        }
    }

    /// Whether the running frame was itself started by this call site.
    #[inline(always)]
    fn is_caller_waiting_at(&self, call: &CallSite) -> bool {
        // The frames below `root_depth` belong to an enclosing search.
        self.callers.len() > self.root_depth
            && self
                .callers
                .last()
                .and_then(Frame::pending_call)
                .is_some_and(|outer_call| std::ptr::eq(outer_call, call))
    }

    /// Notes the old values that components must get back when the frame returns.
    #[inline(never)]
    fn defer_restores(&mut self, restores: &[ComponentValue]) {
        for restore in restores {
            let value = self.read(&restore.value).clone();
            let pending = &mut self.frame.notes_mut().pending_restores;
            // A restore that was noted earlier belongs to an outer call. It would have been done
            // last, so it wins.
            if pending.iter().all(|earlier| earlier.component != restore.component) {
                pending.push(PendingRestore { component: restore.component, value });
            }
        }
    }
}
