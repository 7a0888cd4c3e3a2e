//! The record of an interactive session, from which `--resume` plays it again.
//!
//! Evaluation is deterministic, so the journal holds only what came from outside: the inputs,
//! the files that they read, and where Ctrl-C struck.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use crate::records::{self, Format};

const FORMAT: Format = Format { name: "lectern-journal", version: 1 };

/// How many journals are kept.
pub const KEPT: usize = 20;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Input {
    /// The language and settings that the session started with.
    Start {
        language: String,
        fuel: Option<u64>,
        precision: u32,
    },
    /// A file from the command line. `pinned` means that `--lang` overrules its extension.
    File {
        path: PathBuf,
        pinned: bool,
    },
    Typed(String),
}

/// What replaying an input needs to know about how it ran.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// If not, it need not be replayed.
    pub had_effect: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<FileCopy>,
    /// The statement, counted from 1, that was interrupted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped_at: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileCopy {
    /// As it was asked for.
    pub path: PathBuf,
    pub absolute: PathBuf,
    pub text: String,
}

/// A session as read back.
#[derive(Debug, Default, PartialEq)]
pub struct Recorded {
    pub entries: Vec<(Input, Outcome)>,
    /// The input that was running when the session ended.
    pub unfinished: Option<Input>,
    /// Whether a damaged record, other than the last, hid the rest.
    pub is_damaged: bool,
}

/// A journal being written. Each session has its own, so two at once cannot clash.
pub struct Journal {
    file: File,
    path: PathBuf,
    is_worth_keeping: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Record<I, O> {
    Entered(I),
    Finished(O),
}

impl Journal {
    /// Starts a journal in a state folder, and prunes the old ones.
    pub fn create(folder: &Path) -> io::Result<Journal> {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        let path = folder.join("journals").join(format!(
            "{}-{}.jsonl",
            now.as_micros(),
            std::process::id()
        ));
        let file = FORMAT.open(&path)?;
        // The lock only tells other sessions not to prune this, so it may fail.
        let _ = file.try_lock_shared();
        for old in newest_first(folder)?.into_iter().skip(KEPT) {
            if File::open(&old)
                .is_ok_and(|old| !matches!(old.try_lock(), Err(fs::TryLockError::WouldBlock)))
            {
                let _ = fs::remove_file(old);
            }
        }
        Ok(Journal { file, path, is_worth_keeping: false })
    }

    pub fn entered(&mut self, input: &Input) -> io::Result<()> {
        records::append(&mut self.file, &Record::<_, ()>::Entered(input))
    }

    pub fn finished(&mut self, input: &Input, outcome: &Outcome) -> io::Result<()> {
        self.is_worth_keeping |= is_work(input, outcome);
        records::append(&mut self.file, &Record::<(), _>::Finished(outcome))
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        if !self.is_worth_keeping {
            let _ = fs::remove_file(&self.path);
        }
    }
}

impl Recorded {
    /// The latest session in which anything was done.
    pub fn latest(folder: &Path) -> io::Result<Option<Recorded>> {
        for path in newest_first(folder)? {
            let recorded = match fs::read(path) {
                // Another session has just pruned it.
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                bytes => Recorded::parse(&bytes?)?,
            };
            if recorded.entries.iter().any(|(input, outcome)| is_work(input, outcome)) {
                return Ok(Some(recorded));
            }
        }
        Ok(None)
    }

    pub fn parse(bytes: &[u8]) -> io::Result<Recorded> {
        let mut recorded = Recorded::default();
        let mut records = FORMAT.parse(bytes)?.into_iter();
        while let Some(Some(record)) = records.next() {
            match record {
                Record::Entered(input) => recorded.unfinished = Some(input),
                Record::Finished(outcome) => recorded
                    .entries
                    .extend(recorded.unfinished.take().map(|input| (input, outcome))),
            }
        }
        recorded.is_damaged = records.any(|record| record.is_some());
        Ok(recorded)
    }
}

fn is_work(input: &Input, outcome: &Outcome) -> bool {
    outcome.had_effect && !matches!(input, Input::Start { .. })
}

fn newest_first(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let entries = match fs::read_dir(folder.join("journals")) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries?,
    };
    let dated = entries
        .flatten()
        .filter_map(|entry| Some((entry.metadata().ok()?.modified().ok()?, entry.path())));
    let mut journals: Vec<_> = dated
        .filter(|(_, path)| path.is_file() && path.extension().is_some_and(|e| e == "jsonl"))
        .collect();
    journals.sort();
    Ok(journals.into_iter().rev().map(|(_, path)| path).collect())
}
