//! Searches, small steps and statements. To see what rules mean, read `reference.rs`.

mod depth_first;
mod labelled;
mod premise;
mod reference;
mod repeater;
mod stepping;
mod strategy;
mod tabled;
mod tabled_proofs;
mod top_level;
mod variants;

pub use labelled::Labelled;
pub use reference::Reference;
pub use repeater::Repeater;
pub use stepping::Steps;
pub use top_level::{Execution, Phase, Trouble, Watch, echo};
