//! Works out where in a term a small step can take place, as far as the shapes of the rules tell.
//!
//! This analysis exists only for speed: refocusing uses it to start each small step near the last
//! one. It looks at the rules alone, and runs none of them. `classes.rs` defines its result,
//! `builder.rs` computes the result, and `congruence.rs` recognises the rules that only pass a step
//! along.

mod builder;
mod classes;
mod congruence;

pub use classes::{ClassId, HoleContent, RedexPositions, Stepper};
pub use congruence::{ComponentMask, Congruence, result_place};
