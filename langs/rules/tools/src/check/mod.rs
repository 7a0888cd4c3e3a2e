//! Random testing of rule files: `:check` looks for a counterexample to a theorem, and `:compare`
//! looks for a program that tells two languages apart.
//!
//! Both commands state a `property`, which should hold of every `case`: a program, or values for a
//! theorem's variables. One `search` tries the property on many cases, and `shrink`s the first case
//! that fails. Read `search` first.
//!
//! | Job | Files |
//! |---|---|
//! | Theorems | `theorem`, `theorem_property`, `theorem_inputs`, `theorem_tester` |
//! | Two languages | `comparison`, `behaviour` |
//! | Making cases | `generator`, `drafting`, `mutation`, `sharing`, `backward` |
//! | Making terms | `term_maker`, `partial_terms`, `enumerate`, `literals` |
//! | Steering towards rules that no case has used | `observations`, `coverage`, `corpus` |
//! | What `:check` prints | `messages` |
//! | Helpers for all of the above | `places`, `measures`, `runner` |
//!
//! The code that makes cases need not be exact: it may offer an ill-typed term, say, since the
//! ordinary solver checks every case. All random choices come from one seed, and work is counted
//! instead of time, so a search repeats exactly. Adding, dropping or reordering one random draw
//! changes every later case.

mod backward;
mod behaviour;
mod case;
mod comparison;
mod corpus;
mod coverage;
mod drafting;
mod enumerate;
mod generator;
mod literals;
mod measures;
pub mod messages;
mod mutation;
mod observations;
mod partial_terms;
mod places;
mod property;
mod runner;
mod search;
mod sharing;
mod shrink;
mod term_maker;
mod theorem;
mod theorem_inputs;
mod theorem_property;
mod theorem_tester;

pub use behaviour::Behaviour;
pub use comparison::{Comparison, Difference, compare};
pub use search::SearchOptions;
#[cfg(test)]
pub use term_maker::TermMaker;
pub use theorem::{TheoremReport, check};
pub use theorem_property::Counterexample;
