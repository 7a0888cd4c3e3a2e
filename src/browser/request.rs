//! What the page can ask.

use std::collections::BTreeMap;

use lectern_history::journal::{Outcome, Submission};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "camelCase")]
pub enum Request {
    /// These are now all the files that there are.
    Files {
        files: BTreeMap<String, String>,
    },
    /// The text of a file, however it was saved.
    Decode {
        bytes: Vec<u8>,
    },
    #[serde(rename_all = "camelCase")]
    Enter {
        text: String,
        columns: usize,
        takes_offer: bool,
    },
    /// Pauses a playing script.
    Pause,
    Replay {
        entries: Vec<(Submission, Outcome)>,
        /// The index of the entry that drew the last figure.
        drawing: Option<usize>,
    },
    /// How `:help` is to name the keys.
    #[serde(rename_all = "camelCase")]
    Keyboard {
        has_command_key: bool,
    },
    /// A worker was lost on this text, and all that came before has been replayed.
    Recover {
        text: String,
        place: Option<Place>,
        fault: Fault,
        columns: usize,
    },
    /// The present language, and the others.
    Language,
    /// The rule file of a built-in or library language.
    BuiltIn {
        name: String,
    },
    /// Of a line at the prompt, or of a program in the editor.
    Highlight {
        text: String,
        file: Option<String>,
    },
    Complete {
        before: String,
    },
    Awaited {
        text: String,
    },
    /// The names of the files that this one uses, extends or loads.
    Uses {
        file: String,
    },
    /// How comments are written in the language of this program.
    Comments {
        file: String,
    },
    /// The faults of a file that can be found without running it.
    Check {
        file: String,
    },
    /// The faults, verdicts and figure of a `.proof` file.
    Proof {
        file: String,
    },
    /// The rules that fit the open goal which starts at this byte.
    Refine {
        file: String,
        goal: usize,
    },
}

/// A statement of a submission, counted from 1.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Place {
    pub submission: Submission,
    pub statement: u64,
    pub had_begun: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Fault {
    Stopped,
    Stack,
    Memory,
    Panic(String),
}
