//! The kernel: the only code that can say that a judgment is proved.
//!
//! It never searches. A caller proposes a core rule and values for its metavariables. The kernel puts
//! those values into the rule, compares the result with the node, and evaluates the conditions. As in
//! LCF, it answers with a value of a type that nothing else can make: [`Proved`].
//!
//! Read `proved.rs` first, and then `instance.rs` and `terms.rs`. Those check derivations of particular
//! terms. `assumptions.rs` and `symbolic/` are for derivations with parameters, and `schemes.rs` for
//! polymorphic types. What the kernel takes on trust is [`Functions`].

mod assumptions;
mod instance;
mod proved;
mod schemes;
mod statement;
mod symbolic;
mod terms;
mod trust;

pub use assumptions::{Assumptions, Operator};
pub use proved::{Inference, Kernel, Proved, Rejection};
pub use statement::{Slot, Statement};
pub use symbolic::Symbolic;
pub use trust::{Call, Functions, Returned};
