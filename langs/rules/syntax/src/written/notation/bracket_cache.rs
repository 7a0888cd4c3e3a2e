//! For speed: remembers the *readings* (possible parses) of long texts in parentheses, from one
//! line of a proof to the next, since each line repeats parts of the line above it.
//!
//! Parentheses nest, so to scan or copy the text of each pair would take quadratic time. Instead
//! one pass over a line finds the end and the hash of every pair, and the cache holds only spans.

use std::cell::RefCell;
use std::hash::Hasher;

use lectern_kit::{Source, Span};
use lectern_terms::rule::Pattern;
use lectern_terms::term::SortId;
use rustc_hash::{FxHashMap, FxHasher};

use super::reading::Reading;

/// A text of fewer bytes is read again each time, so that an error can point into it.
const SHORTEST_CACHED: usize = 32;

/// The readings of each text as a term of each sort, by the hash of the text. The spans in a
/// reading are those of the text's first occurrence.
#[derive(Default)]
pub struct BracketCache(RefCell<FxHashMap<(u64, SortId), CachedReadings>>);

struct CachedReadings {
    text: Span,
    readings: Vec<Reading<Pattern>>,
}

/// The text after a `(`, through the matching `)`.
#[derive(Clone, Copy)]
pub struct BracketedText {
    start: usize,
    pub end: usize,
    hash: u64,
}

/// The texts of one line that are worth caching, by the position after their `(`.
pub type BracketedTexts = FxHashMap<usize, BracketedText>;

impl BracketCache {
    /// Returns the stored readings of `text`, each changed to end where this occurrence does.
    pub fn get(
        &self,
        source: &Source,
        text: BracketedText,
        sort: SortId,
    ) -> Option<Vec<Reading<Pattern>>> {
        let cache = self.0.borrow();
        let cached = cache.get(&(text.hash, sort))?;
        let cached_source = cached.text.source()?;
        let is_same = cached_source.text()[cached_source.bytes(cached.text)]
            == source.text()[text.start..text.end];
        let readings = cached.readings.iter().map(|reading| reading.clone().ending_at(text.end));
        is_same.then(|| readings.collect())
    }

    pub fn insert(
        &self,
        source: &Source,
        text: BracketedText,
        sort: SortId,
        readings: Vec<Reading<Pattern>>,
    ) {
        let cached = CachedReadings { text: source.span_of(text.start..text.end), readings };
        self.0.borrow_mut().insert((text.hash, sort), cached);
    }
}

/// Finds the texts to cache in a line that lies at `line_start` in its source. A text with `?` or
/// `_` is never cached, since each of those must be a new unknown: a separate term to be found.
pub fn bracketed_texts(line: &str, line_start: usize) -> BracketedTexts {
    let mut texts = BracketedTexts::default();
    // For each `(` that is still open, the position after it, and the hash of the text so far.
    let mut open: Vec<(usize, FxHasher)> = Vec::new();
    for (after, byte) in (line_start + 1..).zip(line.bytes()) {
        match byte {
            b'?' | b'_' => open.clear(),
            b'(' => open.push((after, FxHasher::default())),
            b')' => {
                let Some((start, hasher)) = open.pop() else { continue };
                let hash = hasher.finish();
                if after - start > SHORTEST_CACHED {
                    texts.insert(start, BracketedText { start, end: after, hash });
                }
                open.last_mut().into_iter().for_each(|(_, outer)| outer.write_u64(hash));
            }
            _ => open.last_mut().into_iter().for_each(|(_, hasher)| hasher.write_u8(byte)),
        }
    }
    texts
}
