//! Finds the answer to each exercise of a teacher's *sheet* among a student's `.proof` files, and
//! marks (grades) the answer.
//!
//! Headings such as `exercise 2` divide a file into *sections*. Section 0 is the *top*, above the
//! first heading. An answer stands under a heading that names its exercise. Of several answers, the
//! last counts, but a copy of the sheet's own question counts only if there is nothing else. A
//! derivation with no heading answers the exercise that has its number.
//!
//! The files are not trusted. Their `language` lines, parameters, assumptions and questions are
//! ignored in favour of the sheet's.

use std::convert::Infallible;

use lectern_kit::{Diagnostic, Limit, Settings, Source, Span};

use super::derivations::{CheckedAnswer, check_answer};
use super::grade::{Grade, passed_over_note};
use super::sheet::{Sheet, SheetExercise, Task};
use super::theorems::{Attempt, CheckedProofs};
use super::witnesses::WitnessTask;
use crate::language::RuleLanguage;
use crate::proofs::outline::{
    Expected, Heading, SectionContents, SectionReader, WrittenDerivation,
};
use crate::proofs::{LanguageLine, ProofFile, ProofReader, ProofVerdict, Refiner};

/// So many headings that mean no exercise are reported, for one submission.
const MOST_WARNINGS: usize = 10;

/// One student's files.
pub struct StudentFiles<'s> {
    sheet: &'s Sheet,
    files: Vec<AnswerFile>,
    /// A warning for each heading that means no exercise of the sheet.
    pub warnings: Vec<String>,
    /// Notes on text outside any exercise that was *passed over* (ignored) or corrected.
    pub notes: Vec<String>,
}

struct AnswerFile {
    file: ProofFile,
    /// What stands above the first heading.
    top: SectionContents,
    /// For each section, the index of the exercise that its heading means.
    exercises: Vec<Option<usize>>,
}

/// Gives each section of a student's file the language of its exercise.
struct BySheet<'s> {
    sheet: &'s Sheet,
    names: Vec<&'s str>,
}

impl SectionReader for BySheet<'_> {
    type Error = Infallible;

    /// A line that only may be a heading, such as `1(a)`, is one if the sheet has that exercise.
    fn confirms(&self, heading: &Heading) -> bool {
        heading.stands_alone() || heading.find_among(&self.names).is_some()
    }

    fn language(
        &mut self,
        heading: Option<&Heading>,
        _: Option<&LanguageLine>,
    ) -> Result<RuleLanguage, Infallible> {
        let exercise = heading.and_then(|heading| heading.find_among(&self.names));
        Ok(exercise.map_or(&self.sheet.language, |it| &self.sheet.exercises[it].language).clone())
    }
}

