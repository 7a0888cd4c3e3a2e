//! A written derivation with its marks.

use lectern_kernel::{Proved, Statement};
use lectern_kit::{Diagnostic, Span};

use super::reading::Stated;

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Right,
    Unfinished,
    Wrong,
    Unreadable,
}

/// One derivation of a file, checked.
pub struct Exercise {
    pub name: String,
    /// In preorder; or, in a run, in order.
    pub lines: Vec<MarkedLine>,
    pub is_run: bool,
    pub abbreviations: Vec<(Span, Span)>,
    /// What it claims, if that could be read.
    pub(super) root: Option<Claim>,
}

/// What a derivation's root says.
pub(super) enum Claim {
    Proved(Proved),
    Unproved(Statement),
}

pub struct MarkedLine {
    pub text: Span,
    pub rule: Option<Span>,
    pub premises: Vec<usize>,
    pub is_condition: bool,
    pub mark: Option<Mark>,
    /// A line with no mark may also be one that could not be judged.
    pub is_right: bool,
    /// It may be right, but that could not be decided.
    pub is_undecided: bool,
    pub(super) stated: Option<Stated>,
}

/// What is not right with one line.
#[derive(Clone)]
pub struct Mark {
    pub verdict: Verdict,
    /// Where its `by` is, or else where it starts.
    pub at: Span,
    pub error: Diagnostic,
}

impl Exercise {
    pub fn marks(&self) -> impl Iterator<Item = &Mark> {
        self.lines.iter().filter_map(|line| line.mark.as_ref())
    }

    /// In the order of their lines.
    pub fn worst_marks(&self, most: usize) -> impl Iterator<Item = &Mark> {
        let mut marks: Vec<_> = self.marks().enumerate().collect();
        marks.sort_by_key(|(_, mark)| std::cmp::Reverse(mark.verdict));
        marks.truncate(most);
        marks.sort_by_key(|(index, _)| *index);
        marks.into_iter().map(|(_, mark)| mark)
    }

    /// It is right only if the kernel has proved its root, and never just because nothing is marked.
    pub fn verdict(&self) -> Verdict {
        let at_best = if matches!(self.root, Some(Claim::Proved(_))) {
            Verdict::Right
        } else {
            Verdict::Unfinished
        };
        self.marks().map(|mark| mark.verdict).fold(at_best, Verdict::max)
    }

    /// "wrong at lines 14, 17"
    pub fn summary(&self) -> String {
        const MOST_LINES: usize = 50;
        let verdict = self.verdict();
        let line = |mark: &Mark| {
            mark.at.source().map(|source| source.line_at(source.bytes(mark.at).start) + 1)
        };
        let mut lines: Vec<_> =
            self.marks().filter(|mark| mark.verdict == verdict).filter_map(line).collect();
        lines.sort_unstable();
        lines.dedup();
        let listed = lines
            .iter()
            .take(MOST_LINES)
            .map(usize::to_string)
            .chain((lines.len() > MOST_LINES).then(|| "...".into()));
        let place = ["", " at line ", " at lines "][lines.len().min(2)];
        format!("{}{place}{}", verdict.word(), listed.collect::<Vec<_>>().join(", "))
    }
}

impl Claim {
    pub fn statement(&self) -> &Statement {
        match self {
            Claim::Proved(proved) => proved.statement(),
            Claim::Unproved(statement) => statement,
        }
    }
}

impl MarkedLine {
    /// Whether it is a judgment that names no rule.
    pub fn is_open(&self) -> bool {
        self.stated.is_some() && self.rule.is_none_or(|name| ["?", ""].contains(&&*name.text()))
    }
}

impl Verdict {
    pub fn word(self) -> &'static str {
        match self {
            Verdict::Right => "right",
            Verdict::Unfinished => "unfinished",
            Verdict::Wrong => "wrong",
            Verdict::Unreadable => "unreadable",
        }
    }
}
