//! What exists at run time: terms, and the state that rules pass along. No grammar is known here.

mod ids;
mod solution;
mod state;
mod tree;

pub use ids::{ConstructorId, SortId, head};
pub use solution::{Allowance, Solution};
pub use state::State;
pub use tree::{Key, Map, Term, Terms};
