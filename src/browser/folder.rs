//! The page's files. A browser tells no folders, so a path stands for its last part.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use lectern_kit::Source;
use serde_json::json;

use super::outbox::Outbox;
use crate::decode::TextReader;
use crate::session::ports::FileSystem;

#[derive(Clone)]
pub struct Folder {
    pub files: Rc<RefCell<BTreeMap<String, String>>>,
    pub outbox: Outbox,
}

impl Folder {
    /// Whether the page has a file of this name, with just this text.
    pub fn has(&self, source: &Source) -> bool {
        self.read(Path::new(source.name())).is_ok_and(|text| text == source.text())
    }
}

impl FileSystem for Folder {
    fn read(&self, path: &Path) -> io::Result<String> {
        let files = self.files.borrow();
        TextReader::new(files.get(&name(path)).ok_or(ErrorKind::NotFound)?.as_bytes()).read_all()
    }

    fn write(&self, path: &Path, text: &str) -> io::Result<()> {
        self.outbox.post(json!({ "kind": "file", "name": name(path), "text": text }));
        self.files.borrow_mut().insert(name(path), text.into());
        Ok(())
    }

    fn copy(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.write(to, &self.read(from)?)
    }

    fn exists(&self, path: &Path) -> bool {
        self.files.borrow().contains_key(&name(path))
    }

    fn absolute(&self, path: &Path) -> PathBuf {
        format!("/{}", name(path)).into()
    }

    fn home(&self) -> Option<PathBuf> {
        None
    }
}

pub fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

pub fn name_of(source: &Source) -> String {
    name(Path::new(source.name()))
}