impl<'s> StudentFiles<'s> {
    pub fn read(sheet: &'s Sheet, sources: &[Source]) -> Result<StudentFiles<'s>, Limit> {
        let mut answers =
            StudentFiles { sheet, files: Vec::new(), warnings: Vec::new(), notes: Vec::new() };
        let mut reader = BySheet { sheet, names: sheet.names() };
        for source in sources {
            let Ok(file) = ProofFile::read(source, &mut reader);
            let top = file.contents(0, None, Expected::Anything)?;
            let mut exercises = Vec::new();
            for section in &file.sections {
                lectern_kit::interrupt::check()?;
                let Some((heading, line)) = &section.heading else {
                    exercises.push(None);
                    continue;
                };
                exercises.push(heading.find_among(&reader.names));
                if exercises.last() == Some(&None) && answers.warnings.len() < MOST_WARNINGS {
                    answers.warnings.push(format!(
                        "`{}` is no exercise of the sheet, which has {}",
                        line.quote(),
                        reader.names.join(", ")
                    ));
                }
            }
            answers.notes.extend(passed_over_note(&top.passed_over).into_iter().chain(file.note()));
            answers.files.push(AnswerFile { file, top, exercises });
        }
        Ok(answers)
    }

    /// Marks the exercise with this index. It is `missing` if its answer is a file of another kind.
    pub fn mark(&self, index: usize) -> Result<Grade, Limit> {
        let exercise = &self.sheet.exercises[index];
        let grade = match &exercise.task {
            Task::Derivation(question) => self.mark_derivations(index, exercise, question)?,
            Task::Witness(task) => self.mark_witness(index, task)?,
            Task::Theorem(_) => self.check_proofs(index, None)?.as_ref().map(CheckedProofs::grade),
            Task::Program(_) | Task::Rules(_) => None,
        };
        // A misspelt heading is the likely reason that an answer is missing.
        let missing =
            || Grade { notes: self.warnings.clone(), ..Grade::new(ProofVerdict::Missing) };
        Ok(grade.unwrap_or_else(missing))
    }

    /// The text under the last heading that means an exercise, which is what an editor shows.
    pub fn section_body(&self, index: usize) -> Option<Span> {
        let (answer_file, section) = self.last_section(index)?;
        Some(answer_file.file.sections[section].body)
    }

    /// Calls `work` on the last derivation in [`Self::section_body`], checked as it is for marking.
    /// A `Refiner` offers an editor the rules that fit the derivation's open goals.
    pub fn refine<T>(
        &self,
        index: usize,
        work: impl FnOnce(Refiner) -> Result<T, Limit>,
    ) -> Result<Option<T>, Limit> {
        let SheetExercise { language, task, .. } = &self.sheet.exercises[index];
        let (Task::Derivation(question), Some((AnswerFile { file, top, .. }, section))) =
            (task, self.last_section(index))
        else {
            return Ok(None);
        };
        let contents = file.contents(section, Some(top), Expected::Derivation)?;
        let Some(derivation) = contents.derivations.last() else { return Ok(None) };
        language.with_proof_reader(Settings::default(), |reader| {
            let exercise = check_answer(reader, question, derivation)?.exercise;
            work(Refiner { file, derivation, exercise, reader }).map(Some)
        })
    }

    /// Checks the answer to an exercise that is a theorem, with the lemmas that it cites. `cursor`
    /// is an offset in the answer's file, at which to record the known facts and the goal.
    pub fn check_proofs(
        &self,
        index: usize,
        cursor: Option<usize>,
    ) -> Result<Option<CheckedProofs>, Limit> {
        let Task::Theorem(task) = &self.sheet.exercises[index].task else { return Ok(None) };
        // The theorems of one file, up to and including the answer. A later file wins, unless it
        // only copies the question and an earlier file has a real answer.
        let mut chosen: Option<Vec<Attempt>> = None;
        let mut has_real_answer = false;
        for answer_file in &self.files {
            let mut attempts =
                self.attempts_in(answer_file, &self.sheet.exercises[index].language)?;
            let is_open = |at: &usize| attempts[*at].answer.is_only_a_question();
            let answers =
                (0..attempts.len()).filter(|at| attempts[*at].question.line == task.question.line);
            let Some(last) = answers.max_by_key(|at| !is_open(at)) else { continue };
            let is_only_a_question = is_open(&last);
            attempts.truncate(last + 1);
            if !is_only_a_question || !has_real_answer {
                chosen = Some(attempts);
                has_real_answer = !is_only_a_question;
            }
        }
        chosen.map(|attempts| task.check(&attempts, cursor)).transpose()
    }

    /// The theorems of a file that are in a language. An `Attempt` pairs each with the statement to
    /// prove: the sheet's, if the theorem answers an exercise by heading or name, or else its own.
    fn attempts_in(
        &self,
        answer_file: &AnswerFile,
        language: &RuleLanguage,
    ) -> Result<Vec<Attempt>, Limit> {
        let AnswerFile { file, top, exercises } = answer_file;
        let task_of = |exercise: &'s SheetExercise| match &exercise.task {
            Task::Theorem(task) if exercise.language.is_same_as(language) => Some(task),
            _ => None,
        };
        let mut attempts = Vec::new();
        for (section, exercise) in exercises.iter().enumerate() {
            if section > 0 && !file.sections[section].language.is_same_as(language) {
                continue;
            }
            // A sheet with one exercise needs no heading.
            let only = (exercises.len() == 1 && self.sheet.exercises.len() == 1).then_some(0);
            let section_task =
                exercise.or(only).and_then(|index| task_of(&self.sheet.exercises[index]));
            let expected =
                if section_task.is_some() { Expected::Proof } else { Expected::Anything };
            let theorems =
                file.contents(section, Some(top).filter(|_| section > 0), expected)?.theorems;
            let answer_index = section_task.and_then(|task| task.answer_among(&theorems));
            for (index, theorem) in theorems.iter().enumerate() {
                let by_name = || {
                    let mut tasks = self.sheet.exercises.iter().filter_map(task_of);
                    tasks.find(|task| task.has_name_of(theorem))
                };
                let mut attempt = Attempt::of(theorem);
                let by_heading = section_task.filter(|_| answer_index == Some(index));
                if let Some(task) = by_heading.or_else(by_name) {
                    attempt.question = task.question.clone();
                    if theorem.definitions.is_empty() {
                        attempt.answer.definitions = task.question.definitions.clone();
                    }
                }
                attempts.push(attempt);
            }
        }
        Ok(attempts)
    }

    /// The file and the index of the last section whose heading names the exercise.
    fn last_section(&self, index: usize) -> Option<(&AnswerFile, usize)> {
        self.files.iter().rev().find_map(|answer_file| {
            Some((answer_file, answer_file.exercises.iter().rposition(|it| *it == Some(index))?))
        })
    }

