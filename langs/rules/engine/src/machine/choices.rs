//! Making choice points, and backtracking to them. A *choice point* saves the *state* (all that the
//! search has stored, printed and solved) and the *slots* (local variables) of a goal's frame,
//! together with an alternative to try if the goal fails.
//!
//! There are three common kinds of choice: among rules, among the elements of a list, and among
//! the answers of a premise.
//!
//! Rules are compiled together, so several rules may share a choice of the last two kinds. The
//! order of answers must still be as if each rule ran alone. Say that rules A and B share a premise
//! that has the answers 1 and 2:
//!
//! ```text
//! plain backtracking would try:   A with 1,  B with 1,  A with 2,  B with 2
//! the right order is:             A with 1,  A with 2,  B with 1,  B with 2
//! ```
//!
//! So the rules *take turns*. The frame's `only_rule` is set to A, and a choice point is left that
//! starts again from answer 1 with `only_rule` set to B. The operation `Enter`, which comes before
//! a rule's first effect, turns away every other rule.

use lectern_kit::interrupt;
use lectern_terms::term::Term;
use smallvec::SmallVec;

use super::frames::{ChoicePoint, Frame, Retry, SharedMemo};
use super::stacks::{Flow, Machine};
use crate::partitions::Partitions;
use crate::plan::{Alternatives, Exit, Op};
use crate::verdict::Halt;

