//! Reading lines on a terminal that cannot move its cursor, such as an Emacs buffer.

use std::io;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use lectern_kit::{Text, interrupt, printable};

use super::reader::{Entered, Reader, Reading, waiting_for};
use crate::decode::TextReader;
use crate::session::{Prompts, Session};
use crate::terminal::console::Console;

pub struct PlainReader {
    console: Console,
    /// A thread reads them, since Ctrl-C does not end a read.
    lines: Receiver<io::Result<Option<String>>>,
    last_remembered: String,
}

/// The terminals on which rustyline would only read bare lines.
pub fn is_needed() -> bool {
    let term = std::env::var("TERM").unwrap_or_default().to_lowercase();
    ["dumb", "cons25", "emacs"].contains(&&*term)
}

impl PlainReader {
    pub fn new(console: Console) -> PlainReader {
        let (sender, lines) = sync_channel(0);
        std::thread::spawn(move || {
            let mut reader = TextReader::of_terminal(io::stdin());
            while sender.send(reader.read_line()).is_ok() {}
        });
        PlainReader { console, lines, last_remembered: String::new() }
    }

    fn read_line(&self, prompt: &str) -> io::Result<Result<String, Reading>> {
        let streams = &self.console.streams;
        streams.write(prompt);
        streams.flush();
        let read = loop {
            match self.lines.recv_timeout(Duration::from_millis(20)) {
                Err(RecvTimeoutError::Timeout) if interrupt::is_ctrl_c() => {
                    return Ok(Err(Reading::Interrupted));
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break None,
                Ok(line) => break line?,
            }
        };
        streams.set_mid_line(read.is_none());
        Ok(read.ok_or(Reading::End))
    }
}

impl Reader for PlainReader {
    fn read(
        &mut self,
        session: &Session,
        prompt: &Text,
        offer: Option<&str>,
    ) -> io::Result<Reading> {
        let mut shown = self.console.style(session.output.appearance).paint(prompt);
        // The offer cannot be edited here: Enter runs it, and anything else is an aside.
        shown.extend(offer.map(|offer| format!("{} ", printable(offer))));
        let mut text = match self.read_line(&shown)? {
            Ok(line) => line,
            Err(stop) => return Ok(stop),
        };
        let began = Instant::now();
        if let Some(offer) = offer.filter(|_| text.trim().is_empty()) {
            return Ok(Reading::Entered(Entered { text: offer.into(), took_offer: true, began }));
        }
        let prompts = Prompts::of(session);
        let syntax = session.input_syntax();
        let mut announced = None;
        while let Some(awaited) = syntax.awaited(prompts.strip(&text).unwrap_or(&text)) {
            let mut shown = String::new();
            if !prompt.is_empty() {
                if announced.replace(awaited.clone()).is_none() {
                    shown = waiting_for(&printable(&awaited)) + "\n";
                }
                shown += &format!("{:>1$}", "... ", prompt.width());
            }
            let line = self.read_line(&shown)?;
            // Ctrl-C may have come just before the line did.
            if interrupt::is_ctrl_c() {
                interrupt::clear();
                text.clear();
            }
            match line {
                Ok(line) if text.is_empty() => text = line,
                Ok(line) => text += &format!("\n{line}"),
                Err(Reading::End) => break,
                Err(stop) => return Ok(stop),
            }
            if syntax.ends_in_command(&text) {
                break;
            }
        }
        Ok(Reading::Entered(Entered { text, took_offer: false, began }))
    }

    fn remember(&mut self, input: &str) -> bool {
        std::mem::replace(&mut self.last_remembered, input.into()) != input
    }
}
