//! Looks for counterexamples to theorems.

mod terms;

pub use terms::TermMaker;
