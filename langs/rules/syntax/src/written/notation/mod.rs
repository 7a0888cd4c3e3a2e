//! Reads the notation of rules.
//!
//! Rules are short, so this is a general parser that the sorts direct: it finds every reading of
//! every stretch, and keeps the most natural. It reads characters and not tokens, since a
//! language's own signs may overlap the notation's in any way.

mod brackets;
mod calls;
mod computing;
mod contexts;
mod errors;
mod forms;
mod found;
mod judgments;
mod lists;
mod maps;
mod premises;
mod reader;
mod scanner;
mod terms;
mod typed;

pub use brackets::Brackets;
pub use lists::length_named;
pub use maps::ASSUMPTIONS;
pub use premises::Concluding;
pub use reader::Reader;
pub use scanner::{Vocabulary, numbered_element};
pub use typed::{Abbreviation, Typed};
