//! A sheet in the page's view for homework. The marks come from the `Marker` that `--grade` uses.
//!
//! The page gives a sheet a worker of its own, whose files are only those that the teacher handed
//! out. So nothing that a student does at the prompt can change a mark.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lectern_kit::limit::EXERCISE_BUDGET;
use lectern_kit::{Diagnostic, Limit, Source, Span, interrupt, printable};
use lectern_tools::{
    AnswerForm, Components, ProofVerdict, Refiner, RuleForm, RuleLanguage, RunForm, SheetExercise,
    StudentFiles,
};
use serde_json::{Value, json};

use super::folder::{Folder, name_of};
use super::marks::mark;
use super::proofs::{drawing, edits_for, faults, figure};
use super::request::SheetRequest;
use super::spelling::Spelling;
use super::theorems::help_with_answer;
use crate::decode::TextReader;
use crate::marking::{ExerciseReport, Marker, Submission};
use crate::session::Session;

pub struct OpenSheet {
    pub source: Source,
    marker: Marker,
}

impl OpenSheet {
    /// `None` if the sheet has errors, which have been reported.
    pub fn read(session: &mut Session, file: &str) -> Option<OpenSheet> {
        let source = Source::new(file, session.files.system.read(Path::new(file)).ok()?);
        let marker = Marker::read_withholding(session, &source, |model| model.is_path)?;
        // `--grade` would take the language from its command line, which a link does not have.
        if let Some(exercise) = marker.sheet.exercises.iter().find(|it| it.language_line.is_none())
        {
            let label = "start the sheet with a line such as `language stlc`";
            session.report(Diagnostic::new("this exercise has no language", exercise.span, label));
            return None;
        }
        Some(OpenSheet { source, marker })
    }

    pub fn answer(&self, folder: &Folder, request: SheetRequest) -> Result<Value, Limit> {
        Ok(match request {
            SheetRequest::Outline => self.outline(folder),
            SheetRequest::Rules { exercise, spelling } => {
                rules(&self.exercise(exercise).language, spelling)
            }
            SheetRequest::Mark { exercise, files } => self.mark(exercise, &files)?,
            SheetRequest::Lines { exercise, text } => {
                json!(self.answers(&text)?.section_body(exercise).and_then(lines_of))
            }
            SheetRequest::Draw { exercise, text, spelling } => {
                self.refine(exercise, &text, |refiner| {
                    let language = &self.exercise(exercise).language;
                    Ok(drawing(refiner.file, language, vec![refiner.exercise], spelling))
                })?
            }
            SheetRequest::Change { exercise, text, change, spelling } => {
                self.refine(exercise, &text, |refiner| edits_for(&refiner, change, spelling))?
            }
            SheetRequest::Theorem { exercise, text, line, spelling } => {
                let help = || help_with_answer(&self.answers(&text)?, exercise, line, spelling);
                interrupt::with_budget(EXERCISE_BUDGET, help).flatten()?
            }
        })
    }

    fn exercise(&self, index: usize) -> &SheetExercise {
        &self.marker.sheet.exercises[index]
    }

    /// The exercises, and the names of the files that a student needs for them.
    fn outline(&self, folder: &Folder) -> Value {
        let sheet = &self.marker.sheet;
        // A built-in language may have the name of one of the page's files.
        let needed = sheet.rule_files().filter(|source| folder.has(source));
        let needed: BTreeSet<_> = needed.chain([&self.source]).map(name_of).collect();
        let described = |(index, exercise): (usize, &SheetExercise)| {
            let language = exercise.language_line.as_ref();
            json!({
                "name": exercise.name,
                "points": exercise.points,
                "wording": exercise.wording.text(),
                "language": language.map(|line| json!({ "name": line.name, "isFile": line.is_path })),
                "form": form(exercise.answer_form()),
                "showsAnswer": exercise.shows_answer,
                "withheldModel": exercise.task.model().filter(|_| self.marker.lacks_model(index)),
            })
        };
        json!({
            "introduction": sheet.introduction.map(Span::text).unwrap_or_default(),
            "exercises": sheet.exercises.iter().enumerate().map(described).collect::<Value>(),
            "files": needed,
        })
    }

    /// Marks one exercise of the submission that consists of `files`.
    fn mark(&self, index: usize, files: &BTreeMap<String, String>) -> Result<Value, Limit> {
        let read = |path: &Path| {
            let bytes = files[&*path.to_string_lossy()].as_bytes();
            TextReader::new(bytes).read_all().map_err(|error| error.to_string())
        };
        let paths = files.keys().map(PathBuf::from).collect();
        let submission = Submission::of_folder(paths, Box::new(read));
        let grade = self.marker.mark(&submission, index..index + 1)?.grades.remove(0);
        let marks: Value = faults(&grade).map(|error| mark(&error)).collect();
        let report = ExerciseReport::of(grade, self.exercise(index).points);
        let is_for_later =
            self.marker.lacks_model(index) && report.verdict == ProofVerdict::Unfinished;
        Ok(json!({
            "verdict": if is_for_later { "marked on handing in" } else { report.verdict.word() },
            "score": report.score,
            "feedback": report.feedback,
            "marks": marks,
        }))
    }

    fn answers(&self, text: &str) -> Result<StudentFiles<'_>, Limit> {
        StudentFiles::read(&self.marker.sheet, &[Source::new("answers", text)])
    }

    /// Null if `text` has no derivation under the exercise's heading.
    fn refine(
        &self,
        index: usize,
        text: &str,
        work: impl FnOnce(Refiner) -> Result<Value, Limit>,
    ) -> Result<Value, Limit> {
        let refined =
            interrupt::with_budget(EXERCISE_BUDGET, || self.answers(text)?.refine(index, work));
        Ok(refined.flatten()?.unwrap_or_default())
    }
}

fn form(form: AnswerForm) -> Value {
    match form {
        AnswerForm::Tree { start } => json!({ "kind": "tree", "start": start }),
        AnswerForm::Run(RunForm { first_term, arrow, derives_each_step, may_skip_steps }) => {
            json!({
                "kind": "run",
                "firstTerm": first_term,
                "arrow": arrow,
                "derivesEachStep": derives_each_step,
                "maySkipSteps": may_skip_steps,
            })
        }
        AnswerForm::Proof { start } => json!({ "kind": "proof", "start": start }),
        AnswerForm::Terms { shape } => json!({ "kind": "terms", "shape": shape }),
        AnswerForm::File { name } => json!({ "kind": "file", "name": name }),
    }
}

/// The rules as a figure, and the text of the files that define them.
fn rules(language: &RuleLanguage, spelling: Spelling) -> Value {
    let sources = language.sources();
    let span = sources[0].span();
    let all_rules = language.rules(RuleForm::Written, |_| true);
    let text = |source: &Source| printable(source.text()).to_string();
    json!({
        "figure": all_rules.and_then(|it| figure(&it, Components::Changing, spelling, span)),
        "source": sources.iter().map(text).collect::<Vec<_>>().join("\n"),
    })
}

/// The first line under a heading, and the line of the next heading, counted from 0. The last
/// section has no next heading.
fn lines_of(body: Span) -> Option<(usize, Option<usize>)> {
    let source = body.source()?;
    let bytes = source.bytes(body);
    let next_heading = (bytes.end < source.text().len()).then(|| source.line_at(bytes.end));
    Some((source.line_at(bytes.start) + 1, next_heading))
}
