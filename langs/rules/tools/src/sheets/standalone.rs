//! Checks a `.proof` file by itself, as `lectern hw.proof` does. There is no *sheet* (a teacher's
//! file of exercises) to say what was asked, so the file's own questions are taken on trust.
//!
//! Headings divide the file into *sections*. Each of these things in a section gets a grade:
//!
//! | In the section | Its grade |
//! |---|---|
//! | A derivation | Whether it follows the rules, whatever judgment it proves |
//! | A `find` or `refute` question | Whether the *witness* below it is right |
//! | A `program` or `rules` question | Unfinished, since the answer is another file |
//!
//! `find` asks for terms that meet some conditions, and `refute` for a counterexample to a theorem.
//! The witness is the student's answer: lines such as `t = TERM`, or the word `none`.

use lectern_kit::{Diagnostic, Limit, Settings};

use super::grade::{Grade, passed_over_note};
use super::sheet::Task;
use crate::language::RuleLanguage;
use crate::proofs::outline::{Block, SectionContents};
use crate::proofs::{Exercise, ProofFile, ProofVerdict};

#[derive(Default)]
pub struct CheckedFile {
    /// The name and the grade of each answer, in order.
    pub grades: Vec<(String, Grade)>,
    /// Those answers that are derivations, to be drawn.
    pub derivations: Vec<Exercise>,
    /// Remarks on text that is no part of any answer, and on characters that were corrected.
    pub notes: Vec<String>,
}

impl ProofFile {
    /// Grades every answer in the file. A fault in the file is part of a grade, and not an error.
    pub fn check(&self, settings: Settings) -> Result<CheckedFile, Limit> {
        let all_contents = self.all_contents()?;
        let mut checked = CheckedFile::default();
        for (section, contents) in self.sections.iter().zip(&all_contents) {
            if let Some(block) = contents.question() {
                let top = &all_contents[0];
                let grade = mark_question(block, &section.language, contents, top)?;
                // Only the first section has no heading to name it.
                let name = section.name().unwrap_or("1");
                checked.grades.push((name.into(), grade));
            }
            for derivation in &contents.derivations {
                let exercise = section
                    .language
                    .with_proof_reader(settings, |reader| derivation.check(reader))?;
                checked.grades.push((exercise.name.clone(), Grade::of_derivation(&exercise)));
                checked.derivations.push(exercise);
            }
        }
        let passed_over: Vec<_> =
            all_contents.into_iter().flat_map(|contents| contents.passed_over).collect();
        let typography_note = self.note();
        checked.notes.extend(passed_over_note(&passed_over));
        checked.notes.extend(typography_note);
        Ok(checked)
    }

    /// A note that the file's typography was corrected, or `None` if it needed no correction.
    pub(super) fn note(&self) -> Option<String> {
        let line = self.first_corrected_line()?;
        Some(format!("read unusual characters as the usual ones, first on line {line}"))
    }
}

#[cfg(test)]
impl RuleLanguage {
    /// Checks each derivation of a file in this language, whatever language the file names.
    pub fn check_proofs(
        &self,
        source: &lectern_kit::Source,
        settings: Settings,
    ) -> Result<Vec<Exercise>, Limit> {
        Ok(ProofFile::in_language(source, self).check(settings)?.derivations)
    }
}

/// Marks the answer in a section's `contents` against the question that `block` asks in that same
/// section. `top` is the text above the first heading, whose theorems any question may name.
fn mark_question(
    block: &Block,
    language: &RuleLanguage,
    contents: &SectionContents,
    top: &SectionContents,
) -> Result<Grade, Limit> {
    let unfinished = |message, label: &str| {
        Grade::with_error(ProofVerdict::Unfinished, Diagnostic::new(message, block.line, label))
    };
    Ok(match Task::of_block(block, language, contents, top) {
        Err(error) => Grade::with_error(ProofVerdict::Unreadable, error),
        Ok(Task::Witness(task)) if contents.witness.is_some() => task.mark(contents)?,
        Ok(Task::Witness(task)) => unfinished("this is still open", &task.expected_answer()),
        // The question is `program` or `rules`.
        Ok(_) => unfinished(
            "the answer to this is another file",
            "`lectern --grade SHEET FOLDER` marks it",
        ),
    })
}
