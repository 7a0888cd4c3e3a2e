//! Looks for a counterexample to a theorem, or for a program that tells two languages apart.
//!
//! Each is a `Property`, which the one `search` tries on cases and `shrink`s. The `generator` makes
//! cases from the grammar, by running typing rules `backward`, and by `mutation` of those that gave
//! new `coverage`. The ordinary solver judges every case, so a false guess does no harm.

mod backward;
mod behaviour;
mod comparison;
mod coverage;
mod enumerate;
mod generator;
mod judge;
mod literals;
mod mutation;
mod partial_terms;
mod places;
mod runner;
mod search;
mod sharing;
mod shrink;
mod terms;
mod theorem;

pub use behaviour::Behaviour;
pub use comparison::{Comparison, Difference, compare};
pub use search::Tally;
#[cfg(test)]
pub use terms::TermMaker;
pub use theorem::{Counterexample, check};
