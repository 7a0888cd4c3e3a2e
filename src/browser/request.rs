//! What the page can ask.

use std::collections::BTreeMap;

use lectern_history::journal::{Outcome, Submission};
use serde::Deserialize;

use super::spelling::Spelling;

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
    /// The facts and the goal after a line of a `.proof` file, counted from 0.
    Situation {
        file: String,
        line: usize,
    },
    /// Edits for a derivation of a `.proof` file.
    Change {
        file: String,
        change: Change,
    },
    /// Something about the sheet in this file.
    Sheet {
        file: String,
        about: SheetRequest,
    },
}

/// `at` is a byte of the file.
#[derive(Clone, Copy, Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum Change {
    /// The rules that fit the open goal which starts there.
    Refine { at: usize },
    /// The edits that fill what holes can be filled, in the derivation there.
    FillHoles { at: usize },
}

/// `exercise` is an index into the outline's exercises, and `text` is the student's `.proof` file.
/// `spelling` is that of the prompt's session, whose settings a sheet's session does not have.
#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "camelCase")]
pub enum SheetRequest {
    Outline,
    /// The rules of an exercise's language.
    Rules {
        exercise: usize,
        spelling: Spelling,
    },
    /// The mark that an exercise gets if these files are handed in.
    Mark {
        exercise: usize,
        files: BTreeMap<String, String>,
    },
    /// Which lines answer an exercise.
    Lines {
        exercise: usize,
        text: String,
    },
    Draw {
        exercise: usize,
        text: String,
        spelling: Spelling,
    },
    Change {
        exercise: usize,
        text: String,
        change: Change,
        spelling: Spelling,
    },
    /// Help with the proof of a theorem, with the cursor on a line of `text`, counted from 0.
    Theorem {
        exercise: usize,
        text: String,
        line: usize,
        spelling: Spelling,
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
