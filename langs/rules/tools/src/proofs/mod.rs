//! Derivations that people write: reading, checking, grading and building them.

mod assuming;
mod building;
mod checking;
mod components;
mod exercise;
mod grading;
mod messages;
mod outline;
mod reading;
mod refining;
mod runs;
mod statements;
mod trees;

pub use building::Draft;
pub use exercise::{Exercise, Mark, MarkedLine, Verdict};
pub use grading::Sheet;
pub use outline::{LanguageLine, language_line};
pub use refining::Refinement;
pub use statements::as_goal;
