//! `:play`: a script's inputs, offered at the prompt one by one.

use lectern_kit::Diagnostic;

use super::{Given, Outcome};
use crate::input::{Remaining, path_argument, unreadable};
use crate::session::Session;
use crate::workspace::Workspace;

pub struct Play {
    remaining: Remaining,
    /// The input that is due. It stays due until it is run.
    due: Option<String>,
    pub is_paused: bool,
}

impl Play {
    /// `None` at the end of the script.
    pub fn due(&mut self, workspace: &Workspace) -> Option<String> {
        if self.due.is_none() {
            self.due = self.remaining.next_typed(workspace);
        }
        self.due.clone()
    }

    pub fn advance(&mut self) {
        self.due = None;
    }
}

pub fn play(session: &mut Session, given: Given) -> Outcome {
    if given.text.is_empty() {
        let idle = || {
            Diagnostic::new("no script is playing", given.span, "there is nothing to go on with")
                .help("`:play FILE` starts one")
        };
        session.play.as_mut().ok_or_else(idle)?.is_paused = false;
        return Ok(());
    }
    let file = session
        .find_file(&path_argument(given.text))
        .map_err(|error| unreadable(given.text, &error, given.span))?;
    if !session.is_interactive {
        // There is nobody to press Enter.
        return session.run_script(file, given.span);
    }
    let extension = crate::input::extension(&file.path);
    let language = extension
        .and_then(|extension| session.language_for(&extension))
        .filter(|language| language.id() != session.workspace().id());
    let due = language.map(|language| format!(":load {}", language.prompt_name()));
    session.play = Some(Play { remaining: Remaining::of(&file.text), due, is_paused: false });
    session.console.notice("Enter runs each input. Ctrl-C breaks off, and `:play` goes on.");
    Ok(())
}