    /// The contents of the sections whose headings mean an exercise, from the last to the first.
    fn sections_for<'a>(
        &'a self,
        exercise: usize,
        expected: Expected<'a>,
    ) -> impl Iterator<Item = Result<SectionContents, Limit>> + 'a {
        self.files.iter().rev().flat_map(move |AnswerFile { file, top, exercises }| {
            let sections = (0..exercises.len()).rev();
            sections
                .filter(move |section| exercises[*section] == Some(exercise))
                .map(move |section| file.contents(section, Some(top), expected))
        })
    }

    /// Marks the first of these that exists: a real attempt under the exercise's heading, anything
    /// else under the heading, or a derivation whose number in its file is the exercise's name.
    fn mark_derivations(
        &self,
        index: usize,
        exercise: &SheetExercise,
        question: &WrittenDerivation,
    ) -> Result<Option<Grade>, Limit> {
        let mark = |answer: &WrittenDerivation| {
            let check = |reader: &mut ProofReader| check_answer(reader, question, answer);
            exercise.language.with_proof_reader(Settings::default(), check)
        };
        // A copy of the question, or a line of prose, to report if the student has made no attempt.
        let mut fallback = None;
        for contents in self.sections_for(index, Expected::Derivation) {
            let SectionContents { derivations, prose, mut passed_over, .. } = contents?;
            if derivations.iter().all(WrittenDerivation::is_only_a_question) {
                fallback = fallback.or(derivations.into_iter().next_back().or(prose));
                continue;
            }
            let (chosen, grade) = last_attempt(&derivations, mark)?;
            let others = derivations.iter().enumerate().filter(|(other, _)| *other != chosen);
            passed_over.extend(others.map(|(_, other)| other.span()));
            return Ok(Some(Grade {
                notes: Vec::from_iter(passed_over_note(&passed_over)),
                ..grade
            }));
        }
        if let Some(answer) = fallback {
            return Ok(Some(Grade::of_derivation(&mark(&answer)?.exercise)));
        }
        let is_numbered = exercise.name.parse::<usize>().is_ok();
        if !is_numbered {
            return Ok(None);
        }
        for AnswerFile { file, .. } in self.files.iter().rev() {
            for (section, contents) in file.all_contents()?.iter().enumerate() {
                let Some(answer) = contents.derivations.iter().find(|it| it.name == exercise.name)
                else {
                    continue;
                };
                // Under a heading, the derivation may be a second attempt at that heading's
                // exercise. So it does not count if it is *beside the point*: of another judgment.
                let marked = mark(answer)?;
                if section == 0 || !marked.is_beside_the_point {
                    return Ok(Some(Grade::of_derivation(&marked.exercise)));
                }
            }
        }
        Ok(None)
    }

    /// Marks a `find` or `refute` exercise, whose answer is a *witness*: some terms, such as a
    /// counterexample.
    fn mark_witness(&self, index: usize, task: &WitnessTask) -> Result<Option<Grade>, Limit> {
        let expected = Expected::Witness(&task.block);
        // If no other exercise is answered in a `.proof` file, the answer needs no heading.
        let in_proof_files = self.sheet.exercises.iter().filter(|it| it.task.file().is_none());
        let is_only_exercise = in_proof_files.count() == 1;
        let tops = self.files.iter().rev().filter(|_| is_only_exercise);
        let tops = tops.map(|AnswerFile { file, .. }| file.contents(0, None, expected));
        let mut fallback = None;
        for contents in self.sections_for(index, expected).chain(tops) {
            let contents = contents?;
            if contents.witness.is_some() {
                let mut grade = task.mark(&contents)?;
                grade.notes.extend(passed_over_note(&contents.passed_over));
                return Ok(Some(grade));
            }
            let open = |line| Diagnostic::new("this is still open", line, task.expected_answer());
            let unread = |line| Diagnostic::new("this is no answer", line, task.expected_answer());
            let grade = match (contents.question(), contents.passed_over.first()) {
                (_, Some(line)) => Some(Grade::with_error(ProofVerdict::Unreadable, unread(*line))),
                (Some(copy), _) => {
                    Some(Grade::with_error(ProofVerdict::Unfinished, open(copy.line)))
                }
                (None, None) => None,
            };
            fallback = fallback.or(grade);
        }
        Ok(fallback)
    }
}

/// The index and the grade of the last derivation that is an attempt at the exercise, or else of the
/// last derivation. A student may go on to derive something else under the same heading.
fn last_attempt(
    derivations: &[WrittenDerivation],
    mark: impl Fn(&WrittenDerivation) -> Result<CheckedAnswer, Limit>,
) -> Result<(usize, Grade), Limit> {
    let mut last = None;
    let answers = derivations.iter().enumerate().filter(|(_, it)| !it.is_only_a_question());
    for (index, answer) in answers.rev() {
        let CheckedAnswer { exercise, is_beside_the_point } = mark(answer)?;
        let grade = Grade::of_derivation(&exercise);
        if !is_beside_the_point {
            return Ok((index, grade));
        }
        last.get_or_insert((index, grade));
    }
    Ok(last.expect("there is an answer"))
}
