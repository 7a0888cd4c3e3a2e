//! The lines that Up recalls, shared by all sessions.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::records::{self, Format};

const FORMAT: Format = Format { name: "lectern-history", version: 1 };

pub struct LineHistory {
    path: PathBuf,
}

impl LineHistory {
    /// How many entries are kept.
    pub const CAPACITY: usize = 10_000;

    /// Gives the history in a state folder, and its entries, oldest first.
    pub fn open(folder: &Path) -> io::Result<(LineHistory, Vec<String>)> {
        let history = LineHistory { path: folder.join("history.jsonl") };
        let bytes = match fs::read(&history.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            read => read?,
        };
        let mut entries: Vec<String> = FORMAT.parse(&bytes)?.into_iter().flatten().collect();
        let dropped = entries.drain(..entries.len().saturating_sub(Self::CAPACITY)).count();
        if dropped > Self::CAPACITY {
            // If the folder is read-only, the file only stays long.
            let _ = history.replace(&entries);
        }
        Ok((history, entries))
    }

    /// The file is opened anew each time, since another session may have replaced it.
    pub fn add(&self, entry: &str) -> io::Result<()> {
        records::append(&mut FORMAT.open(&self.path)?, &entry)
    }

    fn replace(&self, entries: &[String]) -> io::Result<()> {
        let new = self.path.with_extension(format!("{}.new", std::process::id()));
        let mut file = FORMAT.open(&new)?;
        entries.iter().try_for_each(|entry| records::append(&mut file, entry))?;
        file.sync_all()?;
        fs::rename(new, &self.path)
    }
}
