//! The second stage: all that must be known before a rule can be read. That is the sorts and their
//! forms, the components, the forms of judgments, and how programs are parsed.

mod binders;
mod build;
mod checks;
mod collections;
mod declare;
mod default_levels;
mod hints;
mod implicit;
mod judgment_forms;
mod lexicon;
mod options;
mod parser;
mod relations;
mod rows;
mod sharing;
pub mod signs;
mod sorts;
mod subsorts;
mod tokens;

pub use collections::EMPTY_MARKS;
pub use declare::{Signature, signature};
pub use hints::{Hints, Opening};
pub use judgment_forms::{Found, declares_relation};
pub use lexicon::for_programs;
pub use parser::{Dialect, Program, parse_program, repeats_a_name, unescape};
pub use relations::{Group, JudgmentForm, Occupant, Relation, Segment, Side, Stepping, Style};
pub use rows::{Mark, RowItem, is_name_part, row};
pub use tokens::duplicate;
