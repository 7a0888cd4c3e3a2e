//! The search for derivations. To see what core rules mean, read `search/reference.rs`.
//!
//! `modes` puts a core rule's premises in an order that can run. The `interpreter` runs one such rule,
//! with `unknowns`. `plan` and `machine` do the same faster where there are none, and `search` chooses
//! between them. Nothing here can say that a judgment is proved: `evidence` has the kernel do that.

mod chain;
mod constraint;
mod engine;
pub mod evidence;
mod goal;
mod interpreter;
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
