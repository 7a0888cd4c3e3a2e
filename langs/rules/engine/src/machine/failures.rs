//! Goals that have no answer, rules that say `fail`, and where in the program those happened.

use std::rc::Rc;

use lectern_kit::Span;
use lectern_syntax::grammar::Style;

use super::frames::{Flow, Frame, Machine};
use crate::goal::Goal;
use crate::plan::{FormatString, Purpose};
use crate::verdict::{Blame, Failed, Halt, Reason, Verdict};

impl Machine<'_> {
    /// The frame has no choice left.
    pub(super) fn give_up_goal(&mut self) -> Result<Flow, Halt> {
        let mut blame = None;
        if let Some(notes) = self.frame.own.notes.take() {
            let has_answered = notes.answers.is_some_and(|memo| {
                memo.borrow_mut().rest = None;
                !memo.borrow().table.list.is_empty()
            });
            if let Some(goal) = notes.goal.filter(|_| !has_answered) {
                self.remember_failure(&goal, notes.start);
                blame = notes.blame;
                if self.program.purpose == Purpose::Blame
                    && blame.is_none()
                    && (self.callers.is_empty() || self.engine.may_be_blamed(&goal)?)
                {
                    blame = Some(self.blame_for(goal, notes.depth, notes.needed_by));
                }
            }
        }
        if self.callers.len() == self.floor {
            self.blame = blame;
            return Ok(Flow::Done);
        }
        self.slots.truncate(self.frame.base);
        self.pop_frame();
        blame.into_iter().for_each(|blame| self.note_blame(blame));
        Ok(Flow::Back)
    }

    pub(super) fn blame_for(
        &self,
        goal: Rc<Goal>,
        depth: u64,
        needed_by: Option<usize>,
    ) -> Rc<Blame> {
        let span = Some(goal.span(self.engine.definition)).filter(|span| *span != Span::default());
        Rc::new(Blame {
            span: span.unwrap_or_else(|| self.place()),
            goal,
            depth,
            needed_by,
            needs_itself: false,
        })
    }

    pub(super) fn note_blame(&mut self, blame: Rc<Blame>) {
        let own = &mut self.frame.notes().blame;
        *own = Some(Blame::nearer(own.take(), blame));
    }

    pub(super) fn remembers_failures_of(&self, style: Style) -> bool {
        style.is_searching() || self.program.purpose == Purpose::Prove
    }

    fn remember_failure(&self, goal: &Rc<Goal>, (fuel, cuts): (u64, u64)) {
        const MOST_REMEMBERED: usize = 200_000;
        /// A goal that took less is as quick to try again.
        const LEAST_FUEL: u64 = 4;
        let mut cache = self.engine.failure_cache.borrow_mut();
        if cuts == self.cuts
            && fuel.saturating_sub(self.engine.fuel().left.get()) >= LEAST_FUEL
            && self.remembers_failures_of(self.style_of(&self.frame))
            && cache.len() < MOST_REMEMBERED
        {
            cache.insert(goal.clone());
        }
    }

    #[cold]
    pub(super) fn halted(&mut self, halt: Halt) -> Result<Verdict, Halt> {
        match halt {
            Halt::Undecided(undecided) => return Ok(Verdict::Undecided(*undecided)),
            Halt::Limit(limit, _) => return Err(Halt::Limit(limit, self.place())),
            _ => {}
        }
        // Where only the first answer counts, `fail` is that answer.
        if let Some(outermost) = self.frames().filter(|frame| frame.own.takes_first).last() {
            self.choices.truncate(outermost.first_choice);
        }
        self.cuts += 1;
        Err(halt)
    }

    pub(super) fn failure(&self, format: &FormatString) -> Result<Halt, Halt> {
        if format.is_undecided {
            return Ok(Reason::Declared(self.text_of(format)?).into());
        }
        let is_call = |frame: &&Frame| {
            frame.call().is_some_and(|call| {
                call.is_premise
                    && !call.is_structural
                    && self.program.procedures[call.procedure].relation
                        == self.program.procedures[frame.code.procedure].relation
            })
        };
        // A loop's next turn, or a form put in other words, is about the same text.
        let calls = self.callers.iter().rev().zip(self.frames()).filter(|(caller, callee)| {
            is_call(caller) && !self.span_of(caller).contains(self.span_of(callee))
        });
        let calls =
            calls.map(|(caller, _)| self.span_of(caller)).filter(|span| *span != Span::default());
        let (spans, missing) = (
            [self.place()].into_iter().chain(calls).collect(),
            format.missing.iter().map(|term| self.get(term).clone()).collect(),
        );
        Ok(Halt::Failed(Box::new(Failed {
            message: self.text_of(format)?,
            said_at: format.span,
            spans,
            missing,
            state: self.state.clone(),
        })))
    }

    pub(super) fn text_of(&self, format: &FormatString) -> Result<String, Halt> {
        let terms =
            format.terms.iter().map(|(text, sort, term)| (text.as_str(), *sort, self.get(term)));
        Ok(self.engine.primitives.message(terms, &format.end, &self.state)?.to_string())
    }

    /// The innermost term in hand that was written somewhere. A helper's terms are only its data.
    pub(super) fn place(&self) -> Span {
        self.frames()
            .filter(|frame| self.style_of(frame) != Style::Function)
            .chain(self.frames())
            .map(|frame| self.span_of(frame))
            .find(|span| *span != Span::default())
            .unwrap_or_default()
    }
}
