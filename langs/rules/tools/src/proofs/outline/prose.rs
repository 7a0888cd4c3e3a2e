//! Tells the text that is meant for a human reader from the text of a derivation.
//!
//! ```text
//! We use the abstraction rule first.        passed over
//! ⊢ λx:Nat. x : Nat → Nat   by T-Abs
//!   x:Nat ⊢ x : Nat         by T-Var   ∎    the `∎` is passed over
//! ```
//!
//! Only what cannot be read as a derivation is ever prose, and only outside a derivation. So
//! passing over a line never hides a mistake in a student's derivation.
//!
//! The [`ProofCursor`] holds the text of a `.proof` file, and its `prompt` parses judgments.

use std::ops::Range;

use lectern_kit::Span;

use super::cursor::{BY_LENGTH, ProofCursor, range_within};
use super::written::WrittenDerivation;
use crate::derivation::ROOT;

const END_SIGNS: [&str; 4] = ["∎", "□", "■", "◼"];
const END_WORDS: [&str; 5] = ["Q.E.D.", "QED.", "QED", "Qed.", "qed"];

impl ProofCursor<'_> {
    /// Blanks out each `QED` or `∎` that ends a line, and returns where they were.
    pub(super) fn remove_end_marks(&mut self) -> Vec<Span> {
        let marks: Vec<_> = self.text.lines().filter_map(|line| self.end_mark(line)).collect();
        let spans = marks.iter().map(|mark| self.span(mark.clone())).collect();
        self.blank_out(&marks);
        spans
    }

    /// The bytes of the `QED` or `∎` that ends this line, if there is one.
    fn end_mark(&self, line: &str) -> Option<Range<usize>> {
        let line = line.trim_end();
        let mark = END_SIGNS.iter().chain(&END_WORDS).find(|mark| line.ends_with(**mark))?;
        let (before, mark) = line.split_at(line.len() - mark.len());
        // `qed` could be a name in a term, and `□` the hole of a context. So any mark but `∎` must
        // be alone on its line, or follow a wide gap or a `by RULE`.
        let is_set_apart = before.trim().is_empty()
            || before.ends_with("  ")
            || (before.ends_with(' ') && before.contains(" by "));
        let is_end = !self.definition.grammar.has_word(mark) && (is_set_apart || mark == "∎");
        is_end.then(|| range_within(&self.text, mark))
    }

    /// Whether `line` is prose. `derivation` is what comes of reading a derivation from there.
    /// Above the file's first heading, prose need not look like a sentence: it may be a date.
    pub(super) fn is_prose(
        &self,
        line: &Range<usize>,
        derivation: &WrittenDerivation,
        is_above_headings: bool,
    ) -> bool {
        let text = self.text_of(line);
        let by = self.offsets_of_by(line.clone()).last();
        let reason = by.map(|by| self.text[by + BY_LENGTH..line.end].trim());
        let ends_sentence = text.ends_with(['.', ':', '!']);
        // A single word after `by` is taken for the name of a rule, even if no rule has it.
        let cites_rule = reason.is_some_and(|reason| {
            self.is_citation(reason)
                || reason.contains('{')
                || (!is_above_headings && !reason.contains(' '))
        });
        let looks_like_proof_line = cites_rule && !ends_sentence;
        let may_be_prose = is_above_headings || is_wordy(text);
        if looks_like_proof_line || !may_be_prose {
            return false;
        }
        let Ok(lines) = &derivation.lines else { return !cites_rule };
        let root = lines[ROOT].text;
        match derivation.step_relation {
            // A run of small steps. Its first term may have taken in a line of prose above it.
            Some(_) => !self.is_readable(root) && root.text().contains('\n'),
            // A tree. The line is prose if the root is no judgment, even with built-in operations.
            None => {
                self.prompt.judgment(root).is_err() && self.prompt.computing_judgment(root).is_err()
            }
        }
    }
}

/// Whether a line starts as a sentence or a caption does, or is a divider such as `-----`.
pub(super) fn is_wordy(line: &str) -> bool {
    let is_word = |word: &str| {
        word.trim_end_matches([',', '.', ':', ';']).chars().all(|c| c.is_alphabetic() || c == '\'')
    };
    let starts_with_words = line.split_whitespace().take(2).all(is_word);
    let is_sentence = line.starts_with(char::is_uppercase) && line.ends_with(['.', ':']);
    starts_with_words || is_sentence || line.chars().all(|c| "-=_*`#".contains(c))
}
