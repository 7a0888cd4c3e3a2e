//! Reads rule files, and parses and prints the terms of the languages that they define.
//!
//! The crate is a pipeline, and each stage uses only the stages above it in this table.
//!
//! | Stage | What it makes |
//! |---|---|
//! | [`outline`] | The spans of a file's declarations, sorts and rules, with what the file inherits |
//! | [`grammar`] | The grammar and the relations, and a parser for the language's programs |
//! | [`print`](mod@print) | The text of a term |
//! | [`written`] | The rules as parsed trees, just as their author wrote them |
//! | [`elaborate`] | Core rules, in which all that the author left unsaid is spelled out |
//!
//! The crate is internal to Lectern. Its interface may change in any release, but the format of
//! rule files does not.

pub mod elaborate;
pub mod grammar;
pub mod outline;
pub mod print;
pub mod written;
