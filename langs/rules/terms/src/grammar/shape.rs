//! Shapes: patterns that describe sets of terms. A sort (a nonterminal) needs them if it has only
//! some of the terms that a constructor builds.
//!
//! In `Value v ::= 0 | succ v`, a `succ` term is a value only if its field is a value:
//!
//! ```text
//! succ v          Node(succ, [Any(Value)])
//! [v, v, ...]     Node(LIST, [Ellipsis(Any(Value))])
//! ```
//!
//! `membership.rs` tests whether a term has a shape.

use crate::term::{ConstructorId, SortId, Term};

/// A set of terms. A shape is like a pattern whose metavariables have sorts but no names.
#[derive(Clone, PartialEq)]
pub enum Shape {
    /// Every term of a sort.
    Any(SortId),
    /// One particular term.
    Literal(Term),
    /// The terms that a constructor builds from fields of these shapes.
    Node(ConstructorId, Vec<Shape>),
    /// Among the parts of a list: any number of elements, each of this shape.
    Ellipsis(Box<Shape>),
}

/// Decodes a shape that has been encoded as a term, as the `cons _ _` of `v ≠ (cons _ _)` is.
/// That lets a shape be the operand of a built-in operation. [`ConstructorId::WILDCARD`], with the
/// number of a sort, encodes `Any`, and [`ConstructorId::ELLIPSIS`] encodes `Ellipsis`.
pub fn shape_of(term: &Term) -> Shape {
    match (term.constructor(), term.fields()) {
        (Some(ConstructorId::WILDCARD), [Term::Integer(sort)]) => Shape::Any(SortId(*sort as u32)),
        (Some(ConstructorId::ELLIPSIS), [element]) => Shape::Ellipsis(Box::new(shape_of(element))),
        (Some(constructor), fields) => {
            Shape::Node(constructor, fields.iter().map(shape_of).collect())
        }
        (None, _) => Shape::Literal(term.clone()),
    }
}
