//! The fast solver, for goals with no unknowns. It runs plans, on stacks of its own, so the depth of
//! a derivation never touches the native one.
//!
//! Control costs only where there is a choice. A goal that ends with no choice left is a plain
//! call. One that has some is put aside with its answer, and taken up again if another is wanted.

mod backoff;
mod callouts;
mod calls;
mod choices;
mod collector;
mod cycles;
mod failures;
mod frames;
mod pure;
mod quick;
mod run;
mod speculation;

pub use backoff::Backoff;
pub use collector::Collector;
pub use frames::Machine;
