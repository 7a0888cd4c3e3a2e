//! The session. The terminal, a pipe, files and `-e` all drive it through [`Session::submit`].

mod foreign;
mod load;
mod resume;
mod run;
mod world;

use std::cell::Cell;
use std::io::ErrorKind;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;

use lectern_history::Timeline;
use lectern_history::journal::{Input, Outcome};
use lectern_kit::{Diagnostic, Limit, Name, Settings, Severity, Source, Span, interrupt};
use lectern_rules::Explanation;

use crate::commands::{self, Play};
use crate::console::Console;
use crate::input::{Files, Remaining};
use crate::registry::{self, Registry};
use crate::storage::Storage;
use crate::watchdog::Watchdog;
use crate::workspace::Workspace;
pub use world::{Deed, Moment, Said, World};

pub struct Session {
    pub console: Console,
    pub storage: Storage,
    pub registry: Registry,
    pub timeline: Timeline<Moment>,
    pub settings: Settings,
    pub screen: Screen,
    /// What `:export` would write.
    pub shown: Option<Explanation>,
    pub play: Option<Play>,
    pub status: Status,
    pub is_interactive: bool,
    pub has_quit: bool,
    /// The state as the input in hand has left it so far. It joins the timeline when that ends.
    world: World,
    said: Vec<Said>,
    progress: Progress,
    files: Files,
    /// The files being run, outermost first, as given and as absolute paths.
    running: Vec<(PathBuf, PathBuf)>,
    /// What `:reload` would load.
    last_loaded: Option<(PathBuf, bool)>,
    /// The unit tests that wait for the end of the file or pipe, with their languages.
    tests: Vec<(Name, Span)>,
    inputs_read: usize,
    watchdog: Watchdog,
}

/// The exit code.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success = 0,
    Error = 1,
    BadUsage = 2,
}

/// How much of a figure is shown.
pub struct Screen {
    /// `None` follows the terminal.
    pub width: Option<usize>,
    pub lines: usize,
}

/// How the input in hand is going.
#[derive(Default)]
struct Progress {
    statements: u64,
    had_effect: bool,
    stopped_at: Option<u64>,
    /// When replaying, the statement that was interrupted the first time.
    due_to_stop_at: Option<u64>,
}

thread_local! {
    static LAST_PANIC: Cell<String> = const { Cell::new(String::new()) };
}

impl Session {
    pub fn new(
        console: Console,
        storage: Storage,
        watchdog: Watchdog,
        is_interactive: bool,
    ) -> Session {
        panic::set_hook(Box::new(|info| LAST_PANIC.set(info.to_string().replace('\n', " "))));
        let registry = Registry::default();
        let world = World::new(
            registry.get(registry::DEFAULT).expect("the default language is built in").clone(),
        );
        Session {
            console,
            storage,
            registry,
            timeline: Timeline::new(Moment::start(world.clone())),
            settings: Settings::default(),
            screen: Screen { width: None, lines: 200 },
            shown: None,
            play: None,
            status: Status::Success,
            is_interactive,
            has_quit: false,
            world,
            said: Vec::new(),
            progress: Progress::default(),
            files: Files {
                copies: Vec::new(),
                is_replaying: false,
                reads_devices: !is_interactive,
            },
            running: Vec::new(),
            last_loaded: None,
            tests: Vec::new(),
            inputs_read: 0,
            watchdog,
        }
    }

    pub fn submit(&mut self, input: Input) {
        self.storage.write_journal(&self.console, |journal| journal.entered(&input));
        self.progress = Progress::default();
        self.perform(&input);
        let Progress { had_effect, stopped_at, .. } = self.progress;
        let outcome =
            Outcome { had_effect, stopped_at, files: std::mem::take(&mut self.files.copies) };
        self.storage.write_journal(&self.console, |journal| journal.finished(&input, &outcome));
    }

    /// Runs text that may hold several statements and commands, in turn.
    pub fn submit_paste(&mut self, text: &str) {
        let mut remaining = Remaining::of(text);
        while let Some(input) = remaining.next_pasted(self.workspace()) {
            self.submit(Input::Typed(input));
            if self.is_halted() {
                break;
            }
        }
    }

    /// Runs the tests that have waited for the end of the input.
    pub fn finish(&mut self) {
        self.progress = Progress::default();
        self.has_quit = false;
        self.guarded(Span::default(), Session::run_tests);
    }

