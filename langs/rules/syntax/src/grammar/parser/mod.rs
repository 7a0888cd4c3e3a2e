//! The parser of programs, which is driven by the grammar of their language.
//!
//! A *form* is one alternative of a sort, such as `"if" t "then" t "else" t`. Wherever several
//! forms fit, the parser tries them all and takes the form that reads the most tokens. The order of
//! forms in the rule file therefore only breaks ties. Results are memoized by position, as in a
//! packrat parser, so forms that start alike cost no more than a single form.
//!
//! `program` is the entry point. The parser's state is in `term_parser`, and its mutually recursive
//! methods are in `terms`, `forms`, `literals` and `collections`.

mod collections;
mod dialect;
mod distinct;
mod forms;
mod literals;
mod longest;
mod program;
mod term_parser;
mod terms;

pub use dialect::{Dialect, REPETITION_END, REPETITION_START};
pub use distinct::repeats_a_name;
pub use literals::unescape;
pub use program::{ParsedProgram, parse_program};
