//! Terms as text, in the language's own syntax or in abstract syntax.

mod brackets;
mod collections;
mod legend;
mod line;
mod printer;
mod spacing;
mod unknowns;

pub use legend::{Entry, Legend};
pub use printer::Printer;
pub use spacing::{Assumption, Spacing};
