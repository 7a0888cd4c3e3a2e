//! The first stage: which lines of a file are declarations, sorts and rules, and what the file
//! inherits. Nothing is parsed yet, so an outline holds only spans.

mod extend;
mod lines;
mod parts;
mod read;

pub use extend::{Parent, with_parents};
pub use lines::{columns, has_header};
pub use parts::{Declaration, Dropped, Format, KEYWORDS, Origin, Outline, RuleText, SortText};
