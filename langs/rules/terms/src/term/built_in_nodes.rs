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

pub enum TemplatePiece {
    Text(String),
    Term(SortId, Term),
}

/// How loosely a template binds, which decides where the template needs brackets. The number is
/// the first field of the template.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Looseness {
    /// The template never needs brackets, like `FV(e)`.
    Closed = 0,
    /// The template starts or ends with a term, but has no infix operator, like `Γ, x:T`.
    Open = 1,
    /// The template is an infix operation, like `n + 1`.
    Infix = 2,
}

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

    /// A term that exists only to be printed, such as `ρ(x)` before the lookup is carried out.
    pub fn template(looseness: Looseness, pieces: impl IntoIterator<Item = TemplatePiece>) -> Term {
        let encode = |piece| match piece {
            TemplatePiece::Term(SortId(sort), term) => {
                Term::list([Term::Integer(sort.into()), term])
            }
            TemplatePiece::Text(text) => Term::string(text),
        };
        let fields =
            [Term::Integer(looseness as i64)].into_iter().chain(pieces.into_iter().map(encode));
        Term::node(ConstructorId::TEMPLATE, Span::default(), fields.collect())
    }

    /// A template that prints as the name of a metavariable.
    pub fn metavariable(name: &str) -> Term {
        let name = Term::name(Name::new(name), Span::default());
        Term::from_fields(ConstructorId::TEMPLATE, [Term::Integer(Looseness::Closed as i64), name])
    }

    /// The looseness and the pieces of a template.
    pub fn as_template(&self) -> Option<(Looseness, &[Term])> {
        let (Some(ConstructorId::TEMPLATE), [Term::Integer(number), pieces @ ..]) =
            (self.constructor(), self.fields())
        else {
            return None;
        };
        let all = [Looseness::Closed, Looseness::Open, Looseness::Infix];
        Some((all.into_iter().find(|it| *it as i64 == *number)?, pieces))
    }
}
