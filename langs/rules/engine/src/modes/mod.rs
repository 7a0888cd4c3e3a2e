//! The fourth stage: for one use of a rule, the order in which its premises can run.
//!
//! No modes are declared, so the same rule is ordered once for each way in which it is used. Both
//! solvers run what comes out of here.

mod analysis;
mod matches;
mod moded_rule;
mod moded_rules;
mod premises;
mod theorems;
mod undetermined;

pub use moded_rule::{Conjunct, Loop, Mode, ModedRule, Task, given};
pub use moded_rules::ModedRules;
pub use theorems::ModedTheorem;
