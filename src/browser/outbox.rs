//! The session's events and journal, as messages to the page.

use std::cell::Cell;
use std::rc::Rc;

use lectern_history::journal::{Outcome, Submission};
use lectern_kit::{Role, Severity, Text, printable};
use serde_json::{Value, json};

use super::ansi::with_roles;
use super::marks::mark;
use super::spelling::Spelling;
use crate::export::html;
use crate::render::{self, Style};
use crate::session::ports::{Appearance, Event, Journal, Screen};

#[derive(Clone)]
pub struct Outbox {
    post: fn(&str),
    pub columns: Rc<Cell<usize>>,
    /// As on a Mac, where the editor's keys take Cmd for Ctrl.
    pub has_command_key: Rc<Cell<bool>>,
}

impl Outbox {
    pub fn new(post: fn(&str)) -> Outbox {
        Outbox { post, columns: Rc::new(Cell::new(render::WIDTH)), has_command_key: Rc::default() }
    }

    pub fn post(&self, message: Value) {
        (self.post)(&message.to_string());
    }

    fn lines(&self, kind: &str, lines: impl IntoIterator<Item = Text>, style: Style) {
        let mut text = Text::default();
        for line in lines {
            text.append(&render::showable(line, style).and(Role::Plain, "\n"));
        }
        let text = if style.color { text } else { Text::plain(text.to_string()) };
        self.post(json!({ "kind": kind, "pieces": html::pieces(&text) }));
    }
}

impl Screen for Outbox {
    fn show(&self, event: Event, appearance: Appearance) {
        let style = Style { color: appearance.color != Some(false), ascii: appearance.ascii };
        let width = appearance.width.unwrap_or(self.columns.get());
        if matches!(event, Event::Figure(_) | Event::Picture(_)) {
            self.post(json!({ "kind": "drew" }));
        }
        match event {
            Event::Output(output) => {
                self.post(json!({ "kind": "output", "pieces": [printable(output)] }))
            }
            Event::Echo(result) if result.is_empty() => {}
            Event::Echo(line) | Event::Summary(line) => self.lines("output", [line.clone()], style),
            Event::Line(line) => self.lines("lines", render::fit(line, width, style), style),
            Event::Notice(notice) => self.lines("notice", [Text::plain(notice)], style),
            Event::Warning(warning) => {
                self.lines("warning", [Text::plain(format!("warning: {warning}"))], style)
            }
            Event::Figure(figure) => {
                self.lines("lines", render::figure(figure, width, style), style)
            }
            Event::Picture(figure) => match Spelling::of(appearance).figure_data(figure) {
                Ok(data) => (self.post)(&format!("{{\"kind\":\"figure\",\"figure\":{data}}}")),
                Err(limit) => self.show(Event::Warning(&limit.message()), appearance),
            },
            Event::Error(error) => {
                let kind = if error.severity == Severity::Warning { "warning" } else { "error" };
                let report = with_roles(&render::report(error, style, Some(width)));
                self.post(
                    json!({ "kind": kind, "pieces": html::pieces(&report), "mark": mark(error) }),
                );
            }
            Event::Working => self.post(json!({ "kind": "working" })),
            Event::Done => self.post(json!({ "kind": "done" })),
            Event::Idle => {}
        }
    }

    fn width(&self) -> Option<usize> {
        Some(self.columns.get())
    }

    fn shows_notices(&self) -> bool {
        true
    }

    fn draws_pictures(&self) -> bool {
        true
    }

    fn keys(&self) -> &'static [(&'static str, &'static str)] {
        if self.has_command_key.get() {
            const { &keys(["Cmd-Enter", "Ctrl-Space, Cmd-/", "Cmd-], Cmd-["]) }
        } else {
            const { &keys(["Ctrl-Enter", "Ctrl-Space, Ctrl-/", "Ctrl-], Ctrl-["]) }
        }
    }

    fn is_closed(&self) -> bool {
        false
    }
}

impl Journal for Outbox {
    fn entered(&mut self, submission: &Submission) {
        self.post(json!({ "kind": "entered", "submission": submission }));
    }

    fn finished(&mut self, submission: &Submission, outcome: &Outcome) {
        self.post(json!({ "kind": "finished", "entry": [submission, outcome] }));
    }
}

/// The rows of `:help`, given the names of the editor's keys.
const fn keys([run, write, indent]: [&'static str; 3]) -> [(&'static str, &'static str); 8] {
    [
        ("Enter, Shift-Enter", "Run an input; start a new line"),
        ("Tab, Up", "Complete a name, or a sign such as \\vdash; recall an input"),
        ("Escape", "Stop a statement"),
        ("F2", "Go between the prompt and the editor"),
        (run, "In the editor: load, run or check the file"),
        (write, "In the editor: complete; comment"),
        (indent, "In the editor: indent more; less"),
        ("Shift-Tab", "Go to the last figure, where arrows step and f presents"),
    ]
}
