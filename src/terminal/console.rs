//! Draws the session's events on standard output and standard error.

use std::cell::RefCell;
use std::rc::Rc;

use lectern_kit::{Role, Severity, Text, interrupt, printable};

use super::streams::Streams;
use super::watchdog::Watchdog;
use crate::render::{self, Style};
use crate::session::ports::{Appearance, Event, Screen};

#[derive(Clone)]
pub struct Console {
    pub streams: Streams,
    watchdog: Watchdog,
    echoes: bool,
    is_interactive: bool,
    color_is_unwanted: bool,
    /// The lines said since [`Console::take_recent`], up to a screenful or two.
    recent: Rc<RefCell<Vec<String>>>,
}

impl Console {
    pub fn new(quiet: u8, is_interactive: bool) -> Console {
        // Each stream decides for itself below, so the library must not.
        colored::control::set_override(true);
        #[cfg(windows)]
        let _ = colored::control::set_virtual_terminal(true);
        let variable = |name| std::env::var_os(name).unwrap_or_default();
        let streams = Streams::new();
        Console {
            watchdog: Watchdog::start(streams.clone(), is_interactive),
            streams,
            echoes: quiet < 2,
            is_interactive,
            color_is_unwanted: !variable("NO_COLOR").is_empty() || variable("TERM") == "dumb",
            recent: Rc::default(),
        }
    }

    pub fn style(&self, appearance: Appearance) -> Style {
        self.style_for(appearance, self.streams.out_is_terminal)
    }

    pub fn take_recent(&self) -> Vec<String> {
        self.recent.take()
    }

    fn style_for(&self, appearance: Appearance, is_terminal: bool) -> Style {
        let color = appearance.color.unwrap_or(is_terminal && !self.color_is_unwanted);
        Style { color, ascii: appearance.ascii }
    }

    fn write(&self, text: &str) {
        const MOST_RECENT: usize = 200;
        if self.is_interactive {
            let mut recent = self.recent.borrow_mut();
            let room = MOST_RECENT.saturating_sub(recent.len());
            recent.extend(text.lines().take(room).map(without_escapes));
        }
        self.streams.write(text);
    }

    fn write_lines(&self, lines: &[Text], appearance: Appearance) {
        for line in lines.iter().take_while(|_| lines.len() == 1 || interrupt::check().is_ok()) {
            self.write(&(self.style(appearance).paint(line) + "\n"));
        }
    }

    /// Breaks a line for the width, if that is known.
    fn fitted(&self, text: &Text, appearance: Appearance) -> Vec<Text> {
        match appearance.width.or_else(|| self.width()) {
            Some(width) => render::fit(text, width, self.style(appearance)),
            None => vec![text.clone()],
        }
    }
}

impl Screen for Console {
    fn show(&self, event: Event, appearance: Appearance) {
        let Streams { out_is_terminal, err_is_terminal, .. } = self.streams;
        let error_width = || appearance.width.or_else(|| self.width()).filter(|_| err_is_terminal);
        match event {
            // A file or a pipe gets a program's output byte for byte.
            Event::Output(output) if out_is_terminal => self.write(&printable(output)),
            Event::Output(output) => self.write(output),
            Event::Echo(result) if !self.echoes || result.is_empty() => {}
            // A long number must stay whole, to be copied.
            Event::Echo(result) if out_is_terminal && has_short_words(result) => {
                self.write_lines(&self.fitted(result, appearance), appearance);
            }
            Event::Echo(line) | Event::Summary(line) => {
                self.write_lines(std::slice::from_ref(line), appearance);
            }
            Event::Line(line) => {
                self.streams.fresh_line();
                self.write_lines(&self.fitted(line, appearance), appearance);
            }
            Event::Notice(notice) if self.shows_notices() => {
                self.show(Event::Line(&Text::of(Role::Faint, notice)), appearance);
            }
            Event::Notice(_) | Event::Done => {}
            Event::Figure(figure) | Event::Picture(figure) => {
                let width = appearance.width.or_else(|| self.width()).unwrap_or(render::WIDTH);
                self.streams.fresh_line();
                self.write_lines(
                    &render::figure(figure, width, self.style(appearance)),
                    appearance,
                );
            }
            Event::Warning(warning) => {
                let style = self.style_for(appearance, err_is_terminal);
                let line = Text::plain(format!("warning: {warning}"));
                for line in render::fit(&line, error_width().unwrap_or(usize::MAX), style) {
                    self.streams.complain(&(style.paint(&line) + "\n"));
                }
            }
            Event::Error(error) => {
                if error.severity != Severity::Warning {
                    self.watchdog.end_statement();
                }
                if error.severity == Severity::Interrupted && self.is_interactive {
                    self.streams.set_mid_line(true);
                }
                let style = self.style_for(appearance, err_is_terminal);
                self.streams.complain(&render::report(error, style, error_width()));
            }
            Event::Working => self.watchdog.begin_statement(),
            Event::Idle => self.watchdog.rest(),
        }
    }

    fn width(&self) -> Option<usize> {
        let size = self.streams.out_is_terminal.then(terminal_size::terminal_size).flatten();
        let columns = || std::env::var("COLUMNS").ok()?.parse().ok();
        size.map(|(width, _)| usize::from(width.0)).or_else(columns)
    }

    fn shows_notices(&self) -> bool {
        self.streams.out_is_terminal && self.echoes
    }

    fn draws_pictures(&self) -> bool {
        false
    }

    fn is_closed(&self) -> bool {
        self.streams.failure().is_some()
    }
}

fn has_short_words(text: &Text) -> bool {
    const LONGEST_WORD: usize = 40;
    text.to_string().split(' ').all(|word| word.len() <= LONGEST_WORD)
}

fn without_escapes(line: &str) -> String {
    let mut parts = line[..line.floor_char_boundary(1000)].split('\x1b');
    let first = parts.next().into_iter();
    first.chain(parts.map(|part| part.split_once('m').map_or("", |(_, rest)| rest))).collect()
}
