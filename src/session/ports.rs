//! What a front end gives the session: somewhere to show events, files, and a journal.

use std::io;
use std::path::{Path, PathBuf};

use lectern_history::journal::{Outcome, Submission};
use lectern_kit::figure::Figure;
use lectern_kit::{Diagnostic, Text};
use lectern_tools::{Components, Syntax};

pub struct FrontEnd {
    pub screen: Box<dyn Screen>,
    pub files: Box<dyn FileSystem>,
    pub journal: Box<dyn Journal>,
    /// Whether a person is typing.
    pub is_interactive: bool,
}

pub enum Event<'a> {
    /// What a program prints.
    Output(&'a str),
    /// A statement's result.
    Echo(&'a Text),
    /// How the unit tests went, which follows their output directly.
    Summary(&'a Text),
    /// A line of a command's answer.
    Line(&'a Text),
    Figure(Figure),
    /// Only for a screen that draws pictures.
    Picture(Figure),
    /// What only a person who is watching needs to hear.
    Notice(&'a str),
    Warning(&'a str),
    Error(&'a Diagnostic),
    /// A statement or a command begins. It is the unit that an interrupt takes back.
    Working,
    /// A statement has ended.
    Done,
    Idle,
}

pub trait Screen {
    fn show(&self, event: Event, appearance: Appearance);

    /// The columns that there are, if that is known.
    fn width(&self) -> Option<usize>;

    /// Whether anyone would see a [`Event::Notice`].
    fn shows_notices(&self) -> bool;

    fn draws_pictures(&self) -> bool;

    /// For `:help`: the keys that this front end has of its own, and what they do.
    fn keys(&self) -> &'static [(&'static str, &'static str)] {
        &[]
    }

    /// Whether it has stopped taking output.
    fn is_closed(&self) -> bool;
}

/// The settings that change only how things look.
#[derive(Clone, Copy)]
pub struct Appearance {
    /// `None` leaves it to the screen.
    pub color: Option<bool>,
    pub ascii: bool,
    /// `None` follows the screen.
    pub width: Option<usize>,
    /// Where a long figure is cut.
    pub lines: usize,
    /// `None` hides those that never change, unless the trees fit without that.
    pub components: Option<Components>,
    pub syntax: Syntax,
}

impl Default for Appearance {
    fn default() -> Self {
        Appearance {
            color: None,
            ascii: false,
            width: None,
            lines: 200,
            components: None,
            syntax: Syntax::Concrete,
        }
    }
}

pub trait FileSystem {
    /// The text, decoded and with plain line ends.
    fn read(&self, path: &Path) -> io::Result<String>;

    /// A failure must leave the old contents whole.
    fn write(&self, path: &Path, text: &str) -> io::Result<()>;

    fn copy(&self, from: &Path, to: &Path) -> io::Result<()>;

    fn exists(&self, path: &Path) -> bool;

    /// The one path that a file or folder has, however it was named.
    fn absolute(&self, path: &Path) -> PathBuf;

    fn home(&self) -> Option<PathBuf>;
}

pub trait Journal {
    fn entered(&mut self, submission: &Submission);

    fn finished(&mut self, submission: &Submission, outcome: &Outcome);
}

/// The screen and the journal of a session that nobody watches.
pub struct Unattended;

impl Screen for Unattended {
    fn show(&self, _: Event, _: Appearance) {}

    fn width(&self) -> Option<usize> {
        None
    }

    fn shows_notices(&self) -> bool {
        false
    }

    fn draws_pictures(&self) -> bool {
        false
    }

    fn is_closed(&self) -> bool {
        false
    }
}

impl Journal for Unattended {
    fn entered(&mut self, _: &Submission) {}

    fn finished(&mut self, _: &Submission, _: &Outcome) {}
}
