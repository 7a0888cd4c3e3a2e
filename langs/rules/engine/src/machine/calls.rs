//! Starting on a premise, and coming back with its answer.

use std::cell::RefCell;
use std::rc::Rc;

use lectern_kit::{Limit, Shared, limit};

use super::frames::{Flow, Frame, Machine, Progress, Suspended};
use crate::goal::{Answer, Goal, Proof};
use crate::plan::{Call, Code, Conclusion, Expr, Operand, Purpose, Tail};
use crate::state::State;
use crate::verdict::Halt;

/// Judgments in progress, calls or not. A call takes two or three.
const MOST_FRAMES: usize = 3 * limit::CALL_DEPTH;
/// Up to this depth, a frame is worth more as a witness than its room is.
pub const SHALLOW: usize = 64;
/// Up to this one, restoring a component costs less than noting that it must be.
const DEEP: usize = 4096;

impl<'p> Machine<'p> {
    #[inline(always)]
    pub(super) fn call(&mut self, call: &'p Call) -> Result<Flow, Halt> {
        let (base, procedure) = (self.slots.len(), &self.program.procedures[call.procedure]);
        let code = if let ([Expr::Operand(only)], Some(_)) = (&call.given[..], procedure.subject) {
            let only = self.get(only);
            let code = self.program.code(self.engine.definition, call.procedure, only.head());
            if let Some(found) = code.links.as_ref().and_then(|links| self.follow(links, only)) {
                self.slots.push(found.clone());
                return Ok(Flow::Forward);
            }
            self.slots.push(only.clone());
            code
        } else {
            for term in &call.given {
                let term = self.build(term);
                self.slots.push(term);
            }
            self.code_for(call.procedure, base)
        };
        self.engine.fuel().spend()?;
        if !call.is_structural && procedure.is_recursive {
            if self.comes_round(call, code, base)? {
                return Ok(Flow::Back);
            }
            if self.cycles.countdown == 0 {
                return self.call_with_care(call, self.callee(call, code, base));
            }
        }
        let has_asked = self.frame.own.notes.as_ref().is_some_and(|notes| !notes.asked.is_empty());
        if self.has_choices()
            || has_asked
            || procedure.keeps_goals
            || self.speculation.allowance.is_some()
        {
            return self.call_with_care(call, self.callee(call, code, base));
        }
        if self.takes_place(call) {
            self.replace_frame(
                call,
                code,
                base,
                self.frame.own.calls + u32::from(!call.is_structural),
            );
            return Ok(Flow::Forward);
        }
        self.push_frame(self.callee(call, code, base))
    }

