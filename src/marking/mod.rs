//! Marks one submission against a sheet, for `--grade` and for the page.
//!
//! The rule engine's `sheets` judges the answers. This folder adds what is particular to untrusted
//! work: which files a `submission` may reach, a budget for each exercise (`marker`), and the running
//! of `programs`, which may be in a native language. `feedback` is what the student is told.

mod feedback;
mod marker;
mod programs;
mod submission;

pub use feedback::{ExerciseReport, Report, points_text};
pub use marker::Marker;
pub use submission::Submission;
