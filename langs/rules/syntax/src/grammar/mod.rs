//! The second stage: all that must be known before a rule can be read. That is the sorts and their
//! forms, the components, the forms of judgments, and how programs are parsed.

mod binders;
mod build;
mod checks;
mod collections;
mod declare;
mod hints;
mod implicit;
mod judgment_forms;
mod lexicon;
mod membership;
mod model;
mod options;
mod parser;
mod precedence;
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
pub use membership::Sieve;
pub use model::{
    Binder, Component, Duty, Field, FieldPath, Grammar, Item, Meaning, Production, Shape, Symbol,
};
pub use parser::{Dialect, Program, parse_program, unescape};
pub use precedence::{Fixity, TIGHTEST};
pub use relations::{
    Group, JudgmentForm, Occupant, Relation, RelationId, Segment, Side, Stepping, Style,
};
pub use rows::{Mark, RowItem, is_name_part, row};
pub use subsorts::shape_of;
pub use tokens::duplicate;
