//! What commands remember from one use to the next. None of it is on the timeline.

use std::cell::RefCell;

use lectern_rules::Explanation;

use crate::session::{InputSyntax, Remaining};

#[derive(Default)]
pub struct Memory {
    /// What `:export` would write.
    pub shown: RefCell<Option<Explanation>>,
    /// The checksums of what it has written.
    pub exported: RefCell<Vec<u64>>,
    pub play: RefCell<Option<Play>>,
}

/// A script whose inputs are offered at the prompt one by one.
pub struct Play {
    remaining: Remaining,
    /// The input that is due. It stays due until it is run.
    due: Option<String>,
    pub is_paused: bool,
}

impl Play {
    pub fn new(first: Option<String>, script: &str) -> Play {
        Play { remaining: Remaining::of(script), due: first, is_paused: false }
    }

    /// `None` at the end of the script.
    pub fn due(&mut self, syntax: &InputSyntax) -> Option<String> {
        if self.due.is_none() {
            self.due = self.remaining.next_typed(syntax);
        }
        self.due.clone()
    }

    pub fn advance(&mut self) {
        self.due = None;
    }
}
