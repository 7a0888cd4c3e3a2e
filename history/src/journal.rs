//! The record of an interactive session, from which `--resume` plays it again.
//!
//! Evaluation is deterministic, so the journal needs only what came from outside: the inputs,
//! the files that they read, and where Ctrl-C struck. It also notes how each input ended, so that
//! a replay can tell when that no longer holds.

use std::io;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::records::Format;

pub(crate) const FORMAT: Format = Format { name: "lectern-journal", version: 2 };

/// What a session is given to do.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Submission {
    /// The language and settings that the session started with.
    Start {
        language: String,
        fuel: Option<u64>,
        precision: u32,
    },
    /// A file from the command line. `pinned` means that `--lang` overrules its extension.
    File {
        #[serde(with = "crate::any_path")]
        path: PathBuf,
        pinned: bool,
    },
    Typed(String),
}

/// What replaying a submission needs to know about how it ran.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// If not, it need not be replayed.
    pub had_effect: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<FileCopy>,
    /// The statement, counted from 1, that was interrupted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped_at: Option<u64>,
    /// Version 1 has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ended: Option<Footprint>,
    /// Its unit tests ran at its end, and not each in its place.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub tests_waited: bool,
}

/// Enough of what a submission did to notice that it has done something else.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Footprint {
    /// The place on the timeline after it.
    pub position: usize,
    /// A digest of its statements' results, in which all errors are alike.
    pub results: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileCopy {
    /// As it was asked for.
    #[serde(with = "crate::any_path")]
    pub path: PathBuf,
    #[serde(with = "crate::any_path")]
    pub absolute: PathBuf,
    pub text: String,
}

/// A session as read back.
#[derive(Debug, Default, PartialEq)]
pub struct Recorded {
    pub entries: Vec<(Submission, Outcome)>,
    /// The input that was running when the session ended.
    pub unfinished: Option<Submission>,
    /// Whether a damaged record, other than the last, hid the rest.
    pub is_damaged: bool,
    /// When its last work was done, in microseconds since 1970. Version 1 does not say.
    pub worked_at: Option<u64>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Record<S, O> {
    Entered(S),
    Finished(O),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Dated<O> {
    #[serde(flatten)]
    pub outcome: O,
    pub at: Option<u64>,
}

impl Recorded {
    pub fn parse(bytes: &[u8]) -> io::Result<Recorded> {
        let mut recorded = Recorded::default();
        let mut records = FORMAT.parse(bytes)?.into_iter();
        while let Some(Some(record)) = records.next() {
            match record {
                Record::Entered(submission) => recorded.unfinished = Some(submission),
                Record::Finished(Dated { outcome, at }) => {
                    let Some(submission) = recorded.unfinished.take() else { continue };
                    if is_work(&submission, &outcome) {
                        recorded.worked_at = at;
                    }
                    recorded.entries.push((submission, outcome));
                }
            }
        }
        recorded.is_damaged = records.any(|record| record.is_some());
        Ok(recorded)
    }

    /// The submissions that make it worth resuming.
    pub fn work(&self) -> impl DoubleEndedIterator<Item = &Submission> {
        let work = self.entries.iter().filter(|(submission, outcome)| is_work(submission, outcome));
        work.map(|(submission, _)| submission)
    }
}

/// Statements, files and commands with a result are work. Changing a setting or the language is not.
pub(crate) fn is_work(submission: &Submission, outcome: &Outcome) -> bool {
    outcome.had_effect
        && match submission {
            Submission::Start { .. } => false,
            Submission::File { .. } => true,
            Submission::Typed(text) => {
                !text.trim_start().starts_with(':')
                    || !outcome.files.is_empty()
                    || outcome.ended.is_some_and(|ended| ended.results != 0)
            }
        }
}