    #[inline(always)]
    fn callee(&self, call: &Call, code: &'p Code, base: usize) -> Frame<'p> {
        let calls = self.frame.own.calls + u32::from(!call.is_structural);
        let own = Progress { only_rule: None, calls, takes_first: call.takes_first, notes: None };
        Frame { code, pc: 0, base, own, first_choice: self.choices.len() }
    }

    /// Whether the callee will run in its caller's frame.
    #[inline(always)]
    pub(super) fn takes_place(&self, call: &Call) -> bool {
        self.callers.len() >= SHALLOW && self.is_finished_after(call) && !self.has_choices()
    }

    #[inline(always)]
    fn push_frame(&mut self, callee: Frame<'p>) -> Result<Flow, Halt> {
        let depth = self.callers.len();
        if depth >= SHALLOW
            && (depth >= MOST_FRAMES || callee.own.calls as usize > limit::CALL_DEPTH)
        {
            return Err(Limit::Depth.into());
        }
        self.callers.push(std::mem::replace(&mut self.frame, callee));
        Ok(Flow::Forward)
    }

    #[inline(never)]
    fn call_with_care(&mut self, call: &'p Call, mut callee: Frame<'p>) -> Result<Flow, Halt> {
        if let Some(allowance) = &mut self.speculation.allowance {
            *allowance = allowance.checked_sub(1).ok_or(Limit::Fuel)?;
        }
        let goal = Rc::new(self.goal_of(callee.code, callee.base));
        if !self.is_worth_trying(call, &goal, callee.own.calls)? {
            return Ok(Flow::Back);
        }
        if self.has_choices() && self.callers.len() >= SHALLOW && self.is_finished_after(call) {
            self.drop_hopeless_choices();
            callee.first_choice = self.choices.len();
        }
        let known = self.frame.own.notes.as_ref().and_then(|notes| notes.asked.get(&goal)).cloned();
        if let Some(answers) = known {
            self.slots.truncate(callee.base);
            return Ok(self.read(answers, 0));
        }
        if self.has_choices() {
            let answers = Shared::new(RefCell::default());
            self.frame.notes().asked.insert(goal.clone(), answers.clone());
            callee.notes().answers = Some(answers);
        }
        let (needed_by, depth) = (
            self.frame.calling_rule(),
            self.frame.own.notes.as_ref().map_or(0, |notes| notes.depth) + 1,
        );
        if self.takes_place(call) {
            self.replace_frame(call, callee.code, callee.base, callee.own.calls);
        } else {
            self.push_frame(callee)?;
        }
        if self.cycles.countdown == 0 && !call.is_structural {
            self.cycles.watch(goal.clone(), self.callers.len());
        }
        self.note_goal(goal, needed_by, depth);
        Ok(Flow::Forward)
    }

    pub(super) fn note_goal(&mut self, goal: Rc<Goal>, needed_by: Option<usize>, depth: u64) {
        let start = (self.engine.fuel().left.get(), self.cuts);
        let notes = self.frame.notes();
        (notes.goal, notes.needed_by, notes.depth, notes.start) =
            (Some(goal), needed_by, depth, start);
    }

    pub(super) fn goal_of(&self, code: &Code, base: usize) -> Goal {
        let procedure = &self.program.procedures[code.procedure];
        Goal {
            relation: procedure.relation,
            mode: procedure.mode,
            given: self.slots[base..].iter().cloned().collect(),
            state: self.state.clone(),
        }
    }

    /// The given terms are in the slots from `base` on.
    #[inline(always)]
    pub(super) fn code_for(&self, procedure: usize, base: usize) -> &'p Code {
        let head = match self.program.procedures[procedure].subject {
            Some(slot) => self.slots[base + slot].head(),
            None => 0,
        };
        self.program.code(self.engine.definition, procedure, head)
    }

    /// Whether the call's answers are the frame's own, so that a loop can run in constant space.
    #[inline(always)]
    pub(super) fn is_finished_after(&self, call: &Call) -> bool {
        let is_repeated = || {
            self.callers.len() > self.floor
                && self
                    .callers
                    .last()
                    .and_then(Frame::call)
                    .is_some_and(|outer| std::ptr::eq(outer, call))
        };
        match call.tail {
            Tail::More => false,
            _ if self.program.purpose == Purpose::Prove
                || self.frame.own.only_rule.is_some() && call.rules.len() > 1 =>
            {
                false
            }
            Tail::Restore(ref restores) => restores.is_empty() || self.callers.len() >= DEEP,
            Tail::Idempotent => is_repeated(),
        }
    }

    #[inline(always)]
    fn replace_frame(&mut self, call: &Call, code: &'p Code, base: usize, calls: u32) {
        if let Tail::Restore(restores) = &call.tail
            && !restores.is_empty()
        {
            self.put_off(restores);
        }
        let (slots, unneeded) = (&mut self.slots[self.frame.base..], base - self.frame.base);
        for given in unneeded..slots.len() {
            slots.swap(given - unneeded, given);
        }
        self.drop_slots_from(self.slots.len() - unneeded);
        (self.frame.code, self.frame.pc, self.frame.own.only_rule) = (code, 0, None);
        self.frame.own.takes_first |= call.takes_first;
        // However long a loop runs, it is one call.
        let most = self.callers.last().map_or(u32::MAX, |caller| caller.own.calls + 1);
        self.frame.own.calls = calls.min(most);
        if let Some(notes) = &mut self.frame.own.notes {
            (notes.goal, notes.blame) = (None, None);
            notes.asked.clear();
        }
    }

    #[inline(never)]
    fn put_off(&mut self, restores: &[(usize, Operand)]) {
        for (index, old) in restores {
            let old = self.get(old).clone();
            let due = &mut self.frame.notes().restores;
            // Of two, the earlier would have been done last.
            if due.iter().all(|(own, _)| own != index) {
                due.push((*index, old));
            }
        }
    }

