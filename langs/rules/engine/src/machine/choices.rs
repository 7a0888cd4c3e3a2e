//! Making choices, and going back to them.

use std::cell::RefCell;
use std::rc::Rc;

use lectern_kit::{Shared, Span};
use lectern_syntax::grammar::Style;
use lectern_syntax::term::Term;

use super::calls::Flow;
use super::frames::{Alternative, Answers, Choice, Frame, Machine};
use crate::goal::{Answer, Blame, Goal, Halt};
use crate::plan::{Exit, Op, Purpose};

impl Answers {
    /// Says whether it is new. Taking an answer twice could double the work at every level.
    pub fn add(&mut self, answer: &Answer) -> bool {
        const FEW: usize = 8;
        if self.list.len() == FEW {
            self.fingerprints.extend(self.list.iter().map(Answer::fingerprint));
        }
        let is_surely_new =
            self.list.len() >= FEW && self.fingerprints.insert(answer.fingerprint());
        let is_new =
            is_surely_new || !self.list.iter().rev().any(|earlier| answer.repeats(earlier));
        self.list.extend(is_new.then(|| answer.clone()));
        is_new
    }
}

impl Machine<'_> {
    /// A rule has passed its tests. If a later one does too, that is a choice.
    #[inline(always)]
    pub(super) fn enter(
        &mut self,
        rules: &[u32],
        exit: Option<Exit>,
        next_rule: Option<Exit>,
        common: u32,
    ) -> Result<Flow, Halt> {
        match (self.frame.own.only_rule, next_rule, exit) {
            (None, Some(next_rule), _) => self.look_ahead(next_rule, common)?,
            (Some(only), _, None) if !rules.contains(&only) => return Ok(Flow::Back),
            (Some(only), _, Some(exit)) if !rules.contains(&only) => {
                self.frame.pc = self.leave(exit)
            }
            _ => {}
        }
        Ok(Flow::Forward)
    }

    #[inline(never)]
    fn look_ahead(&mut self, next_rule: Exit, common: u32) -> Result<(), Halt> {
        // If the next_rule fails, the branch after it may share fewer slots than it does.
        let shared = self.frame.base + common as usize;
        let own: smallvec::SmallVec<[Term; 4]> = self.slots[shared..].iter().cloned().collect();
        let state = self.program.has_unknowns.then(|| self.state.clone());
        let start = self.leave(next_rule);
        match self.run_tests::<true>(start) {
            Ok(Some((pc, _))) => self.push_choice(pc, None, Alternative::Rule),
            Ok(None) => {}
            // A rule that is never reached must not be what ends the run.
            Err(_) => {
                self.slots.truncate(shared);
                self.slots.extend(own.iter().cloned());
                self.leave(next_rule);
                self.push_choice(start, None, Alternative::Rule);
            }
        }
        self.slots.truncate(shared);
        self.slots.extend(own);
        state.into_iter().for_each(|state| self.state = state);
        Ok(())
    }

    pub(super) fn choose(&mut self, list: Term, index: usize, rules: &[u32]) -> Flow {
        let Some(element) = list.fields().get(index).cloned() else { return Flow::Back };
        if index + 1 < list.fields().len() {
            self.take_turns(rules, &Alternative::Element(list.clone(), 0));
            self.push_choice(
                self.frame.pc,
                self.frame.own.only_rule,
                Alternative::Element(list, index + 1),
            );
        }
        self.slots.push(element);
        Flow::Forward
    }

    /// Gives the frame one of the answers to its call, and searches for that first if need be.
    pub(super) fn read(&mut self, answers: Shared<RefCell<Answers>>, index: usize) -> Flow {
        let call = self.frame.call().expect("only a call has answers");
        let (answer, has_more) = {
            let known = answers.borrow();
            (known.list.get(index).cloned(), index + 1 < known.list.len() || known.rest.is_some())
        };
        let Some(answer) = answer else {
            // A speculative may be abandoned halfway, and must then leave the search as it was.
            let rest = if self.speculation.allowance.is_some() {
                answers.borrow().rest.clone()
            } else {
                answers.borrow_mut().rest.take()
            };
            if let Some(rest) = rest {
                let code = self.program.code(self.engine.definition, rest.procedure, rest.head);
                let mut callee = Frame {
                    code,
                    pc: 0,
                    base: self.slots.len(),
                    own: rest.own,
                    first_choice: self.choices.len(),
                };
                callee.notes().answers = Some(answers);
                self.choices.extend(rest.choices);
                self.callers.push(std::mem::replace(&mut self.frame, callee));
            }
            return Flow::Back;
        };
        if has_more && !call.takes_first {
            self.take_turns(&call.rules, &Alternative::Answer(answers.clone(), 0));
            self.push_choice(
                self.frame.pc,
                self.frame.own.only_rule,
                Alternative::Answer(answers, index + 1),
            );
        }
        self.accept(answer)
    }

    /// Rules are tried in order, so the first of those that share a choice must see all of its
    /// outcomes before the second sees any.
    fn take_turns(&mut self, rules: &[u32], from_the_start: &Alternative) {
        if let (None, [first, later @ ..]) = (self.frame.own.only_rule, rules)
            && !later.is_empty()
        {
            later.iter().rev().for_each(|rule| {
                self.push_choice(self.frame.pc, Some(*rule), from_the_start.clone())
            });
            self.frame.own.only_rule = Some(*first);
        }
    }

    fn push_choice(&mut self, pc: usize, only_rule: Option<u32>, next: Alternative) {
        let premises =
            self.frame.own.notes.as_ref().map(|notes| notes.premises.clone()).unwrap_or_default();
        self.choices.push(Choice {
            pc,
            only_rule,
            slots: self.slots[self.frame.base..].to_vec(),
            state: self.state.clone(),
            premises,
            next,
        });
    }

    pub(super) fn back(&mut self) -> Result<Flow, Halt> {
        lectern_kit::interrupt::check()?;
        let Some(choice) = self.has_choices().then(|| self.choices.pop()).flatten() else {
            return self.give_up_goal();
        };
        self.slots.truncate(self.frame.base);
        self.slots.extend(choice.slots);
        (self.frame.pc, self.frame.own.only_rule, self.state) =
            (choice.pc, choice.only_rule, choice.state);
        self.frame.own.notes.iter_mut().for_each(|notes| notes.premises = choice.premises.clone());
        Ok(match (choice.next, &self.frame.code.ops[choice.pc.saturating_sub(1)]) {
            (Alternative::Element(list, index), Op::Choose { rules, .. }) => {
                self.choose(list, index, rules)
            }
            (Alternative::Answer(answers, index), _) => self.read(answers, index),
            _ => Flow::Forward,
        })
    }

    fn give_up_goal(&mut self) -> Result<Flow, Halt> {
        const MOST_REFUTED: usize = 200_000;
        /// A goal that took less is as quick to try again.
        const WORTH_NOTING: u64 = 4;
        let (mut blame, style) = (None, self.program.procedures[self.frame.code.procedure].style);
        if let Some(notes) = self.frame.own.notes.take() {
            let has_answered = notes.answers.is_some_and(|answers| {
                answers.borrow_mut().rest = None;
                !answers.borrow().list.is_empty()
            });
            if let Some(goal) = notes.goal.filter(|_| !has_answered) {
                let is_final = notes.start.1 == self.engine.primitives.omissions.get()
                    && notes.start.0 - self.engine.fuel.get() >= WORTH_NOTING;
                if is_final
                    && self.remembers_failures_of(style)
                    && self.engine.refuted.borrow().len() < MOST_REFUTED
                    && !goal.has_unknowns()
                {
                    self.engine.refuted.borrow_mut().insert(goal.clone());
                }
                if self.program.purpose == Purpose::Blame && style != Style::Function {
                    let is_stuck = notes.blame.is_none()
                        && (self.callers.is_empty() || !self.is_final(&goal)?);
                    blame = notes.blame.or_else(|| {
                        is_stuck.then(|| {
                            Rc::new(Blame {
                                span: Some(goal.span(self.engine.definition))
                                    .filter(|span| *span != Span::default())
                                    .unwrap_or_else(|| self.place()),
                                goal,
                                depth: notes.depth,
                                needed_by: notes.needed_by,
                            })
                        })
                    });
                }
            }
        }
        if self.callers.len() == self.floor {
            self.blame = blame;
            return Ok(Flow::Done);
        }
        self.slots.truncate(self.frame.base);
        self.pop_frame();
        if let Some(blame) = blame {
            let own = &mut self.frame.notes().blame;
            *own = own.take().filter(|earlier| earlier.depth > blame.depth).or(Some(blame));
        }
        Ok(Flow::Back)
    }

    /// A term that takes no step because it is a value is not what is wrong.
    fn is_final(&self, goal: &Goal) -> Result<bool, Halt> {
        let Some(stepping) = self.engine.definition[goal.relation]
            .stepping
            .as_ref()
            .filter(|_| self.engine.definition[goal.relation].style == Style::SmallStep)
        else {
            return Ok(false);
        };
        let goal = Goal { relation: stepping.finals, ..goal.clone() };
        let program = self.engine.program(&goal, Purpose::Answer);
        Ok(Machine::new(self.engine, &program).answer(&goal, true)?.is_some())
    }

    /// Before a tail call: tries the frame's choices out of turn, and drops them if they all fail.
    /// Without this, rules that exclude each other only late would keep a loop's every turn.
    pub(super) fn drop_hopeless_choices(&mut self) {
        const MOST_GOALS: u32 = 2000;
        if !self.speculation.backoff.takes_chance() || self.speculation.allowance.is_some() {
            return;
        }
        let (floor, state, looping) =
            (self.floor, self.state.clone(), self.engine.looping.borrow().clone());
        let (callers, slots, choices) = (self.callers.len(), self.slots.len(), self.choices.len());
        let mut speculative = Frame { base: slots, first_choice: choices, ..self.frame.clone() };
        speculative.notes().answers = None;
        speculative.notes().goal.take_if(|_| !self.program.has_unknowns);
        speculative.notes().start.1 = u64::MAX;
        self.choices.extend_from_within(self.frame.first_choice..);
        self.callers.push(std::mem::replace(&mut self.frame, speculative));
        (self.floor, self.speculation.allowance) = (callers + 1, Some(MOST_GOALS));
        let is_hopeless = matches!(self.run(Flow::Back), Ok(None));

        while self.callers.len() > callers {
            self.pop_frame();
        }
        self.slots.truncate(slots);
        self.choices.truncate(if is_hopeless { self.frame.first_choice } else { choices });
        (self.floor, self.state, self.speculation.allowance) = (floor, state, None);
        self.engine.looping.replace(looping);
        self.speculation.backoff.note(is_hopeless, 20);
    }
}
