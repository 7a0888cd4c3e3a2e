//! Derivations that people write: reading, checking, grading and building them.

mod building;
mod checking;
mod grading;
mod messages;
mod outline;
mod reading;
mod refining;
mod runs;
mod statements;

pub use building::Draft;
pub use checking::{Exercise, Mark, MarkedLine, Verdict};
pub use grading::Sheet;
pub use outline::{LanguageLine, language_line};
pub use refining::Refinement;
pub use statements::{as_goal, vouch};
