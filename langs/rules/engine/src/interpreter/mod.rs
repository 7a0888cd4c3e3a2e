//! Runs one rule as it is written.

mod attempts;
mod matching;

pub use attempts::{Attempt, Evidence, Fault, attempts, evidence_of, is_matched};
pub use matching::{Bindings, Matcher, Scope, Then};
