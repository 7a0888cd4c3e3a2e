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
mod renaming;
mod resolve;
mod rule;
mod spellings;
mod sugar;
mod synthesis;
mod theorems;

pub use analysis::EntryKind;
pub use assemble::read;
pub use definition::Definition;
pub use notation::Abbreviation;
pub use prompt::{Prompt, as_question};
pub use renaming::{binding_variables, variables_of_binder};
pub use rule::{Action, Apart, Body, Input, Rule, RuleSource};
pub use theorems::{DETERMINISM, Theorem};
