//! What rules can do to terms without asking other rules: the built-in operations, substitution,
//! evaluation contexts and unification. Both solvers use these.

mod binders;
mod calculator;
mod collections;
mod contexts;
mod fresh;
mod guessing;
mod miss;
mod numbers;
mod operations;
pub mod quick;
mod schemes;
mod unify;

pub use calculator::{Calculator, Guesser};
pub use miss::{Computed, Miss, Refusal};
