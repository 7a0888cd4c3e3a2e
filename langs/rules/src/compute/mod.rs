//! What rules can do to terms without asking other rules: the built-in operations, substitution,
//! evaluation contexts and unification. Both solvers use these.

mod binders;
mod calculator;
mod collections;
mod contexts;
mod fresh;
mod miss;
mod numbers;
mod operations;
mod schemes;
mod unify;

pub use calculator::Calculator;
pub use miss::{Computed, Miss, Refusal};
