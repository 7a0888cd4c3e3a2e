//! The search for derivations. To see what rules mean, read `search/reference.rs`; to see why a
//! derivation can be trusted, read `kernel`.
//!
//! `modes` puts a rule's premises in an order that can run, and `primitives` has the operations on
//! terms. The `interpreter` runs one such rule. `plan` and `machine` do the same faster where there
//! are no unknowns, and `search` chooses between them.

mod chain;
mod constraint;
mod engine;
mod goal;
mod interpreter;
pub mod kernel;
mod machine;
pub mod modes;
mod plan;
mod refocusing;
mod search;
mod state;
mod supply;
mod unknowns;
mod verdict;

pub use engine::{Engine, Semantics};
pub use goal::{Answer, Goal, Proof, fingerprint};
pub use interpreter::{
    Attempt, Bindings, Evidence, Fault, Interpreter, Scope, attempts, evidence_of, is_matched,
};
pub use plan::Purpose;
pub use refocusing::Focus;
pub use search::{Execution, Labelled, Phase, Reference, Repeater, Steps, Trouble, Watch, echo};
pub use state::State;
pub use unknowns::{Guesser, Unifier};
pub use verdict::{
    Answers, Blame, Control, Halt, Reason, Request, Solver, Stop, Undecided, Verdict, Wanted,
    first_of,
};
