//! Help with a line that is being typed, for any front end.

mod advice;
mod complete;
mod highlight;

pub use advice::{awaited, signature};
pub use complete::{Completion, complete, is_in_argument};
pub use highlight::highlight;
