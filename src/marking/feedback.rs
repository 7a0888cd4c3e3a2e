//! The marks of a submission as plain text, which needs none of the submission's files any more.

use lectern_kit::{Diagnostic, count, printable};
use lectern_tools::{Grade, ProofVerdict, Sheet};

use super::marker::Marks;
use crate::render::{self, Style};

pub struct Report {
    /// In the order of the sheet.
    pub exercises: Vec<ExerciseReport>,
    /// What may have cost the student marks, such as a heading that means no exercise.
    pub warnings: Vec<String>,
    /// What was passed over outside any exercise.
    pub notes: Vec<String>,
}

pub struct ExerciseReport {
    pub verdict: ProofVerdict,
    pub score: f64,
    /// What the student is told.
    pub feedback: String,
    /// What was passed over in an answer that earns its points all the same.
    pub leniencies: Vec<String>,
}

impl ExerciseReport {
    /// `points` is what the exercise is worth.
    pub fn of(grade: Grade, points: f64) -> ExerciseReport {
        ExerciseReport {
            verdict: grade.verdict,
            score: grade.share * points,
            feedback: feedback(&grade),
            leniencies: if grade.verdict.earns_full_points() { grade.notes } else { Vec::new() },
        }
    }
}

impl Report {
    pub fn of(sheet: &Sheet, marks: Marks) -> Report {
        let points = sheet.exercises.iter().map(|exercise| exercise.points);
        let exercises = marks
            .grades
            .into_iter()
            .zip(points)
            .map(|(grade, points)| ExerciseReport::of(grade, points))
            .collect();
        Report { exercises, warnings: marks.warnings, notes: marks.notes }
    }

    /// The report of a submission that could not be marked at all.
    pub fn unreadable(exercise_count: usize, why: &str) -> Report {
        let report = |_| ExerciseReport::of(Grade::because(ProofVerdict::Unreadable, why), 0.0);
        Report {
            exercises: (0..exercise_count).map(report).collect(),
            warnings: vec![format!("cannot grade it: {why}")],
            notes: Vec::new(),
        }
    }

    pub fn score(&self) -> f64 {
        self.exercises.iter().fold(0.0, |sum, exercise| sum + exercise.score)
    }
}

/// A number of points, with no more than two decimals.
pub fn points_text(points: f64) -> String {
    format!("{points:.2}").trim_end_matches('0').trim_end_matches('.').into()
}

fn feedback(grade: &Grade) -> String {
    let report =
        |error: &Diagnostic| render::report(error, Style { color: false, ascii: false }, None);
    let mut parts = vec![printable(&grade.summary).to_string()];
    parts.extend(grade.errors().map(report));
    if grade.untold_faults > 0 {
        parts.push(format!("There are {}, not shown.", count(grade.untold_faults, "more fault")));
    }
    parts.extend(grade.notes.iter().map(|note| format!("Note: {}", printable(note))));
    parts.join("\n")
}
