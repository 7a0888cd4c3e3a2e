//! The journals of a state folder: writing one, pruning the old, and finding those to resume.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::backlog::Backlog;
use crate::journal::{Dated, FORMAT, Outcome, Record, Recorded, Submission, is_work};
use crate::records;

/// How many journals are kept.
const KEPT: usize = 20;

/// A journal being written. Each session has its own, so two at once cannot clash.
///
/// A journal with a gap would replay wrongly. So a record that cannot be written is not lost: each
/// later record tries again, and succeeds only if the journal is then whole.
pub struct JournalFile {
    folder: PathBuf,
    started: Option<StartedFile>,
    backlog: Backlog,
    is_worth_keeping: bool,
}

struct StartedFile {
    file: File,
    path: PathBuf,
    /// Tells other sessions not to prune the journal. It is a file of its own, since on Windows a
    /// lock on the journal would stop either its writer or its readers.
    lock: Option<(File, PathBuf)>,
}

pub struct KeptSession {
    pub worked_at: SystemTime,
    /// An error if the journal cannot be read, as when a newer Lectern wrote it.
    pub recorded: io::Result<Recorded>,
}

impl JournalFile {
    /// The first record starts a file in the state folder, and prunes the old ones.
    pub fn new(folder: PathBuf) -> JournalFile {
        JournalFile { folder, started: None, backlog: Backlog::default(), is_worth_keeping: false }
    }

    pub fn entered(&mut self, submission: &Submission) -> io::Result<()> {
        self.backlog.push(&records::line(&Record::<_, ()>::Entered(submission))?);
        self.catch_up()
    }

    pub fn finished(&mut self, submission: &Submission, outcome: &Outcome) -> io::Result<()> {
        self.is_worth_keeping |= is_work(submission, outcome);
        let dated = Dated { outcome, at: Some(now()) };
        self.backlog.push(&records::line(&Record::<(), _>::Finished(dated))?);
        self.catch_up()
    }

    fn catch_up(&mut self) -> io::Result<()> {
        let started = match &mut self.started {
            Some(started) => started,
            None => self.started.insert(StartedFile::create(&self.folder)?),
        };
        self.backlog.drain_into(&mut started.file)
    }
}

impl Drop for JournalFile {
    fn drop(&mut self) {
        if self.is_worth_keeping {
            // There may be room by now.
            let _ = self.catch_up();
        }
        let Some(StartedFile { path, lock, .. }) = self.started.take() else { return };
        if let Some((lock, path)) = lock {
            drop(lock);
            let _ = fs::remove_file(path);
        }
        if !self.is_worth_keeping {
            let _ = fs::remove_file(path);
        }
    }
}

impl StartedFile {
    fn create(folder: &Path) -> io::Result<StartedFile> {
        let path = folder.join("journals").join(format!("{}-{}.jsonl", now(), std::process::id()));
        // On a full disk, each try would leave an empty file, and those would push real journals out.
        let file = FORMAT.open(&path).inspect_err(|_| drop(fs::remove_file(&path)))?;
        // Without a lock the journal still works.
        let lock = take_lock(lock_of(folder, &path)).ok();
        for (_, old) in newest_first(folder).unwrap_or_default().into_iter().skip(KEPT) {
            let lock = lock_of(folder, &old);
            // A session of version 1 locks the journal itself.
            if !is_locked(&lock) && !is_locked(&old) {
                let _ = (fs::remove_file(lock), fs::remove_file(old));
            }
        }
        Ok(StartedFile { file, path, lock })
    }
}

/// The sessions in which work was done, the latest first.
pub fn kept_sessions(folder: &Path) -> io::Result<Vec<KeptSession>> {
    let mut sessions = Vec::new();
    for (modified, path) in newest_first(folder)? {
        let recorded = match fs::read(path) {
            // Another session has just pruned it.
            Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
            bytes => bytes.and_then(|bytes| Recorded::parse(&bytes)),
        };
        if !recorded.as_ref().is_ok_and(|recorded| recorded.work().next().is_none()) {
            let stated = recorded.as_ref().ok().and_then(|recorded| recorded.worked_at);
            let stated = stated.and_then(|at| UNIX_EPOCH.checked_add(Duration::from_micros(at)));
            sessions.push(KeptSession { worked_at: stated.unwrap_or(modified), recorded });
        }
    }
    sessions.sort_by_key(|session| std::cmp::Reverse(session.worked_at));
    // Resuming copies a journal, and the copy may have gained nothing.
    sessions.dedup_by(|older, newer| match (&older.recorded, &newer.recorded) {
        (Ok(older), Ok(newer)) => newer.entries.starts_with(&older.entries),
        _ => false,
    });
    Ok(sessions)
}

fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_micros() as u64
}

fn lock_of(folder: &Path, journal: &Path) -> PathBuf {
    folder.join("locks").join(journal.file_stem().unwrap_or_default())
}

fn take_lock(path: PathBuf) -> io::Result<(File, PathBuf)> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let file = File::create(&path)?;
    file.try_lock()?;
    Ok((file, path))
}

fn is_locked(path: &Path) -> bool {
    File::options()
        .write(true)
        .open(path)
        .is_ok_and(|file| matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)))
}

fn newest_first(folder: &Path) -> io::Result<Vec<(SystemTime, PathBuf)>> {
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
    journals.sort_by(|a, b| b.cmp(a));
    Ok(journals)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_journal_in_use_is_not_itself_locked() {
        let folder = tempfile::tempdir().unwrap();
        let journal = StartedFile::create(folder.path()).unwrap();
        assert!(!is_locked(&journal.path) && is_locked(&lock_of(folder.path(), &journal.path)));
    }
}
