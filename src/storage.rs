//! The state folder: where the line history and the journal go, and what happens if they cannot.

use std::path::PathBuf;
use std::{env, io};

use directories::{BaseDirs, ProjectDirs};
use lectern_history::LineHistory;
use lectern_history::journal::{Journal, Recorded};

use crate::console::Console;

/// A failure gives one warning, and the session goes on without that file.
pub struct Storage {
    is_enabled: bool,
    has_warned: bool,
    journal: Option<io::Result<Journal>>,
    lines: Option<LineHistory>,
}

impl Storage {
    pub fn new(is_wanted: bool) -> Storage {
        let is_enabled =
            is_wanted && env::var_os("LECTERN_NO_HISTORY").is_none_or(|value| value.is_empty());
        Storage { is_enabled, has_warned: false, journal: None, lines: None }
    }

    pub fn last_session(&self) -> io::Result<Option<Recorded>> {
        folder().map_or(Ok(None), |folder| Recorded::latest(&folder))
    }

    pub fn write_journal(
        &mut self,
        console: &Console,
        write: impl FnOnce(&mut Journal) -> io::Result<()>,
    ) {
        if !self.is_enabled {
            return;
        }
        let journal = self.journal.get_or_insert_with(|| Journal::create(&folder()?));
        // A journal with a gap would replay wrongly, so it ends at its first failure.
        if let Ok(Err(error)) = journal.as_mut().map(write) {
            *journal = Err(error);
        }
        if let Err(error) = journal {
            let error = error.to_string();
            self.warn(console, &error);
        }
    }

    pub fn open_line_history(&mut self, console: &Console) -> Vec<String> {
        match self.is_enabled.then(|| LineHistory::open(&folder()?)) {
            Some(Ok((lines, entries))) => {
                self.lines = Some(lines);
                return entries;
            }
            Some(Err(error)) => self.warn(console, &error.to_string()),
            None => {}
        }
        Vec::new()
    }

    pub fn remember_line(&mut self, console: &Console, line: &str) {
        if let Some(Err(error)) = self.lines.as_ref().map(|lines| lines.add(line)) {
            self.warn(console, &error.to_string());
        }
    }

    fn warn(&mut self, console: &Console, reason: &str) {
        if !std::mem::replace(&mut self.has_warned, true) {
            let place =
                folder().map_or(String::new(), |folder| format!(" in {}", folder.display()));
            console.warn(&format!("history cannot be kept{place}: {reason}"));
        }
    }
}

fn folder() -> io::Result<PathBuf> {
    if let Some(chosen) = env::var_os("LECTERN_STATE_DIR").filter(|chosen| !chosen.is_empty()) {
        return Ok(chosen.into());
    }
    let homeless = || io::Error::new(io::ErrorKind::NotFound, "there is no home folder");
    let (base, project) =
        BaseDirs::new().zip(ProjectDirs::from("", "", "lectern")).ok_or_else(homeless)?;
    let folder = project.state_dir().unwrap_or(project.data_local_dir());
    // Making somebody's home folder is not Lectern's business.
    if folder.starts_with(base.home_dir()) && !base.home_dir().is_dir() {
        Err(homeless())
    } else {
        Ok(folder.into())
    }
}
