//! Which program is the user's editor, and with what arguments.

use std::path::PathBuf;
use std::process::Command;
use std::{env, io};

// Unlike `Command`, it finds `code.cmd` by the name `code`.
use which::which;

const DEFAULTS: &[&str] = if cfg!(windows) { &["notepad"] } else { &["nano", "vi"] };

pub fn users_editor() -> io::Result<Command> {
    let mut settings = ["VISUAL", "EDITOR"].into_iter().filter_map(|name| env::var(name).ok());
    match settings.find(|setting| !setting.trim().is_empty()) {
        Some(setting) => command_of(setting.trim()),
        None => {
            DEFAULTS.iter().find_map(|name| which(name).ok()).map(Command::new).ok_or_else(|| {
                io::Error::other(format!(
                    "EDITOR is not set, and there is no {}",
                    DEFAULTS.join(" or ")
                ))
            })
        }
    }
}

fn command_of(setting: &str) -> io::Result<Command> {
    let (program, arguments) = match unquoted_program(setting) {
        Some((program, rest)) => (program, words(rest)?),
        None => {
            let mut words = words(setting)?.into_iter();
            let name = words.next().unwrap_or_default();
            let missing = |_| io::Error::other(format!("the editor `{setting}` was not found"));
            (which(name).map_err(missing)?, words.collect())
        }
    };
    let mut command = Command::new(program);
    command.args(arguments);
    Ok(command)
}

/// The longest start of the setting that names a program, and the rest. People seldom put quotes
/// around a path such as `C:\Program Files\Vim\vim.exe`.
fn unquoted_program(setting: &str) -> Option<(PathBuf, &str)> {
    let spaces = setting.rmatch_indices(' ').map(|(place, _)| place);
    let mut ends = std::iter::once(setting.len()).chain(spaces);
    ends.find_map(|end| Some((which(&setting[..end]).ok()?, &setting[end..])))
}

/// As a shell splits them, except that on Windows a backslash is part of a path.
fn words(text: &str) -> io::Result<Vec<String>> {
    let escaped = if cfg!(windows) { text.replace('\\', r"\\") } else { text.into() };
    shell_words::split(&escaped)
        .map_err(|_| io::Error::other(format!("a quote is not closed in `{}`", text.trim())))
}
