//! Exponential backoff, for a shortcut that costs time to attempt and does not always pay.
//!
//! After 1, 2, 3, ... failures in a row, the next 1, 3, 7, ... chances to attempt the shortcut are
//! skipped. After a success, none is skipped. One such shortcut is to look for the next small step
//! near the last step, and not from the root of the term.

/// Decides at which chances a shortcut is attempted.
#[derive(Default)]
pub struct Backoff {
    chances_to_skip: u32,
    failures_in_a_row: u32,
}

impl Backoff {
    /// Counts one chance, and returns whether to attempt the shortcut this time.
    pub fn should_attempt(&mut self) -> bool {
        let is_due = self.chances_to_skip == 0;
        self.chances_to_skip = self.chances_to_skip.saturating_sub(1);
        is_due
    }

    pub fn record_success(&mut self) {
        *self = Backoff::default();
    }

    /// Doubles the pause before the next attempt, unless it has been doubled `max_doublings` times.
    pub fn record_failure(&mut self, max_doublings: u32) {
        self.failures_in_a_row = max_doublings.min(self.failures_in_a_row + 1);
        self.chances_to_skip = (1 << self.failures_in_a_row) - 1;
    }
}
