//! The results of `--grade`: a table with a row for each submission, or a line of Gradescope's JSON.

use std::path::{Path, PathBuf};

use lectern_kit::printable;
use lectern_tools::{ProofVerdict, Sheet, SheetExercise};
use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use crate::marking::{ExerciseReport, Report, points_text};

pub struct Table<'s> {
    sheet: &'s Sheet,
    layout: Layout,
}

enum Layout {
    Json,
    /// For a program to read.
    Tabs,
    /// For a terminal. The width of each column is fixed before any row is known.
    Aligned(Vec<usize>),
}

impl<'s> Table<'s> {
    pub fn new(
        sheet: &'s Sheet,
        submissions: &[PathBuf],
        is_json: bool,
        is_terminal: bool,
    ) -> Self {
        let names = submissions.iter().map(|path| cell(&path.to_string_lossy()).width());
        let mut widths = vec![names.fold("file".len(), usize::max)];
        let widest_verdict = ProofVerdict::Unfinished.word().len();
        widths.extend(sheet.names().iter().map(|name| cell(name).width().max(widest_verdict)));
        let layout = match (is_json, is_terminal) {
            (true, _) => Layout::Json,
            (_, true) => Layout::Aligned(widths),
            _ => Layout::Tabs,
        };
        Table { sheet, layout }
    }

    pub fn exercise_count(&self) -> usize {
        self.sheet.exercises.len()
    }

    pub fn heading(&self) -> String {
        let names = self.sheet.names().into_iter().map(cell);
        self.line("file".into(), names, "points".into())
    }

    pub fn row(&self, submission: &Path, report: &Report) -> String {
        if let Layout::Json = self.layout {
            return format!("{}\n", self.gradescope(submission, report));
        }
        let verdicts = report.exercises.iter().map(|exercise| exercise.verdict.word().into());
        self.line(cell(&submission.to_string_lossy()), verdicts, points_text(report.score()))
    }

    /// What was passed over in a submission, since a row has no room for that. JSON has.
    pub fn notes(&self, submission: &Path, report: &Report) -> Option<String> {
        let leniencies = report.exercises.iter().flat_map(|exercise| &exercise.leniencies);
        let name = cell(&submission.to_string_lossy());
        let line = |note: &String| format!("note: {name}: {}\n", printable(note));
        let notes: String = report.notes.iter().chain(leniencies).map(line).collect();
        (!notes.is_empty() && !matches!(self.layout, Layout::Json)).then_some(notes)
    }

    fn line(&self, first: String, middle: impl Iterator<Item = String>, points: String) -> String {
        let last = self.sheet.has_points.then_some(points);
        let cells: Vec<_> = [first].into_iter().chain(middle).chain(last).collect();
        match &self.layout {
            Layout::Json => String::new(),
            Layout::Tabs => cells.join("\t") + "\n",
            Layout::Aligned(widths) => {
                let padded = cells.iter().enumerate().map(|(column, cell)| {
                    let gap = widths.get(column).map_or(0, |width| width + 2 - cell.width());
                    format!("{cell}{}", " ".repeat(gap))
                });
                padded.collect::<String>().trim_end().to_owned() + "\n"
            }
        }
    }

    fn gradescope(&self, submission: &Path, report: &Report) -> Value {
        let test = |(exercise, marked): (&SheetExercise, &ExerciseReport)| {
            json!({
                "name": exercise.name,
                "score": number(marked.score),
                "max_score": number(exercise.points),
                "output": marked.feedback,
            })
        };
        let tests: Vec<_> = self.sheet.exercises.iter().zip(&report.exercises).map(test).collect();
        let mut results =
            json!({ "tests": tests, "extra_data": { "file": submission.to_string_lossy() } });
        let warnings =
            report.warnings.iter().map(|warning| format!("Warning: {}", printable(warning)));
        let notes = report.notes.iter().map(|note| format!("Note: {}", printable(note)));
        let remarks: Vec<_> = warnings.chain(notes).collect();
        if !remarks.is_empty() {
            results["output"] = remarks.join("\n").into();
        }
        results
    }
}

/// A whole number of points is written without a decimal point.
fn number(points: f64) -> Value {
    if points.fract() == 0.0 { json!(points as u64) } else { json!(points) }
}

/// A name can neither start a row or a column of its own, nor be a spreadsheet's formula.
fn cell(name: &str) -> String {
    let lead = if name.starts_with(['=', '+', '-', '@', '"']) { "./" } else { "" };
    format!("{lead}{}", printable(&name.replace(['\t', '\n', '\r'], " ")))
}
