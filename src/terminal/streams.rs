//! Standard output and standard error, kept in order. The watchdog's thread writes here too.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use lectern_kit::interrupt::{self, Reason};

#[derive(Clone)]
pub struct Streams {
    buffer: Arc<Mutex<Buffer>>,
    pub out_is_terminal: bool,
    pub err_is_terminal: bool,
}

struct Buffer {
    out: BufWriter<Stdout>,
    /// The terminal's cursor is not at the start of a line.
    is_mid_line: bool,
    /// A line of progress is showing, and the next text must replace it.
    has_status: bool,
    failure: Option<io::Error>,
}

impl Streams {
    pub fn new() -> Streams {
        let buffer = Buffer {
            out: BufWriter::new(io::stdout()),
            is_mid_line: false,
            has_status: false,
            failure: None,
        };
        Streams {
            buffer: Arc::new(Mutex::new(buffer)),
            out_is_terminal: io::stdout().is_terminal(),
            err_is_terminal: io::stderr().is_terminal(),
        }
    }

    pub fn write(&self, text: &str) {
        if !text.is_empty() {
            let mut buffer = self.lock();
            buffer.clear_status();
            buffer.is_mid_line = self.out_is_terminal && !text.ends_with('\n');
            buffer.attempt(|out| out.write_all(text.as_bytes()));
        }
    }

    /// Ends a line that output has left open, so that what comes next does not overwrite it.
    pub fn fresh_line(&self) {
        if self.out_is_terminal && self.lock().is_mid_line {
            self.write("\n");
        }
    }

    pub fn flush(&self) {
        self.lock().attempt(Write::flush);
    }

    /// Writes to standard error, after everything that is due on standard output.
    pub fn complain(&self, text: &str) {
        let mut buffer = self.lock();
        buffer.attempt(Write::flush);
        buffer.clear_status();
        if buffer.failure.is_none() {
            let opening = if std::mem::take(&mut buffer.is_mid_line) { "\n" } else { "" };
            // If standard error is closed too, there is nobody left to tell.
            let _ = io::stderr().write_all(format!("{opening}{text}").as_bytes());
        }
    }

    /// Shows a line that the next one, or any other text, replaces. Says whether there was one.
    pub fn show_status(&self, status: impl FnOnce() -> Option<String>) -> bool {
        let mut buffer = self.lock();
        let Some(status) = status().filter(|_| self.err_is_terminal && !buffer.is_mid_line) else {
            return false;
        };
        buffer.has_status = write!(io::stderr(), "\r{status}\x1b[K").is_ok();
        true
    }

    /// Notes where the terminal's own echo, of `^C` or of Enter, has left the cursor.
    pub fn set_mid_line(&self, is_mid_line: bool) {
        self.lock().is_mid_line = is_mid_line;
    }

    /// Why standard output takes no more, if it does not.
    pub fn failure(&self) -> Option<io::ErrorKind> {
        self.lock().failure.as_ref().map(io::Error::kind)
    }

    fn lock(&self) -> MutexGuard<'_, Buffer> {
        self.buffer.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Buffer {
    fn clear_status(&mut self) {
        if std::mem::take(&mut self.has_status) {
            let _ = write!(io::stderr(), "\r\x1b[K");
        }
    }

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
