//! The source of random choices for a search that runs rules backward to invent terms, as `:check`
//! does to make well-typed programs. Asked `⊢ ?t : Nat`, the typing rules may leave a part of
//! `?t` open, such as a number or a list of arguments, and the search then guesses that part.
//!
//! The engine only declares the trait, and the tools crate implements it.

use lectern_terms::term::{SortId, Term};

pub trait Guesser {
    /// A random number from 0 up to but not including `bound`, or 0 if the bound is 0.
    fn below(&self, bound: usize) -> usize;

    /// A small random term of a sort, or `None` if no such term could be made.
    fn term(&self, sort: SortId) -> Option<Term>;

    /// One of the keys of a map, or `None` if there are none.
    fn key<'k>(&self, keys: &'k [Term]) -> Option<&'k Term>;

    /// The lengths to try for an unknown list: 0 to 3, rotated so as to start at a random length.
    fn lengths(&self) -> [usize; 4] {
        let first = self.below(4);
        [0, 1, 2, 3].map(|length| (first + length) % 4)
    }
}
