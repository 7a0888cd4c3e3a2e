//! The ways in which a caller can vary what the parser of programs accepts.
//!
//! The same parser reads a user's programs and a language's prelude, which is the code that runs
//! first. While a grammar is being built, it also reads the forms of one sort as terms of another
//! sort (see `grammar/subsorts.rs`), to find that the value `succ nv` is also the term `succ t`. A
//! *form* is one alternative of a sort in the grammar.

use lectern_kit::Span;
use lectern_kit::syntax::Token;
use lectern_terms::grammar::Production;
use lectern_terms::term::{ConstructorId, SortId, Term, Terms};

/// The tokens that mark a repeated element of a list: `(… e …)` stands for any number of `e`.
pub const REPETITION_START: &str = "(…";
pub const REPETITION_END: &str = "…)";

/// A kind of text that the parser reads. The defaults suit a plain program.
pub trait Dialect {
    /// Whether the parser may try this form.
    fn allows(&self, _: ConstructorId, production: &Production) -> bool {
        production.is_tried_in_programs()
    }

    /// The term that a form of syntactic sugar stands for, given the terms in its fields. By
    /// default the sugar is left unexpanded.
    fn expand(&self, sugar: ConstructorId, fields: Terms, span: Span) -> Term {
        Term::node(sugar, span, fields)
    }

    /// The term that a token, such as a metavariable, stands for where the `wanted` sort is
    /// expected. `None` means that the token is to be parsed as usual.
    fn wildcard(&self, _: &Token, _wanted: SortId) -> Option<Term> {
        None
    }

    /// Whether a list may have parts between [`REPETITION_START`] and [`REPETITION_END`].
    fn allows_repetitions(&self) -> bool {
        false
    }

    /// Whether a keyword or a sign may be a term of the built-in sort `word`, as in Lisp's `'if`.
    fn quotes_keywords(&self) -> bool {
        true
    }

    /// The sorts that the values in a map may have. If there are none, a map cannot be written.
    fn map_values(&self) -> &[SortId] {
        &[]
    }
}
