//! A language's sorts and forms, once they have been read: which terms there are, and what each binds.

mod lists;
mod membership;
mod model;
mod precedence;

pub use membership::{Sieve, fill_members, shape_of};
pub use model::{
    Binder, Component, Duty, Field, FieldPath, Grammar, Item, ListStyle, METAVARIABLE_MARKS,
    MapSorts, Meaning, Membership, Production, Repetition, Shape, Sort, Symbol, letter_of,
};
pub use precedence::{Fixity, Grouping, POSTFIX, Precedence, Sign, TIGHTEST};
