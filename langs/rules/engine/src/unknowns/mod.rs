//! Works with terms that may have *unknowns* (logic variables): parts, such as the `?T` of
//! `?T → Nat`, that the search for a derivation has yet to find. The work is done by methods of
//! [`Unifier`].
//!
//! - `unify` solves unknowns, and `sorts` makes sure that each solution is of its unknown's sort.
//! - `operations` applies a built-in operation, or puts it off: `?n + 1` waits for `?n`.
//!   `demands` says which unknowns an operation must wait for.
//! - `renaming` equates two binders whose bound names differ, `unknown_names` deals with a bound
//!   name that is itself unknown, and `freshness` keeps a name out of an unknown term.
//! - `schemes` generalises and instantiates types.
//! - `parameters` deals with an unknown that stands for every term, like the `n` of a proof "for
//!   all `n`", and so is never solved.
//! - `search_operations`, `new_keys` and `messages` have the operations that only a search needs,
//!   such as making a new location or filling in the text of a message.
//! - `guesser` and `guessing` make random choices while the command `:check` runs rules backward
//!   to invent test programs.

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
