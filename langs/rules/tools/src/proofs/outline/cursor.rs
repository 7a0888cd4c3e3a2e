//! A position in the text of a `.proof` file, with ways to look at the lines that follow. Such a
//! file is a series of sections that start with `exercise`. A line of a proof gives its reason
//! after `by`, as in `0 ⇓ 0 by B-Value`, and its premises are indented under it.
//!
//! A line is passed around as the range of its bytes. Comments are replaced by blanks before
//! reading starts, so nothing else has to skip them, and every offset is still an offset in the
//! file.

use std::ops::Range;

use lectern_kit::{Source, Span};
use lectern_syntax::grammar::is_name_part;
use lectern_syntax::written::Prompt;

/// The length of the word `by`.
pub const BY_LENGTH: usize = "by".len();
/// The columns of indentation that a tab counts for.
const TAB_WIDTH: usize = 4;

pub struct ProofCursor<'a> {
    source: &'a Source,
    /// The file's text, with blanks for its comments.
    pub text: String,
    /// How many bytes have been read.
    pub offset: usize,
    /// The offset of each `exercise` that starts a line, in order.
    headings: Vec<usize>,
}

impl<'a> ProofCursor<'a> {
    /// `prompt` knows what a comment looks like in the file's language.
    pub fn new(source: &'a Source, prompt: &Prompt) -> Self {
        let mut bytes = source.text().to_owned().into_bytes();
        for comment in prompt.comments(source.text()) {
            for byte in bytes[comment].iter_mut().filter(|byte| **byte != b'\n') {
                *byte = b' ';
            }
        }
        let text = String::from_utf8(bytes).expect("whole characters were blanked");
        let starts_line =
            |offset: &usize| text[..*offset].trim_end_matches([' ', '\t']).ends_with('\n');
        let headings =
            text.match_indices("exercise").map(|(offset, _)| offset).filter(starts_line).collect();
        ProofCursor { source, text, offset: 0, headings }
    }

    pub fn text_of(&self, bytes: &Range<usize>) -> &str {
        &self.text[bytes.clone()]
    }

    /// The span of some bytes, without the white space and comments at either end.
    pub fn span(&self, bytes: Range<usize>) -> Span {
        let text = self.text_of(&bytes);
        let start = bytes.end - text.trim_start().len();
        self.source.span_of(start..start + text.trim().len())
    }

    /// The rest of the line at `offset`, or the next line that is not blank if that rest is blank.
    /// White space at either end is left out. `None` at the end of the file.
    pub fn line_from(&self, offset: usize) -> Option<Range<usize>> {
        let start = offset + self.text[offset..].find(|c: char| !c.is_whitespace())?;
        let line = self.text[start..].split('\n').next().unwrap_or_default();
        Some(start..start + line.trim_end().len())
    }

    /// The first line that has not been read, as [`ProofCursor::line_from`] gives it.
    pub fn next_line(&self) -> Option<Range<usize>> {
        self.line_from(self.offset)
    }

    /// The columns of white space directly before `offset`.
    pub fn indent(&self, offset: usize) -> usize {
        let blanks =
            self.text[..offset].chars().rev().take_while(|c| *c != '\n' && c.is_whitespace());
        blanks.map(|c| if c == '\t' { TAB_WIDTH } else { 1 }).sum()
    }

    pub fn starts_with_keyword(&self, line: &Range<usize>, keyword: &str) -> bool {
        after_keyword(self.text_of(line), keyword).is_some()
    }

    /// Whether a line starts with `exercise` or `where`, and so is no part of the lines before it.
    pub fn starts_section(&self, line: &Range<usize>) -> bool {
        self.starts_with_keyword(line, "exercise") || self.starts_with_keyword(line, "where")
    }

    /// Whether a line belongs under an earlier line that has this indentation.
    pub fn is_indented_under(&self, line: &Range<usize>, indent: usize) -> bool {
        self.indent(line.start) > indent && !self.starts_section(line)
    }

    /// The offset of the first `exercise` heading after `offset`, or else of the end of the file.
    pub fn next_heading(&self, offset: usize) -> usize {
        let next = self.headings.partition_point(|heading| *heading <= offset);
        self.headings.get(next).copied().unwrap_or(self.text.len())
    }

    /// The offset of each whole word `by` in some bytes. White space or a `?` must follow the word.
    pub fn offsets_of_by(&self, bytes: Range<usize>) -> impl Iterator<Item = usize> {
        let matches = self.text_of(&bytes).match_indices("by");
        matches.map(move |(index, _)| bytes.start + index).filter(|offset| {
            let after = &self.text[offset + BY_LENGTH..];
            !self.text[..*offset].ends_with(is_name_part)
                && after.starts_with(|c: char| c.is_whitespace() || c == '?')
        })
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
