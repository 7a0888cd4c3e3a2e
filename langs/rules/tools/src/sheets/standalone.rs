//! Checks a `.proof` file by itself, as `lectern hw.proof` does. There is no *sheet* (a teacher's
//! file of exercises) to say what was asked, so the file's own questions are taken on trust.
//!
//! Headings divide the file into *sections*. Each of these things in a section gets a grade:
//!
//! | In the section | Its grade |
//! |---|---|
//! | A derivation | Whether it follows the rules, whatever judgment it proves |
//! | A theorem | Whether its proof is right. It may cite the theorems above it |
//! | A `find` or `refute` question | Whether the *witness* below it is right |
//! | A `program` or `rules` question | Unfinished, since the answer is another file |
//!
//! `find` asks for terms that meet some conditions, and `refute` for a counterexample to a theorem.
//! The witness is the student's answer: lines such as `t = TERM`, or the word `none`.

use lectern_kit::{Diagnostic, Limit, Settings};

use super::grade::{Grade, passed_over_note};
use super::sheet::Task;
use crate::induction::{CheckedTheorem, Situation};
use crate::language::RuleLanguage;
use crate::proofs::outline::{Block, BlockKind, SectionContents, TheoremKind, WrittenTheorem};
use crate::proofs::{Exercise, ProofFile, ProofVerdict};

#[derive(Default)]
pub struct CheckedFile {
    /// The name and the grade of each answer, in order.
    pub grades: Vec<(String, Grade)>,
    /// Those answers that are derivations, to be drawn.
    pub derivations: Vec<Exercise>,
    /// Those answers that are proofs of theorems, each with its language.
    pub theorems: Vec<(CheckedTheorem, RuleLanguage)>,
    /// Remarks on text that is no part of any answer, and on characters that were corrected.
    pub notes: Vec<String>,
}

struct CheckedTheorems {
    by_section: Vec<Vec<CheckedTheorem>>,
    /// What is known and what is to be shown at the cursor, if the cursor is in a proof.
    situation: Option<Situation>,
}

impl ProofFile {
    /// Grades every answer in the file. A fault in the file is part of a grade, and not an error.
    pub fn check(&self, settings: Settings) -> Result<CheckedFile, Limit> {
        let all_contents = self.all_contents()?;
        let mut checked = CheckedFile::default();
        let theorems = self.check_theorems(&all_contents, None)?.by_section;
        for ((section, contents), theorems) in self.sections.iter().zip(&all_contents).zip(theorems)
        {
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
            for theorem in theorems {
                checked.grades.push((theorem.name.clone(), Grade::of_theorem(&theorem)));
                checked.theorems.push((theorem, section.language.clone()));
            }
        }
        let passed_over: Vec<_> =
            all_contents.into_iter().flat_map(|contents| contents.passed_over).collect();
        let typography_note = self.note();
        checked.notes.extend(passed_over_note(&passed_over));
        checked.notes.extend(typography_note);
        Ok(checked)
    }

    /// What is known and what is to be shown after the line of a proof that has this offset in
    /// [`ProofFile::source`].
    pub fn situation_at(&self, offset: usize) -> Result<Option<Situation>, Limit> {
        Ok(self.check_theorems(&self.all_contents()?, Some(offset))?.situation)
    }

    /// Checks the theorems of every section. `cursor` is an offset in the file.
    fn check_theorems(
        &self,
        all_contents: &[SectionContents],
        cursor: Option<usize>,
    ) -> Result<CheckedTheorems, Limit> {
        // A theorem with no proof is not graded if it may be there only for a question to name.
        let may_name_theorems =
            |block: &Block| matches!(block.kind, BlockKind::Refute | BlockKind::Rules);
        let names_theorems = all_contents.iter().flat_map(|it| &it.blocks).any(may_name_theorems);
        let is_only_stated = |it: &WrittenTheorem| {
            names_theorems && it.kind == TheoremKind::Theorem && it.has_no_proof()
        };
        let mut checked = vec![Vec::new(); all_contents.len()];
        let mut situation = None;
        // All the sections in one language share a prover, which remembers their theorems, so that
        // a later proof can cite an earlier theorem. `pending` has the indices of sections.
        let mut pending: Vec<_> =
            (0..all_contents.len()).filter(|it| !all_contents[*it].theorems.is_empty()).collect();
        while let Some(first) = pending.first() {
            let language = &self.sections[*first].language;
            let in_language: Vec<_>;
            (in_language, pending) =
                pending.iter().partition(|it| self.sections[**it].language.is_same_as(language));
            language.with_prover(|prover| {
                // Only the situation is wanted, so faulty lines get no search for a counterexample.
                if cursor.is_some() {
                    prover.lines_to_test = 0;
                }
                for section in in_language {
                    for theorem in
                        all_contents[section].theorems.iter().filter(|it| !is_only_stated(it))
                    {
                        prover.cursor = cursor.filter(|it| theorem.covers(*it));
                        checked[section].push(prover.check(theorem)?);
                    }
                }
                situation = prover.situation.take().or(situation.take());
                Ok::<_, Limit>(())
            })?;
        }
        Ok(CheckedTheorems { by_section: checked, situation })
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
