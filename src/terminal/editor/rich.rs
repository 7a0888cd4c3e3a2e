//! The line editor, on rustyline.

use std::io::{self, IsTerminal};
use std::panic::{self, AssertUnwindSafe};
use std::time::Instant;

use lectern_history::LineHistory;
use lectern_kit::{Text, printable};
use rustyline::config::Configurer;
use rustyline::error::ReadlineError;
use rustyline::history::MemHistory;
use rustyline::{
    Behavior, Cmd, ColorMode, CompletionType, Config, Editor, Event, EventHandler, KeyCode,
    KeyEvent, Modifiers,
};

use super::external;
use super::helper::Helper;
use super::reader::{Entered, Reader, Reading};
use super::tabs::Keys;
use crate::render::Style;
use crate::session::{Session, panic_message};
use crate::terminal::console::Console;

pub struct RichReader {
    editor: Editor<Helper, MemHistory>,
    console: Console,
    keys: Keys,
}

impl RichReader {
    pub fn new(console: Console, history: Vec<String>) -> io::Result<RichReader> {
        let keys = Keys::default();
        let editor = new_editor(&keys, history).map_err(io::Error::other)?;
        Ok(RichReader { editor, console, keys })
    }
}

impl Reader for RichReader {
    fn read(
        &mut self,
        session: &Session,
        prompt: &Text,
        offer: Option<&str>,
    ) -> io::Result<Reading> {
        let editor = &mut self.editor;
        let style = self.console.style(session.output.appearance);
        editor.set_color_mode(if style.color { ColorMode::Forced } else { ColorMode::Disabled });
        editor.set_helper(Some(Helper::new(session, style, self.keys.clone())));
        let painted = (Style { color: false, ..style }.paint(prompt), style.paint(prompt));
        let initial = printable(offer.unwrap_or_default());
        let read = panic::catch_unwind(AssertUnwindSafe(|| {
            editor.readline_with_initial(&painted, (&initial, ""))
        }));
        let handed_over = self.keys.take_handed_over();
        let began = self.keys.end_line().unwrap_or_else(Instant::now);
        if let Some(text) = handed_over {
            let extension =
                session.workspace().manual().extensions.first().map_or("txt", String::as_str);
            return match external::edit(&text, extension) {
                Ok(text) => {
                    Ok(Reading::Entered(Entered { text, took_offer: offer.is_some(), began }))
                }
                Err(error) => {
                    session.output.warn(format!("cannot edit the input: {error}"));
                    self.read(session, prompt, Some(&text))
                }
            };
        }
        match read {
            Ok(Ok(text)) => {
                // A line that was wiped and typed afresh is an aside, and the offer stands.
                let was_wiped = !text.is_empty()
                    && editor.helper().is_some_and(|helper| helper.was_empty.get());
                let took_offer = offer.is_some_and(|offer| offer == text || !was_wiped);
                Ok(Reading::Entered(Entered { text, took_offer, began }))
            }
            Ok(Err(ReadlineError::Interrupted)) => Ok(Reading::Interrupted),
            Ok(Err(ReadlineError::Eof)) => Ok(Reading::End),
            Ok(Err(ReadlineError::Io(error))) => Err(error),
            Ok(Err(error)) => Err(io::Error::other(error)),
            Err(panic) => {
                let message = format!("this is a bug in Lectern: {}", panic_message(&*panic));
                Err(io::Error::new(io::ErrorKind::InvalidData, message))
            }
        }
    }

    fn remember(&mut self, input: &str) -> bool {
        self.editor.add_history_entry(input).unwrap_or(false)
    }
}

fn new_editor(keys: &Keys, history: Vec<String>) -> rustyline::Result<Editor<Helper, MemHistory>> {
    let config = Config::builder()
        .max_history_size(LineHistory::CAPACITY)?
        .completion_type(CompletionType::List)
        // In `lectern | tee log` the editing belongs on the screen, and not in the log.
        .behavior(if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm })
        .build();
    let mut editor = Editor::with_history(config.clone(), MemHistory::with_config(&config))?;
    editor.bind_sequence(KeyEvent(KeyCode::Enter, Modifiers::ALT), Cmd::Newline);
    // Windows Terminal takes Alt-Enter for itself. Only Windows tells Shift-Enter from Enter.
    editor.bind_sequence(KeyEvent(KeyCode::Enter, Modifiers::SHIFT), Cmd::Newline);
    // A Windows console gives a pasted line feed as Ctrl-Enter, which rustyline would drop.
    let enter = Cmd::AcceptOrInsertLine { accept_in_the_middle: true };
    editor.bind_sequence(KeyEvent(KeyCode::Enter, Modifiers::CTRL), enter);
    editor.bind_sequence(Event::Any, EventHandler::Conditional(Box::new(keys.clone())));
    for line in history {
        editor.add_history_entry(line)?;
    }
    Ok(editor)
}
