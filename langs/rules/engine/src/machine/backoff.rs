//! Tries a shortcut ever more rarely while it does not pay.

#[derive(Default)]
pub struct Backoff {
    /// How many more chances are let go.
    pause: u32,
    failures: u32,
}

impl Backoff {
    pub fn takes_chance(&mut self) -> bool {
        let is_due = self.pause == 0;
        self.pause = self.pause.saturating_sub(1);
        is_due
    }

    /// The pause doubles with each failure in a row, but only `most_doublings` times.
    pub fn note(&mut self, has_paid: bool, most_doublings: u32) {
        self.failures = if has_paid { 0 } else { most_doublings.min(self.failures + 1) };
        self.pause = (1 << self.failures) - 1;
    }
}
