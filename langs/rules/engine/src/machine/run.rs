//! The machine's entry points and its main loop.
//!
//! The machine runs compiled rules. A *goal* is a judgment to derive, and the *root* goal is the
//! one that the machine was started on. Each goal has a frame, whose *slots* hold its terms. The
//! machine alternates between two activities. Going *forward*, it runs the operations of the
//! current frame, until an operation fails or the root goal has an answer. *Backtracking*, it
//! restores the latest choice point. This file only dispatches: `pure.rs` runs the operations that
//! only test or build terms. Any other, such as a call of a premise, is an *effect*, and has a
//! method in `calls.rs`, `returns.rs`, `choices.rs`, `effects.rs`, `subsearches.rs` or `errors.rs`.

use std::rc::Rc;

use super::frames::{Frame, GoalStatus};
use super::pure::NextEffect;
use super::stacks::{Flow, Machine};
use crate::goal::Goal;
use crate::plan::{NO_SUBJECT_HEAD, Op, ROOT_PROCEDURE};
use crate::verdict::{Answers, Blame, Halt, Verdict};

impl Answers for Machine<'_> {
    #[inline]
    fn next(&mut self) -> Result<Verdict, Halt> {
        // Each answer after the first is found by backtracking.
        let flow = if self.has_started { Flow::Backtrack } else { Flow::Forward };
        self.has_started = true;
        let fuel = self.engine.fuel().spend().map_err(Halt::from);
        match fuel.and_then(|()| self.run(flow)) {
            Ok(()) => Ok(match self.answer.take() {
                Some(answer) => Verdict::Proved(answer),
                None => Verdict::Refuted { loops: self.has_met_loop },
            }),
            Err(halt) => self.handle_halt(halt),
        }
    }

    fn may_have_more(&self) -> bool {
        !self.choices.is_empty()
    }

    fn blame(&mut self) -> Option<Rc<Blame>> {
        self.blame.take()
    }
}

impl Machine<'_> {
    /// Abandons any earlier goal, and gets ready to solve `goal`. There must be no unknown (logic
    /// variable) in a given term, or in a part of the state that the rules read. `takes_first` says
    /// that only the first answer will be asked for.
    #[inline]
    pub fn start(&mut self, goal: &Goal, takes_first: bool) {
        if !self.callers.is_empty() || !self.choices.is_empty() {
            self.callers.clear();
            self.choices.clear();
        }
        self.drop_slots_from(0);
        self.cycle_watch.forget_goal();
        self.blame = None;
        self.has_met_loop = false;
        self.has_started = false;

        for term in &goal.given {
            self.slots.push(term.clone());
        }
        self.state = goal.state.clone();
        // The collector removes unreachable entries from the store.
        self.collector.start_at(&self.state);
        let first_slot = 0;
        let call_depth = 0;
        self.frame = Frame {
            code: self.code_for(ROOT_PROCEDURE, first_slot),
            pc: 0,
            base: first_slot,
            status: GoalStatus::new(call_depth, takes_first),
            first_choice: 0,
        };
        if self.program.procedures[ROOT_PROCEDURE].records_goals {
            let needed_by_rule = None;
            let depth = 0;
            self.record_goal(Rc::new(goal.clone()), needed_by_rule, depth);
        }
    }

    /// Whether any rule is about the outermost form of the goal's *subject*, as `t` in `t ⇓ ?`. If
    /// not, the goal has no answer.
    #[inline(always)]
    pub fn may_answer(&self, goal: &Goal) -> bool {
        // The rules are compiled separately for each *head*, or outermost constructor.
        let head = match self.program.procedures[ROOT_PROCEDURE].subject {
            Some(position) => goal.given[position].head(),
            None => NO_SUBJECT_HEAD,
        };
        !self.program.code(self.engine.definition, ROOT_PROCEDURE, head).ops.is_empty()
    }

    /// Runs until the root goal has put an answer in `self.answer`, or has no answers left.
    pub(super) fn run(&mut self, mut flow: Flow) -> Result<(), Halt> {
        loop {
            flow = match flow {
                Flow::Forward => self.go_forward()?,
                Flow::Backtrack => self.backtrack()?,
                Flow::Done => return Ok(()),
            };
        }
    }

    /// Runs operations until an operation fails or the root goal has an answer.
    fn go_forward(&mut self) -> Result<Flow, Halt> {
        loop {
            // Runs the pure operations up to the next effect. `None` means that no rule passed.
            let Some(NextEffect { pc, op }) = self.run_to_next_effect()? else {
                return Ok(Flow::Backtrack);
            };
            self.frame.pc = pc + 1;
            let flow = match op {
                Op::Call(call) => self.call(call)?,
                Op::Return(conclusion) => self.return_answer(conclusion)?,
                // A rule has passed its opening tests. If a later rule passes too, this makes a
                // choice point, from which backtracking tries that rule.
                Op::Enter { rules, exit, next_rule, shared_slots, cannot_fail } => {
                    // If this rule is sure to give the only answer that is wanted, no later rule
                    // matters.
                    let is_last_needed = *cannot_fail && self.frame.status.takes_first;
                    let next_rule = if is_last_needed { None } else { *next_rule };
                    self.enter(rules, *exit, next_rule, *shared_slots)
                }
                Op::Choose { list, among, rules } => {
                    let first_index = 0;
                    self.choose(self.read(list).clone(), *among, first_index, rules)?
                }
                Op::Set(component, value) => {
                    let value = self.build(value);
                    self.state.set(*component, value);
                    self.collect_garbage_if_due(*component);
                    continue;
                }
                Op::Update(component, update) => self.update_component(*component, update)?,
                Op::NewKey(sort, operands) => self.push_new_keys(*sort, operands)?,
                // The goal might not end depth first, so it gets a search of its own.
                Op::Search => self.search_separately()?,
                // A rule needs unknowns, which only the interpreter has.
                Op::Interpret => self.hand_to_interpreter()?,
                Op::Emit(format) => {
                    self.emit(format)?;
                    continue;
                }
                // An equation of a function applies, so the later equations are dropped.
                Op::Commit => {
                    self.choices.truncate(self.frame.first_choice);
                    continue;
                }
                Op::Fail(format) => return Err(self.halt_with_message(format)?),
                _ => unreachable!("the others have been run"),
            };
            if !matches!(flow, Flow::Forward) {
                return Ok(flow);
            }
        }
    }
}
