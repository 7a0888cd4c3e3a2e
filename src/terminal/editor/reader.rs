//! What the conversation needs of a line editor.

use std::io;
use std::time::Instant;

use lectern_kit::Text;

use crate::session::Session;

pub trait Reader {
    /// Reads one whole input. `offer` is the input of a playing script that is due.
    fn read(
        &mut self,
        session: &Session,
        prompt: &Text,
        offer: Option<&str>,
    ) -> io::Result<Reading>;

    /// Adds an input to the history, and says whether it was new there.
    fn remember(&mut self, input: &str) -> bool;
}

pub enum Reading {
    Entered(Entered),
    Interrupted,
    End,
}

pub struct Entered {
    pub text: String,
    /// It is the offer, perhaps edited, and not an aside typed in its place.
    pub took_offer: bool,
    /// When its first key came.
    pub began: Instant,
}

/// `… waiting for `end`; Ctrl-C gives up`
pub fn waiting_for(awaited: &str) -> String {
    format!("... waiting for {awaited}; Ctrl-C gives up")
}
