//! A language's grammar, once it has been read: which terms there are, and which names they bind.
//!
//! ```text
//! Term t  ::= x | "λ" x ":" T "." t {binds x in t} | t t {left 5}
//! Value v ::= "λ" x ":" T "." t
//! ```
//!
//! Here `Term` and `Value` are *sorts*, and `t` and `v` are the letters of their metavariables.
//! `Term` *includes* the sort of `x`. Each other alternative is a *form*, which the code also calls
//! a production. A form is a sequence of words, such as `"λ"`, and *fields*, such as `T`.
//!
//! Start with `sort.rs`, `production.rs` and `model.rs`, which define the data. The other files
//! answer questions about that data. The `syntax` crate builds a [`Grammar`] from the text of a
//! rule file.

mod lists;
mod membership;
mod model;
mod precedence;
mod production;
mod shape;
mod sort;

pub use membership::{SortTest, fill_members};
pub use model::{Component, Grammar, METAVARIABLE_MARKS, MapSorts, letter_of};
pub use precedence::{Fixity, LOOSEST, POSTFIX, TIGHTEST};
pub use production::{
    Binder, Field, FieldPath, Grouping, Item, Meaning, Precedence, Production, Repetition, Sign,
    SpecialRole, Symbol,
};
pub use shape::{Shape, shape_of};
pub use sort::{ListStyle, Membership, Sort};
