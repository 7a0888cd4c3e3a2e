//! Paths as people type them.

use std::path::{Path, PathBuf};

/// Without the quotes around it, or else without the backslashes that escape its characters.
pub fn unquoted(typed: &str) -> String {
    let in_quotes =
        ['"', '\''].iter().find_map(|quote| typed.strip_prefix(*quote)?.strip_suffix(*quote));
    if let Some(plain) = in_quotes.or(cfg!(windows).then_some(typed)) {
        return plain.into();
    }
    let mut letters = typed.chars();
    std::iter::from_fn(|| match letters.next()? {
        '\\' => letters.next(),
        letter => Some(letter),
    })
    .collect()
}

pub fn from_home(path: &str, home: Option<PathBuf>) -> PathBuf {
    match (Path::new(path).strip_prefix("~"), home) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.into(),
    }
}

/// In lower case.
pub fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_string_lossy().to_lowercase())
}
