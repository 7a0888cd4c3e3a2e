//! The kernel: the only code that can say that a judgment is proved.
//!
//! The kernel never searches. A caller proposes a *core rule* (a rule with its environments, stores
//! and freshness conditions spelled out), and values for the rule's metavariables, for one node of
//! a derivation. The kernel puts the values into the rule, compares the result with the node, and
//! evaluates the rule's conditions. As in the LCF theorem prover, success is a value of a type that
//! no other crate can construct: [`Proved`]. So a bug in the search for a derivation cannot make a
//! wrong derivation pass.
//!
//! - Read `proved.rs` first, and then `instance.rs` and `valuation.rs`. Those three files check
//!   derivations about particular terms.
//! - `statement.rs` has what a node claims, and `rejection.rs` the reasons for declining a node.
//! - `assumptions.rs` and `symbolic/` are for derivations with *parameters*, which stand for
//!   arbitrary terms.
//! - `schemes.rs` is for polymorphic types.
//! - `induction/` is for proofs of theorems about the rules. Nothing else here uses it.
//! - `trust.rs` has what the kernel asks of its caller and does not check.

mod assumptions;
pub mod induction;
mod instance;
mod proved;
mod rejection;
mod schemes;
mod statement;
mod symbolic;
mod trust;
mod valuation;

pub use assumptions::{Assumptions, Operator};
pub use proved::{Inference, Kernel, Proved};
pub use rejection::Rejection;
pub use statement::{Slot, Statement};
pub use symbolic::Symbolic;
pub use trust::{FunctionCall, FunctionResult, Functions};
