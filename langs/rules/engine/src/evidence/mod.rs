//! Evidence for the kernel: the values under which a node is an instance of its rule.
//!
//! A node names a rule, but not the values of its metavariables. `obligations` lists what those values
//! must satisfy, `matcher` works through the list, and `proposals` suggests values that plain matching
//! does not reach. `judging` then puts each complete proposal to the kernel. A slip in any of these can
//! lose a right answer, but it cannot prove a wrong one. `functions` is the exception: the kernel trusts it.

mod certifying;
mod functions;
mod judging;
mod matcher;
mod new_leaves;
mod obligations;
mod proposals;

pub use certifying::{Certificate, Certifier};
pub use judging::{Judged, Node, Premises};
pub use matcher::{Mismatch, Proposal};
pub use new_leaves::LeafRenaming;
pub use obligations::{Fault, Site, open_statement};
