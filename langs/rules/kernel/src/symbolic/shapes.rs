//! Whether a term with *parameters* (symbols for any term of a sort) has a *shape*: a pattern whose
//! metavariables give only sorts. If that depends on the parameters, the test fails with `Waits`,
//! which means "cannot tell yet". In the code, a parameter is a `Term::Unknown`.
//!
//! ```text
//! with a parameter t of the sort Term, is the term unlike the shape `succ _`?
//!
//! pred t     true
//! succ t     false
//! t          waits
//! ```

use lectern_kit::deep;
use lectern_terms::grammar::Shape;
use lectern_terms::primitives::{Computed, PrimitiveFailure::Waits};
use lectern_terms::term::{SortId, Term};

use super::Symbolic;

impl Symbolic<'_> {
    /// Whether the value is of the sort, whatever its parameters stand for.
    pub fn has_sort(&self, value: &Term, sort: SortId) -> bool {
        let primitives = self.primitives;
        // A term is an evaluation context if one way to split it as `E[e]` has the hole itself as
        // `e`.
        let has_split_at_hole = |splits: Term| {
            splits.fields().iter().any(|split| split.fields()[1].is_identical(&Term::HOLE))
        };
        primitives.grammar.admits(sort, value)
            || (primitives.grammar.is_context(sort)
                && primitives.splits(sort, value).is_ok_and(has_split_at_hole))
    }

    /// Whether the term lacks the shape. Waits if that depends on the parameters.
    pub(super) fn is_unlike(&self, term: &Term, shape: &Shape) -> Computed<bool> {
        if !self.may_have_shape(term, shape) {
            Ok(true)
        } else if self.primitives.grammar.has_shape(shape, term) {
            Ok(false)
        } else {
            Err(Waits)
        }
    }

    /// `false` means that the term lacks the shape, whatever its parameters stand for. `true`
    /// promises nothing.
    pub(super) fn may_have_shape(&self, term: &Term, shape: &Shape) -> bool {
        let grammar = self.primitives.grammar;
        if !term.has_unknowns() {
            return grammar.has_shape(shape, term);
        }
        match (shape, term) {
            (Shape::Any(sort), Term::Unknown(parameter)) => {
                grammar.overlap(*sort, parameter.sort())
            }
            // Whether some term of the sort has this term's head (outermost constructor).
            (Shape::Any(sort), _) => grammar.may_admit(*sort, term.head()),
            (Shape::Literal(literal), _) => !matches!(self.are_equal(term, literal), Ok(false)),
            (Shape::Node(constructor, _), Term::Unknown(parameter)) => {
                grammar.may_admit(parameter.sort(), constructor.head())
            }
            (Shape::Node(constructor, _), _) if term.constructor() != Some(*constructor) => false,
            (Shape::Node(_, shapes), _) if term.as_list().is_none() => {
                let mut pairs = term.fields().iter().zip(shapes);
                pairs.all(|(field, shape)| deep(|| self.may_have_shape(field, shape)))
            }
            // A list is not inspected. One parameter, or one ellipsis in the shape, may stand for
            // many elements, so the elements need not line up with the parts of the shape.
            (Shape::Node(..) | Shape::Ellipsis(_), _) => true,
        }
    }
}
