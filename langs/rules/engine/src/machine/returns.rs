//! The machine's `Return` operation, which hands a goal's answer to the goal's caller.
//!
//! The answer to the goal `1 + 2 ⇓ ?` has the *found* term `3`. In the common case, the found terms
//! replace the callee's *slots* (its local values) and the callee's frame is popped. A frame that
//! has *choice points* (alternatives to try on backtracking), or *notes* (extra data, such as a
//! record of its goal), takes a slow path. That path builds the derivation if one is wanted, and
//! adds the answer to the goal's *memo*, a list of answers which rejects an answer that was given
//! before. If the goal still has choice points, they are moved into the memo: the goal is
//! *suspended*. `choices.rs` resumes the goal when the caller wants another answer.

use lectern_kit::{Limit, Shared, limit};

use super::frames::{Frame, SharedMemo, SuspendedGoal};
use super::stacks::{Flow, Machine};
use crate::goal::{Answer, Proof};
use crate::plan::{Purpose, ReturnSite};
use crate::state::State;
use crate::verdict::Halt;

/// A search may compare only so many pairs of answers. A new answer is charged one comparison for
/// each answer in the memo, but at most this many, since a larger memo uses hashes.
const MAX_COMPARISONS_PER_ANSWER: usize = 8;

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn return_answer(&mut self, conclusion: &ReturnSite) -> Result<Flow, Halt> {
        if self.frame.status.notes.is_some() || self.frame_has_choices() {
            return self.return_with_bookkeeping(conclusion);
        }
        // The root is the goal with which the search began.
        if self.is_at_root() {
            let found = self.build_all(&conclusion.found);
            return Ok(self.finish_with(Answer { found, state: self.state.clone(), proof: None }));
        }
        // A single found term needs no temporary list.
        if let [only] = &conclusion.found[..] {
            let found = self.build(only);
            self.drop_slots_from(self.frame.base);
            self.slots.push(found);
        } else {
            let found = self.build_all(&conclusion.found);
            self.slots.truncate(self.frame.base);
            self.slots.extend(found);
        }
        self.pop_frame();
        Ok(Flow::Forward)
    }

    /// Gives components in `state`, such as the environment, their old values back. A tail call
    /// reuses its caller's frame, and so leaves this work of the caller's until the return.
    pub(super) fn apply_pending_restores(&self, state: &mut State) {
        let Some(notes) = self.frame.notes() else { return };
        for restore in &notes.pending_restores {
            state.set(restore.component, restore.value.clone());
        }
    }

    /// Hands an answer of the running frame to its caller, and suspends the frame if it may have
    /// another answer.
    pub(super) fn deliver(&mut self, answer: Answer) -> Result<Flow, Halt> {
        // If the caller wants only the first answer, the frame's choice points are dropped.
        if self.frame.status.takes_first {
            self.choices.truncate(self.frame.first_choice);
        }
        let memo = self.frame.status.notes.as_mut().and_then(|notes| notes.memo.take());
        if memo.is_some() || self.frame_has_choices() {
            let memo = memo.unwrap_or_else(|| Shared::new(Default::default()));
            return self.deliver_through_memo(answer, memo);
        }
        if self.is_at_root() {
            self.frame.status.notes = None;
            return Ok(self.finish_with(answer));
        }
        self.slots.truncate(self.frame.base);
        self.pop_frame();
        Ok(self.receive(answer))
    }

    /// Gives the running frame an answer to its pending call.
    pub(super) fn receive(&mut self, answer: Answer) -> Flow {
        self.slots.extend(answer.found);
        self.state = answer.state;
        // The call may be of a function, which is no premise and has no place in the derivation.
        if let Some(proof) = answer.proof
            && self.frame.pending_call().is_some_and(|call| call.is_premise)
        {
            self.frame.notes_mut().premise_proofs.push(proof);
        }
        Flow::Forward
    }

    /// The slow path of a return.
    #[inline(never)]
    fn return_with_bookkeeping(&mut self, conclusion: &ReturnSite) -> Result<Flow, Halt> {
        let found = self.build_all(&conclusion.found);
        let mut answer = Answer { found, state: self.state.clone(), proof: None };
        self.apply_pending_restores(&mut answer.state);
        if self.program.purpose == Purpose::Prove {
            answer.proof = self.derivation_of(&answer, conclusion)?;
        }
        self.deliver(answer)
    }

    /// The derivation that ends in the running frame's rule. Returns `None` if the frame has not
    /// recorded its goal.
    fn derivation_of(
        &mut self,
        answer: &Answer,
        conclusion: &ReturnSite,
    ) -> Result<Option<Shared<Proof>>, Limit> {
        let Some(goal) = self.frame.goal().cloned() else { return Ok(None) };
        self.proof_count += 1;
        if self.proof_count > limit::DERIVATION_NODES {
            return Err(Limit::Derivation);
        }
        let variables = conclusion
            .variables
            .iter()
            .map(|variable| (variable.name, self.read(&variable.operand).clone()))
            .collect();
        Ok(Some(Shared::new(Proof {
            goal,
            found: answer.found.clone(),
            state: answer.state.clone(),
            rule: Some(conclusion.rule),
            variables,
            premises: self.frame.notes_mut().premise_proofs.clone(),
        })))
    }

    /// Adds an answer to the running frame's memo, and lets the caller read the answer from there.
    #[inline(always)]
    fn deliver_through_memo(&mut self, answer: Answer, memo: SharedMemo) -> Result<Flow, Halt> {
        let comparisons = memo.borrow().table.answers.len().min(MAX_COMPARISONS_PER_ANSWER);
        let comparisons_left = self.engine.comparisons_left.get().checked_sub(comparisons as u64);
        self.engine.comparisons_left.set(comparisons_left.ok_or(Limit::Fuel)?);

        let is_new = memo.borrow_mut().table.add(&answer);
        if self.is_at_root() || !is_new {
            // The frame stays on the stack, and will add its later answers to the same memo.
            self.frame.notes_mut().memo = Some(memo);
            return Ok(if is_new { self.finish_with(answer) } else { Flow::Backtrack });
        }

        // Suspend the goal. Each choice point has its own copy of the frame's slots.
        let choices = self.choices.split_off(self.frame.first_choice);
        self.slots.truncate(self.frame.base);
        let Frame { code, status, .. } = self.pop_frame();
        memo.borrow_mut().suspended = if choices.is_empty() {
            None
        } else {
            Some(SuspendedGoal { procedure: code.procedure, head: code.head, status, choices })
        };
        let newest = memo.borrow().table.answers.len() - 1;
        Ok(self.take_answer_from_memo(memo, newest))
    }

    /// Stops the main loop, with an answer to the root goal.
    #[inline(always)]
    fn finish_with(&mut self, answer: Answer) -> Flow {
        self.answer = Some(answer);
        Flow::Done
    }
}
