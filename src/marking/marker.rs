//! A sheet with all the languages that it names, ready to mark submissions.

use std::ops::Range;
use std::path::Path;

use lectern_kit::limit::EXERCISE_BUDGET;
use lectern_kit::{Diagnostic, Limit, Source, count, interrupt};
use lectern_tools::{
    Grade, LanguageLine, Parent, ProofVerdict, Review, RuleLanguage, RulesTask, Sheet,
    SheetExercise, Standard, StudentFiles, Task,
};

use super::programs::UnitTests;
use super::submission::Submission;
use crate::session::{Session, registry};

/// `:check` and `:compare` stop by themselves after about one exercise's budget, and keep little.
/// An exercise that runs them gets this much, so that only a case that runs wild cuts them short.
const SEARCH_BUDGET: u64 = 4 * EXERCISE_BUDGET;

pub struct Marker {
    pub sheet: Sheet,
    /// For each exercise, what it needs besides the sheet's text.
    equipment: Vec<Equipment>,
}

enum Equipment {
    None,
    Tests(UnitTests),
    Model(RuleLanguage),
    /// A model that only the teacher has.
    WithheldModel,
}

/// The grade of each exercise, and what is to be said of the submission as a whole.
#[derive(Default)]
pub struct Marks {
    pub grades: Vec<Grade>,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
}

impl Marker {
    /// `None` if the sheet or one of its languages has errors, which the session has reported.
    pub fn read(session: &mut Session, source: &Source) -> Option<Marker> {
        Marker::read_withholding(session, source, |_| false)
    }

    /// Reads a sheet without the models that `is_withheld` picks, as a student has it.
    pub fn read_withholding(
        session: &mut Session,
        source: &Source,
        is_withheld: fn(&LanguageLine) -> bool,
    ) -> Option<Marker> {
        let file = session.read_proofs(source)?;
        let sheet = Sheet::read(&file).map_err(|error| session.report(error)).ok()?;
        let mut equipment = Vec::new();
        for exercise in &sheet.exercises {
            let equipped = match &exercise.task {
                Task::Program(task) => {
                    let language = session.language_at(source, exercise.language_line.as_ref())?;
                    UnitTests::read(task, &language, exercise.span).map(Equipment::Tests)
                }
                Task::Rules(task) if task.model.as_ref().is_some_and(is_withheld) => {
                    Ok(Equipment::WithheldModel)
                }
                Task::Rules(task) => {
                    let model = match &task.model {
                        Some(line) => Equipment::Model(
                            session.language_at(source, Some(line))?.rules().clone(),
                        ),
                        None => Equipment::None,
                    };
                    task.check_names(model.standard(exercise)).map(|()| model)
                }
                Task::Derivation(_) | Task::Witness(_) | Task::Theorem(_) => Ok(Equipment::None),
            };
            equipment.push(equipped.map_err(|error| session.report(error)).ok()?);
        }
        Some(Marker { sheet, equipment })
    }

    /// Whether any exercise may be marked by a random search.
    pub fn has_searches(&self) -> bool {
        self.sheet.exercises.iter().any(|exercise| may_search(&exercise.task))
    }

    /// The models, and the files that they extend.
    pub fn model_files(&self) -> impl Iterator<Item = &Source> {
        self.equipment.iter().filter_map(Equipment::model).flat_map(RuleLanguage::sources)
    }

    /// Whether the exercise with this index cannot be marked here, for want of its model.
    pub fn lacks_model(&self, index: usize) -> bool {
        matches!(self.equipment[index], Equipment::WithheldModel)
    }

    /// Marks the exercises with these indices. The only errors are Ctrl-C, the limit on memory, and
    /// a budget of the caller's.
    pub fn mark(&self, submission: &Submission, indices: Range<usize>) -> Result<Marks, Limit> {
        let exercises = &self.sheet.exercises;
        let named: Vec<_> = exercises.iter().filter_map(|exercise| exercise.task.file()).collect();
        let mut marks = Marks::default();
        let answers = within_budget(EXERCISE_BUDGET, || {
            let mut sources = Vec::new();
            for path in submission.proof_files(&named) {
                interrupt::check()?;
                match submission.source(path) {
                    Ok(source) => sources.push(source),
                    Err(why) => {
                        marks.warnings.push(format!("cannot read {}: {why}", path.display()))
                    }
                }
            }
            StudentFiles::read(&self.sheet, &sources)
        })?;
        let unread_file = marks.warnings.first().cloned();
        for index in indices {
            let exercise = &exercises[index];
            let grade = within_budget(budget_for(&exercise.task), || {
                if let Some(name) = exercise.task.file() {
                    return self.mark_file(index, submission, submission.find(name, &named));
                }
                let grade = answers.as_ref().map_err(|limit| *limit)?.mark(index)?;
                Ok(match &unread_file {
                    // The answer may be in the file that could not be read.
                    Some(why) if grade.verdict == ProofVerdict::Missing => {
                        Grade::because(ProofVerdict::Unreadable, why)
                    }
                    _ => grade,
                })
            })?;
            let cut_short =
                |limit: Limit| Grade::because(ProofVerdict::Unfinished, &limit.message());
            marks.grades.push(grade.unwrap_or_else(cut_short));
        }
        if let Ok(answers) = answers {
            marks.warnings.extend(answers.warnings);
            marks.notes = answers.notes;
        }
        Ok(marks)
    }

