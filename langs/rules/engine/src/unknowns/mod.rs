//! The primitives, for terms that may have unknowns: unification, and operations that wait. Also the
//! operations that only a search needs, which make up names or list the ways to match.

mod base;
mod choices;
mod freshness;
mod guessing;
mod new_keys;
mod operations;
mod parameters;
mod renaming;
mod schemes;
mod sorts;
mod unify;

pub use base::{Guesser, Unifier};
