//! Finds evidence for the kernel, the trusted checker of derivations: the values under which a node
//! of a derivation is an instance of its rule.
//!
//! A node names a rule, but does not say what the rule's metavariables stand for. The kernel only
//! checks such values, so this folder searches for them, one node at a time. For the node
//! `1 + 2 ⇓ 3` and a rule that concludes `e1 + e2 ⇓ n`, the evidence includes `e1 = 1`, `e2 = 2`
//! and `n = 3`.
//!
//! - `judging` is the way in. It runs the search, and puts each proposal to the kernel.
//! - `applying` is the way in for a goal, whose premises are still to be found. `leftovers`
//!   chooses what such a derivation still leaves open at its end.
//! - `obligations` lists what the values must satisfy, and `mismatch` says why they could not.
//! - `search` works through the obligations, in the order that `tactics` chooses. Each kind of
//!   obligation has a file: `premises`, `conditions`, `patterns`, `binders` and `collections`.
//! - `certifying` does all this for each node of a derivation that the engine has found.
//! - `matcher` has the type that does the search. `unrolling` copies a repeated premise for each
//!   element of a list. `open_statement` makes a judgment with blanks, for a rule to fill in.
//!   `new_leaves` renames the names and locations that a search made up to a student's own.
//!   `open_calls` limits the work on a function whose arguments have holes.
//!
//! A bug in any of these can lose a right answer, but cannot prove a wrong one. `functions` is the
//! exception: it evaluates the rule file's functions, and the kernel trusts the results.

mod applying;
mod binders;
mod certifying;
mod collections;
mod conditions;
mod functions;
mod judging;
mod leftovers;
mod matcher;
mod mismatch;
mod new_leaves;
mod obligations;
mod open_calls;
mod open_statement;
mod patterns;
mod premises;
mod search;
mod tactics;
mod unrolling;

pub use certifying::{Certificate, Certifier};
pub use judging::{NodeOutcome, NodeToCheck};
pub use matcher::{Leniency, Premises};
pub use mismatch::{MismatchReason, NodeMismatch, SiteInNode};
pub use new_leaves::LeafRenaming;
pub use open_statement::open_statement;
pub use search::Proposal;
