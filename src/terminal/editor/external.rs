//! The user's own editor, for an input that is too tall to edit at the prompt.

use std::fs::{self, File};
use std::io::{self, Write};
use std::process::Command;

use crate::decode::TextReader;

/// `extension` lets the editor pick its colours.
pub fn edit(text: &str, extension: &str) -> io::Result<String> {
    let named = ["VISUAL", "EDITOR"].into_iter().filter_map(|name| std::env::var(name).ok());
    let editor = named
        .into_iter()
        .find(|editor| !editor.trim().is_empty())
        .ok_or(io::Error::other("EDITOR is not set"))?;
    let extension: String = extension.chars().filter(char::is_ascii_alphanumeric).collect();
    let path = std::env::temp_dir().join(format!("lectern-{}.{extension}", std::process::id()));
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(&path)?;
    let edited = writeln!(file, "{text}").and_then(|()| {
        let mut words = editor.split_whitespace();
        match Command::new(words.next().unwrap_or_default()).args(words).arg(&path).status()? {
            status if status.success() => TextReader::new(File::open(&path)?).read_all(),
            status => Err(io::Error::other(format!("{editor} ended with {status}"))),
        }
    });
    let _ = fs::remove_file(&path);
    Ok(edited?.trim_end().into())
}
