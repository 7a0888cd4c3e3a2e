//! What a session holds.

use std::rc::Rc;

use lectern_history::Timeline;
use lectern_kit::{Diagnostic, Limit, Name, Settings, Severity, Source, Span, interrupt};

use lectern_tools::{CheckedTheorem, Explanation, RuleLanguage};

use super::assemble::{InputSyntax, Vocabulary};
use super::files::Files;
use super::output::Output;
use super::ports::{Appearance, Event, FrontEnd, Journal};
use super::registry::{self, Registry};
use super::workspace::Workspace;
use super::workspaces::{ScriptLine, TimelineEntry, Workspaces};

pub struct Session {
    pub output: Output,
    pub files: Files,
    pub registry: Registry,
    pub timeline: Timeline<TimelineEntry>,
    pub settings: Settings,
    pub(super) journal: Box<dyn Journal>,
    pub(super) commands: Rc<dyn Commands>,
    /// The state as the input in hand has left it so far. It joins the timeline when that ends.
    pub(super) workspaces: Workspaces,
    pub(super) progress: Progress,
    pub(super) run: Run,
}

pub trait Commands: Vocabulary {
    /// Runs a source that starts with a colon.
    fn run(&self, session: &mut Session, source: &Source) -> Result<(), Diagnostic>;

    /// Help for a faulty line that may have been meant as a command.
    fn hint(&self, session: &Session, line: &str) -> Option<String>;

    /// Keeps something for `:export`, with what `:load` takes for its language.
    fn remember(&self, shown: Exportable, language: Name);
}

/// What `:export` would write.
pub enum Exportable {
    Figure(Explanation),
    /// The derivations of a file that has theorems too, which are left out.
    FigureBesideTheorems(Explanation),
    /// The theorems of a file that has no derivation, each with its language.
    Theorems(Vec<(CheckedTheorem, RuleLanguage)>),
}

/// The exit code.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Success = 0,
    Error = 1,
    BadUsage = 2,
}

/// How the session as a whole is going.
#[derive(Default)]
pub(super) struct Run {
    pub is_interactive: bool,
    pub status: Status,
    pub has_quit: bool,
    pub inputs_read: usize,
    /// While replaying: figures are worked out again too, for `:export`.
    pub is_redrawing: bool,
    /// The unit tests that wait for the end of the file or pipe, with their languages.
    pub waiting_tests: Vec<(Name, Span)>,
    /// What an unclosed bracket swallowed while tests were waiting.
    pub skipped: Option<Span>,
}

/// How the submission in hand is going.
#[derive(Default)]
pub(super) struct Progress {
    pub statements: u64,
    pub had_effect: bool,
    pub stopped_at: Option<u64>,
    pub stopped_in: Option<Span>,
    /// When replaying, the statement that was interrupted the first time.
    pub due_to_stop_at: Option<u64>,
    /// That statement is not even to be parsed, which may be what ended a browser's worker.
    pub stops_short: bool,
    /// A statement ran while a test before it waited.
    pub tests_waited: bool,
    /// When replaying a submission in which none did.
    pub runs_tests_at_once: bool,
    /// A digest of the statements' results.
    pub results: u32,
    /// What `:save` would write for the statements since the last entry of the timeline.
    pub script: Vec<ScriptLine>,
}

impl Session {
    pub fn new(front_end: FrontEnd, appearance: Appearance, commands: Rc<dyn Commands>) -> Session {
        let registry = Registry::default();
        let first = registry.get(registry::DEFAULT).expect("the default language is built in");
        let workspaces = Workspaces::new(first.clone());
        Session {
            output: Output::new(front_end.screen, appearance),
            files: Files::new(front_end.files),
            registry,
            timeline: Timeline::new(TimelineEntry::start(workspaces.clone())),
            settings: Settings::default(),
            journal: front_end.journal,
            commands,
            workspaces,
            progress: Progress::default(),
            run: Run { is_interactive: front_end.is_interactive, ..Run::default() },
        }
    }

    pub fn workspaces(&self) -> &Workspaces {
        &self.workspaces
    }

    pub fn workspace(&self) -> &Workspace {
        self.workspaces.current()
    }

    /// A language as the session has it now, or else as it starts.
    pub fn language_named(&self, name: &str) -> Option<&Workspace> {
        let is_named = |workspace: &&Workspace| workspace.prompt_name().eq_ignore_ascii_case(name);
        self.workspaces.all().iter().rfind(is_named).or_else(|| self.registry.get(name))
    }

    /// What `:load` takes, besides paths.
    pub fn language_names(&self) -> Vec<String> {
        let loaded = self.workspaces.all().iter().map(|workspace| workspace.prompt_name());
        let mut names: Vec<_> = registry::names().map(str::to_owned).collect();
        for name in loaded {
            if !names.iter().any(|known| known == name) {
                names.push(name.to_owned());
            }
        }
        names
    }

    pub fn input_syntax(&self) -> InputSyntax {
        InputSyntax { workspace: self.workspace().clone(), commands: self.commands.clone() }
    }

    pub fn report(&mut self, error: Diagnostic) {
        if error.severity == Severity::Interrupted {
            self.progress.stopped_at.get_or_insert(self.progress.statements);
            self.progress.stopped_in.get_or_insert(error.span());
        }
        if error.severity != Severity::Warning
            && !self.run.is_interactive
            && !self.output.is_closed()
        {
            self.run.status = self.run.status.max(Status::Error);
        }
        self.output.show(Event::Error(&error));
    }

    /// Reports a fault in the command line.
    pub fn refuse(&mut self, error: Diagnostic) {
        self.output.show(Event::Error(&error));
        self.run.status = Status::BadUsage;
    }

    /// Makes the exit code say that something failed, for a failure that is no diagnostic.
    pub fn fail(&mut self) {
        self.run.status = self.run.status.max(Status::Error);
    }

    pub fn quit(&mut self, status: Status) {
        (self.run.has_quit, self.run.status) = (true, self.run.status.max(status));
    }

    pub fn status(&self) -> Status {
        self.run.status
    }

    /// Whether the rest of the submission in hand is to be left undone.
    pub fn is_halted(&self) -> bool {
        self.progress.stopped_at.is_some() || self.run.has_quit
    }

    pub fn has_ended(&self) -> bool {
        self.run.has_quit || self.run.status == Status::BadUsage || self.output.is_closed()
    }

    pub fn is_interactive(&self) -> bool {
        self.run.is_interactive
    }

    pub fn is_replaying(&self) -> bool {
        self.files.is_replaying
    }

    pub fn is_redrawing(&self) -> bool {
        self.run.is_redrawing
    }

    /// Marks the submission in hand as one that `--resume` must replay.
    pub fn note_effect(&mut self) {
        self.progress.had_effect = true;
    }

    pub(super) fn end_statement(&mut self) {
        self.output.show(Event::Done);
        let Progress { statements, due_to_stop_at, stops_short, .. } = self.progress;
        if stops_short && due_to_stop_at == Some(statements + 1) {
            self.progress.stopped_at.get_or_insert(statements + 1);
        }
    }

    /// Counts a statement or a command, which is the unit that Ctrl-C takes back.
    pub(super) fn begin_statement(&mut self, span: Span) -> Result<(), Diagnostic> {
        self.output.show(Event::Working);
        self.progress.statements += 1;
        let is_due =
            self.progress.due_to_stop_at.is_some_and(|due| self.progress.statements >= due);
        if is_due { Err(Limit::Interrupted) } else { interrupt::check() }
            .map_err(|limit| limit.at(span))
    }
}
