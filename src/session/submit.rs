//! The one way in: the prompt, a pipe, files and `-e` all go through [`Session::submit`].

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};

use lectern_history::journal::{Footprint, Outcome, Submission};
use lectern_kit::{Diagnostic, Settings, Source, Span, interrupt};

use super::assemble::Remaining;
use super::ports::Event;
use super::state::{Progress, Session};

impl Session {
    pub fn submit(&mut self, submission: Submission) {
        self.submit_from(Progress::default(), &submission);
    }

    pub(super) fn submit_from(&mut self, start: Progress, submission: &Submission) {
        self.journal.entered(submission);
        self.progress = start;
        self.perform(submission);
        let outcome = self.take_outcome();
        self.journal.finished(submission, &outcome);
    }

    /// Runs text that may hold several statements and commands, in turn.
    pub fn submit_paste(&mut self, text: &str) {
        let mut remaining = Remaining::of(text);
        while let Some(input) = remaining.next_pasted(&self.input_syntax()) {
            self.submit(Submission::Typed(input));
            if self.is_halted() {
                break;
            }
        }
    }

    /// Runs the tests that have waited for the end of the input.
    pub fn finish(&mut self) {
        self.progress = Progress::default();
        self.run.has_quit = false;
        self.guarded(Span::default(), Session::run_tests);
        self.tell_of_skipped();
    }

    pub(super) fn perform(&mut self, submission: &Submission) {
        if !self.output.is_closed() {
            interrupt::clear();
        }
        match submission {
            Submission::Typed(text) => {
                self.run.inputs_read += 1;
                let source = Source::new(format!("input {}", self.run.inputs_read), text);
                self.guarded(source.span(), |session| session.run_typed(&source));
            }
            Submission::File { path, pinned } => {
                let span = Source::new("command line", path.to_string_lossy()).span();
                self.guarded(span, |session| session.run_argument(path, *pinned, span));
            }
            Submission::Start { language, fuel, precision } => {
                self.settings = Settings { fuel: *fuel, precision: *precision };
                let span = Source::new("--lang", language).span();
                self.guarded(span, |session| session.start_in(language, span));
            }
        }
    }

    pub(super) fn take_outcome(&mut self) -> Outcome {
        let Progress { had_effect, stopped_at, results, tests_waited, .. } = self.progress;
        let ended = had_effect.then(|| Footprint { position: self.timeline.position(), results });
        Outcome {
            had_effect,
            stopped_at,
            files: std::mem::take(&mut self.files.copies),
            ended,
            tests_waited,
        }
    }

    /// A panic is a bug in Lectern, but the states are persistent, so none can be half changed.
    fn guarded(&mut self, span: Span, work: impl FnOnce(&mut Session)) {
        self.output.show(Event::Working);
        if let Err(panic) = panic::catch_unwind(AssertUnwindSafe(|| work(self))) {
            self.files.running.clear();
            self.progress.stopped_at.get_or_insert(self.progress.statements);
            self.report(internal_error(panic_message(&*panic), span));
        }
        self.commit(span);
        self.output.show(Event::Idle);
    }
}

pub fn internal_error(panic: &str, span: Span) -> Diagnostic {
    Diagnostic::new(
        "internal error: this is a bug in Lectern",
        span,
        "it happened while running this",
    )
    .note(panic)
    .help("your definitions are safe; please report the bug, with this input")
}

pub fn panic_message(panic: &dyn Any) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or_else(|| panic.downcast_ref().copied()).unwrap_or("a panic")
}
