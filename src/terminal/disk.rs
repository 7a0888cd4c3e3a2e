//! The real file system.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use lectern_kit::limit;

use crate::decode::{TextReader, too_large};
use crate::session::ports::FileSystem;

#[derive(Clone, Copy)]
pub struct Disk {
    /// A pipe or a device could block for ever, beyond the reach of Ctrl-C.
    pub reads_devices: bool,
}

impl FileSystem for Disk {
    /// `-` is standard input.
    fn read(&self, path: &Path) -> io::Result<String> {
        if path == Path::new("-") {
            return TextReader::new(io::stdin()).read_all();
        }
        match fs::metadata(path)? {
            kind if kind.is_dir() => {
                Err(io::Error::other("it is a folder (directory), not a file"))
            }
            kind if !kind.is_file() && !self.reads_devices => {
                Err(io::Error::other("it is not an ordinary file"))
            }
            kind if kind.len() > limit::SOURCE_BYTES => Err(too_large()),
            _ => TextReader::new(File::open(path)?).read_all(),
        }
    }

    /// Writes beside the file and then renames.
    fn write(&self, path: &Path, text: &str) -> io::Result<()> {
        let target = self.absolute(path);
        let existing = fs::metadata(&target).ok();
        if existing.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) {
            return fs::write(&target, text);
        }
        let draft = target.with_added_extension(format!("{}.part", std::process::id()));
        write_durably(&draft, text, existing)
            .and_then(|()| fs::rename(&draft, &target))
            .inspect_err(|_| drop(fs::remove_file(&draft)))
    }

    fn copy(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::copy(from, to)?;
        // A read-only copy cannot be opened to be synced everywhere, and is still a copy.
        File::options().write(true).open(to).map_or(Ok(()), |copy| copy.sync_all())
    }

    fn exists(&self, path: &Path) -> bool {
        path.symlink_metadata().is_ok()
    }

    fn absolute(&self, path: &Path) -> PathBuf {
        fs::canonicalize(path).unwrap_or_else(|_| path.into())
    }

    fn home(&self) -> Option<PathBuf> {
        std::env::home_dir()
    }
}

/// The new file is as private as the one that it replaces before it holds anything.
fn write_durably(path: &Path, text: &str, replaced: Option<Metadata>) -> io::Result<()> {
    let mut file = File::create(path)?;
    if let Some(replaced) = replaced {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away, and only a member may give it to a group.
            let _ = fchown(&file, Some(replaced.uid()), Some(replaced.gid()))
                .or_else(|_| fchown(&file, None, Some(replaced.gid())));
        }
        file.set_permissions(replaced.permissions())?;
    }
    file.write_all(text.as_bytes())?;
    file.sync_all()
}
