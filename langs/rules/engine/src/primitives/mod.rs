//! What rules can do to terms without asking other rules: the built-in operations, substitution,
//! evaluation contexts and unification. The interpreter and the machine both use these.

mod base;
mod binders;
mod collections;
mod contexts;
mod failure;
mod free_names;
mod fresh;
mod guessing;
mod numbers;
mod open;
mod operations;
pub mod quick;
mod renaming;
mod schemes;
mod sorts;
mod substitution;
mod unify;

pub use base::{Guesser, Primitives};
pub use failure::{Computed, PrimitiveFailure, Refusal};
