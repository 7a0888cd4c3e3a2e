//! Reads a *sheet*, which is a teacher's file of exercises, and checks that each is well formed.
//!
//! ```text
//! exercise 1 (2 points)
//! ⊢ iszero 0 : ?   by ?
//!
//! exercise gcd
//! language impcore
//! program "gcd.imp"
//!   (check-expect (gcd 12 18) 6)
//! ```
//!
//! The file comes already cut into *sections*, each from one heading to the next. A section holds
//! derivations, theorems, and *blocks*: a line that starts with a keyword such as `program`, with
//! the lines indented under it. What an exercise asks the student to do is its [`Task`].

use lectern_kit::{Diagnostic, Settings, Severity, Source, Span};

use super::derivations::read_goal;
use super::rule_files::{RulesTask, file_name};
use super::theorems::{TheoremTask, questions_among, without_proof};
use super::witnesses::WitnessTask;
use crate::language::RuleLanguage;
use crate::proofs::outline::{
    Block, BlockKind, Section, SectionContents, WrittenDerivation, WrittenTheorem,
};
use crate::proofs::{LanguageLine, ProofFile, language_line};

pub struct Sheet {
    /// The language of the sheet as a whole.
    pub language: RuleLanguage,
    /// What stands above the first heading, unless that has exercises.
    pub introduction: Option<Span>,
    pub exercises: Vec<SheetExercise>,
    /// Whether any heading gives points.
    pub has_points: bool,
    /// A warning for each line that was passed over, since the teacher may have meant something.
    pub warnings: Vec<Diagnostic>,
}

pub struct SheetExercise {
    pub name: String,
    pub points: f64,
    pub language: RuleLanguage,
    /// The line that names the language. `None` if the sheet is in the present language.
    pub language_line: Option<LanguageLine>,
    /// The first line of the question.
    pub span: Span,
    /// All of the question, with its comments and declarations.
    pub wording: Span,
    /// Whether the sheet has more than the question, as a file of solutions does.
    pub shows_answer: bool,
    pub task: Task,
}

pub enum Task {
    /// Derive a judgment.
    Derivation(WrittenDerivation),
    /// `find` terms that meet some conditions, or `refute` a theorem by a counterexample.
    Witness(WitnessTask),
    /// Prove a theorem.
    Theorem(TheoremTask),
    /// Write a program that passes some tests.
    Program(ProgramTask),
    /// Write a rule file.
    Rules(RulesTask),
}

pub struct ProgramTask {
    /// The name of the file that the student hands in.
    pub file: String,
    /// The statements to run after the student's: unit tests, and any definitions that they need.
    pub tests: Source,
}

/// A task as it is found in a section.
struct NamedTask {
    name: String,
    first_line: Span,
    task: Task,
}

impl Sheet {
    pub fn read(file: &ProofFile) -> Result<Sheet, Diagnostic> {
        let end = file.source.span().after();
        let all_contents = file.all_contents().map_err(|limit| limit.at(end))?;
        let file_line = language_line(&file.source);
        let mut sheet = Sheet {
            language: file.language().clone(),
            introduction: None,
            exercises: Vec::new(),
            has_points: false,
            warnings: Vec::new(),
        };
        let mut earlier_theorems = Vec::new();
        for (section, contents) in file.sections.iter().zip(&all_contents) {
            let mut points = section.heading.as_ref().and_then(|(heading, _)| heading.points);
            sheet.has_points |= points.is_some();
            sheet.warnings.extend(contents.passed_over.iter().map(|line| {
                Diagnostic::new("this is no part of any exercise", *line, "it is passed over")
                    .help("a comment starts with `# `")
                    .severity(Severity::Warning)
            }));
            let mut tasks = tasks_of(section, contents, &all_contents[0])?;
            tasks.extend(theorem_tasks(file, section, contents, &mut earlier_theorems)?);
            if tasks.is_empty() && section.heading.is_none() {
                sheet.introduction = Some(section.body);
            }
            let wordings = wordings(file, section, &tasks);
            for (NamedTask { name, first_line: span, task }, wording) in
                tasks.into_iter().zip(wordings)
            {
                if sheet.names().contains(&name.as_str()) {
                    let label = "an earlier one has this one's name";
                    return Err(Diagnostic::new(
                        format!("duplicate exercise `{name}`"),
                        span,
                        label,
                    ));
                }
                sheet.exercises.push(SheetExercise {
                    name,
                    // A heading's points go to the first exercise under that heading.
                    points: points.take().unwrap_or(1.0),
                    language: section.language.clone(),
                    language_line: section.language_line.clone().or(file_line.clone()),
                    span,
                    wording,
                    shows_answer: match &task {
                        Task::Derivation(derivation) => derivation.cites_a_rule(),
                        Task::Theorem(task) => !task.question.is_only_a_question(),
                        _ => contents.witness.is_some(),
                    },
                    task,
                });
            }
        }
        if sheet.exercises.is_empty() {
            let label =
                "expected `JUDGMENT   by ?`, `prove`, `find`, `refute`, `program` or `rules`";
            return Err(Diagnostic::new("this sheet has no exercise", end, label));
        }
        Ok(sheet)
    }

    /// The rule files of the sheet's languages, and those that they extend. A file may come twice.
    pub fn rule_files(&self) -> impl Iterator<Item = &Source> {
        let languages = self.exercises.iter().map(|exercise| &exercise.language);
        languages.chain([&self.language]).flat_map(RuleLanguage::sources)
    }

    /// The names of the exercises, in order.
    pub fn names(&self) -> Vec<&str> {
        self.exercises.iter().map(|exercise| exercise.name.as_str()).collect()
    }
}

