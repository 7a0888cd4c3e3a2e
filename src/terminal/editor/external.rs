//! The user's own editor, for an input that is too tall to edit at the prompt.

use std::fs::File;
use std::io::{self, Write};

use super::external_command::users_editor;
use crate::decode::TextReader;

/// `extension` lets the editor pick its colours.
pub fn edit(text: &str, extension: &str) -> io::Result<String> {
    let mut editor = users_editor()?;
    let extension: String = extension.chars().filter(char::is_ascii_alphanumeric).collect();
    let mut file =
        tempfile::Builder::new().prefix("lectern-").suffix(&format!(".{extension}")).tempfile()?;
    writeln!(file, "{text}")?;
    // This closes the file. On Windows, an editor cannot save one that is still open here.
    let path = file.into_temp_path();
    let status = editor.arg(&path).status()?;
    if !status.success() {
        let name = editor.get_program().display();
        return Err(io::Error::other(format!("{name} ended with {status}")));
    }
    Ok(TextReader::new(File::open(&path)?).read_all()?.trim_end().into())
}
