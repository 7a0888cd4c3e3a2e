//! The state folder: where the line history and the journal go, and what happens if they cannot.

use std::cell::{Cell, OnceCell, RefCell};
use std::path::PathBuf;
use std::rc::Rc;
use std::{env, io};

use directories::{BaseDirs, ProjectDirs};
use lectern_history::journal::{Outcome, Submission};
use lectern_history::{JournalFile, LineHistory};

use super::console::Console;
use crate::session::ports::{Appearance, Event, Journal, Screen};

/// A failure gives one warning, and the session goes on. The journal catches up when it can.
pub struct Storage {
    console: Console,
    is_enabled: bool,
    has_warned: Cell<bool>,
    is_journal_behind: Cell<bool>,
    journal: RefCell<Option<JournalFile>>,
    lines: OnceCell<LineHistory>,
}

impl Storage {
    pub fn new(console: Console, is_wanted: bool) -> Storage {
        let is_enabled =
            is_wanted && env::var_os("LECTERN_NO_HISTORY").is_none_or(|value| value.is_empty());
        let (has_warned, is_journal_behind, journal, lines) = Default::default();
        Storage { console, is_enabled, has_warned, is_journal_behind, journal, lines }
    }

    pub fn open_line_history(&self) -> Vec<String> {
        match self.is_enabled.then(|| LineHistory::open(&folder()?)) {
            Some(Ok((lines, entries))) => {
                self.lines.get_or_init(|| lines);
                return entries;
            }
            Some(Err(error)) => self.warn(&error),
            None => {}
        }
        Vec::new()
    }

    pub fn remember_line(&self, line: &str) {
        if let Some(Err(error)) = self.lines.get().map(|lines| lines.add(line)) {
            self.warn(&error);
        }
    }

    pub fn close_journal(&self) {
        self.journal.take();
    }

    fn write_journal(&self, write: impl FnOnce(&mut JournalFile) -> io::Result<()>) {
        if !self.is_enabled {
            return;
        }
        let mut journal = self.journal.borrow_mut();
        let written = match &mut *journal {
            Some(journal) => write(journal),
            None => folder().and_then(|folder| write(journal.insert(JournalFile::new(folder)))),
        };
        let was_behind = self.is_journal_behind.replace(written.is_err());
        match written {
            Err(error) => self.warn(&error),
            Ok(()) if was_behind => {
                self.has_warned.set(false);
                let notice = "History is kept again, and `--resume` has the whole session.";
                self.console.show(Event::Notice(notice), Appearance::default());
            }
            Ok(()) => {}
        }
    }

    fn warn(&self, reason: &io::Error) {
        if !self.has_warned.replace(true) {
            let place =
                folder().map_or(String::new(), |folder| format!(" in {}", folder.display()));
            let warning = format!("history cannot be kept{place}: {reason}");
            self.console.show(Event::Warning(&warning), Appearance::default());
        }
    }
}

impl Journal for Rc<Storage> {
    fn entered(&mut self, submission: &Submission) {
        self.write_journal(|journal| journal.entered(submission));
    }

    fn finished(&mut self, submission: &Submission, outcome: &Outcome) {
        self.write_journal(|journal| journal.finished(submission, outcome));
    }
}

pub fn folder() -> io::Result<PathBuf> {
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
