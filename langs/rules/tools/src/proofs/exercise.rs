//! The result of checking one derivation of a `.proof` file: its lines, a mark on each line that is
//! not right, and a verdict on the whole.

use lectern_kernel::{Proved, Statement};
use lectern_kit::{Diagnostic, Span};

use super::outline::{Citation, WhereLine};
use super::reading::StatedJudgment;
use crate::derivation::Derivation;

/// How good an answer or a line is, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ProofVerdict {
    /// Proved.
    Right,
    /// Only tested, and no test failed.
    Passed,
    /// Something is left open, or could not be decided.
    Unfinished,
    Wrong,
    Unreadable,
    /// A student's files have no answer to an exercise that the teacher has set.
    Missing,
}

/// One derivation of a file, after it has been checked. A file may head it with `exercise NAME`.
pub struct Exercise {
    /// The name in the `exercise` heading, or else the derivation's number in the file.
    pub name: String,
    /// The lines in the order of the file, so a tree is in preorder.
    pub lines: Derivation<MarkedLine>,
    /// Whether this is a run of small steps, rather than a tree.
    pub is_run: bool,
    /// The derivation's `where` lines, which name terms, as `where ρ1 = {x ↦ 1}` does.
    pub abbreviations: Vec<WhereLine>,
    /// What the derivation claims. `None` if that could not be read.
    pub(crate) root: Option<ProofClaim>,
}

/// What a derivation or a step says, and whether the kernel, which is the trusted checker of
/// inferences, has proved it.
pub(crate) enum ProofClaim {
    Proved(Proved),
    Unproved(Statement),
}

/// A judgment, a side condition or a step, after it has been checked. A typical line is
/// `⊢ true : Bool   by T-True`.
pub struct MarkedLine {
    /// The text before any `by`.
    pub text: Span,
    /// The text after `by`, if the line has a `by`.
    pub rule: Option<Span>,
    /// What kind of text follows `by`, such as a name or a `?`, if the line has a `by`.
    pub(super) citation: Option<Citation>,
    /// Whether the line is a side condition, rather than a judgment.
    pub is_condition: bool,
    /// The line's fault, if one was found.
    pub mark: Option<LineMark>,
    /// Whether the kernel accepted the line. A line that was never judged has no mark, and yet is
    /// not right.
    pub is_right: bool,
    /// Whether the checker tried to judge the line, and could not tell if it is right.
    pub is_undecided: bool,
    /// The line's judgment. `None` for a side condition, or for text that could not be read.
    pub(crate) stated: Option<StatedJudgment>,
}

/// What is not right with one line.
#[derive(Clone)]
pub struct LineMark {
    pub verdict: ProofVerdict,
    /// Where the line's `by` is, or else its text. A summary gives the line number of this span.
    pub at: Span,
    pub error: Diagnostic,
}

impl Exercise {
    pub fn marks(&self) -> impl Iterator<Item = &LineMark> {
        self.lines.iter().filter_map(|line| line.mark.as_ref())
    }

    /// Up to `most` marks with the worst verdicts, in the order of their lines.
    pub fn worst_marks(&self, most: usize) -> impl Iterator<Item = &LineMark> {
        let mut marks: Vec<_> = self.marks().enumerate().collect();
        marks.sort_by_key(|(_, mark)| std::cmp::Reverse(mark.verdict));
        marks.truncate(most);
        marks.sort_by_key(|(index, _)| *index);
        marks.into_iter().map(|(_, mark)| mark)
    }

    /// The worst verdict of any line. A derivation is right only if the kernel has proved its
    /// root, and never just because no line is marked.
    pub fn verdict(&self) -> ProofVerdict {
        let at_best = match self.root {
            Some(ProofClaim::Proved(_)) => ProofVerdict::Right,
            Some(ProofClaim::Unproved(_)) | None => ProofVerdict::Unfinished,
        };
        self.marks().map(|mark| mark.verdict).fold(at_best, ProofVerdict::max)
    }

    /// The verdict with the lines that earned it, such as "wrong at lines 14, 17".
    pub fn summary(&self) -> String {
        verdict_with_lines(self.verdict(), self.marks())
    }
}

/// A verdict, and the lines of those marks that have it.
pub(crate) fn verdict_with_lines<'m>(
    verdict: ProofVerdict,
    marks: impl IntoIterator<Item = &'m LineMark>,
) -> String {
    const MOST_LISTED: usize = 50;
    let worst = marks.into_iter().filter(|mark| mark.verdict == verdict);
    let mut numbers: Vec<_> = worst.filter_map(LineMark::line_number).collect();
    numbers.sort_unstable();
    numbers.dedup();
    let mut listed: Vec<_> = numbers.iter().take(MOST_LISTED).map(usize::to_string).collect();
    if numbers.len() > MOST_LISTED {
        listed.push("...".into());
    }
    let word = verdict.word();
    match &listed[..] {
        [] => word.into(),
        [number] => format!("{word} at line {number}"),
        _ => format!("{word} at lines {}", listed.join(", ")),
    }
}

impl ProofClaim {
    pub fn statement(&self) -> &Statement {
        match self {
            ProofClaim::Proved(proved) => proved.statement(),
            ProofClaim::Unproved(statement) => statement,
        }
    }
}

impl MarkedLine {
    /// Whether the line is a judgment that names no rule yet.
    pub fn is_open(&self) -> bool {
        self.stated.is_some() && self.citation != Some(Citation::Name)
    }
}

impl LineMark {
    /// The number of the marked line in its file, counting from 1.
    fn line_number(&self) -> Option<usize> {
        let source = self.at.source()?;
        Some(source.lines_before() + source.line_at(source.bytes(self.at).start) + 1)
    }
}

impl ProofVerdict {
    pub fn earns_full_points(self) -> bool {
        self <= ProofVerdict::Passed
    }

    pub fn word(self) -> &'static str {
        match self {
            ProofVerdict::Right => "right",
            ProofVerdict::Passed => "passed",
            ProofVerdict::Missing => "missing",
            ProofVerdict::Unfinished => "unfinished",
            ProofVerdict::Wrong => "wrong",
            ProofVerdict::Unreadable => "unreadable",
        }
    }
}
