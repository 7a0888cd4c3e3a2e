//! Reading and writing files, with a copy of each one read for the journal.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use lectern_history::journal::FileCopy;
use lectern_kit::{Diagnostic, Span, interrupt, limit};

use super::decode::{TextReader, too_large};

pub struct Files {
    /// The files that the present input has read; when replaying, the only ones that it can.
    pub copies: Vec<FileCopy>,
    pub is_replaying: bool,
    /// A pipe or a device could block for ever, beyond the reach of Ctrl-C.
    pub reads_devices: bool,
}

impl Files {
    /// Looks in the working folder, and then beside the file that names the path, if one does.
    pub fn find(&mut self, path: &Path, named_in: Option<&Path>) -> io::Result<FileCopy> {
        match (self.read(path), named_in.and_then(Path::parent)) {
            (Err(error), Some(folder)) if error.kind() == ErrorKind::NotFound => {
                self.read(&folder.join(path))
            }
            (read, _) => read,
        }
    }

    /// `-` is standard input.
    fn read(&mut self, path: &Path) -> io::Result<FileCopy> {
        if let Some(copy) = self.copies.iter().find(|copy| copy.path == path) {
            return Ok(copy.clone());
        }
        let text = match path.to_str() {
            _ if self.is_replaying => return Err(ErrorKind::NotFound.into()),
            Some("-") => TextReader::new(io::stdin()).read_all()?,
            _ => TextReader::new(self.open(path)?).read_all()?,
        };
        let copy = FileCopy {
            path: path.into(),
            absolute: fs::canonicalize(path).unwrap_or_else(|_| path.into()),
            text,
        };
        Ok(self.copies.push_mut(copy).clone())
    }

    fn open(&self, path: &Path) -> io::Result<File> {
        match fs::metadata(path)? {
            kind if kind.is_dir() => {
                Err(io::Error::other("it is a folder (directory), not a file"))
            }
            kind if !kind.is_file() && !self.reads_devices => {
                Err(io::Error::other("it is not an ordinary file"))
            }
            kind if kind.len() > limit::SOURCE_BYTES => Err(too_large()),
            _ => File::open(path),
        }
    }
}

/// Writes beside the file and then renames, so that a failure leaves the old contents whole.
pub fn write_whole(path: &Path, text: &str, span: Span) -> Result<(), Diagnostic> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let draft = target.with_added_extension(format!("{}.part", std::process::id()));
    let written = match fs::metadata(&target) {
        Ok(existing) if !existing.is_file() || existing.permissions().readonly() => {
            fs::write(&target, text)
        }
        _ => fs::write(&draft, text)
            .and_then(|()| fs::rename(&draft, &target))
            .inspect_err(|_| drop(fs::remove_file(&draft))),
    };
    written.map_err(|error| {
        Diagnostic::new(format!("cannot write {}", path.display()), span, reason(&error))
    })
}

pub fn unreadable(name: &str, error: &io::Error, span: Span) -> Diagnostic {
    if let Err(limit) = interrupt::check() {
        return limit.at(span);
    }
    Diagnostic::new(format!("cannot read {name}: {}", reason(error)), span, "named here")
}

/// A path as it is typed after a command: perhaps in quotes, with escaped spaces, or from `~`.
pub fn path_argument(argument: &str) -> PathBuf {
    let unquoted =
        ['"', '\''].iter().find_map(|quote| argument.strip_prefix(*quote)?.strip_suffix(*quote));
    let path = match unquoted {
        Some(inside) => inside.to_owned(),
        None if cfg!(windows) => argument.to_owned(),
        None => rustyline::completion::unescape(argument, Some('\\')).into_owned(),
    };
    match (Path::new(&path).strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.into(),
    }
}

/// In lower case.
pub fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_string_lossy().to_lowercase())
}

fn reason(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "no such file or folder".into(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_owned(),
    }
}
