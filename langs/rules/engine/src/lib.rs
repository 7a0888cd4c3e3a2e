//! The search for derivations. To see what rules mean, read `search/reference.rs`.

mod chain;
mod engine;
mod goal;
mod interpreter;
mod machine;
pub mod modes;
pub mod plan;
pub mod primitives;
mod refocusing;
mod search;
mod state;

pub use engine::{Engine, Semantics};
pub use goal::{Answer, Blame, Control, Goal, Halt, Proof, Solver, Stop, fingerprint};
pub use interpreter::{
    Attempt, Bindings, Evidence, Fault, Matcher, Scope, attempts, evidence_of, is_matched,
};
pub use machine::Machine;
pub use refocusing::Focus;
pub use search::{Execution, Phase, Reference, Steps, Trouble, Watch, echo};
pub use state::State;
