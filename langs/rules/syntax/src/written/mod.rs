//! The third stage: rules as their author wrote them, with every name resolved and every term
//! sorted. These are what `show` prints.

mod analysis;
mod assemble;
mod computing;
mod definition;
mod inputs;
mod lints;
mod lists;
mod lower;
mod notation;
mod operators;
mod prompt;
mod resolve;
mod rule;
mod spellings;
mod sugar;
mod synthesis;
mod theorems;
mod unknowns;

pub use analysis::EntryKind;
pub use assemble::read;
pub use definition::Definition;
pub use notation::Abbreviation;
pub use operators::{INFIX, NAMED};
pub use prompt::{Prompt, as_question};
pub use rule::{Action, Body, Input, Rule, RuleSource};
pub use theorems::{DETERMINISM, Theorem};
pub use unknowns::is_named_unknown;
