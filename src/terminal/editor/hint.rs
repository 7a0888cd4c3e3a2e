//! The grey text after the cursor.

use lectern_kit::{Name, printable};
use rustyline::Context;
use rustyline::hint::{Hinter, HistoryHinter};

use super::complete::word_start;
use crate::commands;
use crate::session::{Workspace, split_command};

pub struct Hint {
    shown: String,
    /// What the right arrow would insert.
    completion: Option<String>,
}

const LONGEST: usize = 60;

impl Hint {
    pub fn note(shown: String) -> Hint {
        Hint { shown, completion: None }
    }
}

/// The rest of an earlier input that starts alike; or else what follows the name just typed.
pub fn hint(line: &str, context: &Context, workspace: &Workspace) -> Option<Hint> {
    let completion = HistoryHinter::new().hint(line, line.len(), context);
    let whole = completion.clone().or_else(|| signature(line, workspace))?;
    let mut shown: String =
        printable(&whole).chars().take_while(|c| *c != '\n').take(LONGEST).collect();
    shown += if shown.chars().count() < whole.chars().count() { " ..." } else { "" };
    Some(Hint { shown, completion })
}

/// A command's usage, or a function's formals or type.
fn signature(line: &str, workspace: &Workspace) -> Option<String> {
    let bare = line.strip_suffix(' ').unwrap_or(line);
    let gap = if bare.len() == line.len() { " " } else { "" };
    if let Some((name, "")) = split_command(line) {
        return commands::find(name).filter(|_| gap.is_empty()).map(|command| command.usage.into());
    }
    let word =
        Some(&bare[word_start(bare, workspace.lexicon())..]).filter(|word| !word.is_empty())?;
    let hint = workspace.describe(Name::new(word)).into_iter().find_map(|binding| binding.hint)?;
    Some(format!("{gap}{hint}"))
}

impl rustyline::hint::Hint for Hint {
    fn display(&self) -> &str {
        &self.shown
    }

    fn completion(&self) -> Option<&str> {
        self.completion.as_deref()
    }
}
