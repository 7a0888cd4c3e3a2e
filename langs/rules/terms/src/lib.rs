//! The data that the whole rule engine works on, and the operations on that data.
//!
//! - [`term`] has terms: the trees that programs, values, types and environments are made of.
//! - [`grammar`] has a language's sorts and forms: which terms there are, and which names they
//!   bind.
//! - [`rule`] has inference rules, whose patterns are terms with metavariables.
//! - [`primitives`] has the built-in operations, such as arithmetic, substitution and equality.
//!
//! Each module uses only the modules above it in this list. Nothing here parses, prints or
//! searches. The crate is internal to Lectern, and its interface may change in any release.

pub mod grammar;
pub mod primitives;
pub mod rule;
pub mod term;
