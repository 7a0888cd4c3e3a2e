//! `--resume`: plays the last journal again, in silence.

use lectern_history::journal::{Input, Outcome, Recorded};
use lectern_kit::{count, interrupt};

use super::{Progress, Session, Status};

impl Session {
    /// Says whether there was a session to resume.
    pub fn resume(&mut self) -> bool {
        let recorded = match self.storage.last_session() {
            Ok(Some(recorded)) => recorded,
            Ok(None) => return self.decline("there is no session to resume"),
            Err(error) => {
                return self.decline(&format!("the last session cannot be resumed: {error}"));
            }
        };
        if !self.replay(&recorded) {
            self.has_quit = true;
            self.status = Status::Error;
            return self.decline("resuming was interrupted; the session is still there to resume");
        }
        // The copy makes the new journal whole in itself, and leaves the old one as it was.
        for (input, outcome) in &recorded.entries {
            self.storage.write_journal(&self.console, |journal| {
                journal.entered(input).and_then(|()| journal.finished(input, outcome))
            });
        }
        self.console.notice(format!(
            "Resumed the last session; `:history` shows its {}.",
            count(self.timeline.last_position(), "change")
        ));
        if recorded.is_damaged {
            self.console.warn("the journal is damaged; the session is restored up to that point");
        } else if let Some(Input::Typed(_)) = recorded.unfinished {
            self.console
                .notice("Its last input had not finished, and was not run again. Up recalls it.");
        }
        true
    }

    /// Says whether it got to the end.
    fn replay(&mut self, recorded: &Recorded) -> bool {
        let (was_interactive, look) =
            (self.is_interactive, (self.console.color, self.console.ascii));
        (self.is_interactive, self.console.is_muted, self.files.is_replaying) = (true, true, true);
        let is_whole =
            recorded.entries.iter().all(|(input, outcome)| self.replay_input(input, outcome));
        (self.is_interactive, self.console.is_muted, self.files.is_replaying) =
            (was_interactive, false, false);
        (self.console.color, self.console.ascii) = look;
        (self.progress, self.status) = (Progress::default(), Status::Success);
        is_whole
    }

    fn replay_input(&mut self, input: &Input, outcome: &Outcome) -> bool {
        if !outcome.had_effect {
            self.inputs_read += usize::from(matches!(input, Input::Typed(_)));
            return true;
        }
        self.progress = Progress { due_to_stop_at: outcome.stopped_at, ..Progress::default() };
        self.files.copies = outcome.files.clone();
        self.perform(input);
        self.files.copies.clear();
        !interrupt::is_ctrl_c()
    }

    fn decline(&self, reason: &str) -> bool {
        self.console.warn(reason);
        false
    }
}
