//! The third stage of reading a rule file: its rules as their author wrote them, with every name
//! resolved and a sort (a syntactic category, such as `Exp`) for every term. Derivations and errors
//! are shown with the rules in this form.
//!
//! The earlier stages have found which lines are rules (`outline`), and what sorts and judgments the
//! file declares (`grammar`). [`read`] makes a [`Definition`] from those. The next stage,
//! `elaborate`, turns its rules into the *core rules* that run, in which all that the author left
//! implicit is spelled out.
//!
//! ```text
//! the text of a rule
//!     notation/      parses each line into judgments, conditions and patterns
//!     resolve        settles what the patterns mean, by way of
//!         sugar          expands the forms that abbreviate others
//!         arithmetic     decides whether `n1 + n2` is a program's text or a sum
//!         ellipses       works out which metavariables stand for lists
//!         quantifiers    works out what each `for each x ∈ S` covers
//!         format_one     translates a rule of the older file format into the newer
//!     lints          looks for likely mistakes
//! a `Rule`
//! ```
//!
//! Start with `rule` and `definition`, which have the data types, and then `assemble`. [`Prompt`]
//! uses the same parser for the judgments and terms that a user types.

mod analysis;
mod arithmetic;
mod assemble;
mod building;
mod default_inputs;
mod default_theorems;
mod definition;
mod ellipses;
mod file_context;
mod finals;
mod format_one;
mod inputs;
mod lints;
mod many_steps;
mod notation;
mod operators;
mod placeholders;
mod prompt;
mod quantifiers;
mod resolve;
mod rule;
mod rule_reading;
mod spellings;
mod sugar;
mod theorem_stores;
mod theorems;
mod unknowns;

pub use assemble::read;
pub use building::build_term;
pub use default_theorems::DETERMINISM;
pub use definition::{Alphabet, Definition};
pub use notation::{Abbreviation, AbbreviationKind, Abbreviations, EntryKind, SortedTerm};
pub use operators::{INFIX_OPERATIONS, NAMED_OPERATIONS};
pub use prompt::{Prompt, input_with_premise};
pub use rule::{Action, Body, Input, Rule, RuleSource, Theorem, alternatives};
pub use theorems::{Fact, ProgramNames, TheoremReader, theorem_name};