    #[inline(always)]
    pub(super) fn conclude(&mut self, conclusion: &Conclusion) -> Result<Flow, Halt> {
        if self.frame.own.notes.is_some() || self.has_choices() {
            return self.conclude_with_care(conclusion);
        }
        if self.callers.len() == self.floor {
            let (found, state) = (self.build_all(&conclusion.found), self.state.clone());
            return Ok(self.end_with(Answer { found, state, proof: None }));
        }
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

    #[inline(never)]
    fn conclude_with_care(&mut self, conclusion: &Conclusion) -> Result<Flow, Halt> {
        let found = self.build_all(&conclusion.found);
        let variables = conclusion
            .variables
            .iter()
            .map(|(name, operand)| (*name, self.get(operand).clone()))
            .collect();
        let mut answer = Answer { found, state: self.state.clone(), proof: None };
        self.restore_components(&mut answer.state);
        if let Some(goal) =
            self.frame.goal().filter(|_| self.program.purpose == Purpose::Prove).cloned()
        {
            self.proofs += 1;
            if self.proofs > limit::DERIVATION_NODES {
                return Err(Limit::Derivation.into());
            }
            let (found, state, premises) =
                (answer.found.clone(), answer.state.clone(), self.frame.notes().premises.clone());
            answer.proof = Some(Shared::new(Proof {
                goal,
                found,
                state,
                rule: Some(conclusion.rule),
                variables,
                premises,
            }));
        }
        self.deliver(answer)
    }

    /// Does what the frame's tail calls have put off.
    pub(super) fn restore_components(&self, state: &mut State) {
        for (index, old) in self.frame.own.notes.iter().flat_map(|notes| &notes.restores) {
            state.set(*index, old.clone());
        }
    }

    /// Hands the frame's answer to its caller, and puts the frame aside if it may have another.
    pub(super) fn deliver(&mut self, answer: Answer) -> Result<Flow, Halt> {
        if self.frame.own.takes_first {
            self.choices.truncate(self.frame.first_choice);
        }
        let is_root = self.callers.len() == self.floor;
        let answers = self.frame.own.notes.as_mut().and_then(|notes| notes.answers.take());
        let Some(answers) =
            answers.or_else(|| self.has_choices().then(|| Shared::new(Default::default())))
        else {
            if is_root {
                self.frame.own.notes = None;
                return Ok(self.end_with(answer));
            }
            self.slots.truncate(self.frame.base);
            self.pop_frame();
            return Ok(self.accept(answer));
        };
        let left = self
            .engine
            .comparisons
            .get()
            .checked_sub(answers.borrow().table.list.len().min(8) as u64);
        self.engine.comparisons.set(left.ok_or(Limit::Fuel)?);
        let is_new = answers.borrow_mut().table.add(&answer);
        if is_root || !is_new {
            self.frame.notes().answers = Some(answers);
            return Ok(if is_new { self.end_with(answer) } else { Flow::Back });
        }
        let choices = self.choices.split_off(self.frame.first_choice);
        self.slots.truncate(self.frame.base);
        let Frame { code, own, .. } = self.pop_frame();
        answers.borrow_mut().rest = (!choices.is_empty()).then_some(Suspended {
            procedure: code.procedure,
            head: code.head,
            own,
            choices,
        });
        let index = answers.borrow().table.list.len() - 1;
        Ok(self.read(answers, index))
    }

    #[inline(always)]
    fn end_with(&mut self, answer: Answer) -> Flow {
        self.answer = Some(answer);
        Flow::Done
    }

    /// Hands the frame an answer to its call.
    pub(super) fn accept(&mut self, answer: Answer) -> Flow {
        self.slots.extend(answer.found);
        self.state = answer.state;
        if let Some(proof) =
            answer.proof.filter(|_| self.frame.call().is_some_and(|call| call.is_premise))
        {
            self.frame.notes().premises.push(proof);
        }
        Flow::Forward
    }

    #[inline(always)]
    pub(super) fn pop_frame(&mut self) -> Frame<'p> {
        if self.callers.len() == self.cycles.depth {
            self.cycles.lose_sight();
        }
        let caller = self.callers.pop().expect("the first goal is never left");
        std::mem::replace(&mut self.frame, caller)
    }
}
