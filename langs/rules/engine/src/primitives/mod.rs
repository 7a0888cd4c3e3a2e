//! What rules can do to terms without asking other rules: the built-in operations, substitution,
//! evaluation contexts and unification. Both solvers use these.

mod binders;
mod collections;
mod context;
mod contexts;
mod failure;
mod fresh;
mod guessing;
mod numbers;
mod operations;
pub mod quick;
mod schemes;
mod unify;

pub use context::{Guesser, Primitives};
pub use failure::{Computed, PrimitiveFailure, Refusal};
