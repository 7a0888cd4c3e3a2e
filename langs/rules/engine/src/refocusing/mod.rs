//! Refocusing, after Danvy and Nielsen: a small step starts near the last one, and not at the root.
//!
//! All of this is here only for speed. Whatever it is unsure of, it leaves to a step from the root.

mod automaton;
mod congruence;
mod focus;
mod schedule;

pub use automaton::RedexPositions;
pub use focus::Focus;
pub use schedule::Refocusing;
