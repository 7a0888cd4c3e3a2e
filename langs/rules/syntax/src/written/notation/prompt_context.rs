//! What the parser of rules must be told to read *prompt text*: a judgment or a term that a user
//! types at the prompt or in a proof.
//!
//! In a rule, `x` is a metavariable. In prompt text, `x` is a name of a program, and the only
//! variables are abbreviations and *unknowns*, such as `?` and `?T`, which stand for terms to be
//! found.

use std::cell::{Cell, RefCell};

use lectern_kit::syntax::Lexicon;
use lectern_terms::rule::Pattern;
use lectern_terms::term::SortId;
use rustc_hash::FxHashMap;

use super::abbreviations::Abbreviations;
use super::entry_kinds::EntryKind;
use super::reading::Reading;

pub struct PromptContext<'a> {
    /// How the language's programs write names and comments.
    pub lexicon: &'a Lexicon,
    /// The sorts of key and value that the rules put in each sort of map, such as `x:T` in `Γ`.
    pub entry_kinds: &'a [EntryKind],
    pub abbreviations: &'a Abbreviations,
    /// Whether built-in operations are allowed, so that `1 + 2` can be read as arithmetic if the
    /// language has no such form.
    pub may_compute: bool,
    /// How many more *readings*, or candidate parses, may be looked at. All lines of a proof share
    /// the budget, so that no file can take long to read.
    pub budget: &'a Cell<u64>,
    pub bracket_cache: &'a BracketCache,
}

/// The readings of long texts in parentheses, kept for speed from one line of a proof to the next.
/// The spans in a reading are those of the text's first occurrence.
#[derive(Default)]
pub struct BracketCache(RefCell<FxHashMap<Box<str>, Vec<CachedReadings>>>);

/// The readings of one text as a term of one sort.
struct CachedReadings {
    sort: SortId,
    readings: Vec<Reading<Pattern>>,
}

impl PromptContext<'_> {
    /// Returns the sort of the keys that the rules add with no value to maps of the sort `map`,
    /// such as the type variable in `Γ, X`.
    pub fn bare_key_sort(&self, map: SortId) -> Option<SortId> {
        self.entry_kinds_in(map).find(|kind| kind.value.is_none()).map(|kind| kind.key)
    }

    /// Returns the kinds of entry in a map of this sort, or all kinds if none is known for the
    /// sort.
    pub fn entry_kinds_in(&self, map: SortId) -> impl Iterator<Item = &EntryKind> {
        let is_known_map = self.entry_kinds.iter().any(|kind| kind.map == map);
        self.entry_kinds.iter().filter(move |kind| kind.map == map || !is_known_map)
    }
}

impl BracketCache {
    /// Returns the stored readings of `text` as a term of `sort`, each changed to end at the offset
    /// `end`, where this occurrence of the text ends.
    pub fn get(&self, text: &str, sort: SortId, end: usize) -> Option<Vec<Reading<Pattern>>> {
        let cache = self.0.borrow();
        let cached = cache.get(text)?.iter().find(|cached| cached.sort == sort)?;
        Some(cached.readings.iter().map(|reading| reading.clone().ending_at(end)).collect())
    }

    pub fn insert(&self, text: &str, sort: SortId, readings: Vec<Reading<Pattern>>) {
        self.0.borrow_mut().entry(text.into()).or_default().push(CachedReadings { sort, readings });
    }
}
