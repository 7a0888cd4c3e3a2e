//! Looks for counterexamples to theorems. Terms come from the grammar and from running the rules
//! backward, and every one is then tried by the ordinary solver, so a false guess does no harm.

mod backward;
mod enumerate;
mod judge;
mod partial_terms;
mod search;
mod shrink;
mod terms;

pub use judge::Counterexample;
pub use search::check;
#[cfg(test)]
pub use terms::TermMaker;
