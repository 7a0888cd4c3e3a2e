//! A path in JSON: a string, or the system's own code units if it is not Unicode.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[cfg(any(unix, windows))]
type Units = std::ffi::OsString;
/// In a browser, every path is Unicode.
#[cfg(not(any(unix, windows)))]
type Units = PathBuf;

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Stored {
    Text(String),
    Native(Units),
}

pub fn serialize<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    let text = path.to_str().map(|text| Stored::Text(text.into()));
    text.unwrap_or_else(|| Stored::Native(path.into())).serialize(serializer)
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<PathBuf, D::Error> {
    Ok(match Stored::deserialize(deserializer)? {
        Stored::Text(text) => text.into(),
        Stored::Native(units) => units.into(),
    })
}
