//! Goals that need themselves, and searches that would never end.

use std::rc::Rc;

use lectern_syntax::grammar::Style;

use super::calls::SHALLOW;
use super::frames::{Alternative, Choice, CycleDetector, Frame, Machine};
use crate::goal::{Goal, fingerprint};
use crate::plan::{Call, Code, Purpose};
use crate::verdict::{Blame, Halt, Reason};

/// What a goal of a typing or plain relation costs, in visits to nodes: with a choice to go back
/// to, and without.
const EFFORT: [u64; 2] = [30, 4];

impl CycleDetector {
    /// The goal must be in progress, with so many callers: one that is only asked for may be
    /// answered from a memo, and to meet it again is then no cycle.
    pub fn watch(&mut self, goal: Rc<Goal>, depth: usize) {
        self.picks = if self.goal.is_some() { 2 * self.picks + 1 } else { self.picks + 1 };
        (self.goal, self.depth, self.countdown) = (Some(goal), depth, self.picks + 1);
    }

    /// The goal has been left. Waiting a little longer each time, the next pick falls on another
    /// part of a loop, and in the end on one that stays.
    pub fn lose_sight(&mut self) {
        (self.goal, self.depth, self.countdown) = (None, 0, self.picks + 1);
    }
}

impl Machine<'_> {
    /// Whether a goal is the one that is being watched. As in Brent's method, one that stays in
    /// sight gives way to a later one after ever longer times, so any cycle is found, for nothing.
    #[inline(always)]
    pub(super) fn comes_round(
        &mut self,
        call: &Call,
        code: &Code,
        base: usize,
    ) -> Result<bool, Halt> {
        self.cycles.countdown = self.cycles.countdown.saturating_sub(1);
        let is_alike = |watched: &Rc<Goal>| {
            fingerprint(&watched.given, &watched.state)
                == fingerprint(&self.slots[base..], &self.state)
        };
        if self.cycles.goal.as_ref().is_some_and(is_alike) {
            self.is_watched(call, code, base)
        } else {
            Ok(false)
        }
    }

    #[inline(never)]
    fn is_watched(&mut self, call: &Call, code: &Code, base: usize) -> Result<bool, Halt> {
        let goal = self.goal_of(code, base);
        let repeats = self.cycles.goal.as_ref().is_some_and(|watched| goal.repeats(watched));
        if repeats {
            self.cut(call, Rc::new(goal), self.callers.len() - self.cycles.depth)?;
        }
        Ok(repeats)
    }

    /// A goal is not followed, since the frame that is `distance` calls out is working on it.
    fn cut(&mut self, call: &Call, goal: Rc<Goal>, distance: usize) -> Result<(), Halt> {
        self.in_earnest()?;
        let style = self.program.procedures[call.procedure].style;
        // A later equation would apply only because this was cut.
        if style == Style::Function
            || self.frames().take(distance + 1).any(|frame| self.style_of(frame) == Style::Function)
        {
            return Err(Reason::NeedsItself.of(goal).into());
        }
        self.cuts += 1;
        self.loops |= style == Style::BigStep;
        if style == Style::BigStep && self.program.purpose == Purpose::Blame {
            let depth = self.frame.notes().depth + 1;
            let blame = self.blame_for(goal.clone(), depth, self.frame.calling_rule());
            self.note_blame(Rc::new(Blame { needs_itself: true, ..Blame::clone(&blame) }));
        }
        let target = self.frames().nth(distance).expect("it is in progress");
        let first = target.first_choice;
        let end = distance
            .checked_sub(1)
            .and_then(|inner| self.frames().nth(inner))
            .map_or(self.choices.len(), |inner| inner.first_choice);
        let is_noted = matches!(
            self.choices[first..end].first(),
            Some(Choice { next: Alternative::Tables(_), .. })
        );
        if !(call.is_once || target.own.takes_first || is_noted) {
            let last_resort = Choice {
                pc: 0,
                only_rule: None,
                slots: goal.given.to_vec(),
                state: goal.state.clone(),
                premises: Default::default(),
                next: Alternative::Tables(goal),
            };
            self.choices.insert(first, last_resort);
            let inner = [&mut self.frame].into_iter().chain(self.callers.iter_mut().rev());
            inner.take(distance).for_each(|frame| frame.first_choice += 1);
        }
        Ok(())
    }

    /// `calls` is what the callee's [`Progress::calls`](super::frames::Progress::calls) would be.
    pub(super) fn is_worth_trying(
        &mut self,
        call: &Call,
        goal: &Rc<Goal>,
        calls: u32,
    ) -> Result<bool, Halt> {
        let style = self.program.procedures[call.procedure].style;
        let is_it = |frame: &Frame| frame.goal().is_some_and(|earlier| goal.repeats(earlier));
        let distance =
            if call.is_structural { None } else { self.frames().take(SHALLOW).position(is_it) };
        if let Some(distance) = distance {
            return self.cut(call, goal.clone(), distance).map(|()| false);
        }
        let cache = self.engine.failure_cache.borrow();
        if self.remembers_failures_of(style) && !cache.is_empty() && cache.contains(goal) {
            return Ok(false);
        }
        let has_choice = !self.choices.is_empty();
        if style.is_searching()
            && !call.is_once
            && (has_choice || !call.is_structural)
            && (!self.engine.can_afford(EFFORT[usize::from(!has_choice)])
                || (has_choice && calls > self.depth_bound))
        {
            let recurring = self
                .frames()
                .take(SHALLOW)
                .filter(|frame| frame.call().is_some_and(|call| !call.is_structural));
            return Err(Reason::unending(recurring.filter_map(Frame::calling_rule)).into());
        }
        Ok(true)
    }
}
