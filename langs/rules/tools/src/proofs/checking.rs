//! Checks the derivations of a `.proof` file, and gives each as an [`Exercise`] with its marks.
//!
//! A tree is judged in `trees.rs`, and a run of small steps in `runs.rs`.

use lectern_engine::Engine;
use lectern_kit::{Diagnostic, Limit, Settings, Severity, Source, interrupt};
use lectern_syntax::written::Prompt;

use super::checker::{ProofChecker, WorkBudget};
use super::exercise::{Exercise, LineMark, MarkedLine, ProofClaim, ProofVerdict};
use super::outline::{WrittenDerivation, derivations};
use super::reading::ProofReader;
use crate::derivation::Derivation;
use crate::language::RuleLanguage;

impl RuleLanguage {
    /// Checks each derivation of a file. A fault in the file is a mark, and not an error.
    pub fn check_proofs(
        &self,
        source: &Source,
        settings: Settings,
    ) -> Result<Vec<Exercise>, Limit> {
        let engine = Engine::new(&self.semantics, settings);
        let new_prompt = || Prompt::new(self.definition(), self.initial.components());
        let mut exercises = Vec::new();
        for derivation in &derivations(source, &new_prompt(), &self.definition().grammar) {
            let mut prompt = new_prompt();
            let mut reader = ProofReader::new(&engine, &mut prompt, &self.initial);
            let declarations = reader.read_declarations(derivation);
            let (exercise, _) =
                check_derivation(reader, declarations, derivation, WorkBudget::PerLine)?;
            exercises.push(exercise);
        }
        Ok(exercises)
    }
}

/// Checks one derivation, and hands back the reader, which then has an unknown for each `?` of the
/// derivation.
///
/// The reader must have read the derivation's `for all`, `assume` and `where` lines. `declarations`
/// is the result of that. If it is an error, the derivation is unreadable.
pub(super) fn check_derivation<'a, 'd>(
    reader: ProofReader<'a, 'd>,
    declarations: Result<(), Diagnostic>,
    derivation: &'a WrittenDerivation,
    budget: WorkBudget,
) -> Result<(Exercise, ProofReader<'a, 'd>), Limit> {
    let exercise = |lines, root| Exercise {
        name: derivation.name.clone(),
        lines,
        is_run: derivation.step_relation.is_some(),
        abbreviations: derivation.abbreviations.clone(),
        root,
    };
    let lines = match declarations.as_ref().and(derivation.lines.as_ref()) {
        Ok(lines) => lines,
        Err(error) => {
            interrupt::check()?;
            return Ok((exercise(Derivation::of_root(unreadable_line(error)), None), reader));
        }
    };
    let mut checker = ProofChecker::new(reader, lines, budget);
    let root = match derivation.step_relation {
        Some(relation) => checker.check_run(relation)?,
        None => checker.check_tree()?,
    };
    // A derivation is right only if the kernel, the trusted checker of inferences, has proved its
    // root. Any other derivation must have some line that says why not.
    if !matches!(root, Some(ProofClaim::Proved(_))) && !checker.has_findings() {
        checker.leave_undecided(0, "the kernel could not put its steps together");
    }
    let lines = checker.take_marked_lines();
    interrupt::check()?;
    Ok((exercise(lines, root), checker.reader))
}

/// A line that stands for a whole derivation which cannot be read.
fn unreadable_line(error: &Diagnostic) -> MarkedLine {
    let mark = LineMark {
        verdict: ProofVerdict::Unreadable,
        at: error.span(),
        error: error.clone().severity(Severity::Error),
    };
    MarkedLine {
        text: error.span(),
        rule: None,
        citation: None,
        is_condition: false,
        mark: Some(mark),
        is_right: false,
        is_undecided: false,
        stated: None,
    }
}
