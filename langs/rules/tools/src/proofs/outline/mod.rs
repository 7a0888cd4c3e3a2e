//! Finds the structure of a `.proof` file: which text is a judgment, the name of a rule, a step, an
//! assumption or an abbreviation. The judgments themselves are read later, in `reading.rs`.
//!
//! `file` goes through the whole file. It hands each derivation to `indented` or to `braced`,
//! according to how the premises are laid out. All three move a `cursor` over the text, and the
//! types of the result are in `written`.

mod braced;
mod cursor;
mod file;
mod indented;
mod written;

pub use file::{LanguageLine, derivations, language_line};
pub use written::{Citation, Preamble, WhereLine, WrittenDerivation, WrittenLine};
