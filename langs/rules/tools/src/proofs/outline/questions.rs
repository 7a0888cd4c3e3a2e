//! Finds, in a `.proof` file, the exercises that ask for something other than a derivation, and the
//! terms that answer `find` and `refute`. A *sheet* is the teacher's file, with the questions only.
//!
//! ```text
//! find t                  a *block*: a line with a keyword,
//!   t →* v                and the lines that are indented under it
//!   not ⊢ t : T
//! t = if true then 1 else false        a *witness*, which may also be `none`
//! ```

use std::ops::Range;

use lectern_kit::Span;

use super::cursor::{ProofCursor, after_keyword};
use super::written::WhereLine;

#[derive(Clone)]
pub struct Block {
    pub kind: BlockKind,
    pub line: Span,
    /// What follows the keyword on its line.
    pub rest: Span,
    pub indented: Vec<Span>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum BlockKind {
    /// Asks for terms that meet the indented conditions.
    Find,
    /// Asks for a counterexample to a theorem.
    Refute,
    /// `program "FILE"` asks for a program that passes the indented tests.
    Program,
    /// `rules "FILE"` asks for a rule file.
    Rules,
    /// A theorem that a sheet states, for `refute` or `satisfy` to name.
    Theorem,
}

const KEYWORDS: [(&str, BlockKind); 4] = [
    ("find", BlockKind::Find),
    ("refute", BlockKind::Refute),
    ("program", BlockKind::Program),
    ("rules", BlockKind::Rules),
];

/// An answer to `find` or `refute`.
#[derive(Clone)]
pub enum WrittenWitness {
    /// A line `NAME = TERM` for each metavariable. Of two lines for one name, the later counts.
    Terms(Vec<WhereLine>),
    /// The line `none`, which says that there are no such terms.
    NoneExists(Span),
}

impl ProofCursor<'_> {
    /// If `line` starts a block, reads the block. A language may have the keyword too, so a line
    /// that starts a derivation starts no block.
    pub(super) fn block(&mut self, line: &Range<usize>) -> Option<Block> {
        let (rest, kind) = KEYWORDS.iter().find_map(|(keyword, kind)| {
            Some((after_keyword(self.text_of(line), keyword)?, *kind))
        })?;
        let names_file = matches!(kind, BlockKind::Program | BlockKind::Rules);
        if self.starts_derivation_with_keyword(line)
            || (names_file && !rest.contains('.') && !rest.starts_with('"'))
        {
            return None;
        }
        let indented: Vec<_> = self.lines_under(line).collect();
        let end = indented.last().map_or(line.end, |last| last.end);
        let block = Block {
            kind,
            line: self.span(line.clone()),
            rest: self.span_of_part(rest),
            indented: indented.into_iter().map(|line| self.span(line)).collect(),
        };
        self.offset = end;
        Some(block)
    }

    /// Whether a line starts a derivation, although its first word is one of the file's keywords.
    /// It does if the text before the first `by` parses, or the next line starts with `→` or `by`.
    pub(super) fn starts_derivation_with_keyword(&self, line: &Range<usize>) -> bool {
        let root_end = self.offsets_of_by(line.start..self.end_of_lines_under(line)).next();
        root_end.is_some_and(|by| self.is_readable(self.span(line.start..by)))
            || self
                .line_from(line.end)
                .is_some_and(|next| self.starts_with_arrow(&next) || self.starts_with_by(&next))
    }

    /// If `line` is `none` or `NAME = TERM`, adds it to the witness, moves on and returns `true`.
    pub(super) fn add_to_witness(
        &mut self,
        line: &Range<usize>,
        witness: &mut Option<WrittenWitness>,
    ) -> bool {
        if self.text_of(line).trim_end_matches('.').eq_ignore_ascii_case("none") {
            *witness = Some(WrittenWitness::NoneExists(self.span(line.clone())));
            self.offset = line.end;
            return true;
        }
        let Some(name) = self.metavariable_before_equals(line) else { return false };
        self.offset = self.end_of_lines_under(line);
        let term = self.span(name.end + "=".len()..self.offset);
        let value = WhereLine { name: self.span(name), term };
        match witness {
            Some(WrittenWitness::Terms(values)) => values.push(value),
            _ => *witness = Some(WrittenWitness::Terms(vec![value])),
        }
        true
    }

    /// A student may copy the sheet's block `asked`, and indent the answer like its conditions. The
    /// answer has then been read as part of `copy`, so this moves the cursor back to the first line
    /// of `copy` that `asked` does not have.
    pub(super) fn return_to_answer_in(&mut self, copy: &Block, asked: &Block) {
        let unspaced = |span: &Span| span.text().split_whitespace().collect::<String>();
        let is_asked =
            |line: &&Span| asked.indented.iter().any(|it| unspaced(it) == unspaced(line));
        if let Some(line) = copy.indented.iter().find(|line| !is_asked(line)) {
            self.offset = self.source.bytes(*line).start - self.start;
        }
    }
}
