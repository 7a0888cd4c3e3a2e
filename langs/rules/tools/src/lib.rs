//! Rule files: reading them, running them, and showing how they ran.
//!
//! [`RuleLanguage::load`] turns a file into a [`Language`](lectern_kit::Language). Nothing here
//! knows any particular language. The crate is internal to Lectern, and its interface may change
//! in any release; the file format does not.
//!
//! `lectern-syntax` reads the file, and `lectern-engine` searches for derivations. This crate puts
//! the questions: it runs statements, and has what `explore`s, `check`s theorems and `show`s why.

mod check;
mod checking;
mod comparing;
mod environment;
mod explore;
mod language;
mod migrate;
mod proofs;
mod query;
mod questions;
mod reflect;
mod show;
mod statements;
#[cfg(test)]
mod tests;

pub use checking::Checked;
pub use comparing::Compared;
pub use language::RuleLanguage;
pub use lectern_engine::State;
pub use lectern_syntax::outline::Parent;
pub use lectern_terms::term::Term;
pub use proofs::{Draft, Exercise, LanguageLine, Mark, Refinement, Sheet, Verdict, language_line};
pub use query::Query;
pub use questions::Explained;
pub use reflect::Reflect;
pub use show::{Components, Explanation, Extent, RuleForm, View};
