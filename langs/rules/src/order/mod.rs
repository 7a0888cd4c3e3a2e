//! The fourth stage: for one use of a rule, the order in which its premises can run.
//!
//! No modes are declared, so the same rule is ordered once for each way in which it is used. Both
//! solvers run what comes out of here.

mod claims;
mod matches;
mod orderer;
mod sequence;
mod sequences;
mod theorems;
mod undetermined;

pub use sequence::{Loop, Mode, Sequence, Step, Task, given};
pub use sequences::Sequences;
pub use theorems::Trial;