impl Task {
    /// The name of the file that answers the exercise, unless the answer is in a `.proof` file.
    pub fn file(&self) -> Option<&str> {
        match self {
            Task::Derivation(_) | Task::Witness(_) | Task::Theorem(_) => None,
            Task::Program(task) => Some(&task.file),
            Task::Rules(task) => Some(&task.file),
        }
    }

    /// The name of the language that an answer must agree with.
    pub fn model(&self) -> Option<&str> {
        let Task::Rules(task) = self else { return None };
        task.model.as_ref().map(|line| line.name.as_str())
    }

    /// Reads the exercise that a block asks. `top` is what stands above the first heading.
    pub(super) fn of_block(
        block: &Block,
        language: &RuleLanguage,
        contents: &SectionContents,
        top: &SectionContents,
    ) -> Result<Task, Diagnostic> {
        let is_theorem = |block: &&Block| block.kind == BlockKind::Theorem;
        let theorems: Vec<_> =
            top.blocks.iter().chain(&contents.blocks).filter(is_theorem).cloned().collect();
        Ok(match block.kind {
            BlockKind::Program => Task::Program(ProgramTask {
                file: file_name(block.rest)?,
                tests: program_under(block),
            }),
            BlockKind::Rules => Task::Rules(RulesTask::read(block, theorems)?),
            _ => Task::Witness(WitnessTask::read(block, language, contents, theorems)?),
        })
    }
}

/// The exercises of a section, apart from theorems to prove: one block, or else each derivation.
fn tasks_of(
    section: &Section,
    contents: &SectionContents,
    top: &SectionContents,
) -> Result<Vec<NamedTask>, Diagnostic> {
    let mut questions = contents.blocks.iter().filter(|block| block.kind != BlockKind::Theorem);
    if let Some(block) = questions.next() {
        let second = questions.next().map(|block| block.line);
        if let Some(second) = second.or(contents.derivations.first().map(WrittenDerivation::span)) {
            let label = "give each its own `exercise` line";
            return Err(Diagnostic::new("this exercise has two questions", second, label));
        }
        let task = Task::of_block(block, &section.language, contents, top)?;
        let name = section.name().unwrap_or("1").into();
        return Ok(vec![NamedTask { name, first_line: block.line, task }]);
    }
    let task = |derivation: &WrittenDerivation| {
        // The judgment is read here only to report any error in it.
        section.language.with_proof_reader(Settings::default(), |reader| {
            reader.read_declarations(derivation)?;
            read_goal(reader, derivation)
        })?;
        let task = Task::Derivation(derivation.clone());
        Ok(NamedTask { name: derivation.name.clone(), first_line: derivation.span(), task })
    };
    contents.derivations.iter().map(task).collect()
}

/// The theorems of a section that the student is to prove. `earlier` collects the sheet's theorems
/// so far, with their languages, since a proof may cite an earlier theorem of its language.
fn theorem_tasks<'f>(
    file: &ProofFile,
    section: &'f Section,
    contents: &SectionContents,
    earlier: &mut Vec<(WrittenTheorem, &'f RuleLanguage)>,
) -> Result<Vec<NamedTask>, Diagnostic> {
    let mut questions =
        questions_among(&contents.theorems, section.heading.is_some(), file.sections.len() > 1);
    // Beside another question, a theorem with no proof, not even `by ?`, is only there for that
    // question to name.
    let has_other_question = contents.question().is_some() || !contents.derivations.is_empty();
    questions.retain(|index| !has_other_question || !contents.theorems[*index].has_no_proof());
    let heading_name = section.name().filter(|_| questions.len() == 1 && !has_other_question);
    let mut tasks = Vec::new();
    for (index, theorem) in contents.theorems.iter().enumerate() {
        if !questions.contains(&index) {
            earlier.push((theorem.clone(), &section.language));
            continue;
        }
        let citable = earlier.iter().filter(|(_, language)| language.is_same_as(&section.language));
        let citable = citable.map(|(theorem, _)| theorem.clone()).collect();
        let task = TheoremTask::read(theorem, citable, &section.language)?;
        let name = heading_name.map_or_else(|| theorem.name(), String::from);
        tasks.push(NamedTask { name, first_line: theorem.line, task: Task::Theorem(task) });
        earlier.push((without_proof(theorem), &section.language));
    }
    Ok(tasks)
}

/// Cuts the text of a section into a span for each task. Each span but the last ends with its
/// task's derivation or proof.
fn wordings(file: &ProofFile, section: &Section, tasks: &[NamedTask]) -> Vec<Span> {
    let body = file.source.bytes(section.body);
    let mut bounds = vec![body.start];
    for NamedTask { first_line, task, .. } in tasks {
        let end = match task {
            Task::Derivation(derivation) => derivation.end,
            Task::Theorem(task) => task.question.end,
            _ => file.source.bytes(*first_line).end,
        };
        // The tasks of one section come by kind, which need not be the order of the file.
        bounds.push(end.max(bounds[bounds.len() - 1]));
    }
    bounds.truncate(tasks.len().max(1));
    bounds.push(body.end);
    bounds.windows(2).map(|pair| file.source.span_of(pair[0]..pair[1])).collect()
}

/// The indented lines of a block, without the sheet's comments, which the language may not know.
/// Each line keeps its number, so that errors point into the sheet.
fn program_under(block: &Block) -> Source {
    let sheet = block.line.source().expect("a line lies in its file");
    let line_of = |span: Span| sheet.line_at(sheet.bytes(span).start);
    let mut text = String::new();
    let mut previous = line_of(block.line);
    for line in &block.indented {
        let number = line_of(*line);
        text += &"\n".repeat(number - previous);
        text += &sheet.text()[sheet.line(number).start..sheet.bytes(*line).end];
        previous = number;
    }
    Source::excerpt(sheet.name(), text, line_of(block.line))
}
