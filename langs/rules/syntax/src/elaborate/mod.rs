//! The last stage: from a rule as it was written to its [core rule](lectern_terms::rule::CoreRule).
//!
//! Every convention of the notation is worked out here, and nowhere else. For one rule, in order:
//!
//! 1. `lowering` says again what has a plainer form, such as a `≠` with a wildcard.
//! 2. `schedule` finds where each premise stands, and what it matches.
//! 3. `threading` passes each component from the conclusion through the premises and back.
//! 4. `binders`, `new_names` and `contexts` add conditions: what is apart, distinct or disjoint.
//!
//! `access` and `contexts` first look at all the rules, for what one alone cannot tell.

mod access;
mod binders;
mod clauses;
mod contexts;
mod draft;
mod lowering;
mod new_names;
mod occurrences;
mod schedule;
mod threading;

pub use access::Access;
pub use clauses::{CoreLanguage, CoreTheorem, Elaborated};
