//! How two special things are encoded as ordinary nodes: a *type scheme*, which is a polymorphic
//! type, and a *template*, which is text with terms in it, for a message or a figure.
//!
//! Neither is a variant of [`Term`], so code that goes through terms needs no special case for
//! them.
//!
//! ```text
//! ∀α. α → α      SCHEME([α], α → α)       where α is GENERIC(its number, its sort)
//! FV(t)          TEMPLATE(0, "FV(", [the sort of t, t], ")")
//! ```

use lectern_kit::{Name, Span};

use super::ids::{ConstructorId, SortId};
use super::tree::Term;

impl Term {
    /// The type scheme `∀variables. body`, or just the body if there are no variables.
    pub fn scheme(variables: Vec<Term>, body: Term) -> Term {
        if variables.is_empty() {
            body
        } else {
            Term::from_fields(ConstructorId::SCHEME, [Term::list(variables), body])
        }
    }

    pub fn is_scheme(&self) -> bool {
        self.constructor() == Some(ConstructorId::SCHEME)
    }

    /// A variable that a scheme quantifies, and that stands for any term of the sort.
    pub fn generic(number: i64, sort: SortId) -> Term {
        Term::from_fields(ConstructorId::GENERIC, [number, sort.0.into()].map(Term::Integer))
    }

    /// A quantified variable for a scheme that does not come from type inference. The numbers 0, 1,
    /// ... become -1, -2, ..., because inference gives its own variables numbers that are not
    /// negative.
    pub fn type_variable(number: usize) -> Term {
        Term::generic(-1 - number as i64, SortId::ANY)
    }

    /// A term that exists only to be printed, such as `ρ(x)` before the lookup is carried out. Each
    /// piece is `Ok` with a term and its sort, or `Err` with plain text.
    ///
    /// `looseness` tells the printer when to add brackets. It is 0 if they are never needed, as for
    /// `FV(t)`; 2 for an infix operation, such as `n + 1`; and otherwise 1, as for `Γ, x:T`.
    pub fn template(
        looseness: i64,
        pieces: impl IntoIterator<Item = Result<(SortId, Term), String>>,
    ) -> Term {
        let encode = |piece| match piece {
            Ok((SortId(sort), term)) => Term::list([Term::Integer(sort.into()), term]),
            Err(text) => Term::string(text),
        };
        let fields = [Term::Integer(looseness)].into_iter().chain(pieces.into_iter().map(encode));
        Term::node(ConstructorId::TEMPLATE, Span::default(), fields.collect())
    }

    /// A template that prints as the name of a metavariable.
    pub fn metavariable(name: &str) -> Term {
        const CLOSED_AT_BOTH_ENDS: i64 = 0;
        let name = Term::name(Name::new(name), Span::default());
        Term::from_fields(ConstructorId::TEMPLATE, [Term::Integer(CLOSED_AT_BOTH_ENDS), name])
    }
}
