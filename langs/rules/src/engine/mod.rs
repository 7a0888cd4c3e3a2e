//! Runs rules.

mod bindings;
mod building;
mod machine;
mod matching;
mod miss;
mod operations;
mod record;
mod state;
mod substitution;
mod top_level;
mod unknowns;

pub use bindings::build_closed;
pub use machine::{Answer, Goal};
pub use operations::Operation;
pub use record::{Attempt, Detail, Evidence, Fault, Search};
pub use state::State;
pub use top_level::{Halt, Phase, Run, Watch, action_of, explain_stuck, keep_effects, used_file};
pub use unknowns::Solution;
