//! From text to statements.
//!
//! A language describes its tokens in a [`Lexicon`] and writes a chumsky parser for one
//! statement, out of the pieces in this module. [`Statements`] does the rest: it finds where
//! statements end, words the errors, and picks up again after them.

mod lexer;
mod lexicon;
mod mismatch;
mod parsers;
mod rewriting;
mod statements;

pub use lexer::{Kind, Lexer, Token};
pub use lexicon::{Ending, Lexicon, Names, Numbers};
pub use mismatch::{Expected, Mismatch, character_name};
pub use parsers::{
    Extra, ParserInput, TokenParser, Tokens, committed, described, name, nested, number, parse_all,
    position, quiet, refuse, span_of, token, vetted, word,
};
pub use statements::{Mode, Parsed, Statements, Unfinished};