    /// Lets the journal close. The states are not freed: the process is about to end anyway.
    pub fn close(self) {
        drop(self.storage);
        std::mem::forget((self.timeline, self.world, self.shown));
    }

    pub fn world(&self) -> &World {
        &self.world
    }

    pub fn workspace(&self) -> &Workspace {
        self.world.current()
    }

    pub fn report(&mut self, error: Diagnostic) {
        if error.severity == Severity::Interrupted {
            self.progress.stopped_at.get_or_insert(self.progress.statements);
            if self.is_interactive && !self.console.is_muted {
                self.console.streams().mark_mid_line();
            }
        }
        if !self.is_interactive && self.console.failure().is_none() {
            self.status = self.status.max(Status::Error);
        }
        self.console.report(&error);
    }

    /// Reports a fault in the command line.
    pub fn refuse(&mut self, error: Diagnostic) {
        self.console.report(&error);
        self.status = Status::BadUsage;
    }

    /// Whether the rest of the input in hand is to be left undone.
    pub fn is_halted(&self) -> bool {
        self.progress.stopped_at.is_some() || self.has_quit
    }

    pub fn has_ended(&self) -> bool {
        self.has_quit || self.status == Status::BadUsage || self.console.failure().is_some()
    }

    pub fn exit_status(&self) -> Status {
        match self.console.failure() {
            None | Some(ErrorKind::BrokenPipe) => self.status,
            Some(_) => self.status.max(Status::Error),
        }
    }

    pub fn is_replaying(&self) -> bool {
        self.files.is_replaying
    }

    /// Marks the input in hand as one that `--resume` must replay.
    pub fn note_effect(&mut self) {
        self.progress.had_effect = true;
    }

    fn perform(&mut self, input: &Input) {
        if self.console.failure().is_none() {
            interrupt::clear();
        }
        match input {
            Input::Typed(text) => {
                self.inputs_read += 1;
                let source = Source::new(format!("input {}", self.inputs_read), text);
                self.guarded(source.span(), |session| session.run_typed(&source));
            }
            Input::File { path, pinned } => {
                let span = Source::new("command line", path.to_string_lossy()).span();
                self.guarded(span, |session| session.run_argument(path, *pinned, span));
            }
            Input::Start { language, fuel, precision } => {
                self.settings = Settings { fuel: *fuel, precision: *precision };
                let span = Source::new("--lang", language).span();
                self.guarded(span, |session| session.start_in(language, span));
            }
        }
    }

    /// Runs one input as if typed: a command, or statements.
    fn run_typed(&mut self, source: &Source) {
        #[cfg(debug_assertions)]
        assert!(
            std::env::var("LECTERN_PANIC_ON").ok().as_deref() != Some(source.text()),
            "a panic was asked for"
        );
        if commands::is_command(source.text()) {
            if let Err(error) =
                self.begin_statement(source.span()).and_then(|()| commands::run(self, source))
            {
                self.report(error);
            }
            self.commit(source.span());
        } else {
            self.run_typed_statements(source);
        }
    }

    /// A panic is a bug in Lectern, but the states are persistent, so none can be half changed.
    fn guarded(&mut self, span: Span, work: impl FnOnce(&mut Session)) {
        self.watchdog.begin_statement();
        if panic::catch_unwind(AssertUnwindSafe(|| work(self))).is_err() {
            self.running.clear();
            self.progress.stopped_at.get_or_insert(self.progress.statements);
            self.report(
                Diagnostic::new(
                    "internal error: this is a bug in Lectern",
                    span,
                    "it happened while running this",
                )
                .note(LAST_PANIC.take())
                .help("your definitions are safe; please report the bug, with this input"),
            );
        }
        self.commit(span);
        self.watchdog.rest();
    }

    /// Counts a statement or a command, which is the unit that Ctrl-C takes back.
    fn begin_statement(&mut self, span: Span) -> Result<(), Diagnostic> {
        self.watchdog.begin_statement();
        self.progress.statements += 1;
        let is_due =
            self.progress.due_to_stop_at.is_some_and(|due| self.progress.statements >= due);
        if is_due { Err(Limit::Interrupted) } else { interrupt::check() }
            .map_err(|limit| limit.at(span))
    }
}

/// What the last panic said, for one that no session caught.
pub fn last_panic() -> String {
    LAST_PANIC.take()
}
