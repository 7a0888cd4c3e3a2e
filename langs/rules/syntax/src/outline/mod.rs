//! The first stage of reading a rule file: finding which lines are declarations, sort definitions
//! (such as `Exp e ::= ...`) and rules, and adding what the file inherits from the files that it
//! `extends`, its *parents*. No term is parsed yet, so an [`Outline`] holds only spans of text.
//!
//! `parts` defines the outline. `read` makes the outline of one file, with the help of `lines`,
//! `rules` and `premises`. `extend` joins the outlines of a file and its parents. `tex` checks
//! the TeX that a file gives for a word.

mod extend;
mod keyword;
mod lines;
mod parts;
mod premises;
mod read;
mod rules;
mod tex;

pub use extend::{Parent, with_parents};
pub use keyword::Keyword;
pub use lines::{before_comment, has_header};
pub use parts::{Declaration, Dropped, Format, Origin, Outline, RuleText, SortText};
pub use premises::split_premises;
pub use tex::check_tex;
