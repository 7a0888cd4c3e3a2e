//! Finds a term in a long list of terms, without comparing it with them all.

use lectern_terms::term::{SortId, Term};
use rustc_hash::FxHashMap;

/// The positions of the terms in a list that the caller keeps, by their sorts and hashes.
#[derive(Default)]
pub struct TermIndex {
    by_sort: FxHashMap<SortId, FxHashMap<u32, Vec<usize>>>,
}

impl TermIndex {
    pub fn insert(&mut self, sort: SortId, term: &Term, position: usize) {
        let by_fingerprint = self.by_sort.entry(sort).or_default();
        by_fingerprint.entry(term.fingerprint()).or_default().push(position);
    }

    /// The positions of the terms that may equal this term, the latest first.
    pub fn candidates(&self, sort: SortId, term: &Term) -> impl Iterator<Item = usize> {
        let positions = self.by_sort.get(&sort).and_then(|terms| terms.get(&term.fingerprint()));
        positions.into_iter().flatten().rev().copied()
    }

    pub fn has_sort(&self, sort: SortId) -> bool {
        self.by_sort.contains_key(&sort)
    }
}
