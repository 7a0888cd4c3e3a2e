//! What a language is made of. Start at [`Language`].
//!
//! This crate is internal to Lectern, and its interface may change in any release.

pub mod figure;
pub mod handout;
pub mod interrupt;
pub mod limit;
pub mod progress;
pub mod syntax;

mod budget;
mod decimal;
mod diagnostic;
mod env;
mod language;
mod name;
mod source;
mod stack;
mod text;

pub use budget::Budget;
pub use decimal::{ArithmeticError, Decimal};
pub use diagnostic::{Call, Diagnostic, Label, Severity, count, nearest};
pub use env::Env;
pub use language::{
    Binding, Evaluated, Failure, Host, Language, Manual, Purpose, Recording, Settings, Slot,
};
pub use limit::Limit;
pub use name::Name;
pub use source::{Source, Span};
pub use stack::{Shared, deep};
pub use text::{Piece, Role, Text, printable, type_variable_name};
