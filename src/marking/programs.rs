//! The exercise `program`: runs the student's file, and then the sheet's unit tests.

use lectern_kit::limit::FILE_DEPTH;
use lectern_kit::syntax::Mode;
use lectern_kit::{Diagnostic, Host, Limit, Purpose, Settings, Source, Span, count, interrupt};
use lectern_tools::{Grade, ProgramTask, ProofVerdict};

use super::submission::Submission;
use crate::session::{Statement, Workspace};

/// The sheet's statements for one exercise.
pub struct UnitTests {
    language: Workspace,
    statements: Vec<(Statement, Span)>,
    /// How many of the statements are tests.
    pub count: usize,
}

/// A student's program, as far as it has run.
struct Run<'a> {
    submission: &'a Submission<'a>,
    workspace: Workspace,
    /// The first of the program's own errors. They cost nothing, but may explain a failed test.
    first_error: Option<Diagnostic>,
    /// The files that are running, outermost first.
    running: Vec<String>,
}

/// What a program prints is paid for, and dropped.
struct NoOutput;

impl Host for NoOutput {
    fn print(&mut self, output: &str) {
        const UNITS_PER_PRINT: u64 = 20;
        let _ = interrupt::charge(UNITS_PER_PRINT + output.len() as u64);
    }

    fn settings(&self) -> Settings {
        Settings::default()
    }
}

impl UnitTests {
    /// `question` is the line that asks for the program.
    pub fn read(
        task: &ProgramTask,
        language: &Workspace,
        question: Span,
    ) -> Result<Self, Diagnostic> {
        let mut tests = UnitTests { language: language.fresh(), statements: Vec::new(), count: 0 };
        for parsed in language.statements(&task.tests, task.tests.span(), Mode::File) {
            let statement = parsed.statement?;
            match language.purpose(&statement) {
                Purpose::Evaluate => {}
                Purpose::Test => tests.count += 1,
                Purpose::Use(..) => {
                    let label = "write its definitions here instead";
                    return Err(Diagnostic::new("a sheet cannot use a file", parsed.span, label));
                }
            }
            tests.statements.push((statement, parsed.span));
        }
        if tests.count == 0 {
            let label = "indent the language's unit tests under it";
            return Err(Diagnostic::new("this program has no test", question, label));
        }
        Ok(tests)
    }

    /// The program may spend half of the budget, and the tests share the rest.
    pub fn mark(&self, submission: &Submission, program: &Source) -> Result<Grade, Limit> {
        let workspace = self.language.clone();
        let mut run = Run { submission, workspace, first_error: None, running: Vec::new() };
        let mut refusal = None;
        // A program that is cut short keeps what it has defined so far.
        let _ = interrupt::with_budget(interrupt::budget_left() / 2, || {
            refusal = run.file(program).err()
        });
        interrupt::check()?;
        if let Some(error) = refusal {
            return Ok(Grade::with_error(ProofVerdict::Unreadable, error));
        }
        let failures = self.failures(run.workspace)?;
        let passed = self.count - failures.len();
        let tally = format!("{passed} of {}", count(self.count, "test"));
        if failures.is_empty() {
            let note = |error: Diagnostic| format!("passed over an error: {}", error.message);
            let notes = Vec::from_iter(run.first_error.map(note));
            return Ok(Grade { notes, ..Grade::because(ProofVerdict::Passed, &tally) });
        }
        let grade = Grade::because(ProofVerdict::Wrong, &format!("it passed {tally}"));
        let share = passed as f64 / self.count as f64;
        Ok(Grade { share, ..grade.and_errors(run.first_error.into_iter().chain(failures)) })
    }

    /// How many tests pass if the student hands in nothing.
    pub fn passed_by_nothing(&self) -> Result<usize, Limit> {
        Ok(self.count - self.failures(self.language.clone())?.len())
    }

    /// The error of each test that fails. A test that never ends must not starve the others, so each
    /// gets an equal share of what is left. Those that run out then share what the others left.
    fn failures(&self, mut workspace: Workspace) -> Result<Vec<Diagnostic>, Limit> {
        let mut failures = Vec::new();
        let mut starved = Vec::new();
        for (index, (statement, span)) in self.statements.iter().enumerate() {
            let is_test = matches!(workspace.purpose(statement), Purpose::Test);
            let before = workspace.clone();
            let shares = 2 * (self.statements.len() - index);
            match evaluate(&mut workspace, statement, shares)? {
                Some(result) => failures.extend(result.err().filter(|_| is_test)),
                None if is_test => starved.push((before, statement, *span)),
                None => {}
            }
        }
        // The last share is kept for putting the grade together.
        let mut shares = starved.len() + 1;
        for (mut before, statement, span) in starved {
            let too_long =
                Diagnostic::new("this test takes too long", span, "does the program end?");
            failures
                .extend(evaluate(&mut before, statement, shares)?.unwrap_or(Err(too_long)).err());
            shares -= 1;
        }
        Ok(failures)
    }
}

impl Run<'_> {
    /// Runs a file's statements, but for its tests. The error is for a `use` that is refused.
    fn file(&mut self, source: &Source) -> Result<(), Diagnostic> {
        self.running.push(source.name().into());
        let language = self.workspace.clone();
        for parsed in language.statements(source, source.span(), Mode::File) {
            let result = match parsed.statement.map(|it| (language.purpose(&it), it)) {
                Err(error) => Err(error),
                Ok((Purpose::Test, _)) => Ok(()),
                Ok((Purpose::Use(name, span), _)) => {
                    let used = self.used_file(source, name.as_str(), span)?;
                    Ok(self.file(&used)?)
                }
                Ok((Purpose::Evaluate, statement)) => {
                    // A call that never ends leaves enough for the definitions after it.
                    let shares = 2;
                    let Ok(result) = evaluate(&mut self.workspace, &statement, shares) else {
                        break;
                    };
                    result.unwrap_or_else(|| Err(Limit::Budget.at(parsed.span)))
                }
            };
            self.first_error = self.first_error.take().or(result.err());
            if interrupt::charge(UNITS_PER_STATEMENT).is_err() {
                break;
            }
        }
        self.running.pop();
        Ok(())
    }

    fn used_file(&self, user: &Source, name: &str, span: Span) -> Result<Source, Diagnostic> {
        let refusal = |why: &str| Diagnostic::new(format!("cannot use {name}"), span, why);
        let path = self.submission.resolve(user, name);
        let path = path.ok_or_else(|| refusal("the submission has no such file"))?;
        if self.running.iter().any(|it| *it == path.to_string_lossy())
            || self.running.len() > FILE_DEPTH
        {
            return Err(refusal("it is already running"));
        }
        self.submission.source(path).map_err(|why| refusal(&why))
    }
}

/// What it costs to parse a statement and to set the evaluator up.
const UNITS_PER_STATEMENT: u64 = 2000;

/// Evaluates a statement on one of so many equal `shares` of the budget that is left. `None` if that
/// is not enough, and then the workspace stays as it was.
fn evaluate(
    workspace: &mut Workspace,
    statement: &Statement,
    shares: usize,
) -> Result<Option<Result<(), Diagnostic>>, Limit> {
    let units = interrupt::budget_left() / shares as u64;
    let evaluated = interrupt::with_budget(units, || workspace.evaluate(statement, &mut NoOutput));
    interrupt::check()?;
    let Ok((result, changed)) = evaluated else { return Ok(None) };
    if let Some(changed) = changed {
        *workspace = changed;
    }
    Ok(Some(result.map(drop)))
}
