//! The last stage of reading a rule file: turning each rule as it was written into a
//! [core rule](lectern_terms::rule::CoreRule), in which nothing is left unsaid.
//!
//! Every convention of the notation is worked out here, and nowhere else. First, `negations` makes
//! a function of each `not`, and `stratification` checks that no relation depends on its own
//! negation. Two analyses then look at all the rules, for what one rule alone cannot tell:
//!
//! - `access` finds which environments and stores each relation or function reads and writes, and
//!   whether it invents anything, such as a new name.
//! - `linearity` finds the typing contexts in which every entry counts, so that a new entry may not
//!   hide an old one.
//!
//! Then `clauses` makes a `draft` of each rule, and takes the draft through these steps:
//!
//! 1. `quantifiers` and `lowering` rewrite `for each x ∈ S`, and shorthands such as a `≠` with a
//!    wildcard, as plainer premises.
//! 2. `schedule` finds the order in which the premises can run, and which metavariables each
//!    premise gives values to.
//! 3. `threading` passes each environment and store from the conclusion through the premises.
//! 4. `binders`, `new_names` and `contexts` add conditions, such as `x ∉ FV(t)` or
//!    `disjoint(Γ1, Γ2)`. `occurrences` and `apartness` are their helpers.
//!
//! The command `:rules --explicit` shows the result.

mod access;
mod apartness;
mod binders;
mod clauses;
mod contexts;
mod draft;
mod linearity;
mod lowering;
mod negations;
mod new_names;
mod occurrences;
mod quantifiers;
mod schedule;
mod stratification;
mod threading;

pub use access::Access;
pub use clauses::{CoreLanguage, CoreTheorem, Elaborated};
