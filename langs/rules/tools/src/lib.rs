//! The top of Lectern's rule engine, which reads rule files (languages written as inference rules),
//! runs programs by those rules, and shows how they ran.
//!
//! [`RuleLanguage::load`] turns a file into a [`Language`](lectern_kit::Language). Nothing here
//! knows any particular language. The crate is internal to Lectern, and its interface may change
//! in any release; the file format does not.
//!
//! `lectern-syntax` reads the file, and `lectern-engine` searches for derivations. This crate uses
//! both to run a program's statements, and has the tools behind the REPL's commands:
//!
//! - `explore` follows every run of a program, for `:outcomes` and `:graph`.
//! - `check` looks for counterexamples, for `:check` and `:compare`.
//! - `show` turns rules, derivations and failures into text, figures and errors.
//! - `proofs` reads, marks and builds the derivations that people write. It uses `show`.
//! - `induction` checks the proofs of theorems that people write.
//! - `sheets` marks a student's answers against a teacher's exercises, with `proofs` and `check`.
//! - `explanation` keeps whatever a command found, and draws it with `show` and `proofs`.

mod check;
mod check_command;
mod compare_command;
mod derivation;
mod environment;
mod explanation;
mod explore;
mod induction;
mod language;
mod listings;
mod migrate;
mod proofs;
mod query;
mod questions;
mod reflect;
mod sheets;
mod show;
mod statements;
#[cfg(test)]
mod tests;

pub use check::{Likeness, SearchOptions};
pub use check_command::CheckOutput;
pub use compare_command::CompareOutput;
pub use explanation::Explanation;
pub use induction::{
    CheckedTheorem, MissingCase, Paragraph, Phrase, ProofEnding, Situation, TheoremInProse,
    TheoremTitle, theorems_in_prose,
};
pub use language::RuleLanguage;
pub use lectern_engine::State;
pub use lectern_syntax::outline::Parent;
pub use lectern_terms::term::Term;
pub use proofs::{
    Draft, DraftPart, Edit, Exercise, Hole, LanguageLine, LineMark, ProofFile, ProofVerdict,
    Refinement, Refiner, language_line,
};
pub use query::Query;
pub use questions::Explained;
pub use reflect::Reflect;
pub use sheets::{
    AnswerForm, CheckedFile, CheckedProofs, Grade, ProgramTask, Review, RulesTask, RunForm, Sheet,
    SheetExercise, Standard, StudentFiles, Task,
};
pub use show::{Components, Extent, FigureStyle, RuleForm, Syntax, View};
