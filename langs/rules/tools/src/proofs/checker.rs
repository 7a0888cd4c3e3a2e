//! The [`ProofChecker`], which records what has been found out about each line of a derivation that
//! a user has written, such as `⊢ true : Bool by T-True`.
//!
//! `trees.rs` judges proof trees, and `runs.rs` judges sequences of small steps. They accept a
//! line, mark it with a fault, or leave it undecided. At the end, this file turns those findings
//! into marked lines.

use lectern_kit::{Diagnostic, Severity};

use super::exercise::{LineMark, MarkedLine, ProofVerdict};
use super::outline::WrittenLine;
use super::reading::{ProofReader, StatedJudgment};
use crate::derivation::Derivation;

/// `stated`, `marks` and `accepted` each have an element for every line.
pub(super) struct ProofChecker<'a, 'r, 'd> {
    /// Parses the lines' judgments, and holds the engine that runs the rules.
    pub reader: &'a mut ProofReader<'r, 'd>,
    pub lines: &'a Derivation<WrittenLine>,
    /// The judgment of each line. `None` for a side condition, or for text that cannot be read.
    pub stated: Vec<Option<StatedJudgment>>,
    marks: Vec<Option<LineMark>>,
    /// Whether the kernel, which is the trusted checker of inferences, has accepted the line's
    /// inference. The line's premises need not be right.
    pub accepted: Vec<bool>,
    /// The index of each line that could not be decided, with the message that says so.
    undecided: Vec<(usize, Diagnostic)>,
}

impl<'a, 'r, 'd> ProofChecker<'a, 'r, 'd> {
    pub fn new(reader: &'a mut ProofReader<'r, 'd>, lines: &'a Derivation<WrittenLine>) -> Self {
        ProofChecker {
            reader,
            lines,
            stated: vec![None; lines.len()],
            marks: vec![None; lines.len()],
            accepted: vec![false; lines.len()],
            undecided: Vec::new(),
        }
    }

    /// Marks a line with a fault. A greater `verdict` is a worse fault, and replaces the line's
    /// earlier mark. Otherwise the earlier mark stays.
    pub fn mark(&mut self, index: usize, verdict: ProofVerdict, mut error: Diagnostic) {
        let line = &self.lines[index];
        if line.is_unevenly_indented {
            error = error.help(
                "the indentation here is uneven, which may be the cause: line up the premises of \
                 each rule, with spaces only",
            );
        }
        // The mark goes on the word `by`, or on the whole line if the line cites no rule.
        let at = line.by.map_or(line.text, |by| by.keyword);
        if self.marks[index].as_ref().is_none_or(|earlier| earlier.verdict < verdict) {
            self.marks[index] =
                Some(LineMark { verdict, at, error: error.severity(Severity::Error) });
        }
    }

    /// Records that it cannot be told whether a line is right, for the reason `why`.
    pub fn leave_undecided(&mut self, index: usize, why: &str) {
        let message = "undecided: Lectern cannot tell whether this is right";
        self.undecided.push((index, Diagnostic::new(message, self.lines[index].text, why)));
    }

    /// Whether any line has been marked or left undecided.
    pub fn has_findings(&self) -> bool {
        !self.undecided.is_empty() || self.has_marks()
    }

    /// Takes the findings out of the checker. An undecided line is marked only if no line has a
    /// fault, since a fault elsewhere is the likely reason that the line could not be decided.
    pub fn take_marked_lines(&mut self) -> Derivation<MarkedLine> {
        let has_faults = self.has_marks();
        let mut is_undecided = vec![false; self.lines.len()];
        for (index, error) in std::mem::take(&mut self.undecided) {
            is_undecided[index] = true;
            if !has_faults {
                self.mark(index, ProofVerdict::Unfinished, error);
            }
        }
        self.lines.map(|index, line| {
            let mark = self.marks[index].take();
            let stated = self.stated[index].take();
            MarkedLine {
                text: line.text,
                rule: line.by.map(|by| by.name),
                citation: line.by.map(|by| by.citation),
                is_condition: line.by.is_none() && stated.is_none(),
                is_right: self.accepted[index] && mark.is_none() && !is_undecided[index],
                is_undecided: is_undecided[index],
                mark,
                stated,
            }
        })
    }

    fn has_marks(&self) -> bool {
        self.marks.iter().any(Option::is_some)
    }
}
