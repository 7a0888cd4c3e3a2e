//! Works out where in a term a small step can take place, as far as the shapes of the rules tell.
//!
//! This analysis exists only for speed: with it, the search for each small step can start near the
//! last step, and not at the root of the term. The analysis looks at the rules alone, and runs none
//! of them. `classes.rs` defines its result, `builder.rs` computes the result, and `congruence.rs`
//! recognises the rules that only pass a step along, such as "if `e1 → e1'` then
//! `e1 + e2 → e1' + e2`".

mod builder;
mod classes;
mod congruence;

pub use classes::{ClassId, HoleContent, RedexPositions, Stepper};
pub use congruence::{ComponentMask, Congruence, result_place};
