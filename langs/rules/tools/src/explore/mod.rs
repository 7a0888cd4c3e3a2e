//! Every way that a statement can go, and not only the first.

mod outcomes;
mod reach;

pub use outcomes::{Outcomes, outcomes, start_of_steps};
pub use reach::{Configuration, Reach};
