//! `.proof` files, and the derivation that is being built.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Name, Role, Source, Span, Text, count};
use lectern_tools::{CheckedFile, Draft, LanguageLine, ProofFile};

use super::registry;
use super::run::digest;
use super::state::{Exportable, Session};
use super::workspace::Workspace;
use super::workspaces::SavedAs;

impl Session {
    /// Divides a file into its exercises, each with its language. `None` if a language has errors,
    /// which have been reported.
    pub fn read_proofs(&mut self, source: &Source) -> Option<ProofFile> {
        self.read_proofs_with_id(source).map(|(file, _)| file)
    }

    /// The language that a line of the file `source` names, or with no line the present language. The
    /// session does not enter it. `None` if it has errors, which have been reported.
    pub fn language_at(
        &mut self,
        source: &Source,
        line: Option<&LanguageLine>,
    ) -> Option<Workspace> {
        let Some(LanguageLine { name, is_path, span }) = line else {
            return Some(self.workspace().clone());
        };
        if !is_path {
            let known = self.language_named(name).cloned();
            return known.ok_or_else(|| self.report(registry::unknown(name, *span))).ok();
        }
        let file = self.files.read_beside(source, name, *span);
        let file = file.map_err(|error| self.report(error)).ok()?;
        let id = Name::new(&file.absolute.to_string_lossy());
        Some(Workspace::of_rules(self.rules_in(&file)?, id, name.clone()))
    }

    /// Also returns what `:load` takes for the language of the file as a whole.
    fn read_proofs_with_id(&mut self, source: &Source) -> Option<(ProofFile, Name)> {
        // Many exercises may name one rule file, which is read only once.
        let mut loaded: Vec<(Option<String>, Workspace)> = Vec::new();
        let mut language_at = |line: Option<&LanguageLine>| {
            let name = line.map(|line| line.name.clone());
            if let Some((_, language)) = loaded.iter().find(|(known, _)| *known == name) {
                return Ok(language.rules().clone());
            }
            let language = self.language_at(source, line).ok_or(())?;
            Ok::<_, ()>(loaded.push_mut((name, language)).1.rules().clone())
        };
        let file = ProofFile::read(source, &mut language_at).ok()?;
        Some((file, loaded[0].1.id()))
    }

    pub(super) fn check_proofs(&mut self, source: &Source) -> Result<(), Diagnostic> {
        let Some((file, id)) = self.read_proofs_with_id(source).filter(|_| !self.is_replaying())
        else {
            return Ok(());
        };
        let CheckedFile { grades, derivations, theorems, notes } =
            file.check(self.settings).map_err(|limit| limit.at(source.span().after()))?;
        if grades.is_empty() {
            return Err(Diagnostic::new(
                "this file has no derivation",
                source.span().after(),
                "expected `JUDGMENT   by RULE`",
            ));
        }
        for (name, grade) in &grades {
            grade.errors().for_each(|error| self.report(error.clone()));
            if grade.untold_faults > 0 {
                let untold = count(grade.untold_faults, "more fault");
                self.output.warn(format!("{name} has {untold}, not shown"));
            }
        }
        let has_derivations = !derivations.is_empty();
        let marked = file.language().explain_marks(derivations.into());
        if has_derivations {
            self.output.picture(&marked, source.span())?;
        }
        notes.iter().for_each(|note| self.output.notice(format!("Lectern {note}.")));
        // The verdicts come last, so that they stay on the screen.
        self.output.lines(grades.iter().map(|(name, grade)| {
            let role = if grade.verdict.earns_full_points() { Role::Plain } else { Role::Failure };
            Text::plain(format!("{name}: ")).and(role, &grade.summary)
        }));
        let shown = match (has_derivations, theorems.is_empty()) {
            (_, true) => Exportable::Figure(marked),
            (true, false) => Exportable::FigureBesideTheorems(marked),
            (false, false) => Exportable::Theorems(theorems),
        };
        self.commands.clone().remember(shown, id);
        Ok(())
    }

    /// Does `work` so that it says nothing, and is no part of any input.
    #[cfg(feature = "browser")]
    pub fn quietly<T>(&mut self, work: impl FnOnce(&mut Session) -> T) -> T {
        let was_muted = std::mem::replace(&mut self.output.is_muted, true);
        let result = work(self);
        self.output.is_muted = was_muted;
        self.files.copies.clear();
        result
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
