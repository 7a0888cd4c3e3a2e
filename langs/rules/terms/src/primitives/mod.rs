//! What a rule can do to terms without consulting other rules: arithmetic, lists and maps, equality
//! up to the renaming of bound names, substitution, and evaluation contexts.
//!
//! Nearly all these operations are methods of [`Primitives`]. They are shared by the two engines
//! that run rules (the interpreter and the machine), and by the kernel, which checks derivations.
//! Start with `operations.rs`, which dispatches on the operation. For anything to do with bound
//! names, start with `binders.rs`. Where a term has unknowns (placeholders for terms not yet
//! known), the caller says through [`Unknowns`] what the unknowns may stand for.

mod apartness;
mod base;
mod binders;
mod canonical;
mod collections;
mod contexts;
mod equality;
mod failure;
mod free_names;
mod numbers;
mod operations;
mod renaming;
mod schemes;
mod sets;
mod substitution;

pub use base::{Ground, Primitives, Unknowns, Variable};
pub use binders::{FormPart, Opened};
pub use canonical::level_name;
pub use collections::{expect_list, expect_map, new_list};
pub use equality::{Counterpart, paired_parts};
pub use failure::{Computed, PrimitiveFailure, Refusal};
pub use numbers::expect_natural;
pub use schemes::as_generic;
pub use sets::{set_of, sorted_if_set};
