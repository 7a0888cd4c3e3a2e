//! The layout of a theorem and its proof. No term has been parsed yet, so each part is a span.
//!
//! ```text
//! lemma RightZero                       the heading
//!   for all n                           the statement
//!   then n plus Z is n
//! induction on n                        a proof with no steps, and a split
//! case Z                                a case,
//!   Z plus Z is Z   by P-Zero           whose own proof has one step, and no split
//! case S(n1)
//!   by ?
//! ```
//!
//! A *sheet* is a teacher's file of exercises, which states theorems and leaves their proofs open.

use lectern_kit::{Diagnostic, Source, Span};
use lectern_syntax::written::theorem_name;

use super::questions::{Block, BlockKind};
use super::written::{ByClause, Citation, DefineLine};

#[derive(Clone)]
pub struct WrittenTheorem {
    pub kind: TheoremKind,
    /// The first line.
    pub line: Span,
    /// What follows the keyword on that line.
    pub name: Span,
    pub statement: Vec<Span>,
    /// The `define` lines above the theorem.
    pub definitions: Vec<DefineLine>,
    /// An error if the layout is wrong.
    pub proof: Result<WrittenProof, Diagnostic>,
    /// The offset in the file of the first byte after the proof.
    pub end: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum TheoremKind {
    Theorem,
    Lemma,
    /// `prove NAME`, which takes the statement from the theorem of that name in the rule file.
    OfLanguage,
    /// A student's proof with no heading, which takes the statement from the sheet.
    Unstated,
}

/// The proof of a theorem, or of one case.
#[derive(Clone, Default)]
pub struct WrittenProof {
    pub steps: Vec<WrittenStep>,
    pub split: Option<WrittenSplit>,
}

/// `FACT by REASON`. Either part may be missing.
#[derive(Clone, Copy)]
pub struct WrittenStep {
    pub line: Span,
    pub fact: Option<Span>,
    pub by: Option<ByClause>,
}

#[derive(Clone)]
pub struct WrittenSplit {
    pub kind: SplitKind,
    /// The line that splits, or else the first case.
    pub line: Span,
    pub cases: Vec<WrittenCase>,
    /// A `by ?` after the cases, which leaves open the cases that are not written.
    pub open_end: Option<Span>,
    /// The white space before each `case`.
    pub margin: String,
    /// The empty span at the end of the last case's last line.
    pub end: Span,
}

#[derive(Clone, Copy)]
pub enum SplitKind {
    /// `induction on`, and the text after it.
    Induction(Span),
    /// `cases of`, and the text after it.
    Cases(Span),
    /// A case for each alternative of a fact `A or B`.
    Alternatives,
}

#[derive(Clone)]
pub struct WrittenCase {
    pub line: Span,
    /// What follows the word `case`.
    pub heading: Span,
    pub proof: WrittenProof,
}

impl WrittenTheorem {
    /// A theorem that has only a proof, which starts at this line.
    pub(super) fn unstated(line: Span) -> WrittenTheorem {
        WrittenTheorem {
            kind: TheoremKind::Unstated,
            line,
            name: Span::default(),
            statement: Vec::new(),
            definitions: Vec::new(),
            proof: Ok(WrittenProof::default()),
            end: 0,
        }
    }

    pub fn name(&self) -> String {
        theorem_name(self.name)
    }

    /// All of the theorem and its proof.
    pub fn span(&self) -> Span {
        let to_end = |source: Source| source.span_of(source.bytes(self.line).start..self.end);
        self.line.source().map_or(self.line, to_end)
    }

    /// Whether an offset in the file is within the theorem, or on the line after it.
    pub fn covers(&self, offset: usize) -> bool {
        self.line.source().is_some_and(|source| {
            let lines =
                source.line_at(source.bytes(self.line).start)..=source.line_at(self.end) + 1;
            lines.contains(&source.line_at(offset.min(source.text().len())))
        })
    }

    pub fn has_no_proof(&self) -> bool {
        self.proof.as_ref().is_ok_and(|proof| proof.steps.is_empty() && proof.split.is_none())
    }

    /// Whether the proof is at most a `by ?`, as on a sheet.
    pub fn is_only_a_question(&self) -> bool {
        let is_open = |proof: &WrittenProof| {
            proof.split.is_none() && proof.steps.iter().all(WrittenStep::leaves_rest_open)
        };
        self.proof.as_ref().is_ok_and(is_open)
    }

    /// The heading and statement of a `theorem`, without its proof, so that a sheet's exercises
    /// `refute NAME` and `satisfy NAME` can refer to it. `None` for a lemma or any other kind.
    pub(super) fn as_block(&self) -> Option<Block> {
        (self.kind == TheoremKind::Theorem).then(|| Block {
            kind: BlockKind::Theorem,
            line: self.line,
            rest: self.name,
            indented: self.statement.clone(),
        })
    }
}

impl WrittenStep {
    /// Whether this is `by ?` alone.
    pub fn leaves_rest_open(&self) -> bool {
        self.fact.is_none() && self.by.is_some_and(|by| by.citation != Citation::Name)
    }
}
