//! The terms of a rule, compiled for matching and for building.

use crate::engine::Operation;
use crate::grammar::{ConstructorId, SortId};
use crate::term::Term;

/// Metavariables live in slots, numbered in the order in which a rule binds them.
pub enum Shape {
    /// The first mention of a metavariable. `test` is set if a term of another sort could come.
    Bind {
        slot: usize,
        test: Option<SortId>,
    },
    Slot(usize),
    /// In an `each` premise, the current element of the list in a slot.
    Element(usize),
    /// The current value of a semantic component.
    Component(usize),
    Literal(Term),
    Node(ConstructorId, Vec<Shape>),
    List(Vec<ListPart>),
    Apply(&'static Operation, Vec<Shape>),
}

pub struct ListPart {
    pub shape: Shape,
    /// The shape is that of a whole list, whose elements go here.
    pub spread: bool,
}

impl Shape {
    /// Whether `test` holds of this shape or of one inside it.
    pub fn any(&self, test: &impl Fn(&Shape) -> bool) -> bool {
        test(self)
            || match self {
                Shape::Node(_, shapes) | Shape::Apply(_, shapes) => {
                    shapes.iter().any(|shape| shape.any(test))
                }
                Shape::List(parts) => parts.iter().any(|part| part.shape.any(test)),
                _ => false,
            }
    }

    /// Whether `built` gives back just the term that this pattern matched.
    pub fn is_rebuilt_by(&self, built: &Shape) -> bool {
        match (self, built) {
            (Shape::Bind { slot, .. } | Shape::Slot(slot), Shape::Slot(other)) => slot == other,
            (Shape::Literal(a), Shape::Literal(b)) => a == b,
            (Shape::Node(a, patterns), Shape::Node(b, shapes)) => {
                a == b
                    && patterns
                        .iter()
                        .zip(shapes)
                        .all(|(pattern, shape)| pattern.is_rebuilt_by(shape))
            }
            _ => false,
        }
    }
}
