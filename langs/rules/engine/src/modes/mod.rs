//! Mode analysis: for one use of a core rule, the order in which its premises can run.
//!
//! No modes are declared, so the same rule is analysed once for each way in which it is used. The
//! interpreter and the machine both run what comes out of here.

mod analysis;
mod footprint;
mod garbage;
mod matches;
mod moded_rule;
mod moded_rules;
mod opening;
mod premises;
mod registers;
mod theorems;
mod undetermined;

pub use footprint::{Effects, Footprints};
pub use garbage::can_tell_garbage;
pub use moded_rule::{Conjunct, Loop, Mode, ModedRule, Task, given};
pub use moded_rules::{ModedRules, NumberedRule};
pub use theorems::ModedTheorem;
