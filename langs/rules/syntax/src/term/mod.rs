//! What exists at run time: terms, and the state that rules pass along. No grammar is known here.

mod ids;
mod key;
mod leaves;
mod locations;
mod solution;
mod table;
mod tree;

pub use ids::{ConstructorId, SortId, head};
pub use key::Key;
pub use leaves::Unknown;
pub use solution::{Allowance, Solution};
pub use tree::{Map, Term, Terms, terms};
