//! `.proof` files, and the derivation that is being built.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Name, Role, Source, Span, Text, count};
use lectern_tools::{Draft, Exercise, LanguageLine, ProofVerdict, RuleLanguage, language_line};

use super::registry;
use super::run::digest;
use super::state::Session;
use super::workspaces::SavedAs;

/// Of one derivation.
pub const MOST_FAULTS_TOLD: usize = 10;

impl Session {
    /// The language that a file names, with what `:load` takes for it. The session does not enter
    /// it. `None` if that has errors, which have been reported.
    pub fn language_of_proofs(&mut self, source: &Source) -> Option<(RuleLanguage, Name)> {
        let workspace = match language_line(source) {
            None => Ok(self.workspace()),
            Some(LanguageLine { name, is_path: false, span }) => {
                self.language_named(&name).ok_or_else(|| registry::unknown(&name, span))
            }
            Some(LanguageLine { name, span, .. }) => {
                let file = self.files.read_beside(source, &name, span);
                let file = file.map_err(|error| self.report(error)).ok()?;
                return Some((self.rules_in(&file)?, Name::new(&file.absolute.to_string_lossy())));
            }
        };
        let language = workspace.map(|workspace| (workspace.rules().clone(), workspace.id()));
        language.map_err(|error| self.report(error)).ok()
    }

    pub(super) fn check_proofs(&mut self, source: &Source) -> Result<(), Diagnostic> {
        let Some((language, id)) = self.language_of_proofs(source).filter(|_| !self.is_replaying())
        else {
            return Ok(());
        };
        let exercises = language
            .check_proofs(source, self.settings)
            .map_err(|limit| limit.at(source.span().after()))?;
        if exercises.is_empty() {
            return Err(Diagnostic::new(
                "this file has no derivation",
                source.span().after(),
                "expected `JUDGMENT   by RULE`",
            ));
        }
        for exercise in &exercises {
            self.tell_faults(exercise);
        }
        let exercises: Rc<[Exercise]> = exercises.into();
        let marked = language.explain_marks(exercises.clone());
        self.output.picture(&marked, source.span())?;
        // The verdicts come last, so that they stay on the screen.
        self.output.lines(exercises.iter().map(|exercise| {
            let role =
                if exercise.verdict() == ProofVerdict::Right { Role::Plain } else { Role::Failure };
            Text::plain(format!("{}: ", exercise.name)).and(role, exercise.summary())
        }));
        self.commands.clone().remember(marked, id);
        Ok(())
    }

    /// The same as [`Session::language_of_proofs`], but it says nothing and is no part of any input.
    #[cfg(feature = "browser")]
    pub fn quiet_language_of_proofs(&mut self, source: &Source) -> Option<RuleLanguage> {
        let was_muted = std::mem::replace(&mut self.output.is_muted, true);
        let language = self.language_of_proofs(source);
        self.output.is_muted = was_muted;
        self.files.copies.clear();
        language.map(|(language, _)| language)
    }

    fn tell_faults(&mut self, exercise: &Exercise) {
        let untold = exercise.marks().count().saturating_sub(MOST_FAULTS_TOLD);
        exercise.worst_marks(MOST_FAULTS_TOLD).for_each(|mark| self.report(mark.error.clone()));
        if untold > 0 {
            self.output.warn(format!(
                "{} has {}, not shown",
                exercise.name,
                count(untold, "more fault")
            ));
        }
    }

    /// If it is of the present language.
    pub fn draft(&self) -> Option<&Rc<Draft>> {
        self.workspaces.draft.as_ref().filter(|draft| draft.belongs_to(self.workspace().rules()))
    }

    /// `command` is what led to it.
    pub fn keep_draft(&mut self, draft: Rc<Draft>, command: Span) {
        let result = Text::plain(count(draft.open_goal_count(), "goal"));
        self.progress.results = digest(self.progress.results, Some(&result));
        self.workspaces.draft = Some(draft);
        self.add_to_script(self.workspace().id(), SavedAs::Command(command.whole()));
    }
}
