//! The interpreter: it runs one moded rule, with unknowns, and leaves its premises to someone else.
//!
//! `thread.rs` takes a rule one conjunct further. `run.rs` takes it to its end with a
//! [`Solver`](crate::Solver) for its premises, and an [`Observer`] for traces, failures and inputs.

mod attempts;
mod building;
mod functions;
mod labelling;
mod matching;
mod run;
mod scope;
mod thread;
mod waiting;

pub use attempts::{Attempt, Evidence, Fault, Furthest, attempts, evidence_of, is_matched};
pub use building::Unbuilt;
pub use functions::Called;
pub use run::{MOST_UNDECIDED, Observer};
pub use scope::{Bindings, Interpreter, Scope};
pub use thread::{Progress, Thread};
