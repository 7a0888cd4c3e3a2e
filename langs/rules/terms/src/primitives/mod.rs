//! What rules can do to terms without asking other rules: the built-in operations, equality up to
//! the renaming of bound names, substitution, and evaluation contexts.
//!
//! The kernel, the interpreter and the machine all use these. Where a term has unknowns, the caller
//! says through [`Unknowns`] what those may stand for.

mod apartness;
mod base;
mod binders;
mod collections;
mod contexts;
mod equality;
mod failure;
mod free_names;
mod numbers;
mod operations;
mod renaming;
mod schemes;
mod substitution;

pub use base::{Ground, Primitives, Unknowns, Variable};
pub use binders::{Opened, Part};
pub use collections::{list, map, new_list};
pub use equality::{Counterpart, paired_parts};
pub use failure::{Computed, PrimitiveFailure, Refusal};
pub use numbers::natural;
pub use schemes::as_generic;
