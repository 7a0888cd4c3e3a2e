//! Explores every way that a statement can go, where ordinary evaluation takes only the first.
//!
//! The rules of a concurrent or nondeterministic language allow several runs of one statement.
//! `reach` builds the graph of all the configurations that small steps can reach, which `:graph`
//! draws. `outcomes` collects every result of a statement, for `:outcomes` and `:compare`.

mod outcomes;
mod reach;

pub use outcomes::{Outcomes, first_step_goal, outcomes};
pub use reach::{Configuration, OutputPolicy, StepGraph};
