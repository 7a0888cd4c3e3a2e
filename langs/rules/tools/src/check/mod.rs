//! Random testing of rule files: `:check` looks for a counterexample to a theorem, and `:compare`
//! looks for a program that tells two languages apart.
//!
//! Both commands state a `property`, which should hold of every `case`: a program, or values for a
//! theorem's variables. One `search` tries the property on many cases, and `shrink`s the first case
//! that fails. Read `search` first.
//!
//! | Job | Files |
//! |---|---|
//! | Theorems | `theorem`, `theorem_property`, `theorem_inputs`, `theorem_tester`, `refutation` |
//! | Two languages | `comparison`, `agreement`, `compared_programs`, `compared_judgments`, `countermodel`, `behaviour` |
//! | Making cases | `generator`, `drafting`, `mutation`, `sharing`, `phrases`, `flows`, `backward` |
//! | Making terms | `term_maker`, `partial_terms`, `enumerate`, `literals`, `maps` |
//! | Steering towards rules whose effect no case has shown | `observations`, `data_flow`, `accesses`, `coverage`, `corpus` |
//! | What `:check` prints | `messages` |
//! | Helpers for all of the above | `places`, `measures`, `runner`, `dependencies` |
//!
//! The code that makes cases need not be exact: it may offer an ill-typed term, say, since the
//! ordinary solver checks every case. All random choices come from one seed, and work is counted
//! instead of time, so a search repeats exactly. Adding, dropping or reordering one random draw
//! changes every later case.

mod accesses;
mod agreement;
mod backward;
mod behaviour;
mod case;
mod compared_judgments;
mod compared_programs;
mod comparison;
mod corpus;
mod countermodel;
mod coverage;
mod data_flow;
mod dependencies;
mod drafting;
mod enumerate;
mod flows;
mod generator;
mod literals;
mod maps;
mod measures;
pub mod messages;
mod mutation;
mod observations;
mod partial_terms;
mod phrases;
mod places;
mod property;
mod refutation;
mod runner;
mod search;
mod sharing;
mod shrink;
mod term_maker;
mod theorem;
mod theorem_inputs;
mod theorem_property;
mod theorem_tester;

pub use agreement::Difference;
pub use behaviour::{Behaviour, Behaviours, Likeness};
pub use compared_programs::SharedPrograms;
pub use comparison::{Comparison, compare};
#[cfg(test)]
pub use countermodel::has_countermodel;
pub use coverage::RuleStatus;
pub use refutation::{
    FailedRefutation, Refutation, could_be_written, counterexample_within, refutation_from,
    search_with,
};
pub use search::SearchOptions;
#[cfg(test)]
pub use term_maker::TermMaker;
pub use theorem::{TheoremReport, check};
pub use theorem_inputs::{GivenTerms, StartState, subject_among};
pub use theorem_property::Counterexample;
