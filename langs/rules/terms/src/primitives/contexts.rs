//! Evaluation contexts: taking a term apart as `E[e]`, and putting it together again.
//!
//! ```text
//! E ::= □ | E + e | v + E
//!
//! the splits of 1 + (2 + 3):    □              with 1 + (2 + 3) in the hole
//!                               □ + (2 + 3)    with 1
//!                               1 + □          with 2 + 3
//!                               1 + (□ + 3)    with 2
//!                               1 + (2 + □)    with 3
//! ```
//!
//! A split holds its context as a *zipper*: a chain of links from the hole outward. A link has the
//! context around a node, the node, and the index of the field that leads to the hole. For example,
//! `1 + □` is the link `(□, 1 + (2 + 3), 1)`. So all the splits of a term share their contexts, and
//! together cost no more than walking the term.

use lectern_kit::{Limit, deep, interrupt};

use super::base::Primitives;
use crate::grammar::Shape;
use crate::term::{ConstructorId, SortId, Term};

/// A function that is called with the `□` or the nested `E` of an alternative, the part of the term
/// that stands there, and the zipper around that part. A [`Shape`] is an alternative or a part of
/// one, and `Shape::Any` is a metavariable such as `E`.
type VisitHole<'a> = &'a mut dyn FnMut(&Shape, &Term, &Term) -> Result<(), Limit>;

impl Primitives<'_> {
    /// Every way to see a term as `E[e]`, where `E` is a context of the sort. The result is a list
    /// of pairs `[E, e]`, in the order of the sort's alternatives.
    pub fn splits(&self, sort: SortId, term: &Term) -> Result<Term, Limit> {
        let mut splits = Term::list([]);
        self.add_splits(sort, term, &Term::HOLE, &mut splits)?;
        Ok(splits)
    }

    /// Matches a term against one alternative of a sort of contexts, such as `v + E`. Calls `visit`
    /// for each part of the term that can stand where the alternative has its hole or its nested
    /// context. `around` is the zipper around `term`.
    pub fn holes(
        &self,
        shape: &Shape,
        term: &Term,
        around: &Term,
        visit: VisitHole,
    ) -> Result<(), Limit> {
        let shapes = match shape {
            Shape::Node(ConstructorId::HOLE, _) | Shape::Any(_) => {
                return visit(shape, term, around);
            }
            Shape::Node(id, shapes) if term.constructor() == Some(*id) => shapes,
            _ => return Ok(()),
        };
        let leads_to_hole = |shape| self.grammar.hole_in(shape).is_some();
        let Some(hole_index) = shapes.iter().position(leads_to_hole) else { return Ok(()) };
        let fields = term.fields();
        // With an ellipsis, as in `[v, ..., E, e, ...]`, the hole may be in any field.
        let has_ellipsis = shapes.iter().any(|shape| matches!(shape, Shape::Ellipsis(_)));
        // Without an ellipsis the only candidate is `hole_index`, if the term has such a field.
        let candidates = if has_ellipsis {
            0..fields.len()
        } else {
            hole_index..fields.len().min(hole_index + 1)
        };
        for index in candidates {
            // The fields on both sides of the hole must fit: for `v + E`, the left one is a value.
            if self.grammar.have_shapes(&shapes[..hole_index], &fields[..index])
                && self.grammar.have_shapes(&shapes[hole_index + 1..], &fields[index + 1..])
            {
                let around_field = Term::from_fields(
                    ConstructorId::ZIPPER,
                    [around.clone(), term.clone(), Term::Integer(index as i64)],
                );
                self.holes(&shapes[hole_index], &fields[index], &around_field, visit)?;
            }
        }
        Ok(())
    }

    /// `context[term]`. The context is a zipper, or an ordinary term with a hole. Unlike
    /// substitution, this lets the binders of the context capture the free names of the term.
    pub fn plug(&self, mut context: &Term, term: &Term) -> Term {
        let mut plugged = term.clone();
        while let (Some(ConstructorId::ZIPPER), [outer, node, Term::Integer(index)]) =
            (context.constructor(), context.fields())
        {
            plugged = node.with_field(*index as usize, plugged);
            context = outer;
        }
        // What is left of the context is an ordinary term. At the end of a zipper, that is `□`.
        self.fill_hole(context, &plugged).unwrap_or_else(|| context.clone())
    }

    /// Appends the splits of `term` to the list `splits`. `around` is the zipper around `term`.
    fn add_splits(
        &self,
        sort: SortId,
        term: &Term,
        around: &Term,
        splits: &mut Term,
    ) -> Result<(), Limit> {
        const EFFORT_PER_ALTERNATIVE: u64 = 4;
        interrupt::check()?;
        let alternatives = &self.grammar[sort].contexts;
        self.fuel.add_effort(alternatives.len() as u64 * EFFORT_PER_ALTERNATIVE);
        let mut visit = |hole: &Shape, part: &Term, around_part: &Term| match hole {
            Shape::Any(nested_sort) => {
                deep(|| self.add_splits(*nested_sort, part, around_part, splits))
            }
            // The alternative has `□` here.
            _ => {
                splits.push(Term::list([around_part.clone(), part.clone()]));
                Ok(())
            }
        };
        alternatives.iter().try_for_each(|shape| self.holes(shape, term, around, &mut visit))
    }

    /// Puts a term in the hole of a context that is an ordinary term. Returns `None` if the context
    /// has no hole. A context that a field holds as a value, as a captured continuation does, keeps
    /// its own hole.
    fn fill_hole(&self, context: &Term, term: &Term) -> Option<Term> {
        if context.is_identical(&Term::HOLE) {
            return Some(term.clone());
        }
        if !context.has_hole() {
            return None;
        }
        let form = &self.grammar[context.constructor()?];
        let holds_context = |index: usize| {
            form.fields().nth(index).is_some_and(|field| self.grammar.is_context(field.sort))
        };
        let mut fields =
            context.fields().iter().enumerate().filter(|(index, _)| !holds_context(*index));
        deep(|| {
            fields.find_map(|(index, field)| {
                let filled_field = self.fill_hole(field, term)?;
                Some(context.with_field(index, filled_field))
            })
        })
    }
}
