//! Marks answers against a teacher's *sheet*: a `.proof` file whose exercises are left open.
//!
//! | The exercise | Is marked in | By |
//! |---|---|---|
//! | A judgment, `by ?` | `derivations` | The checker of proofs, and a comparison of conclusions |
//! | `find`, `refute` | `witnesses` | A test of a theorem on the student's terms, or `:check` |
//! | `theorem`, `prove` | `theorems` | The checker of proofs by induction |
//! | `rules` | `rule_files` | `:compare` and `:check` |
//! | `program` | The caller, since Impcore and others also have interpreters outside this engine | The sheet's unit tests |
//!
//! `sheet` reads the exercises, `answers` finds the answer to each in a student's files, and the
//! result is a `grade`. `review` tells a teacher whether the exercises can be answered. `standalone`
//! checks a file that comes with no sheet. `answer_forms` tells an editor how an answer starts.
//!
//! Nothing here opens a file or limits work. The caller does both, since it knows what is trusted.

mod answer_forms;
mod answers;
mod derivations;
mod grade;
mod review;
mod rule_files;
mod sheet;
mod standalone;
mod theorems;
mod witness_messages;
mod witnesses;

pub use answer_forms::{AnswerForm, RunForm};
pub use answers::StudentFiles;
pub use grade::Grade;
pub use grade::Review;
pub use rule_files::{RulesTask, Standard};
pub use sheet::{ProgramTask, Sheet, SheetExercise, Task};
pub use standalone::CheckedFile;
pub use theorems::CheckedProofs;