impl Machine<'_> {
    /// Runs [`Op::Enter`]: `rules` have passed their opening tests, and are about to have an
    /// effect, such as a call. `next_rule` is where the next rule that might apply starts, and that
    /// rule shares the first `shared_slots` slots. `exit` is where to jump if it is the turn of
    /// none of `rules`.
    #[inline(always)]
    pub(super) fn enter(
        &mut self,
        rules: &[u32],
        exit: Option<Exit>,
        next_rule: Option<Exit>,
        shared_slots: u32,
    ) -> Flow {
        match self.frame.status.only_rule {
            None => {
                if let Some(next_rule) = next_rule {
                    self.push_choice_if_later_rule_applies(next_rule, shared_slots);
                }
            }
            Some(only_rule) if rules.contains(&only_rule) => {}
            // It is the turn of some other rule.
            Some(_) => match exit {
                Some(exit) => self.frame.pc = self.take_exit(exit),
                None => return Flow::Backtrack,
            },
        }
        Flow::Forward
    }

    /// Runs [`Op::Choose`]: puts alternative number `index` in a new slot, and leaves a choice
    /// point for the next. The alternatives are the elements of `list`, or the *partitions* of a
    /// map or a set that `list` holds: the ways to divide it in two, as for `Γ1, Γ2`. `rules` are
    /// the rules that share the choice.
    pub(super) fn choose(
        &mut self,
        list: Term,
        among: Alternatives,
        index: usize,
        rules: &[u32],
    ) -> Result<Flow, Halt> {
        let (element, count) = match among {
            Alternatives::Elements => (list.fields().get(index).cloned(), list.fields().len()),
            Alternatives::Partitions => match Partitions::of(&list) {
                Some(partitions) => (Some(partitions.nth(self.engine, index)?), partitions.count()),
                None => (None, 0),
            },
        };
        let Some(element) = element else { return Ok(Flow::Backtrack) };
        if index + 1 < count {
            self.take_turns(rules, &Retry::Element { list: list.clone(), index: 0 });
            self.push_choice_here(Retry::Element { list, index: index + 1 });
        }
        self.slots.push(element);
        Ok(Flow::Forward)
    }

    /// Gives the running frame answer number `index` to its pending call, and leaves a choice point
    /// for the next answer. The *memo* has the callee's answers so far. If it does not have that
    /// answer yet, the callee is resumed.
    pub(super) fn take_answer_from_memo(&mut self, memo: SharedMemo, index: usize) -> Flow {
        let call = self.frame.pending_call().expect("only a call has answers");
        let answer = memo.borrow().table.answers.get(index).cloned();
        let Some(answer) = answer else {
            // If a callee is resumed, backtracking goes to the callee's latest choice point.
            self.resume_if_suspended(memo);
            return Flow::Backtrack;
        };
        let may_have_more = {
            let memo = memo.borrow();
            index + 1 < memo.table.answers.len() || memo.suspended.is_some()
        };
        // A call that `takes_first` has no use for a second answer.
        if may_have_more && !call.takes_first {
            self.take_turns(&call.rules, &Retry::Answer { memo: memo.clone(), index: 0 });
            self.push_choice_here(Retry::Answer { memo, index: index + 1 });
        }
        self.receive(answer)
    }

    /// Saves the running frame's slots and the state, so that `retry` can be tried later, from
    /// `pc`. The proofs of the premises so far are saved too, if a derivation is being recorded.
    pub(super) fn push_choice(&mut self, pc: usize, only_rule: Option<u32>, retry: Retry) {
        let premise_proofs = self.frame.notes().map(|notes| notes.premise_proofs.clone());
        self.choices.push(ChoicePoint {
            pc,
            only_rule,
            slots: self.slots[self.frame.base..].to_vec(),
            state: self.state.clone(),
            premise_proofs: premise_proofs.unwrap_or_default(),
            retry,
        });
    }

    /// Restores the running frame's latest choice point, and starts on its alternative. If the
    /// frame has no choice point, the frame's goal has no more answers.
    pub(super) fn backtrack(&mut self) -> Result<Flow, Halt> {
        interrupt::check()?;
        let latest = if self.frame_has_choices() { self.choices.pop() } else { None };
        let Some(choice) = latest else { return self.give_up_goal() };

        self.slots.truncate(self.frame.base);
        self.slots.extend(choice.slots);
        self.frame.pc = choice.pc;
        self.frame.status.only_rule = choice.only_rule;
        self.state = choice.state;
        if let Some(notes) = &mut self.frame.status.notes {
            notes.premise_proofs = choice.premise_proofs;
        }

        Ok(match choice.retry {
            Retry::Rule => Flow::Forward,
            // The operation that made this choice point is the one just before `pc`, and is always
            // a `Choose`.
            Retry::Element { list, index } => {
                match self.frame.code.ops.get(choice.pc.wrapping_sub(1)) {
                    Some(Op::Choose { among, rules, .. }) => {
                        self.choose(list, *among, index, rules)?
                    }
                    _ => Flow::Forward,
                }
            }
            Retry::Answer { memo, index } => self.take_answer_from_memo(memo, index),
            // Ask a separate search, which runs outside this machine's stacks, for its next answer.
            Retry::Subsearch(ticket) => self.resume_subsearch(ticket)?,
            // The goal came up inside itself. Search for it again, with tables of its answers.
            Retry::WithTables(goal) => self.search_with_tables(goal)?,
        })
    }

    /// Runs the opening tests of the later rules now, and makes a choice point only if some rule
    /// passes. Most later rules fail those tests, so most choice points are never made.
    #[inline(never)]
    fn push_choice_if_later_rule_applies(&mut self, next_rule: Exit, shared_slots: u32) {
        // The later rules overwrite the slots that they do not share with the current rule.
        let first_unshared = self.frame.base + shared_slots as usize;
        let saved_slots: SmallVec<[Term; 4]> =
            self.slots[first_unshared..].iter().cloned().collect();
        let next_rule_pc = self.take_exit(next_rule);
        let only_rule = None;
        match self.look_ahead_to_effect(next_rule_pc) {
            Ok(Some(effect)) => self.push_choice(effect.pc, only_rule, Retry::Rule),
            Ok(None) => {}
            // A test has hit a limit. The later rule may never be reached, so that must not end the
            // search now. The choice point goes before the tests, which will then run again.
            Err(_) => {
                self.slots.truncate(first_unshared);
                self.slots.extend(saved_slots.iter().cloned());
                // The slots are as they were before the tests, so the exit must drop some again.
                self.take_exit(next_rule);
                self.push_choice(next_rule_pc, only_rule, Retry::Rule);
            }
        }
        self.slots.truncate(first_unshared);
        self.slots.extend(saved_slots);
    }

    /// Makes a choice point at the running frame's present position.
    #[inline(always)]
    fn push_choice_here(&mut self, retry: Retry) {
        self.push_choice(self.frame.pc, self.frame.status.only_rule, retry);
    }

    /// If several rules share a choice and are not taking turns yet, gives the turn to the first
    /// rule. Each later rule gets a choice point that starts the choice afresh with `restart`.
    fn take_turns(&mut self, rules: &[u32], restart: &Retry) {
        if self.frame.status.only_rule.is_none()
            && let [first, later @ ..] = rules
            && !later.is_empty()
        {
            // Choice points are a stack, so the last rule's goes on first.
            for rule in later.iter().rev() {
                self.push_choice(self.frame.pc, Some(*rule), restart.clone());
            }
            self.frame.status.only_rule = Some(*first);
        }
    }

    /// If a memo's goal is suspended, puts the goal's frame and choice points back on the stacks.
    #[inline(always)]
    fn resume_if_suspended(&mut self, memo: SharedMemo) {
        // A speculation is a trial run that is thrown away, so it works on a copy.
        let suspended = if self.is_speculating() {
            memo.borrow().suspended.clone()
        } else {
            memo.borrow_mut().suspended.take()
        };
        let Some(suspended) = suspended else { return };
        let mut callee = Frame {
            code: self.program.code(self.engine.definition, suspended.procedure, suspended.head),
            // The machine backtracks next, which takes the `pc` and the slots from a choice point.
            pc: 0,
            base: self.slots.len(),
            status: suspended.status,
            first_choice: self.choices.len(),
        };
        callee.notes_mut().memo = Some(memo);
        self.choices.extend(suspended.choices);
        self.push_frame(callee);
    }
}
