//! Works with terms that may have unknowns: parts, such as the `?T` of `?T → Nat`, that a search
//! has yet to find. The work is done by methods of [`Unifier`].
//!
//! - `unify` solves unknowns, and `sorts` holds each unknown to its sort.
//! - `operations` applies a built-in operation, or has it wait for the unknowns that `demands` lists.
//! - `renaming`, `unknown_names` and `freshness` deal with bound names.
//! - `schemes` generalises and instantiates types.
//! - `parameters` deals with the unknowns that stand for every term, and so are never solved.
//! - `search_operations`, `new_keys` and `messages` have the operations that only a search needs.
//! - `guesser` and `guessing` make random choices while `:check` runs rules backward.

mod demands;
mod freshness;
mod guesser;
mod guessing;
mod messages;
mod new_keys;
mod operations;
mod parameters;
mod renaming;
mod schemes;
mod search_operations;
mod sorts;
mod unifier;
mod unify;
mod unknown_names;

pub use guesser::Guesser;
pub use unifier::Unifier;
pub use unknown_names::{InnerBinders, UnknownName};
