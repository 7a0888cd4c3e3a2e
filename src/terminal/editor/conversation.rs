//! Reads and runs inputs until the user leaves.

use std::io;
use std::time::{Duration, Instant};

use lectern_kit::{Role, Text, interrupt};

use super::plain::{self, PlainReader};
use super::reader::{Entered, Reader, Reading};
use super::rich::RichReader;
use crate::commands::Dispatcher;
use crate::decode::clean;
use crate::session::{Prompts, Session, Status, registry};
use crate::terminal::console::Console;
use crate::terminal::storage::Storage;

/// A transcript that is being pasted line by line, as a terminal without bracketed paste does it.
struct Transcript {
    /// What Lectern answered to its last input.
    answer: Vec<String>,
    last_line_at: Instant,
}

pub fn converse(
    session: &mut Session,
    commands: &Dispatcher,
    console: &Console,
    storage: &Storage,
    is_quiet: bool,
) {
    let mut reader = match new_reader(console, storage.open_line_history()) {
        Ok(reader) => reader,
        Err(error) => return give_up(session, &error),
    };
    if !is_quiet {
        session.output.lines(banner());
    }
    let mut transcript = None::<Transcript>;
    while !session.has_ended() {
        let offer = commands.memory.offer(session);
        console.streams.fresh_line();
        console.streams.flush();
        // A Ctrl-C that came too late to stop anything must not stop the editor's own parsing.
        interrupt::clear();
        let prompt = format!("{}> ", session.workspace().prompt_name());
        let prompt = Text::of(Role::Rule, if is_quiet { "" } else { &prompt });
        match reader.read(session, &prompt, offer.as_deref()) {
            Ok(Reading::Entered(entered)) => {
                if entered.took_offer {
                    commands.memory.take_offer();
                }
                if transcript.as_mut().is_some_and(|pasted| pasted.is_result(session, &entered)) {
                    continue;
                }
                if !entered.text.trim().is_empty() && reader.remember(&entered.text) {
                    storage.remember_line(&entered.text);
                }
                let text = clean(&entered.text);
                let is_pasted = Prompts::of(session).strip(&text).is_some();
                console.take_recent();
                session.submit_entered(&text);
                transcript = is_pasted.then(|| Transcript {
                    answer: console.take_recent(),
                    last_line_at: Instant::now(),
                });
            }
            Ok(Reading::Interrupted) => commands.memory.pause(session),
            Ok(Reading::End) => break,
            Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                session.output.warn(format!("that line was dropped: {error}"));
            }
            Err(error) => return give_up(session, &error),
        }
    }
}

impl Transcript {
    /// Whether a line is the transcript's own answer: it came sooner than anyone could type it,
    /// and it is what Lectern answered too, or else no statement at all.
    fn is_result(&mut self, session: &Session, entered: &Entered) -> bool {
        const AT_ONCE: Duration = Duration::from_millis(200);
        let text = entered.text.trim();
        if entered.began > self.last_line_at + AT_ONCE || Prompts::of(session).strip(text).is_some()
        {
            return false;
        }
        self.last_line_at = Instant::now();
        match self.answer.iter().position(|line| line.trim() == text) {
            Some(place) => self.answer.drain(..=place).count() > 0,
            None => text.is_empty() || !session.input_syntax().parses(text),
        }
    }
}

fn new_reader(console: &Console, history: Vec<String>) -> io::Result<Box<dyn Reader>> {
    Ok(match plain::is_needed() {
        true => Box::new(PlainReader::new(console.clone())),
        false => Box::new(RichReader::new(console.clone(), history)?),
    })
}

fn give_up(session: &mut Session, error: &io::Error) {
    session.output.warn(format!(
        "the terminal cannot be read: {error}; `lectern --resume` continues the session"
    ));
    session.quit(Status::Error);
}

fn banner() -> [Text; 2] {
    let languages = registry::built_in_titles().take(5).collect::<Vec<_>>().join(", ");
    [
        Text::plain(format!(
            "Lectern {}: {languages} and more, or your own rules.",
            env!("CARGO_PKG_VERSION")
        )),
        Text::of(
            Role::Faint,
            ":load NAME switches language, :help lists the commands, Ctrl-D leaves.",
        ),
    ]
}
