//! Before a tail call, the frame's choices are tried out of turn, and dropped if they all fail.
//! Without this, rules that exclude each other only late would keep a loop's every turn.

use lectern_kit::Limit;

use super::frames::{Flow, Frame, Machine};

const MOST_GOALS: u32 = 2000;

impl Machine<'_> {
    pub(super) fn drop_hopeless_choices(&mut self) {
        if !self.speculation.backoff.takes_chance() || self.speculation.allowance.is_some() {
            return;
        }
        let (floor, state) = (self.floor, self.state.clone());
        let (callers, slots, choices) = (self.callers.len(), self.slots.len(), self.choices.len());
        let mut copy = Frame { base: slots, first_choice: choices, ..self.frame.clone() };
        (copy.notes().answers, copy.notes().goal) = (None, None);
        self.choices.extend_from_within(self.frame.first_choice..);
        self.callers.push(std::mem::replace(&mut self.frame, copy));
        (self.floor, self.speculation.allowance) = (callers + 1, Some(MOST_GOALS));
        let is_hopeless = self.run(Flow::Back).is_ok() && self.answer.take().is_none();

        while self.callers.len() > callers {
            self.pop_frame();
        }
        self.slots.truncate(slots);
        self.choices.truncate(if is_hopeless { self.frame.first_choice } else { choices });
        (self.floor, self.state, self.speculation.allowance) = (floor, state, None);
        self.speculation.backoff.note(is_hopeless, 20);
    }

    /// Abandons any speculation, before something that could not be taken back.
    pub(super) fn in_earnest(&self) -> Result<(), Limit> {
        if self.speculation.allowance.is_some() { Err(Limit::Fuel) } else { Ok(()) }
    }
}
