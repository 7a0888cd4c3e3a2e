//! What the kernel is about: terms, the sorts and binders of a grammar, the built-in operations,
//! and core rules. Nothing here parses, prints or searches.
//!
//! Each module uses only those before it: `term`, `grammar`, `rule`, `primitives`. The crate is
//! internal to Lectern, and its interface may change in any release.

pub mod grammar;
pub mod primitives;
pub mod rule;
pub mod term;
