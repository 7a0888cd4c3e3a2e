//! Goals that need themselves, and searches that would never end.

use std::rc::Rc;

use lectern_syntax::grammar::Style;
use lectern_syntax::term::Term;

use super::calls::SHALLOW;
use super::frames::{CycleDetector, Frame, Machine};
use crate::goal::{Goal, Halt, fingerprint};
use crate::plan::{Call, Code, Purpose};

impl CycleDetector {
    /// The goal has been left. Waiting a little longer each time, the next pick falls on another
    /// part of a loop, and in the end on one that stays.
    pub fn lose_sight(&mut self) {
        (self.goal, self.depth, self.countdown) = (None, 0, self.picks);
    }
}

impl Machine<'_> {
    /// Whether a goal is the one that is being watched. As in Brent's method, one that stays in
    /// sight gives way to a later one after ever longer times, so any cycle is found, for nothing.
    #[inline(always)]
    pub(super) fn comes_round(&mut self, code: &Code, base: usize) -> bool {
        if self.cycles.countdown == 0 {
            self.watch(code, base);
            return false;
        }
        self.cycles.countdown -= 1;
        let is_alike = |watched: &Rc<Goal>| {
            fingerprint(&watched.given, &watched.state)
                == fingerprint(&self.slots[base..], &self.state)
        };
        self.cycles.goal.as_ref().is_some_and(is_alike) && self.is_watched(code, base)
    }

    #[inline(never)]
    fn watch(&mut self, code: &Code, base: usize) {
        self.cycles.picks = if self.cycles.goal.is_some() {
            2 * self.cycles.picks + 1
        } else {
            self.cycles.picks + 1
        };
        // A tail call may yet put it in its caller's place, but it then ends with that.
        let takes_place = self.frame.call().is_some_and(|call| self.takes_place(call));
        (self.cycles.goal, self.cycles.depth) = (
            Some(Rc::new(self.goal_of(code, base))),
            self.callers.len() + usize::from(!takes_place),
        );
        self.cycles.countdown = self.cycles.picks;
    }

    #[inline(never)]
    fn is_watched(&mut self, code: &Code, base: usize) -> bool {
        let goal = self.goal_of(code, base);
        let repeats = self.bounds.horizon.is_none()
            && self.cycles.goal.as_ref().is_some_and(|watched| goal.repeats(watched));
        repeats && self.cut(Rc::new(goal))
    }

    /// Notes that a goal is not followed. Nothing is lost if it had nothing to find.
    fn cut(&mut self, goal: Rc<Goal>) -> bool {
        self.engine.primitives.note_omission();
        if !self.engine.definition[goal.relation].style.is_searching() {
            self.engine.looping.borrow_mut().get_or_insert(goal);
        } else if goal.given.len() == self.engine.definition[goal.relation].places.len() {
            self.engine.harmless_cuts.update(|count| count + 1);
        } else {
            self.note_recurring(self.frame.calling_rule());
        }
        true
    }

    pub(super) fn is_worth_trying(
        &mut self,
        call: &Call,
        goal: &Rc<Goal>,
        callee: &mut Frame,
    ) -> Result<bool, Halt> {
        let style = self.program.procedures[call.procedure].style;
        let in_progress = || {
            [&self.frame]
                .into_iter()
                .chain(self.callers.iter().rev())
                .take(SHALLOW)
                .filter_map(Frame::goal)
        };
        let may_follow = self.bounds.horizon.is_some()
            && goal.given.len() < self.engine.definition[goal.relation].places.len();
        if !call.is_structural && !may_follow && in_progress().any(|earlier| goal.repeats(earlier))
        {
            return Ok(!self.cut(goal.clone()));
        }
        if self.remembers_failures_of(style)
            && !self.engine.refuted.borrow().is_empty()
            && self.engine.refuted.borrow().contains(goal)
        {
            return Ok(false);
        }
        if !style.is_searching() {
            return Ok(true);
        }
        // The parts of an unknown are no smaller than it.
        if call.is_structural
            && goal
                .subject(self.engine.definition)
                .is_some_and(|subject| matches!(self.state.resolve(subject), Term::Unknown(_)))
        {
            callee.own.calls += 1;
        }
        if self.bounds.horizon.is_some_and(|horizon| callee.own.calls > horizon) {
            self.engine.primitives.note_omission();
            self.note_recurring(self.frame.calling_rule());
            return Ok(false);
        }
        let is_open = !self.choices.is_empty() || self.program.has_unknowns;
        self.bounds.has_had_choice |= is_open;
        let cost = match (self.choices.is_empty(), self.program.has_unknowns) {
            (true, _) => u64::from(callee.own.calls > self.frame.own.calls),
            (false, false) => 10,
            (false, true) => 40,
        };
        self.bounds.patience = self.bounds.patience.saturating_sub(cost);
        if self.bounds.patience == 0 || (is_open && callee.own.calls > self.bounds.deepest) {
            return Err(self.giving_up(goal.clone()));
        }
        Ok(true)
    }

    pub fn giving_up(&mut self, goal: Rc<Goal>) -> Halt {
        let inner = [&self.frame].into_iter().chain(self.callers.iter().rev()).take(SHALLOW);
        let rules: Vec<_> = inner
            .filter(|frame| frame.call().is_some_and(|call| !call.is_structural))
            .filter_map(Frame::calling_rule)
            .collect();
        self.note_recurring(
            rules
                .iter()
                .copied()
                .max_by_key(|rule| rules.iter().filter(|other| *other == rule).count())
                .or(self.frame.calling_rule()),
        );
        Halt::GaveUp(goal, self.recurring.clone())
    }

    /// Whether the goal in hand belongs to a typing rule or a plain relation.
    pub fn is_searching(&self) -> bool {
        self.program.procedures[self.frame.code.procedure].style.is_searching()
    }

    pub(super) fn remembers_failures_of(&self, style: Style) -> bool {
        style.is_searching() || self.program.purpose == Purpose::Prove
    }

    fn note_recurring(&mut self, rule: Option<usize>) {
        self.recurring.extend(rule.filter(|rule| !self.recurring.contains(rule)));
    }
}
