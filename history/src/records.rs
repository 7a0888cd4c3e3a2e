//! Files of JSON lines that are only ever added to, under a first line that names their format.
//!
//! Each record is one write, so a killed process can tear at most the last line, and two
//! processes do not mix theirs.

use std::fs::{DirBuilder, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub struct Format {
    pub name: &'static str,
    pub version: u32,
}

#[derive(Serialize, Deserialize)]
struct Header<'a> {
    format: &'a str,
    version: u32,
}

impl Format {
    /// Gives `None` for each line that is damaged.
    pub fn parse<T: DeserializeOwned>(&self, bytes: &[u8]) -> io::Result<Vec<Option<T>>> {
        let mut records = Vec::new();
        for line in bytes.split(|byte| *byte == b'\n').filter(|line| !line.is_empty()) {
            match serde_json::from_slice::<Header>(line) {
                Ok(header) if header.format == self.name && header.version <= self.version => {}
                Ok(Header { format, version }) => {
                    return Err(io::Error::other(format!(
                        "a newer Lectern wrote it ({format:?}, version {version})"
                    )));
                }
                Err(_) => records.push(serde_json::from_slice(line).ok()),
            }
        }
        Ok(records)
    }

    /// Opens a file to add to, making it and its folder if need be.
    pub fn open(&self, path: &Path) -> io::Result<File> {
        let mut folder = DirBuilder::new();
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        {
            // What one types is nobody else's business, on a shared machine least of all.
            std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        path.parent().map_or(Ok(()), |parent| folder.recursive(true).create(parent))?;
        let mut file = options.read(true).append(true).create(true).open(path)?;
        if file.metadata()?.len() == 0 {
            append(&mut file, &Header { format: self.name, version: self.version })?;
        } else {
            let mut last = [0];
            file.seek(SeekFrom::End(-1))?;
            file.read_exact(&mut last)?;
            // A torn line must not take the next record with it.
            file.write_all(if last == *b"\n" { b"" } else { b"\n" })?;
        }
        Ok(file)
    }
}

pub fn append(file: &mut File, record: &impl Serialize) -> io::Result<()> {
    file.write_all(&line(record)?)
}

pub fn line(record: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut line = serde_json::to_vec(record)?;
    line.push(b'\n');
    Ok(line)
}
