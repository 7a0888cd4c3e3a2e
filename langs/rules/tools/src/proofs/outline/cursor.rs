//! A position in one section of a `.proof` file, with ways to look at the lines that follow. A line
//! of a proof gives its reason after `by`, as in `0 ⇓ 0 by B-Value`, and its premises are indented
//! under it.
//!
//! A line is passed around as the range of its bytes in the section. Comments are replaced by
//! blanks before reading starts, so nothing else has to skip them.
//!
//! Marking a student's file has a *budget* of time and memory. `interrupt::charge` spends some of
//! the budget, and fails if the budget is used up or the user has pressed Ctrl-C.

use std::ops::Range;

use lectern_kit::{Limit, Source, Span, interrupt};
use lectern_syntax::grammar::is_name_part;
use lectern_syntax::written::{Definition, Prompt};

use crate::proofs::rule_names::names_a_rule;

/// The length of the word `by`.
pub const BY_LENGTH: usize = "by".len();
/// The columns of indentation that a tab counts for.
const TAB_WIDTH: usize = 4;
/// What a line of a derivation costs: roughly the bytes of memory that the line takes once checked.
const UNITS_PER_LINE: u64 = 1500;

pub struct ProofCursor<'a> {
    pub definition: &'a Definition,
    /// The parser of the language's judgments.
    pub prompt: &'a Prompt<'a>,
    pub source: Source,
    /// The offset of the section in the file.
    pub start: usize,
    /// The section's text, with blanks for its comments.
    pub text: String,
    /// How many bytes have been read.
    pub offset: usize,
}

impl<'a> ProofCursor<'a> {
    pub fn new(body: Span, definition: &'a Definition, prompt: &'a Prompt<'a>) -> Self {
        let source = body.source().expect("a section lies in its file");
        let start = source.bytes(body).start;
        let mut cursor =
            ProofCursor { definition, prompt, source, start, text: body.text(), offset: 0 };
        cursor.blank_out(&prompt.comments(&cursor.text));
        cursor
    }

    /// Replaces whole characters by spaces, but keeps the line ends.
    pub fn blank_out(&mut self, ranges: &[Range<usize>]) {
        let mut bytes = std::mem::take(&mut self.text).into_bytes();
        for range in ranges {
            for byte in bytes[range.clone()].iter_mut().filter(|byte| **byte != b'\n') {
                *byte = b' ';
            }
        }
        self.text = String::from_utf8(bytes).expect("whole characters were blanked");
    }

    pub fn text_of(&self, bytes: &Range<usize>) -> &str {
        &self.text[bytes.clone()]
    }

    /// The span of some bytes, without the white space and comments at either end.
    pub fn span(&self, bytes: Range<usize>) -> Span {
        let text = self.text_of(&bytes);
        let start = self.start + bytes.end - text.trim_start().len();
        self.source.span_of(start..start + text.trim().len())
    }

    /// The span of a slice of the cursor's text.
    pub fn span_of_part(&self, part: &str) -> Span {
        self.span(range_within(&self.text, part))
    }

    /// The rest of the line at `offset`, or the next line that is not blank if that rest is blank.
    /// White space at either end is left out. `None` at the end of the section, and if the work has
    /// been stopped.
    pub fn line_from(&self, offset: usize) -> Option<Range<usize>> {
        let start = offset + self.text[offset..].find(|c: char| !c.is_whitespace())?;
        let line = self.text[start..].split('\n').next().unwrap_or_default();
        interrupt::charge((start - offset + line.len()) as u64).ok()?;
        Some(start..start + line.trim_end().len())
    }

    /// The first line that has not been read, as [`ProofCursor::line_from`] gives it.
    pub fn next_line(&self) -> Option<Range<usize>> {
        self.line_from(self.offset)
    }

    /// Charges a submission's budget for one more line of a derivation.
    pub fn pay_for_line(&self) -> Result<(), Limit> {
        interrupt::charge(UNITS_PER_LINE)
    }

