//! The second stage of reading a rule file: all that must be known before a rule can be read.
//!
//! The first stage made an *outline*: the file's text, divided into declarations and unparsed
//! rules. This stage turns the outline into a [`Signature`], which has:
//!
//! - the *sorts* (such as `Exp`), with their *forms* (such as `e "+" e`);
//! - the *components*, which are the environments and stores;
//! - the relations, with the forms of their judgments (such as `Γ ⊢ e : T`).
//!
//! Start reading at `signature.rs`.
//!
//! | Job | Files |
//! |---|---|
//! | Read the declarations | `options`, `read_sorts`, `written_sorts`, `components`, `tokens` |
//! | Make sorts and forms | `builder`, `list_sorts`, `implicit` |
//! | Complete the grammar | `finish`, which calls `default_levels`, `fields`, `subsorts`, `sharing`, `checks`, `name_spaces` and `binders` |
//! | Make relations | `declare_relations`, `judgment_forms`, `arrows`, `rows`, `relations` |
//! | Parse programs | `lexicon`, `parser`, `hints` |

mod arrows;
mod binders;
mod builder;
mod checks;
mod components;
mod declare_relations;
mod default_levels;
mod fields;
mod finish;
mod hints;
mod implicit;
mod judgment_forms;
mod lexicon;
mod list_sorts;
mod name_spaces;
mod options;
mod parser;
mod read_sorts;
mod relations;
mod rows;
mod sharing;
mod signature;
pub mod signs;
mod subsorts;
mod tokens;
mod written_sorts;

pub use arrows::FoundPlaces;
pub use hints::{Hints, OpeningHint};
pub use lexicon::lexicon_for_programs;
pub use parser::{Dialect, ParsedProgram, parse_program, repeats_a_name, unescape};
pub use read_sorts::read_sorts;
pub use relations::{
    Group, JudgmentForm, JudgmentSide, Occupant, Relation, RelationStyle, Segment, Stepping,
};
pub use rows::{RowItem, RowSymbol, is_name_part, read_row};
pub use signature::{Signature, read_signature};
pub use tokens::duplicate_error;
pub use written_sorts::{WrittenForm, WrittenItem, WrittenSort, WrittenSymbol};
