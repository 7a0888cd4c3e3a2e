//! Checks a derivation that a student has written in a `.proof` file. It becomes an
//! [`Exercise`]: its lines, with *marks* that say what is amiss, as a teacher's marks would.
//!
//! A derivation's declarations are read first, and then its lines are judged. The lines are either
//! a tree of inferences (see `trees.rs`), or a *run* of small steps `t1 → t2 → t3` (see `runs.rs`).

use lectern_engine::Engine;
use lectern_kit::{Diagnostic, Limit, Settings, Severity, interrupt};
use lectern_syntax::written::Abbreviation;

use super::checker::ProofChecker;
use super::exercise::{Exercise, LineMark, MarkedLine, ProofClaim, ProofVerdict};
use super::outline::{DefineLine, RunPolicy, WrittenDerivation};
use super::reading::ProofReader;
use super::runs::RunDemands;
use crate::derivation::Derivation;
use crate::language::RuleLanguage;

impl RuleLanguage {
    /// Calls `work` with a new `ProofReader`, which parses the lines of one derivation and holds
    /// its names and assumptions. So none of those leak into the next derivation.
    pub(crate) fn with_proof_reader<T>(
        &self,
        settings: Settings,
        work: impl FnOnce(&mut ProofReader) -> T,
    ) -> T {
        let engine = Engine::new(&self.semantics, settings);
        let mut prompt = self.initial_prompt();
        work(&mut ProofReader::new(&engine, &mut prompt, &self.initial))
    }

    /// Parses some `define` lines, and returns their abbreviations for a theorem to use.
    pub(crate) fn defined_names(
        &self,
        lines: &[DefineLine],
    ) -> Result<Vec<Abbreviation>, Diagnostic> {
        self.with_proof_reader(Settings::default(), |reader| {
            reader.read_definitions(lines)?;
            Ok(reader.prompt.abbreviations().to_vec())
        })
    }
}

impl WrittenDerivation {
    /// Checks the derivation under its own declarations. A fault is a mark, and not an error.
    pub(crate) fn check(&self, reader: &mut ProofReader) -> Result<Exercise, Limit> {
        let declarations = reader.read_declarations(self);
        // A line of a run may take many steps, with `→*`. Only a teacher's exercise sheet can
        // forbid that, and answers to a sheet are not checked here.
        let policy = RunPolicy { may_skip_steps: true, ..self.preamble.run_policy };
        check_derivation(reader, declarations, self, RunDemands { policy, is_one_step: false })
    }
}

/// Checks one derivation. The reader then has an unknown (a logic variable) for each `?` that the
/// derivation writes in place of a term.
///
/// The reader must have read the derivation's `for all`, `assume` and `where` lines. `declarations`
/// is the result of that. If it is an error, the derivation is unreadable.
pub(crate) fn check_derivation(
    reader: &mut ProofReader,
    declarations: Result<(), Diagnostic>,
    derivation: &WrittenDerivation,
    demands: RunDemands,
) -> Result<Exercise, Limit> {
    let exercise = |lines, root_claim| Exercise {
        name: derivation.name.clone(),
        lines,
        is_run: derivation.step_relation.is_some(),
        abbreviations: derivation.abbreviations.clone(),
        root: root_claim,
    };
    let lines = match declarations.as_ref().and(derivation.lines.as_ref()) {
        Ok(lines) => lines,
        Err(error) => {
            // Reading may have failed only because of Ctrl-C, which is no fault of the file.
            interrupt::check()?;
            let only_line = Derivation::of_root(unreadable_line(error));
            let root_claim = None;
            return Ok(exercise(only_line, root_claim));
        }
    };
    let mut checker = ProofChecker::new(reader, lines);
    let root_claim = match derivation.step_relation {
        Some(relation) => checker.check_run(relation, demands)?,
        None => checker.check_tree()?,
    };
    // A derivation is right only if the kernel, the trusted checker of inferences, has proved its
    // root. Any other derivation must have some line that says why not.
    let is_proved = matches!(root_claim, Some(ProofClaim::Proved(_)));
    if !is_proved && !checker.has_findings() {
        let first_line = 0;
        checker.leave_undecided(first_line, "the kernel could not put its steps together");
    }
    let lines = checker.take_marked_lines();
    interrupt::check()?;
    Ok(exercise(lines, root_claim))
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
