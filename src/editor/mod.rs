//! The prompt.

mod complete;
mod helper;
mod highlight;
mod hint;

use std::io::{self, IsTerminal};
use std::panic::{self, AssertUnwindSafe};

use lectern_history::LineHistory;
use lectern_kit::{Role, Text};
use rustyline::config::Configurer;
use rustyline::error::ReadlineError;
use rustyline::history::MemHistory;
use rustyline::{Behavior, Cmd, ColorMode, CompletionType, Config, KeyCode, KeyEvent, Modifiers};

use crate::input::clean;
use crate::registry;
use crate::session::{Session, last_panic};
use helper::Helper;

type Editor = rustyline::Editor<Helper, MemHistory>;

/// Reads and runs inputs until the user leaves.
pub fn converse(session: &mut Session, is_quiet: bool) {
    let mut editor = match new_editor(session) {
        Ok(editor) => editor,
        Err(error) => {
            return session.console.warn(&format!("the terminal cannot be used: {error}"));
        }
    };
    if !is_quiet {
        session.console.lines(banner());
    }
    while !session.has_ended() {
        let offer = offer(session);
        match read(&mut editor, session, offer.as_deref(), is_quiet) {
            Ok(line) => {
                // A line that was wiped and typed afresh is an aside, and the offer stands.
                let was_wiped = editor.helper().is_some_and(|helper| helper.was_empty.get())
                    && !line.is_empty();
                if let Some(play) = session
                    .play
                    .as_mut()
                    .filter(|_| offer.as_ref().is_some_and(|offer| *offer == line || !was_wiped))
                {
                    play.advance();
                }
                if !line.trim().is_empty() && editor.add_history_entry(&line).unwrap_or(false) {
                    session.storage.remember_line(&session.console, &line);
                }
                session.submit_paste(&clean(&line));
            }
            Err(ReadlineError::Interrupted) => {
                if let Some(play) = session.play.as_mut().filter(|play| !play.is_paused) {
                    play.is_paused = true;
                    session.console.notice("The script is paused; `:play` goes on with it.");
                }
            }
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                session.console.warn(&format!("that line was dropped: {error}"))
            }
            Err(_) => break,
        }
    }
}

fn new_editor(session: &mut Session) -> rustyline::Result<Editor> {
    let config = Config::builder()
        .max_history_size(LineHistory::CAPACITY)?
        .completion_type(CompletionType::List)
        // In `lectern | tee log` the editing belongs on the screen, and not in the log.
        .behavior(if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm })
        .build();
    let mut editor = Editor::with_history(config.clone(), MemHistory::with_config(&config))?;
    editor.bind_sequence(KeyEvent(KeyCode::Enter, Modifiers::ALT), Cmd::Newline);
    for line in session.storage.open_line_history(&session.console) {
        editor.add_history_entry(line)?;
    }
    Ok(editor)
}

fn read(
    editor: &mut Editor,
    session: &Session,
    offer: Option<&str>,
    is_quiet: bool,
) -> rustyline::Result<String> {
    session.console.fresh_line();
    session.console.flush();
    // A Ctrl-C that came too late to stop anything must not stop the editor's own parsing.
    lectern_kit::interrupt::clear();
    let style = session.console.style();
    editor.set_color_mode(if style.color { ColorMode::Forced } else { ColorMode::Disabled });
    editor.set_helper(Some(Helper::new(session)));
    let prompt = if is_quiet {
        Text::default()
    } else {
        Text::of(Role::Rule, format!("{}> ", session.workspace().prompt_name()))
    };
    let prompt =
        (crate::render::Style { color: false, ..style }.paint(&prompt), style.paint(&prompt));
    let offer = lectern_kit::printable(offer.unwrap_or_default());
    panic::catch_unwind(AssertUnwindSafe(|| editor.readline_with_initial(&prompt, (&offer, ""))))
        .unwrap_or_else(|_| {
            Err(io::Error::new(
                io::ErrorKind::InvalidData,
                format!("this is a bug in Lectern: {}", last_panic()),
            )
            .into())
        })
}

/// The input of a playing script that is due.
fn offer(session: &mut Session) -> Option<String> {
    let workspace = session.workspace().clone();
    let due = session.play.as_mut().filter(|play| !play.is_paused)?.due(&workspace);
    if due.is_none() {
        session.play = None;
        session.console.notice("That was the end of the script.");
    }
    due
}

fn banner() -> [Text; 2] {
    let capitalised = |name: &str| name[..1].to_uppercase() + &name[1..];
    let languages = registry::names().map(capitalised).collect::<Vec<_>>().join(", ");
    [
        Text::plain(format!(
            "Lectern {}: {languages}, or your own rules.",
            env!("CARGO_PKG_VERSION")
        )),
        Text::of(
            Role::Faint,
            ":load NAME switches language, :help lists the commands, Ctrl-D leaves.",
        ),
    ]
}
