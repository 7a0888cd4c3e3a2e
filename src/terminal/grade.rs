//! `--grade`. A student's file is only ever read as derivations: the session never sees it.

use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use lectern_kit::progress::Progress;
use lectern_kit::{Diagnostic, Limit, Source, interrupt, limit, printable};
use lectern_tools::{Exercise, ProofVerdict, Sheet};
use serde_json::json;
use unicode_width::UnicodeWidthStr;

use super::cli::{Job, Options};
use super::console::Console;
use super::disk::Disk;
use crate::render::{self, Style};
use crate::session::ports::{Event, FileSystem};
use crate::session::{Lookup, MOST_FAULTS_TOLD, Session, Status, panic_message};

/// Of one exercise in one file.
#[derive(Clone)]
struct Grade {
    /// `None` if it is missing.
    verdict: Option<ProofVerdict>,
    /// What the student is told.
    feedback: String,
}

pub fn grade(session: &mut Session, console: &Console, sheet: &Path, options: &Options) {
    let Some(sheet) = read_sheet(session, sheet) else { return session.quit(Status::BadUsage) };
    let files = options
        .jobs
        .iter()
        .filter_map(|job| if let Job::File(path) = job { Some(path) } else { None });
    let names: Vec<_> = sheet.names().collect();
    let mut rows = vec![["file"].iter().chain(&names).map(|name| cell(name)).collect::<Vec<_>>()];
    let progress = Progress("files");
    session.output.show(Event::Working);
    for (done, path) in files.enumerate() {
        progress.reached(done);
        let graded = graded(&sheet, path, options.json);
        if interrupt::is_ctrl_c() {
            return session.report(
                Limit::Interrupted.at(Source::new("command line", path.to_string_lossy()).span()),
            );
        }
        let unreadable = |why| {
            vec![
                Grade {
                    verdict: Some(ProofVerdict::Unreadable),
                    feedback: format!("unreadable: {why}")
                };
                names.len()
            ]
        };
        let grades = graded.unwrap_or_else(|why| {
            session.output.warn(format!("cannot grade {}: {why}", path.display()));
            // The next file has the whole of the memory limit again.
            session.output.show(Event::Working);
            unreadable(why)
        });
        if options.json {
            console.streams.write(&gradescope(path, &names, &grades));
        }
        let words = grades
            .iter()
            .map(|grade| grade.verdict.map_or("missing", ProofVerdict::word).to_owned());
        rows.push([cell(&path.to_string_lossy())].into_iter().chain(words).collect());
    }
    session.output.show(Event::Idle);
    if !options.json {
        console.streams.write(&table(&rows, console.streams.out_is_terminal));
    }
}

fn read_sheet(session: &mut Session, path: &Path) -> Option<Sheet> {
    let span = Source::new("--grade", path.to_string_lossy()).span();
    let file = session.files.require(path, Lookup::WorkingFolderFirst, span);
    let file = file.map_err(|error| session.refuse(error)).ok()?;
    let source = Source::new(file.path.to_string_lossy(), file.text);
    let (language, _) = session.language_of_proofs(&source)?;
    Sheet::read(&language, &source).map_err(|error| session.refuse(error)).ok()
}

/// The error says why the file as a whole could not be graded.
fn graded(sheet: &Sheet, path: &Path, wants_feedback: bool) -> Result<Vec<Grade>, String> {
    if path.metadata().is_ok_and(|file| file.len() > limit::ANSWER_BYTES) {
        return Err(format!("it is larger than {} MB", limit::ANSWER_BYTES >> 20));
    }
    // With a folder in front, not even `-` is standard input.
    let text = Disk { reads_devices: false }.read(&Path::new(".").join(path));
    let text = text.map_err(|error| crate::session::reason(&error))?;
    let grade = |answer: &Option<Exercise>| Grade {
        verdict: answer.as_ref().map(Exercise::verdict),
        feedback: answer.as_ref().filter(|_| wants_feedback).map_or("missing".into(), feedback),
    };
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    Source::lend(&name, &text, |source| {
        let all = AssertUnwindSafe(|| {
            sheet.grade(source).map(|answers| answers.iter().map(grade).collect())
        });
        let all = panic::catch_unwind(all)
            .map_err(|panic| format!("this is a bug in Lectern: {}", panic_message(&*panic)))?;
        all.map_err(|limit| limit.at(source.span()).message.clone())
    })
}

fn feedback(answer: &Exercise) -> String {
    let report =
        |error: &Diagnostic| render::report(error, Style { color: false, ascii: false }, None);
    let reports = answer.worst_marks(MOST_FAULTS_TOLD).map(|mark| report(&mark.error));
    [answer.summary()].into_iter().chain(reports).collect::<Vec<_>>().join("\n")
}

fn gradescope(path: &Path, names: &[&str], grades: &[Grade]) -> String {
    let test = |(name, grade): (&&str, &Grade)| {
        let score = u8::from(grade.verdict == Some(ProofVerdict::Right));
        json!({ "name": name, "score": score, "max_score": 1, "output": grade.feedback })
    };
    let tests: Vec<_> = names.iter().zip(grades).map(test).collect();
    format!("{}\n", json!({ "tests": tests, "extra_data": { "file": path.to_string_lossy() } }))
}

/// A name can neither start a row or a column of its own, nor be a spreadsheet's formula.
fn cell(name: &str) -> String {
    let lead = if name.starts_with(['=', '+', '-', '@', '"']) { "./" } else { "" };
    format!("{lead}{}", printable(&name.replace(['\t', '\n', '\r'], " ")))
}

/// For a terminal the columns line up; for a program, tabs part them.
fn table(rows: &[Vec<String>], is_aligned: bool) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let padded = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell}{}", " ".repeat(width + 2 - cell.width())));
        if is_aligned { padded.collect::<String>().trim_end().to_owned() } else { row.join("\t") }
    };
    rows.iter().map(|row| line(row) + "\n").collect()
}
