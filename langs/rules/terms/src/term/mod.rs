//! Terms: the trees that programs, values, types and environments are made of.
//!
//! Start with `tree.rs`, which defines [`Term`]. `walk.rs` traverses a term with a limit on the
//! work, and `solution.rs` records the values that unification has found for *unknowns* (logic
//! variables). `table.rs`, `locations.rs`, `key.rs` and `maps.rs` make up the terms that are maps.
//! This module knows nothing of grammars: a term refers to its grammar only by the numbers of
//! constructors and sorts, in `ids.rs`.

mod built_in_nodes;
mod changes;
mod equality;
mod fuel;
mod ids;
mod key;
mod leaves;
mod locations;
mod maps;
mod solution;
mod summary;
mod table;
mod tree;
mod walk;

pub use built_in_nodes::{Looseness, TemplatePiece};
pub use fuel::Fuel;
pub use ids::{ConstructorId, SortId, head};
pub use key::Key;
pub use leaves::Unknown;
pub use solution::Solution;
pub use tree::{Map, Term, Terms, collect_terms};
pub use walk::Walk;
