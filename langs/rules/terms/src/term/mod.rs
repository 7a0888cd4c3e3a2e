//! What exists at run time: terms and unknowns. No grammar is known here.

mod equality;
mod ids;
mod key;
mod leaves;
mod locations;
mod solution;
mod table;
mod tree;
mod walk;

pub use ids::{ConstructorId, SortId, head};
pub use key::Key;
pub use leaves::Unknown;
pub use solution::Solution;
pub use tree::{Map, Term, Terms, terms};
pub use walk::{Fuel, Walk};
