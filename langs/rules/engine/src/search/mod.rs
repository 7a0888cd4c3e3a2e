//! Searches for derivations, and runs the statements of a user's program. To see what rules mean,
//! read `reference.rs`. To see how rules are really run, start with `strategy.rs`.
//!
//! A *goal* is a judgment to derive, such as `1 + 2 ⇓ ?`. The *machine* runs compiled rules, and is
//! fast. The *interpreter* also handles *unknowns* (logic variables). *Tabling* keeps each goal's
//! answers, so that a goal that needs itself does not loop.
//!
//! | Files | Their job |
//! |---|---|
//! | `reference` | The plainest solver, against which the other searches are tested |
//! | `strategy` | Chooses between the machine, depth-first search and tabling, and gives budgets |
//! | `depth_first` | Depth-first search on the interpreter |
//! | `tabled`, `tables`, `tabled_proofs` | Tabled search, for goals that lead to themselves |
//! | `premise`, `variants` | Shared by the searches: classify premises, spot repeated answers |
//! | `labelled` | Tries values for `?n` in an answer that holds only if, say, `?n ≠ 0` |
//! | `shallowest` | Takes the detours out of a derivation that is to be shown |
//! | `stuck`, `type_errors` | Find the goal to blame when there is no answer |
//! | `repeated`, `stepping` | Many goals of one relation, and runs of small steps |
//! | `top_level`, `execution`, `input_observer` | Run one statement, and record what it did |

mod depth_first;
mod execution;
mod input_observer;
mod labelled;
mod premise;
mod reference;
mod repeated;
mod shallowest;
mod stepping;
mod strategy;
mod stuck;
mod tabled;
mod tabled_proofs;
mod tables;
mod top_level;
mod type_errors;
mod variants;

pub use execution::{Execution, ExecutionOptions, Phase};
pub use labelled::LabelledSearch;
pub use reference::Reference;
pub use repeated::RepeatedSearch;
pub use stepping::{AfterStep, SmallSteps};
pub use top_level::{StatementError, echo};
