//! Rule files: reading them, running them, and showing how they ran.
//!
//! [`RuleLanguage::load`] turns a file into a [`Language`](lectern_kit::Language). Nothing here
//! knows any particular language. The crate is internal to Lectern, and its interface may change
//! in any release; the file format does not.

mod definition;
mod engine;
mod grammar;
mod language;
mod migrate;
mod read;
mod reflect;
mod shape;
mod show;
mod term;

pub use engine::State;
pub use language::RuleLanguage;
pub use reflect::Reflect;
pub use show::{Explanation, Extent, View};
pub use term::Term;
