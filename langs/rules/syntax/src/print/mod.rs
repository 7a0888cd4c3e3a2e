//! Prints terms as text, in the language's own syntax or in abstract syntax.
//!
//! Text in the language's own syntax must parse back to the same term, and has as few brackets as
//! that allows. [`Printer`] is the entry point.
//!
//! | File | Job |
//! |---|---|
//! | `printer` | The printer's settings and public methods |
//! | `terms`, `forms`, `collections`, `templates` | Its methods for each kind of term |
//! | `brackets`, `spacing` | Where brackets and spaces go |
//! | `legend`, `abbreviations`, `unknowns` | The names that are printed for maps, for repeated terms and for unknowns |
//! | `term_index` | Finding a term among those that have names |
//! | `output` | The text that has been printed so far |

mod abbreviations;
mod brackets;
mod collections;
mod forms;
mod legend;
mod output;
mod printer;
mod spacing;
mod templates;
mod term_index;
mod terms;
mod unknowns;

pub use legend::{Legend, LegendEntry};
pub use printer::Printer;
pub use spacing::{Assumption, Spacing};
pub use term_index::TermIndex;
