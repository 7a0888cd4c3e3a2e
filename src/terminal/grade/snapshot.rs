//! The teacher's files as they were when grading began.
//!
//! Each marking thread reads the sheet's rule files for itself. If a thread went to the disk, saving
//! one of those files during a long run would mark the later students by other rules.

use std::collections::HashMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::session::ports::FileSystem;
use crate::terminal::disk::Disk;

/// Reads each file from the disk once. Its clones share what has been read.
#[derive(Clone)]
pub struct Snapshot {
    disk: Disk,
    texts: Arc<Mutex<HashMap<PathBuf, Option<String>>>>,
}

impl Snapshot {
    pub fn of(disk: Disk) -> Snapshot {
        Snapshot { disk, texts: Arc::default() }
    }
}

impl FileSystem for Snapshot {
    fn read(&self, path: &Path) -> io::Result<String> {
        let mut texts = self.texts.lock().unwrap_or_else(PoisonError::into_inner);
        if !texts.contains_key(path) {
            let text = match self.disk.read(path) {
                // A missing file stays missing, or it could hide one that was found elsewhere.
                Err(error) if error.kind() == ErrorKind::NotFound => None,
                read => Some(read?),
            };
            texts.insert(path.into(), text);
        }
        texts[path].clone().ok_or_else(|| ErrorKind::NotFound.into())
    }

    fn write(&self, path: &Path, text: &str) -> io::Result<()> {
        self.disk.write(path, text)
    }

    fn copy(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.disk.copy(from, to)
    }

    fn exists(&self, path: &Path) -> bool {
        self.disk.exists(path)
    }

    fn absolute(&self, path: &Path) -> PathBuf {
        self.disk.absolute(path)
    }

    fn home(&self) -> Option<PathBuf> {
        self.disk.home()
    }
}
