//! The session's view of files: a copy of each one read, and those that are running.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use lectern_history::journal::FileCopy;
use lectern_kit::limit::FILE_DEPTH;
use lectern_kit::{Diagnostic, Source, Span, interrupt};

use super::paths;
use super::ports::FileSystem;

pub struct Files {
    pub system: Box<dyn FileSystem>,
    /// The files that the submission in hand has read; when replaying, the only ones that it can.
    pub(super) copies: Vec<FileCopy>,
    pub(super) is_replaying: bool,
    /// Outermost first.
    pub(super) running: Vec<RunningFile>,
    pub(super) last_loaded: Option<LoadedFile>,
    /// The absolute path of every file that has run.
    sources: Vec<PathBuf>,
}

pub(super) struct RunningFile {
    pub path: PathBuf,
    absolute: PathBuf,
}

/// What `:reload` would load.
#[derive(Clone)]
pub(super) struct LoadedFile {
    pub absolute: PathBuf,
    /// `--lang` overrules its extension.
    pub pinned: bool,
}

/// Where a path that stands in a file is looked for first. The other place comes second.
#[derive(Clone, Copy, PartialEq)]
pub enum Lookup {
    /// As the book's `use` does.
    WorkingFolderFirst,
    /// As `:save` means it.
    BesideFirst,
}

impl Files {
    pub(super) fn new(system: Box<dyn FileSystem>) -> Files {
        Files {
            system,
            copies: Vec::new(),
            is_replaying: false,
            running: Vec::new(),
            last_loaded: None,
            sources: Vec::new(),
        }
    }

    /// A path as it is typed after a command: perhaps in quotes, with escaped spaces, or from `~`.
    pub fn typed_path(&self, typed: &str) -> PathBuf {
        self.expand_home(&paths::unquoted(typed))
    }

    pub(super) fn expand_home(&self, path: &str) -> PathBuf {
        // The home folder may have moved since the journal was written.
        let recorded = path.strip_prefix("~/").filter(|_| self.is_replaying).and_then(|rest| {
            self.copies.iter().find(|copy| copy.path.is_absolute() && copy.path.ends_with(rest))
        });
        recorded
            .map_or_else(|| paths::from_home(path, self.system.home()), |copy| copy.path.clone())
    }

    pub fn find(&mut self, path: &Path, lookup: Lookup) -> io::Result<FileCopy> {
        let folder = self.running.last().and_then(|outer| outer.path.parent());
        let mut places = [path.to_owned(), folder.unwrap_or(Path::new("")).join(path)];
        if lookup == Lookup::BesideFirst {
            places.reverse();
        }
        match self.read(&places[0]) {
            Err(error) if error.kind() == ErrorKind::NotFound => self.read(&places[1]),
            read => read,
        }
    }

    pub fn require(
        &mut self,
        path: &Path,
        lookup: Lookup,
        span: Span,
    ) -> Result<FileCopy, Diagnostic> {
        self.find(path, lookup).map_err(|error| unreadable(&path.to_string_lossy(), &error, span))
    }

    /// Reads a file that another names, from that one's folder.
    pub(super) fn read_beside(
        &mut self,
        naming: &Source,
        name: &str,
        span: Span,
    ) -> Result<FileCopy, Diagnostic> {
        let folder = Path::new(naming.name()).parent().unwrap_or(Path::new(""));
        let path = folder.join(self.expand_home(name));
        self.read(&path).map_err(|error| unreadable(&path.to_string_lossy(), &error, span))
    }

    pub fn write(&self, path: &Path, text: &str, span: Span) -> Result<(), Diagnostic> {
        self.system.write(path, text).map_err(|error| unwritable(path, &error, span))
    }

    /// Copies a file to the first of `NAME.bak`, `NAME.2.bak`, ... that is free.
    pub fn back_up(&self, path: &Path, span: Span) -> Result<PathBuf, Diagnostic> {
        let mut backup = path.with_added_extension("bak");
        for number in 2.. {
            if !self.system.exists(&backup) {
                break;
            }
            backup = path.with_added_extension(format!("{number}.bak"));
        }
        self.system.copy(path, &backup).map_err(|error| unwritable(&backup, &error, span))?;
        Ok(backup)
    }

    pub fn has_run(&self, path: &Path) -> bool {
        self.sources.contains(&self.system.absolute(path))
    }

    /// Notes that a file starts to run, unless it already is.
    pub(super) fn enter(&mut self, file: &FileCopy, span: Span) -> Result<(), Diagnostic> {
        if let Some(first) = self.running.iter().position(|outer| outer.absolute == file.absolute) {
            let cycle = self.running[first..].iter().map(|outer| &outer.path).chain([&file.path]);
            let message = format!("cycle: {} uses itself", file.path.display());
            return Err(Diagnostic::new(message, span, "this file is already running")
                .note(cycle.map(|path| path.to_string_lossy()).collect::<Vec<_>>().join(" → ")));
        }
        if self.running.len() >= FILE_DEPTH {
            let message = format!("files nested too deep: the limit is {FILE_DEPTH}");
            return Err(Diagnostic::new(message, span, "stopped here"));
        }
        if !self.sources.contains(&file.absolute) {
            self.sources.push(file.absolute.clone());
        }
        self.running.push(RunningFile { path: file.path.clone(), absolute: file.absolute.clone() });
        Ok(())
    }

    pub(super) fn read(&mut self, path: &Path) -> io::Result<FileCopy> {
        if let Some(copy) = self.copies.iter().find(|copy| copy.path == path) {
            return Ok(copy.clone());
        }
        if self.is_replaying {
            return Err(ErrorKind::NotFound.into());
        }
        let text = self.system.read(path)?;
        let copy = FileCopy { path: path.into(), absolute: self.system.absolute(path), text };
        Ok(self.copies.push_mut(copy).clone())
    }
}

pub fn unreadable(name: &str, error: &io::Error, span: Span) -> Diagnostic {
    if let Err(limit) = interrupt::check() {
        return limit.at(span);
    }
    Diagnostic::new(format!("cannot read {name}: {}", reason(error)), span, "named here")
}

fn unwritable(path: &Path, error: &io::Error, span: Span) -> Diagnostic {
    Diagnostic::new(format!("cannot write {}", path.display()), span, reason(error))
}

pub fn reason(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "no such file or folder".into(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_owned(),
    }
}
