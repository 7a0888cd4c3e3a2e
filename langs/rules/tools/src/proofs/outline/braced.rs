//! Finds the lines of a derivation whose premises stand in braces. Indentation then means nothing.
//!
//! ```text
//! ⊢ (λx:Bool. x) true : Bool by T-App {       line 0, with the premises 1 and 2
//!   ⊢ λx:Bool. x : Bool → Bool by ?;          line 1, not proved yet (`?`), so with no braces
//!   ⊢ true : Bool by T-True {}                line 2
//! }
//! ```

use std::ops::Range;

use lectern_kit::Diagnostic;

use super::cursor::{BY_LENGTH, ProofCursor};
use super::written::{ByClause, Citation, WrittenLine};
use crate::derivation::Derivation;

/// How many lines of the file are searched for the `by` of the *root*, a derivation's first
/// judgment. A judgment may run over several lines.
const MOST_LINES_IN_ROOT: usize = 200;

/// A `{` that has not been closed yet.
struct OpenBrace {
    offset: usize,
    /// The index of the line whose premises the brace holds.
    conclusion: usize,
}

impl ProofCursor<'_> {
    /// Whether the derivation at the cursor's byte `offset` has its premises in braces. It does if
    /// a `{` follows the first `by`, on the line of the rule's name or at the start of the next
    /// line.
    pub(super) fn has_braces(&self) -> bool {
        let mut lines = std::iter::successors(self.next_line(), |line| self.line_from(line.end))
            .take(MOST_LINES_IN_ROOT)
            // A `where` line defines abbreviations, so the root has ended before it.
            .take_while(|line| {
                line.start == self.offset || !self.starts_with_keyword(line, "where")
            });
        let Some((by, line)) =
            lines.find_map(|line| Some((self.offsets_of_by(line.clone()).next()?, line)))
        else {
            return false;
        };
        // `line_from` gives the bytes of the next text from an offset, up to the end of its line.
        let after_by = self.line_from(by + BY_LENGTH).unwrap_or(line);
        let next_line = self.line_from(after_by.end).map_or("", |next| self.text_of(&next));
        self.text_of(&after_by).contains('{') || opens_premises(next_line)
    }

    /// Reads a derivation up to the brace that closes the root's premises.
    pub(super) fn braced_tree(&mut self) -> Result<Derivation<WrittenLine>, Diagnostic> {
        let end = self.text.len();
        let mut lines = Derivation::default();
        let mut open_braces: Vec<OpenBrace> = Vec::new();
        loop {
            let start = self.offset;
            // Each line counts against the limit on the work that one submission may cause.
            self.pay_for_line().map_err(|limit| limit.at(self.span(start..start)))?;
            // A `by` beyond the `}` that ends these premises belongs to some other judgment.
            let next_by = self.offsets_of_by(start..end).next();
            let Some(by) = next_by.filter(|by| !self.closes_outer_brace(start..*by)) else {
                return Err(self.missing_by(open_braces.last()));
            };
            let name = self.rule_name_after(by);
            let clause = ByClause::new(self.span(by..by + BY_LENGTH), self.span(name.clone()));
            let conclusion = open_braces.last().map(|brace| brace.conclusion);
            let index = lines.add(conclusion, WrittenLine::new(self.span(start..by), Some(clause)));

            self.offset = name.end;
            if self.skip('{') {
                open_braces.push(OpenBrace { offset: self.offset - 1, conclusion: index });
            } else if clause.citation != Citation::Hole {
                // Only `by ?`, a hole, may do without braces.
                let label = "the premises follow in braces, even if there are none";
                return Err(Diagnostic::new("expected `{`", clause.name, label));
            }
            self.skip_closers(&mut open_braces);
            if open_braces.is_empty() {
                if self.skip('}') {
                    let brace = self.span(self.offset - 1..self.offset);
                    return Err(Diagnostic::new("unmatched `}`", brace, "nothing is open here"));
                }
                return Ok(lines);
            }
        }
    }

    /// Moves past semicolons, and past each `}` that closes one of the open braces.
    fn skip_closers(&mut self, open_braces: &mut Vec<OpenBrace>) {
        loop {
            while self.skip(';') {}
            if open_braces.is_empty() || !self.skip('}') {
                return;
            }
            open_braces.pop();
        }
    }

    /// The bytes of the name after the `by` at this offset.
    fn rule_name_after(&self, by: usize) -> Range<usize> {
        let after_by = by + BY_LENGTH;
        let blank_length = self.text[after_by..].find(|c: char| !c.is_whitespace());
        let start = after_by + blank_length.unwrap_or(0);
        let length = self.text[start..].find(['{', '}', ';', '\n']);
        start..length.map_or(self.text.len(), |length| start + length)
    }

    /// The error for text at the cursor that should start with a judgment and its `by`.
    fn missing_by(&self, innermost_brace: Option<&OpenBrace>) -> Diagnostic {
        match (self.next_line(), innermost_brace) {
            (None, Some(brace)) => Diagnostic::new(
                "unclosed `{`",
                self.span(brace.offset..brace.offset + 1),
                "this has no matching `}`",
            ),
            (line, _) => Diagnostic::new(
                "this judgment names no rule",
                self.span(line.unwrap_or(self.offset..self.offset)),
                "expected `by RULE { ... }` after it",
            ),
        }
    }

    /// Whether these bytes have a `}` that matches no `{` among them.
    fn closes_outer_brace(&self, bytes: Range<usize>) -> bool {
        let mut depth = 0_usize;
        for byte in self.text[bytes].bytes() {
            match byte {
                b'{' => depth += 1,
                b'}' if depth == 0 => return true,
                b'}' => depth -= 1,
                _ => {}
            }
        }
        false
    }
}

/// Whether the line after `by RULE` starts with a brace that holds premises. A brace there could
/// also start an indented premise, such as the Hoare triple `{P} c {Q}`.
fn opens_premises(line: &str) -> bool {
    let Some(inside) = line.strip_prefix('{') else { return false };
    let is_empty = inside.trim_matches(|c: char| c.is_whitespace() || c == ';') == "}";
    // `inside` lacks the first `{`, so equal counts leave that brace open.
    let stays_open = inside.matches('{').count() >= inside.matches('}').count();
    let encloses_a_premise =
        inside.trim_end_matches([';', ' ']).ends_with('}') && inside.contains(" by ");
    is_empty || stays_open || encloses_a_premise
}
