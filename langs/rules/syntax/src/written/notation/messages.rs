//! Reads the message of an `echo`, `emit` or `fail`: a string in which braces hold terms.
//!
//! ```text
//! "{x} is {v}."      gives the terms `x` and `v`, with "" before the first, " is " before
//!                    the second, and "." at the end
//! ```

use lectern_kit::{Diagnostic, Span};
use lectern_terms::rule::{Message, Pattern};

use super::parser::Parser;
use super::reading::{Comparable, Flaw, Reading};
use super::scanner::Quoted;
use crate::grammar::unescape;
use crate::outline::Format;

/// Reads the text between a pair of braces in a message as a term, with a parser of its own.
pub type TermReader<'a> = &'a dyn Fn(Span) -> Result<Pattern, Diagnostic>;

impl Parser<'_> {
    /// Reads the message at the offset `at`. A `Reading` is a parsed value, where it ends, and a
    /// cost by which rival parses are ranked. If there is no message, or a faulty one, this records
    /// why and returns `None`.
    pub fn message(&self, at: usize, read_term: TermReader) -> Option<Reading<Message>> {
        let Some(quoted) = self.quoted(at) else {
            self.note_expected(at, "text in quotes");
            return None;
        };
        match self.split_message(&quoted, self.span(at, quoted.end), read_term) {
            Ok(message) => {
                let cost = 0;
                Some(Reading::new(message, quoted.end, cost))
            }
            Err(error) => {
                self.note_likely_error(error);
                None
            }
        }
    }

    /// Splits the string at its braces. `span` is the whole string, with its quotes.
    fn split_message(
        &self,
        quoted: &Quoted,
        span: Span,
        read_term: TermReader,
    ) -> Result<Message, Diagnostic> {
        let Quoted { contents, contents_start, .. } = *quoted;
        // Format 1, the older file format, has no escape but `\n`.
        let unescaped = |text: &str| match self.format {
            Format::One => text.replace("\\n", "\n"),
            Format::Two => unescape(text),
        };
        let mut message = Message { span, ..Message::default() };
        let mut text_start = 0;
        while let Some(open) = self.next_opening_brace(contents, text_start) {
            let close = matching_brace(contents, open)
                .ok_or_else(|| Diagnostic::new("unclosed `{`", span, "this string needs a `}`"))?;
            let term = read_term(self.span(contents_start + open + 1, contents_start + close))?;
            message.terms.push((unescaped(&contents[text_start..open]), term));
            text_start = close + 1;
        }
        message.end = unescaped(&contents[text_start..]);
        Ok(message)
    }

    /// Returns the offset of the first `{` from `start` on that no backslash escapes.
    fn next_opening_brace(&self, contents: &str, start: usize) -> Option<usize> {
        let is_escaped = |offset: usize| {
            // Each pair of backslashes stands for one, and escapes nothing.
            let backslashes = contents[..offset].chars().rev().take_while(|c| *c == '\\').count();
            self.format == Format::Two && backslashes % 2 == 1
        };
        let mut offsets = contents.match_indices('{').map(|(offset, _)| offset);
        offsets.find(|offset| *offset >= start && !is_escaped(*offset))
    }
}

/// Returns the offset of the `}` that matches the `{` at `open`.
fn matching_brace(text: &str, open: usize) -> Option<usize> {
    let mut depth = 0;
    let length = text[open..].find(|c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        depth == 0
    })?;
    Some(open + length)
}

/// A string can be parsed as a message in only one way, so it is never ambiguous.
impl Comparable for Message {
    fn ambiguity_with(&self, _: &Message) -> Option<Flaw> {
        None
    }
}
