//! Searches for derivations, and the running of statements. To see what rules mean, read
//! `reference.rs`. To see how they are really run, start with `strategy.rs`.
//!
//! | Files | Their job |
//! |---|---|
//! | `reference` | The plainest solver, against which the other searches are tested |
//! | `strategy` | Chooses between the machine, depth-first search and tabling, and gives budgets |
//! | `depth_first` | Depth-first search on the interpreter |
//! | `tabled`, `tables`, `tabled_proofs` | Tabled search, for goals that lead to themselves |
//! | `premise`, `variants` | For both those searches: kinds of premises, and repeated answers |
//! | `labelled` | Decides the constraints that still wait in a search's answers |
//! | `stuck` | Finds the goal to blame when there is no answer |
//! | `repeated`, `stepping` | Many goals of one relation, and runs of small steps |
//! | `top_level`, `execution`, `input_observer` | Run one statement, and record what it did |

mod depth_first;
mod execution;
mod input_observer;
mod labelled;
mod premise;
mod reference;
mod repeated;
mod stepping;
mod strategy;
mod stuck;
mod tabled;
mod tabled_proofs;
mod tables;
mod top_level;
mod variants;

pub use execution::{Execution, ExecutionOptions, Phase};
pub use labelled::LabelledSearch;
pub use reference::Reference;
pub use repeated::RepeatedSearch;
pub use stepping::{AfterStep, SmallSteps};
pub use top_level::{StatementError, echo};
