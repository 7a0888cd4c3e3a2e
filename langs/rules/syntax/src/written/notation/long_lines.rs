//! For speed: keeps the work on a long line in proportion to its length.
//!
//! The parser finds every *reading*: every way to parse some text from a given position. In the
//! chain `a; b; c; ...`, a term may stop after any operand, and may start at any. That makes n²
//! readings, of which the line needs n. So a long line is first read with *thinning*: of the
//! readings that start at one position and stop before the same sign, such as `;`, only the first
//! and the last few are kept.
//!
//! ```text
//! a; b; c; d; e; f ⇓ v        kept:     a      a; b; c; d      a; b; c; d; e      a; b; c; d; e; f
//!                             dropped:  a; b      a; b; c
//! ```
//!
//! Only a judgment that cuts a chain in its middle, at the chain's own sign, needs a reading that
//! is dropped. If the line then has no good reading, it is read again in full.

use rustc_hash::FxHashMap;

use super::parser::Parser;
use super::reading::Reading;

/// How many of the last ends before each sign are kept, besides the first end.
const LAST_ENDS_KEPT: usize = 2;

impl Parser<'_> {
    /// If this parser thins, drops the readings that stop in the middle of a chain. The readings
    /// must be in the order of their ends.
    pub fn thin_out<T>(&self, readings: &mut Vec<Reading<T>>) {
        if !self.is_thinning || readings.len() <= 1 + LAST_ENDS_KEPT {
            return;
        }
        let mut ends_by_sign: FxHashMap<Option<char>, Vec<usize>> = FxHashMap::default();
        for reading in readings.iter() {
            let ends = ends_by_sign.entry(self.sign_after(reading.end)).or_default();
            if ends.last() != Some(&reading.end) {
                ends.push(reading.end);
            }
        }
        let count_before = readings.len();
        readings.retain(|reading| {
            let ends = &ends_by_sign[&self.sign_after(reading.end)];
            reading.end == ends[0] || reading.end >= ends[ends.len().saturating_sub(LAST_ENDS_KEPT)]
        });
        if readings.len() < count_before {
            self.has_thinned.set(true);
        }
    }

    /// Returns the character that comes next. All names and numbers count as one sign, since the
    /// chain `f a b c` has no other, but a keyword is told by its first letter.
    fn sign_after(&self, end: usize) -> Option<char> {
        const ANY_NAME: char = '_';
        let next = self.rest(self.skip(end)).chars().next()?;
        let is_keyword =
            || self.identifier(end).is_some_and(|word| self.vocabulary.words.contains(word.text));
        Some(if next.is_alphanumeric() && !is_keyword() { ANY_NAME } else { next })
    }
}
