//! The sixth stage: searching for derivations. Start with `reference.rs`, which says what rules
//! mean. The machine finds the same answers, fast.

mod attempts;
mod backoff;
mod chain;
mod collector;
mod cursor;
mod engine;
mod goal;
mod machine;
mod matching;
mod reference;
mod search;
mod stepping;
mod strides;
mod top_level;

pub use attempts::{Attempt, Evidence, Fault, attempts, evidence_of, is_matched};
#[cfg(test)]
pub use cursor::Cursor;
pub use engine::{Engine, Semantics};
pub use goal::{Answer, Blame, Goal, Halt, Proof, Search, Solver, Stop, fingerprint};
pub use machine::Machine;
pub use matching::{Bindings, Matcher, Scope};
#[cfg(test)]
pub use reference::Reference;
pub use stepping::Steps;
pub use top_level::{Phase, Run, Trouble, Watch, echo};
