//! Rule files as text: reading them, and parsing and printing the terms of their languages.
//!
//! It is a pipeline, each stage of which uses only those before it: `outline`, `grammar`,
//! `print`, `written`, `elaborate`. The crate is internal to Lectern, and its interface may change in any
//! release; the file format does not.

pub mod elaborate;
pub mod grammar;
pub mod outline;
pub mod print;
pub mod written;
