//! What commands remember from one use to the next. None of it is on the timeline.

use std::cell::RefCell;

use lectern_kit::Name;

use crate::session::{Exportable, Remaining, Session};

#[derive(Default)]
pub struct Memory {
    /// What `:export` would write, with what `:load` takes for its language.
    pub shown: RefCell<Option<(Exportable, Name)>>,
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
}

impl Memory {
    /// The input of a playing script that is due.
    pub fn offer(&self, session: &Session) -> Option<String> {
        let mut playing = self.play.borrow_mut();
        let play = playing.as_mut().filter(|play| !play.is_paused)?;
        play.due = play.due.take().or_else(|| play.remaining.next_typed(&session.input_syntax()));
        let due = play.due.clone();
        if due.is_none() {
            *playing = None;
            session.output.notice("That was the end of the script.");
        }
        due
    }

    pub fn take_offer(&self) {
        self.play.borrow_mut().iter_mut().for_each(|play| play.due = None);
    }

    pub fn pause(&self, session: &Session) {
        if let Some(play) = self.play.borrow_mut().as_mut().filter(|play| !play.is_paused) {
            play.is_paused = true;
            session.output.notice("The script is paused; `:play` goes on with it.");
        }
    }
}
