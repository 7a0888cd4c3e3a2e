//! The grey text after the cursor.

use lectern_kit::printable;
use rustyline::Context;
use rustyline::hint::{Hinter, HistoryHinter};

use crate::prompt::signature;
use crate::session::Workspace;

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

impl rustyline::hint::Hint for Hint {
    fn display(&self) -> &str {
        &self.shown
    }

    fn completion(&self) -> Option<&str> {
        self.completion.as_deref()
    }
}