    /// The white space directly before `offset`, on its line.
    pub fn margin(&self, offset: usize) -> &str {
        let before = &self.text[..offset];
        &before[before.trim_end_matches(|c: char| c != '\n' && c.is_whitespace()).len()..]
    }

    /// The columns of white space directly before `offset`.
    pub fn indent(&self, offset: usize) -> usize {
        self.margin(offset).chars().map(|c| if c == '\t' { TAB_WIDTH } else { 1 }).sum()
    }

    pub fn starts_with_keyword(&self, line: &Range<usize>, keyword: &str) -> bool {
        after_keyword(self.text_of(line), keyword).is_some()
    }

    /// Whether a line belongs under an earlier line that has this indentation.
    pub fn is_indented_under(&self, line: &Range<usize>, indent: usize) -> bool {
        self.indent(line.start) > indent && !self.starts_with_keyword(line, "where")
    }

    /// The lines after `line` that are indented under it.
    pub fn lines_under(&self, line: &Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let indent = self.indent(line.start);
        std::iter::successors(self.line_from(line.end), |line| self.line_from(line.end))
            .take_while(move |next| self.is_indented_under(next, indent))
    }

    /// The end of the last line that is indented under `line`, or else of `line` itself.
    pub fn end_of_lines_under(&self, line: &Range<usize>) -> usize {
        self.lines_under(line).last().map_or(line.end, |last| last.end)
    }

    /// Whether a line starts with the arrow of a small step.
    pub fn starts_with_arrow(&self, line: &Range<usize>) -> bool {
        self.prompt.step_starting(self.text_of(line)).is_some()
    }

    /// Whether a line starts with the word `by`.
    pub fn starts_with_by(&self, line: &Range<usize>) -> bool {
        self.offsets_of_by(line.clone()).next() == Some(line.start)
    }

    /// The offset of each whole word `by` in some bytes. White space or a `?` must follow the word.
    /// `By` and `BY` could be names in a program, so they count only before the name of a rule.
    pub fn offsets_of_by(&self, bytes: Range<usize>) -> impl Iterator<Item = usize> {
        let matches = self.text_of(&bytes).match_indices(['b', 'B']);
        matches.map(move |(index, _)| bytes.start + index).filter(|offset| {
            let Some((word, after)) = self.text[*offset..].split_at_checked(BY_LENGTH) else {
                return false;
            };
            word.eq_ignore_ascii_case("by")
                && !self.text[..*offset].ends_with(is_name_part)
                && after.starts_with(|c: char| c.is_whitespace() || c == '?')
                && (word == "by" || self.is_citation(after))
        })
    }

    /// Whether the text after a `by` is a `?` or the name of a rule, as far as the name's end.
    pub fn is_citation(&self, after_by: &str) -> bool {
        const LONGEST_NAME: usize = 100;
        let start = &after_by[..after_by.floor_char_boundary(LONGEST_NAME)];
        let name = start.split(['\n', '{', '}', ';']).next().unwrap_or_default().trim();
        matches!(name, "?" | "assumption") || names_a_rule(self.definition, name)
    }

    /// Moves past an ASCII character, such as `{`, if it comes next, after any white space. Returns
    /// whether it did.
    pub fn skip(&mut self, sign: char) -> bool {
        let rest = self.text[self.offset..].trim_start();
        let is_next = rest.starts_with(sign);
        if is_next {
            self.offset = self.text.len() - rest.len() + 1;
        }
        is_next
    }
}

/// The rest of a line, trimmed, if the line starts with the keyword and then white space.
pub fn after_keyword<'t>(line: &'t str, keyword: &str) -> Option<&'t str> {
    line.strip_prefix(keyword).filter(|rest| rest.starts_with(char::is_whitespace)).map(str::trim)
}

/// The bytes of `text` that `part` covers. `part` must be a slice of `text`.
pub fn range_within(text: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    start..start + part.len()
}
