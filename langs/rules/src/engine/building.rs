//! Builds terms from the metavariables that a rule has bound.

use std::rc::Rc;

use lectern_kit::Name;

use super::bindings::Bindings;
use super::miss::{Miss, Refusal};
use crate::grammar::{ConstructorId, SortId};
use crate::shape::Shape;
use crate::term::{Fields, Metavariable, Term};

impl Bindings<'_> {
    #[inline(always)]
    pub fn build(&self, shape: &Shape) -> Result<Term, Miss> {
        match shape {
            Shape::Slot(slot) => Ok(self.slots[self.base + slot].clone()),
            _ => self.build_compound(shape),
        }
    }

    #[inline(always)]
    fn build_all(&self, shapes: &[Shape]) -> Result<Fields, Miss> {
        let mut terms = Fields::new();
        for shape in shapes {
            terms.push(self.build(shape)?);
        }
        Ok(terms)
    }

    #[inline(never)]
    fn build_compound(&self, shape: &Shape) -> Result<Term, Miss> {
        match shape {
            Shape::Slot(slot) | Shape::Bind { slot, .. } => {
                Ok(self.slots[self.base + slot].clone())
            }
            Shape::Element(slot) => {
                let element = self.slots[self.base + slot].elements().get(self.element);
                element.cloned().ok_or(Miss::Refused(Refusal::LengthsDiffer))
            }
            Shape::Component(index) => Ok(self.state.components()[*index].clone()),
            Shape::Literal(term) => Ok(term.clone()),
            Shape::Node(constructor, shapes) => {
                Ok(Term::node(*constructor, self.span(), self.build_all(shapes)?))
            }
            Shape::Apply(operation, shapes) => {
                let mut arguments = self.build_all(shapes)?;
                if self.state.has_solution() {
                    let solution = self.state.solution();
                    arguments
                        .iter_mut()
                        .for_each(|argument| *argument = solution.resolve(argument).clone());
                }
                (operation.run)(&arguments, self)
            }
            Shape::List(parts) => {
                let mut elements = Vec::new();
                for part in parts {
                    match self.build(&part.shape)? {
                        list if part.spread && parts.len() == 1 => return Ok(list),
                        list if part.spread => elements.extend_from_slice(list.elements()),
                        element => elements.push(element),
                    }
                }
                super::operations::new_list(elements.iter())
            }
        }
    }

    /// The shape as far as it is known, for display: operations are not applied, and
    /// metavariables that are still unbound stay as they are.
    pub fn sketch(&self, shape: &Shape, names: &[Name]) -> Term {
        let sketches = |shapes: &[Shape]| {
            shapes.iter().map(|shape| self.sketch(shape, names)).collect::<Fields>()
        };
        let of_component = |index: usize, value: &Term| {
            Term::node(
                ConstructorId::COMPONENT,
                self.span(),
                [Term::Integer(index as i64), value.clone()].into_iter().collect(),
            )
        };
        match shape {
            Shape::Bind { slot, .. } | Shape::Slot(slot) => {
                let name = names[*slot];
                let sort = self.grammar.sort_of(name.as_str()).unwrap_or(SortId::ANY);
                match (self.slots.get(self.base + slot), self.grammar[sort].component) {
                    (Some(value), Some(index)) => of_component(index, value),
                    (Some(value), None) => value.clone(),
                    (None, _) => Term::Meta(Rc::new(Metavariable {
                        name,
                        sort,
                        spread: false,
                        span: self.span(),
                    })),
                }
            }
            Shape::Component(index) => of_component(*index, &self.state.components()[*index]),
            Shape::Node(constructor, shapes) => {
                Term::node(*constructor, self.span(), sketches(shapes))
            }
            Shape::Apply(operation, shapes) => {
                Term::call(Name::new(operation.name), self.span(), sketches(shapes))
            }
            Shape::List(parts) => {
                Term::list(parts.iter().flat_map(|part| match self.sketch(&part.shape, names) {
                    list if part.spread => list.elements().to_vec(),
                    element => vec![element],
                }))
            }
            _ => self.build(shape).unwrap_or_else(|_| Term::list([])),
        }
    }
}
