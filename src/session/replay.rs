//! `--resume`: plays a journal again, in silence, and says where that went otherwise.

use lectern_history::journal::{Outcome, Recorded, Submission};
use lectern_kit::{Source, Span, count, interrupt};

use super::state::{Progress, Session, Status};

impl Session {
    /// Says whether it got to the end.
    pub fn resume(&mut self, recorded: &Recorded) -> bool {
        const MOST_NAMED: usize = 3;
        let Some(diverged) = self.replay(recorded) else {
            self.output.warn("resuming was interrupted; the session is still there to resume");
            self.quit(Status::Error);
            return false;
        };
        // The copy makes the new journal whole in itself, and leaves the old one as it was.
        for (submission, outcome) in &recorded.entries {
            self.journal.entered(submission);
            self.journal.finished(submission, outcome);
        }
        let changes = count(self.timeline.last_position(), "change");
        self.output.notice(format!("Resumed the session; `:history` shows its {changes}."));
        for input in diverged.iter().take(MOST_NAMED) {
            self.output.warn(format!(
                "`{}` ended differently than it first did, so the resumed session diverges from the recorded one; `:env` shows what is bound now",
                input.quote()
            ));
        }
        if diverged.len() > MOST_NAMED {
            self.output
                .warn(format!("so did {}", count(diverged.len() - MOST_NAMED, "more input")));
        }
        if recorded.is_damaged {
            self.output.warn("the journal is damaged; the session is restored up to that point");
        } else if let Some(Submission::Typed(_)) = recorded.unfinished {
            self.output
                .notice("Its last input had not finished, and was not run again. Up recalls it.");
        }
        true
    }

    /// For a front end that still shows the figures of these inputs, which `:export` must then know.
    #[cfg(feature = "browser")]
    pub fn resume_with_figures(&mut self, recorded: &Recorded) {
        self.run.is_redrawing = true;
        self.resume(recorded);
        self.run.is_redrawing = false;
    }

    /// For a front end that can stop a statement only by losing the session: once that is resumed,
    /// this runs in silence what came before the statement, and gives where it is if it had begun.
    #[cfg(feature = "browser")]
    pub fn submit_up_to(
        &mut self,
        submission: &Submission,
        statement: u64,
        had_begun: bool,
    ) -> Option<Span> {
        let start = Progress {
            due_to_stop_at: Some(statement),
            stops_short: !had_begun,
            ..Progress::default()
        };
        self.output.is_muted = true;
        self.submit_from(start, submission);
        self.output.is_muted = false;
        self.progress.stopped_in
    }

    /// Gives the inputs that diverged, or `None` if it was interrupted.
    fn replay(&mut self, recorded: &Recorded) -> Option<Vec<Span>> {
        let was_interactive = self.run.is_interactive;
        let before = self.output.appearance;
        (self.run.is_interactive, self.output.is_muted, self.files.is_replaying) =
            (true, true, true);
        let mut diverged = Vec::new();
        let is_whole = recorded.entries.iter().all(|(submission, outcome)| {
            diverged.extend(self.replay_one(submission, outcome));
            !interrupt::is_ctrl_c()
        });
        (self.run.is_interactive, self.output.is_muted, self.files.is_replaying) =
            (was_interactive, false, false);
        // A session may be resumed in another terminal, whose own flags then decide these. The page
        // has no flags, and keeps what was set.
        if !self.output.draws_pictures() {
            self.output.appearance.color = before.color;
            self.output.appearance.ascii = before.ascii;
        }
        (self.progress, self.run.status) = (Progress::default(), Status::Success);
        is_whole.then_some(diverged)
    }

    /// Gives the input if it diverged.
    fn replay_one(&mut self, submission: &Submission, first: &Outcome) -> Option<Span> {
        if !first.had_effect && !self.run.is_redrawing {
            self.run.inputs_read += usize::from(matches!(submission, Submission::Typed(_)));
            return None;
        }
        let start = self.timeline.position();
        self.progress = Progress {
            due_to_stop_at: first.stopped_at,
            stops_short: true,
            runs_tests_at_once: !first.tests_waited,
            ..Progress::default()
        };
        self.files.copies = first.files.clone();
        self.perform(submission);
        // A script's `:quit` ends the script again, but not the resumed session.
        self.run.has_quit = false;
        let again = self.take_outcome();
        if again.had_effect == first.had_effect
            && first.ended.is_none_or(|ended| Some(ended) == again.ended)
        {
            return None;
        }
        let text = match submission {
            Submission::Typed(text) | Submission::Start { language: text, .. } => text.clone(),
            Submission::File { path, .. } => path.to_string_lossy().into(),
        };
        let input = Source::new("the journal", text).span();
        if let Some(ended) = first.ended {
            self.align_timeline(start, ended.position, input);
        }
        Some(input)
    }
}