    /// Whether the exercise with this index can be answered.
    pub fn review(&self, index: usize) -> Result<Review, Limit> {
        let exercise = &self.sheet.exercises[index];
        let equipment = &self.equipment[index];
        let review =
            within_budget(budget_for(&exercise.task), || match (&exercise.task, equipment) {
                (Task::Rules(task), _) => task.review(equipment.standard(exercise)),
                (_, Equipment::Tests(tests)) => {
                    let total = count(tests.count, "test");
                    Ok(match tests.passed_by_nothing()? {
                        0 => Review::sound(format!("has {total}")),
                        all if all == tests.count => {
                            Review::faulty("an empty file passes every test")
                        }
                        some => Review::sound(format!(
                            "has {total}, of which an empty file passes {some}"
                        )),
                    })
                }
                _ => Ok(exercise.review()?.expect("its answer is in a proof file")),
            })?;
        Ok(review.unwrap_or_else(|limit| Review::sound(format!("undecided: {}", limit.message()))))
    }

    /// Marks an exercise whose answer is the submission's file at `path`.
    fn mark_file(
        &self,
        index: usize,
        submission: &Submission,
        path: Option<&Path>,
    ) -> Result<Grade, Limit> {
        let exercise = &self.sheet.exercises[index];
        let Some(path) = path else {
            let reason = format!("there is no file {}", exercise.task.file().unwrap_or_default());
            return Ok(Grade::because(ProofVerdict::Missing, &reason));
        };
        match (submission.source(path), &exercise.task, &self.equipment[index]) {
            (Err(why), ..) => Ok(Grade::because(ProofVerdict::Unreadable, &why)),
            (Ok(source), _, Equipment::Tests(tests)) => tests.mark(submission, &source),
            (Ok(source), Task::Rules(task), _) => self.mark_rules(index, task, submission, &source),
            _ => unreachable!("only programs and rules are files"),
        }
    }

    fn mark_rules(
        &self,
        index: usize,
        task: &RulesTask,
        submission: &Submission,
        source: &Source,
    ) -> Result<Grade, Limit> {
        let find_parent = &mut |parent: Parent| self.parent_for_student(submission, parent);
        match interrupt::with_budget(EXERCISE_BUDGET, || {
            RuleLanguage::load_with(source, find_parent)
        })? {
            Ok(_) if self.lacks_model(index) => {
                Ok(Grade::because(ProofVerdict::Unfinished, "it is marked on handing in"))
            }
            Ok(answer) => {
                task.mark(&answer, self.equipment[index].standard(&self.sheet.exercises[index]))
            }
            Err(errors) => Ok(Grade::new(ProofVerdict::Unreadable).and_errors(errors)),
        }
    }

    /// A student's `extends` reaches the student's own files, the sheet's languages and the built-in
    /// languages. No file is opened by a name that the student chose.
    fn parent_for_student(
        &self,
        submission: &Submission,
        parent: Parent,
    ) -> Result<Source, Diagnostic> {
        let is_built_in = registry::rule_file(parent.name, parent.span).is_ok();
        if !parent.is_path && (is_built_in || !parent.name.contains('/')) {
            return registry::source_of(parent);
        }
        let refusal =
            |why: &str| Diagnostic::new(format!("cannot extend {}", parent.name), parent.span, why);
        let is_from_teacher = self.sheet.rule_files().any(|source| source == parent.child);
        if !is_from_teacher && let Some(path) = submission.resolve(parent.child, parent.name) {
            return submission.source(path).map_err(|why| refusal(&why));
        }
        let models = || self.equipment.iter().filter_map(Equipment::model);
        let is_wanted = |source: &&Source| {
            Path::new(source.name()).file_name() == Path::new(parent.name).file_name()
                && models().all(|model| model.sources()[0].text() != source.text())
        };
        let why = "this is no file of the submission, and no language of the sheet";
        self.sheet.rule_files().find(is_wanted).cloned().ok_or_else(|| refusal(why))
    }
}

impl Equipment {
    fn model(&self) -> Option<&RuleLanguage> {
        if let Equipment::Model(model) = self { Some(model) } else { None }
    }

    fn standard<'a>(&'a self, exercise: &'a SheetExercise) -> Standard<'a> {
        Standard { model: self.model(), language: &exercise.language }
    }
}

fn may_search(task: &Task) -> bool {
    match task {
        Task::Derivation(_) | Task::Program(_) => false,
        Task::Witness(_) | Task::Theorem(_) | Task::Rules(_) => true,
    }
}

fn budget_for(task: &Task) -> u64 {
    if may_search(task) { SEARCH_BUDGET } else { EXERCISE_BUDGET }
}

/// Does some work on a budget. The inner error is a limit that ends only this work, and the outer
/// error is one that ends all work.
fn within_budget<T>(
    units: u64,
    work: impl FnOnce() -> Result<T, Limit>,
) -> Result<Result<T, Limit>, Limit> {
    let result = interrupt::with_budget(units, work).flatten();
    interrupt::check().map(|()| result)
}
