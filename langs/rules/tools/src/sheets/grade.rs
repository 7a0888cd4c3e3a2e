//! The mark of one answer, with what the student is told, and what a teacher is told of an exercise.

use lectern_kit::{Diagnostic, Span, count};

use crate::induction::CheckedTheorem;
use crate::proofs::{Exercise, LineMark, ProofVerdict};

/// How many faults of one answer the student is shown.
const MOST_FAULTS_TOLD: usize = 10;

#[derive(Clone)]
pub struct Grade {
    pub verdict: ProofVerdict,
    /// How much of the exercise's points is earned, from 0 to 1.
    pub share: f64,
    /// The verdict in a few words, such as "wrong at lines 14, 17".
    pub summary: String,
    /// The worst faults, each with the verdict that it alone would give.
    pub faults: Vec<(ProofVerdict, Diagnostic)>,
    /// How many more faults there are.
    pub untold_faults: usize,
    /// Remarks for the student, such as that some text was ignored, or was not read as written.
    pub notes: Vec<String>,
}

impl Grade {
    pub fn new(verdict: ProofVerdict) -> Grade {
        Grade {
            verdict,
            share: if verdict.earns_full_points() { 1.0 } else { 0.0 },
            summary: verdict.word().into(),
            faults: Vec::new(),
            untold_faults: 0,
            notes: Vec::new(),
        }
    }

    /// A verdict with a few words on its reason.
    pub fn because(verdict: ProofVerdict, reason: &str) -> Grade {
        Grade { summary: format!("{}: {reason}", verdict.word()), ..Grade::new(verdict) }
    }

    pub fn with_error(verdict: ProofVerdict, error: Diagnostic) -> Grade {
        Grade::new(verdict).and_errors([error])
    }

    pub fn and_errors(mut self, errors: impl IntoIterator<Item = Diagnostic>) -> Grade {
        let mut errors = errors.into_iter();
        let told = errors.by_ref().take(MOST_FAULTS_TOLD - self.faults.len());
        self.faults.extend(told.map(|error| (self.verdict, error)));
        self.untold_faults += errors.count();
        self
    }

    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.faults.iter().map(|(_, error)| error)
    }

    pub(super) fn and_marks<'m>(mut self, marks: impl IntoIterator<Item = &'m LineMark>) -> Grade {
        let mut marks = marks.into_iter();
        let told = marks.by_ref().take(MOST_FAULTS_TOLD - self.faults.len());
        self.faults.extend(told.map(|mark| (mark.verdict, mark.error.clone())));
        self.untold_faults += marks.count();
        self
    }

    pub(super) fn of_theorem(checked: &CheckedTheorem) -> Grade {
        // A mark is a fault on one line. If not all can be told, the worst go first.
        let mut marks: Vec<_> = checked.all_marks().collect();
        if marks.len() > MOST_FAULTS_TOLD {
            marks.sort_by_key(|mark| std::cmp::Reverse(mark.verdict));
        }
        Grade { summary: checked.summary(), ..Grade::new(checked.verdict()) }.and_marks(marks)
    }

    pub fn of_derivation(checked: &Exercise) -> Grade {
        Grade {
            summary: checked.summary(),
            faults: checked
                .worst_marks(MOST_FAULTS_TOLD)
                .map(|it| (it.verdict, it.error.clone()))
                .collect(),
            untold_faults: checked.marks().count().saturating_sub(MOST_FAULTS_TOLD),
            ..Grade::new(checked.verdict())
        }
    }
}

/// A note that quotes the lines of an answer that marking has ignored, or `None` if there are none.
pub(super) fn passed_over_note(spans: &[Span]) -> Option<String> {
    const MOST_QUOTED: usize = 3;
    let quoted = |span: &Span| {
        let source = span.source()?;
        Some(format!("`{}` (line {})", span.quote(), source.line_at(source.bytes(*span).start) + 1))
    };
    let mut parts: Vec<_> = spans.iter().take(MOST_QUOTED).filter_map(quoted).collect();
    if spans.len() > MOST_QUOTED {
        parts.push(format!("and {}", count(spans.len() - MOST_QUOTED, "more line")));
    }
    (!parts.is_empty()).then(|| format!("passed over {}", parts.join(", ")))
}

/// What is known of whether an exercise has an answer.
pub struct Review {
    pub summary: String,
    /// Whether no answer could earn the exercise's points, or the model fails to earn them.
    pub is_faulty: bool,
    pub errors: Vec<Diagnostic>,
}

impl Review {
    pub fn sound(summary: impl Into<String>) -> Review {
        Review { summary: summary.into(), is_faulty: false, errors: Vec::new() }
    }

    pub fn faulty(summary: impl Into<String>) -> Review {
        Review { is_faulty: true, ..Review::sound(summary) }
    }
}
