//! Making choices, and going back to them.

use std::cell::RefCell;

use lectern_kit::Shared;
use lectern_terms::term::Term;

use super::frames::{Alternative, Choice, Flow, Frame, Machine, Memo};
use crate::plan::{Exit, Op};
use crate::verdict::Halt;

impl Machine<'_> {
    /// A rule has passed its tests. If a later one does too, that is a choice.
    #[inline(always)]
    pub(super) fn enter(
        &mut self,
        rules: &[u32],
        exit: Option<Exit>,
        next_rule: Option<Exit>,
        common: u32,
    ) -> Flow {
        match (self.frame.own.only_rule, next_rule, exit) {
            (None, Some(next_rule), _) => self.look_ahead(next_rule, common),
            (Some(only), _, None) if !rules.contains(&only) => return Flow::Back,
            (Some(only), _, Some(exit)) if !rules.contains(&only) => {
                self.frame.pc = self.leave(exit)
            }
            _ => {}
        }
        Flow::Forward
    }

    #[inline(never)]
    fn look_ahead(&mut self, next_rule: Exit, common: u32) {
        // If the next rule fails, the branch after it may share fewer slots than it does.
        let shared = self.frame.base + common as usize;
        let own: smallvec::SmallVec<[Term; 4]> = self.slots[shared..].iter().cloned().collect();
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
    pub(super) fn read(&mut self, answers: Shared<RefCell<Memo>>, index: usize) -> Flow {
        let call = self.frame.call().expect("only a call has answers");
        let (answer, has_more) = {
            let known = answers.borrow();
            (
                known.table.list.get(index).cloned(),
                index + 1 < known.table.list.len() || known.rest.is_some(),
            )
        };
        let Some(answer) = answer else {
            // Speculation may be abandoned halfway, and must then leave the search as it was.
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

    pub(super) fn push_choice(&mut self, pc: usize, only_rule: Option<u32>, next: Alternative) {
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
        Ok(match (choice.next, self.frame.code.ops.get(choice.pc.wrapping_sub(1))) {
            (Alternative::Element(list, index), Some(Op::Choose { rules, .. })) => {
                self.choose(list, index, rules)
            }
            (Alternative::Answer(answers, index), _) => self.read(answers, index),
            (Alternative::Search(ticket), _) => self.resume_search(ticket)?,
            (Alternative::Tables(goal), _) => self.search_with_tables(goal)?,
            _ => Flow::Forward,
        })
    }
}
