//! Evaluation contexts: taking a term apart as `E[e]`, and putting it together again.
//!
//! A split holds its context as a zipper, from the hole outward, so all the splits of a term
//! share their contexts and cost no more than walking it.

use lectern_kit::{Limit, deep, interrupt};

use super::base::Primitives;
use crate::grammar::Shape;
use crate::term::{ConstructorId, SortId, Term};

type Visit<'a> = &'a mut dyn FnMut(&Shape, &Term, &Term) -> Result<(), Limit>;

impl Primitives<'_> {
    /// A list of pairs, in the order of the sort's alternatives.
    pub fn splits(&self, sort: SortId, term: &Term) -> Result<Term, Limit> {
        let mut splits = Term::list([]);
        self.split(sort, term, &Term::HOLE, &mut splits).map(|()| splits)
    }

    /// `around` is the context of `term`.
    fn split(
        &self,
        sort: SortId,
        term: &Term,
        around: &Term,
        splits: &mut Term,
    ) -> Result<(), Limit> {
        interrupt::check()?;
        self.fuel.add_effort(self.grammar[sort].contexts.len() as u64 * 4);
        let mut visit = |hole: &Shape, inner: &Term, around: &Term| match hole {
            Shape::Any(nested) => deep(|| self.split(*nested, inner, around, splits)),
            _ => {
                splits.push(Term::list([around.clone(), inner.clone()]));
                Ok(())
            }
        };
        self.grammar[sort]
            .contexts
            .iter()
            .try_for_each(|shape| self.holes(shape, term, around, &mut visit))
    }

    /// Each part of `term` that can be where `shape` has its hole or a context, with its zipper.
    pub fn holes(
        &self,
        shape: &Shape,
        term: &Term,
        around: &Term,
        visit: Visit,
    ) -> Result<(), Limit> {
        match shape {
            Shape::Node(ConstructorId::HOLE, _) | Shape::Any(_) => visit(shape, term, around)?,
            Shape::Node(id, shapes) if term.constructor() == Some(*id) => {
                let Some(inner) =
                    shapes.iter().position(|shape| self.grammar.hole_in(shape).is_some())
                else {
                    return Ok(());
                };
                let (fields, has_runs) =
                    (term.fields(), shapes.iter().any(|shape| matches!(shape, Shape::Run(_))));
                let indices =
                    if has_runs { 0..fields.len() } else { inner..fields.len().min(inner + 1) };
                for index in indices {
                    if self.grammar.have_shapes(&shapes[..inner], &fields[..index])
                        && self.grammar.have_shapes(&shapes[inner + 1..], &fields[index + 1..])
                    {
                        let around = Term::tuple(
                            ConstructorId::ZIPPER,
                            [around.clone(), term.clone(), Term::Integer(index as i64)],
                        );
                        self.holes(&shapes[inner], &fields[index], &around, visit)?;
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// The context is a zipper, or a term with a hole. Its binders do capture.
    pub fn plug(&self, context: &Term, term: &Term) -> Term {
        let (mut context, mut plugged) = (context, term.clone());
        while let (Some(ConstructorId::ZIPPER), [outer, node, Term::Integer(index)]) =
            (context.constructor(), context.fields())
        {
            (context, plugged) = (outer, node.with_field(*index as usize, plugged));
        }
        self.fill_hole(context, &plugged).unwrap_or_else(|| context.clone())
    }

    /// A context that is held as a value, as a continuation is, keeps its own hole.
    fn fill_hole(&self, context: &Term, term: &Term) -> Option<Term> {
        if context.is(&Term::HOLE) {
            return Some(term.clone());
        }
        let id = context.constructor().filter(|_| context.has_hole())?;
        let is_held = |index: usize| {
            self.grammar[id]
                .fields()
                .nth(index)
                .is_some_and(|field| self.grammar.is_context(field.sort))
        };
        let mut fields = context.fields().iter().enumerate().filter(|(index, _)| !is_held(*index));
        deep(|| {
            fields.find_map(|(index, field)| {
                Some(context.with_field(index, self.fill_hole(field, term)?))
            })
        })
    }
}
