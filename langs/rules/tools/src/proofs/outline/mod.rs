//! Finds the structure of a `.proof` file, be it a teacher's sheet or a student's answers: which
//! text is a heading, a judgment, the name of a rule, a step, an assumption or an abbreviation. The
//! judgments themselves are read later, in `reading.rs`.
//!
//! | File | Its job |
//! |---|---|
//! | `file` | Divides the file into sections at its `headings`, and corrects its `typography` |
//! | `section` | Goes through one section. Start reading here |
//! | `indented`, `braced` | One derivation, whose premises are indented or in braces |
//! | `declarations` | The lines around a derivation: `for all`, `assume`, `define` and `where` |
//! | `questions` | `find`, `refute`, `program` and `rules`, and the terms that answer the first two |
//! | `theorems` | `theorem`, `lemma` and `prove`, and the lines and cases of their proofs |
//! | `prose` | Sentences, names and `QED`, which are passed over |
//! | `cursor`, `written`, `written_theorem` | The position in the text, and the types of the result |

mod braced;
mod cursor;
mod declarations;
mod file;
mod headings;
mod indented;
mod prose;
mod questions;
mod section;
mod theorems;
mod typography;
mod written;
mod written_theorem;

pub use file::{LanguageLine, ProofFile, Section, SectionReader, language_line};
pub use headings::Heading;
pub use questions::{Block, BlockKind, WrittenWitness};
pub use section::{Expected, SectionContents};
pub use written::{
    ByClause, Citation, DefineLine, Preamble, RunPolicy, WhereLine, WrittenDerivation, WrittenLine,
};
pub use written_theorem::{
    SplitKind, TheoremKind, WrittenCase, WrittenProof, WrittenSplit, WrittenStep, WrittenTheorem,
};
