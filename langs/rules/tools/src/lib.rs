//! Rule files: reading them, running them, and showing how they ran.
//!
//! [`RuleLanguage::load`] turns a file into a [`Language`](lectern_kit::Language). Nothing here
//! knows any particular language. The crate is internal to Lectern, and its interface may change
//! in any release; the file format does not.
//!
//! It is a pipeline, each stage of which uses only those before it: `term`, `outline`, `grammar`,
//! `print`, `written`, `compute`, `order`, `plan`, `solve`, `explore`, `check`, `show`. To see what rules mean, read
//! `solve/reference.rs`.

mod check;
mod checking;
mod explore;
mod language;
mod migrate;
mod questions;
mod reflect;
mod show;
#[cfg(test)]
mod tests;

pub use checking::Checked;
pub use language::RuleLanguage;
pub use lectern_engine::State;
pub use lectern_syntax::outline::Parent;
pub use lectern_syntax::term::Term;
pub use questions::{Explained, Query};
pub use reflect::Reflect;
pub use show::{Explanation, Extent, View};
