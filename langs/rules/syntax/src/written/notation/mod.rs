//! Reads one line of a rule, such as `Γ ⊢ t1 t2 : T12`, as judgments, premises and patterns.
//!
//! Such a line mixes the language's own syntax with the notation that all rule files share:
//! metavariables, `e1, ..., en`, `[x ↦ v]t`, `n1 + n2`. The two may overlap in any way, so the
//! parser reads characters and not tokens, and never commits to a choice. The same parser reads
//! *prompt text*: what a user types at the prompt or in a proof.
//!
//! # How every reading is found
//!
//! A *reading* is one way to understand the text from some position on. It has a value, the
//! position where it ends, and a cost. Each parsing method takes a byte position `at` and returns
//! all the readings that start there, however short. The caller tries to go on from the end of
//! each reading, and drops the readings after which it cannot. Terms are asked for by sort, and
//! the terms of one sort at one position are worked out once and remembered. An operator such as
//! `t "-" t` starts with a term, so a term is read by finding its first operand, and then
//! extending that reading with operators for as long as any apply.
//!
//! # How one reading is chosen
//!
//! 1. Sorts and precedence rule most readings out, so those are never built.
//! 2. Of two readings of the same text, the cheaper wins silently. `costs.rs` has every cost.
//! 3. If the two cost the same and differ, the first is kept and marked as ambiguous. The mark
//!    passes to every larger reading that is built on the marked one.
//! 4. The best reading of the whole line is the result. If it is marked, the result is an error
//!    instead, except in a file of the older format, `lectern 1`, where the first reading stands.
//!
//! ```text
//! Term t ::= n | t "-" t {left 3}        small-step t → t'        the line:  n1 - n2 → 0
//!
//! The judgment starts with a Term. These Terms start at the start of the line:
//!     n1         a metavariable                cost 0    dropped, as no `→` follows
//!     n1 - n2    the form t "-" t              cost 0    kept
//!     n1 - n2    the built-in subtraction      cost 3    dropped, as the form is cheaper
//! Then `→` and the Term `0` are read. That reaches the end of the line, so it is the result.
//! ```
//!
//! # The files
//!
//! - `reader` is the entry point, and `errors` reports a line that has no reading, or several.
//! - `reading`, `costs` and `parsed_term` define readings and compare them.
//! - `vocabulary`, `judgment_spelling`, `prompt_context`, `abbreviations` and `entry_kinds` hold
//!   what the parser is told before it starts.
//! - `scanner`, `metavariables`, `defined_names` and `indices` read single words and names.
//! - `effort` limits the work on a line. `long_lines` and `bracket_cache` are there only for speed.
//! - `parser` has the parser's state. Each other file adds the methods for one part of the
//!   notation to `Parser`. Start with `terms`, then `forms` and `judgments`.

mod abbreviations;
mod bracket_cache;
mod brackets;
mod calls;
mod changes;
mod computations;
mod conditions;
mod contexts;
mod costs;
mod defined_names;
mod effort;
mod entry_kinds;
mod errors;
mod forms;
mod groups;
mod indices;
mod judgment_spelling;
mod judgments;
mod lists;
mod literals;
mod long_lines;
mod maps;
mod messages;
mod metavariables;
mod negations;
mod parsed_term;
mod parser;
mod premises;
mod prompt_context;
mod prompt_terms;
mod quantifiers;
mod reader;
mod reading;
mod scanner;
mod terms;
mod vocabulary;

pub use abbreviations::{Abbreviation, AbbreviationKind, Abbreviations, SortedTerm};
pub use bracket_cache::BracketCache;
pub use defined_names::{plain_name, require_one_use_of_each_name};
pub use entry_kinds::{ENTRY_SIGNS, EntryKind};
pub use groups::ComponentMention;
pub use indices::{NumberedElement, length_named, numbered_element};
pub use judgment_spelling::{JudgmentSpelling, metavariable_names};
pub use premises::ConclusionLine;
pub use prompt_context::PromptContext;
pub use reader::Reader;
pub use vocabulary::Vocabulary;
