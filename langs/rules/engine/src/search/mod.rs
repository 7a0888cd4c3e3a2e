//! Searches, small steps and statements.

mod reference;
mod stepping;
mod strategy;
mod top_level;

pub use reference::Reference;
pub use stepping::Steps;
pub use top_level::{Execution, Phase, Trouble, Watch, echo};
