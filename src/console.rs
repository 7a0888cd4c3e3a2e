//! Standard output and standard error. Everything that Lectern says goes through here.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use clap::ColorChoice;
use lectern_kit::interrupt::{self, Reason};
use lectern_kit::{Diagnostic, Role, Text, printable};

use crate::render::{self, Style};

pub struct Console {
    streams: Streams,
    pub color: ColorChoice,
    pub ascii: bool,
    /// While a journal is replayed, nothing is said.
    pub is_muted: bool,
    echoes: bool,
    out_is_terminal: bool,
    err_is_terminal: bool,
    color_is_unwanted: bool,
}

/// Shared with the watchdog, which flushes what a long statement prints.
#[derive(Clone)]
pub struct Streams(Arc<Mutex<Buffer>>);

struct Buffer {
    out: BufWriter<Stdout>,
    /// The terminal's cursor is not at the start of a line.
    is_mid_line: bool,
    failure: Option<io::Error>,
}

impl Console {
    pub fn new(color: ColorChoice, ascii: bool, quiet: u8) -> Console {
        // Each stream decides for itself below, so the library must not.
        colored::control::set_override(true);
        #[cfg(windows)]
        let _ = colored::control::set_virtual_terminal(true);
        let variable = |name| std::env::var_os(name).unwrap_or_default();
        let buffer =
            Buffer { out: BufWriter::new(io::stdout()), is_mid_line: false, failure: None };
        Console {
            streams: Streams(Arc::new(Mutex::new(buffer))),
            color,
            ascii,
            is_muted: false,
            echoes: quiet < 2,
            out_is_terminal: io::stdout().is_terminal(),
            err_is_terminal: io::stderr().is_terminal(),
            color_is_unwanted: !variable("NO_COLOR").is_empty() || variable("TERM") == "dumb",
        }
    }

    pub fn streams(&self) -> Streams {
        self.streams.clone()
    }

    pub fn style(&self) -> Style {
        self.style_for(self.out_is_terminal)
    }

    /// What a program prints. A file or a pipe gets it byte for byte.
    pub fn print(&self, output: &str) {
        if self.is_muted || output.is_empty() {
            return;
        }
        let shown = if self.out_is_terminal { printable(output) } else { output.into() };
        self.write(&shown);
    }

    /// A statement's result.
    pub fn echo(&self, result: &Text) {
        if self.echoes && !result.is_empty() {
            self.line(result);
        }
    }

    /// A line of a command's answer.
    pub fn line(&self, text: &Text) {
        if !self.is_muted {
            self.write(&(self.style().paint(text) + "\n"));
        }
    }

    pub fn lines(&self, lines: impl IntoIterator<Item = Text>) {
        self.fresh_line();
        lines
            .into_iter()
            .take_while(|_| interrupt::check().is_ok())
            .for_each(|line| self.line(&line));
    }

    pub fn shows_notices(&self) -> bool {
        self.out_is_terminal && self.echoes && !self.is_muted
    }

    pub fn notice(&self, notice: impl AsRef<str>) {
        if self.shows_notices() {
            self.fresh_line();
            self.line(&Text::of(Role::Faint, notice));
        }
    }

    pub fn report(&self, diagnostic: &Diagnostic) {
        if !self.is_muted {
            self.streams
                .complain(&render::report(diagnostic, self.style_for(self.err_is_terminal)));
        }
    }

    pub fn warn(&self, warning: &str) {
        self.streams.complain(&format!("warning: {}\n", printable(warning)));
    }

    /// Ends a line that output has left open, so that what comes next does not overwrite it.
    pub fn fresh_line(&self) {
        if self.out_is_terminal && self.streams.lock().is_mid_line {
            self.write("\n");
        }
    }

    pub fn flush(&self) {
        self.streams.flush();
    }

    /// Why standard output takes no more, if it does not.
    pub fn failure(&self) -> Option<io::ErrorKind> {
        self.streams.lock().failure.as_ref().map(io::Error::kind)
    }

    pub fn terminal_width(&self) -> Option<usize> {
        let size = self.out_is_terminal.then(terminal_size::terminal_size)?;
        size.map(|(width, _)| usize::from(width.0))
    }

    fn write(&self, text: &str) {
        let mut buffer = self.streams.lock();
        buffer.is_mid_line = self.out_is_terminal && !text.ends_with('\n');
        buffer.attempt(|out| out.write_all(text.as_bytes()));
    }

    fn style_for(&self, is_terminal: bool) -> Style {
        let color = match self.color {
            ColorChoice::Auto => is_terminal && !self.color_is_unwanted,
            choice => choice == ColorChoice::Always,
        };
        Style { color, ascii: self.ascii }
    }
}

impl Streams {
    pub fn flush(&self) {
        self.lock().attempt(Write::flush);
    }

    /// Writes to standard error, after everything that is due on standard output.
    pub fn complain(&self, text: &str) {
        let mut buffer = self.lock();
        buffer.attempt(Write::flush);
        if buffer.failure.is_none() {
            let opening = if std::mem::take(&mut buffer.is_mid_line) { "\n" } else { "" };
            // If standard error is closed too, there is nobody left to tell.
            let _ = io::stderr().write_all(format!("{opening}{text}").as_bytes());
        }
    }

    /// Notes that the terminal has echoed `^C`.
    pub fn mark_mid_line(&self) {
        self.lock().is_mid_line = true;
    }

    fn lock(&self) -> MutexGuard<'_, Buffer> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Buffer {
    fn attempt(&mut self, action: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) {
        if self.failure.is_none()
            && let Err(error) = action(&mut self.out)
        {
            if error.kind() != io::ErrorKind::BrokenPipe {
                let _ = writeln!(io::stderr(), "Error: cannot write the output: {error}");
            }
            self.failure = Some(error);
            interrupt::raise(Reason::CtrlC);
        }
    }
}
