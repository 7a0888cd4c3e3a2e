//! Finds the structure of a `.proof` file, in which a user writes derivations out: which text is a
//! judgment, the name of a rule, a step, an assumption or an abbreviation. The judgments themselves
//! are read later, in `reading.rs`.
//!
//! `file` goes through the whole file. It hands a derivation to `indented` if the premises are
//! indented under their conclusion, and to `braced` if they are in braces. All three move a
//! `cursor` over the text, and the types of the result are in `written`.

mod braced;
mod cursor;
mod file;
mod indented;
mod written;

pub use file::{LanguageLine, derivations, language_line};
pub use written::{Citation, Preamble, WhereLine, WrittenDerivation, WrittenLine};
