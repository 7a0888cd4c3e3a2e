//! Checks a `.proof` file that comes with no sheet, as `lectern hw.proof` does. Each derivation is
//! checked as it stands, and a witness against the `find` or `refute` above it.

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
    /// What was passed over or corrected.
    pub notes: Vec<String>,
}

impl ProofFile {
    /// A fault in the file is part of a grade, and not an error.
    pub fn check(&self, settings: Settings) -> Result<CheckedFile, Limit> {
        let all_contents = self.all_contents()?;
        let mut checked = CheckedFile::default();
        for (section, contents) in self.sections.iter().zip(&all_contents) {
            if let Some(block) = contents.question() {
                let grade =
                    mark_own_question(block, &section.language, contents, &all_contents[0])?;
                checked.grades.push((section.name().unwrap_or("1").into(), grade));
            }
            for derivation in &contents.derivations {
                let exercise = section
                    .language
                    .with_proof_reader(settings, |reader| derivation.check(reader))?;
                checked.grades.push((exercise.name.clone(), Grade::of_derivation(&exercise)));
                checked.derivations.push(exercise);
            }
        }
        let passed_over: Vec<_> = all_contents.into_iter().flat_map(|it| it.passed_over).collect();
        checked.notes.extend(passed_over_note(&passed_over).into_iter().chain(self.note()));
        Ok(checked)
    }

    /// Says so if the file's typography was corrected.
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

fn mark_own_question(
    block: &Block,
    language: &RuleLanguage,
    contents: &SectionContents,
    top: &SectionContents,
) -> Result<Grade, Limit> {
    let open = |message, label: &str| {
        Grade::with_error(ProofVerdict::Unfinished, Diagnostic::new(message, block.line, label))
    };
    Ok(match Task::of_block(block, language, contents, top) {
        Err(error) => Grade::with_error(ProofVerdict::Unreadable, error),
        Ok(Task::Witness(task)) if contents.witness.is_some() => task.mark(contents)?,
        Ok(Task::Witness(task)) => open("this is still open", &task.expected_answer()),
        Ok(_) => {
            open("the answer to this is another file", "`lectern --grade SHEET FOLDER` marks it")
        }
    })
}
