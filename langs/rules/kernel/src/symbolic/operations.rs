//! Which operations can be carried out on terms with parameters, and how their truth is assumed.

use lectern_kit::deep;
use lectern_terms::grammar::{Shape, shape_of};
use lectern_terms::primitives::{Computed, PrimitiveFailure::Waits};
use lectern_terms::rule::Operation::{self, *};
use lectern_terms::term::{SortId, Term};

use super::{Symbolic, any};
use crate::assumptions::Operator;

impl Symbolic<'_> {
    /// `sorts` are what the rule says of the operands.
    pub fn compute(&self, operation: Operation, sorts: &[SortId], operands: &[Term]) -> Computed {
        let grammar = self.primitives.grammar;
        let as_it_is =
            || self.primitives.compute(operation, sorts, &operands.iter().collect::<Vec<_>>());
        if !operands.iter().any(Term::has_unknowns) {
            return as_it_is();
        }
        let is_map = |term: &Term| matches!(term, Term::Map(_));
        let is_list = |term: &Term| term.as_list().is_some();
        let are_all = |sort: SortId| operands.iter().all(|operand| grammar.admits(sort, operand));
        let negated = |test: Operation, operands: &[Term]| {
            self.compute(Not, &[SortId::BOOLEAN], &[self.compute(test, sorts, operands)?])
        };
        match (operation, operands) {
            // Each test is said in one way, so that an assumption is found however it is put.
            (Absent, _) => negated(Member, operands),
            (Unequal | Differs, _) => negated(Equal, operands),
            (AtLeast, _) => negated(Less, operands),
            (AtMost, [a, b]) => negated(Less, &[b.clone(), a.clone()]),
            (Greater, [a, b]) => self.compute(Less, sorts, &[b.clone(), a.clone()]),
            (Equal, [a, b]) => self.or_derived(self.are_equal(a, b), Equal, operands),
            (Less, [a, b]) if are_all(SortId::DECIMAL) => {
                self.or_derived(if a == b { Ok(false) } else { Err(Waits) }, Less, operands)
            }
            (Not | And | Or, _) if are_all(SortId::BOOLEAN) => {
                self.or_derived(Err(Waits), operation, operands)
            }
            (Add | Subtract | Multiply, _) if are_all(SortId::INTEGER) => {
                Ok(self.derived(operation, operands, SortId::INTEGER))
            }
            (Unlike, [term, template]) if !template.has_unknowns() => {
                self.is_unlike(term, &shape_of(template)).map(Term::boolean)
            }

            (Member, [element, list]) if is_list(list) => {
                self.or_derived(self.is_element(element, list), Member, operands)
            }
            (Subset, [a, b]) if is_list(a) && is_list(b) => {
                any(a.fields().iter().map(|element| Ok(!self.is_element(element, b)?)))
                    .map(|lacks| Term::boolean(!lacks))
            }
            (Disjoint, lists) if lists.iter().all(is_list) => {
                self.share_an_element(lists).map(|share| Term::boolean(!share))
            }
            (Distinct, [list]) if list.has_known_length() => {
                let singles: Vec<_> =
                    list.fields().iter().map(|element| Term::list([element.clone()])).collect();
                self.share_an_element(&singles).map(|share| Term::boolean(!share))
            }
            (Union, [a, b]) if is_list(a) && is_list(b) && grammar[sorts[0]].list_style.is_set => {
                Ok(grammar.set_of(&[a.fields(), b.fields()].concat()))
            }
            (Lookup | Entry | Member | Update | AsMap, _) => {
                self.on_map(operation, sorts, operands)
            }
            (Substitute | FreeNames | Apart(_), _) => self.on_names(operation, sorts, operands),

            // These only pass their parameters along.
            (Concatenate | AsSet, lists) if lists.iter().all(is_list) => as_it_is(),
            (Length | Reverse | Last | Nth | Element, [list, indices @ ..])
                if list.has_known_length()
                    && !grammar[sorts[0]].list_style.is_set
                    && !indices.iter().any(Term::has_unknowns) =>
            {
                as_it_is()
            }
            (Size | Domain | Values | Override | Union | Disjoint, maps)
                if maps.iter().all(is_map) =>
            {
                as_it_is()
            }
            (Remove, [map, key]) if is_map(map) && !key.has_unknowns() => as_it_is(),
            (Repeat, [_, Term::Integer(_)]) => as_it_is(),
            (Plug, [context, _]) if context.has_hole() => as_it_is(),
            (Cast(sort), [term])
                if grammar.admits(sort, term) || !self.may_have(term, &Shape::Any(sort)) =>
            {
                as_it_is().or(Err(Waits))
            }
            _ => self.assumptions.value_of(Operator::Primitive(operation), operands).ok_or(Waits),
        }
    }

    /// From now on the operation has this value. Says whether that can be: it may have another already.
    pub fn assume(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
        value: &Term,
    ) -> Computed<bool> {
        match self.compute(operation, sorts, operands) {
            Ok(known) if !matches!(operation, Lookup | Entry) => self.assume_equal(&known, value),
            Ok(known) if self.assumptions.definition_of(&known).is_none() => {
                self.assume_equal(&known, value)
            }
            Ok(_) | Err(Waits) => {
                match operation {
                    Lookup | Entry => self.assume_entry(operation, sorts, operands, value),
                    _ => self.assumptions.assume_value(
                        Operator::Primitive(operation),
                        operands,
                        value.clone(),
                    ),
                }
                Ok(true)
            }
            Err(failure) => Err(failure),
        }
    }

    /// Where one term is derived, its definition is what gets a value.
    pub fn assume_equal(&self, term: &Term, value: &Term) -> Computed<bool> {
        if let Ok(decided) = self.are_equal(term, value) {
            return Ok(decided);
        }
        let Some((operation, operands)) = self.assumptions.definition_of(term) else {
            self.assumptions.assume_value(
                Operator::Primitive(Equal),
                &[term.clone(), value.clone()],
                Term::boolean(true),
            );
            return Ok(true);
        };
        self.assumptions.assume_value(Operator::Primitive(operation), &operands, value.clone());
        match (operation, &operands[..], value.as_boolean()) {
            (Not, [inner], Some(truth)) => self.assume_equal(inner, &Term::boolean(!truth)),
            (And, [a, b], Some(true)) | (Or, [a, b], Some(false)) => {
                Ok(self.assume_equal(a, value)? && self.assume_equal(b, value)?)
            }
            // What is in none of a list is in no part of it.
            (Member, [element, list], Some(false)) if list.as_list().is_some() => {
                for part in list.fields() {
                    let test = Operator::Primitive(if part.is_segment() { Member } else { Equal });
                    self.assumptions.assume_value(
                        test,
                        &[element.clone(), part.clone()],
                        value.clone(),
                    );
                }
                Ok(true)
            }
            _ => Ok(true),
        }
    }

    /// A segment is an element of a list that has that very segment.
    pub(super) fn is_element(&self, element: &Term, list: &Term) -> Computed<bool> {
        let is_in_part = |part: &Term| match (element.is_segment(), part.is_segment()) {
            _ if element == part => Ok(true),
            (false, false) => self.are_equal(element, part),
            (false, true) => {
                let whole = self.truth_of(Member, &[element.clone(), Term::list([part.clone()])]);
                whole
                    .or_else(|| self.truth_of(Member, &[element.clone(), part.clone()]))
                    .ok_or(Waits)
            }
            (true, false) => self
                .truth_of(Member, &[part.clone(), element.clone()])
                .filter(|truth| !truth)
                .ok_or(Waits),
            (true, true) => Err(Waits),
        };
        any(list.fields().iter().map(is_in_part))
    }

    fn share_an_element(&self, lists: &[Term]) -> Computed<bool> {
        let pairs = (0..lists.len())
            .flat_map(|later| (0..later).map(move |earlier| (&lists[earlier], &lists[later])));
        let elements = pairs.flat_map(|(a, b)| a.fields().iter().map(move |element| (element, b)));
        // A segment may be empty, so it is never sure to be shared.
        any(elements.map(|(element, other)| match self.is_element(element, other)? {
            true if element.is_segment() => Err(Waits),
            is_shared => Ok(is_shared),
        }))
    }

    fn is_unlike(&self, term: &Term, shape: &Shape) -> Computed<bool> {
        match self.may_have(term, shape) {
            false => Ok(true),
            true if self.primitives.grammar.has_shape(shape, term) => Ok(false),
            true => Err(Waits),
        }
    }

    /// If not, the term has the shape for no values of its parameters.
    fn may_have(&self, term: &Term, shape: &Shape) -> bool {
        let grammar = self.primitives.grammar;
        match (shape, term) {
            _ if !term.has_unknowns() => grammar.has_shape(shape, term),
            (Shape::Any(sort), Term::Unknown(parameter)) => {
                grammar.overlap(*sort, parameter.sort())
            }
            (Shape::Any(sort), _) => grammar.may_admit(*sort, term.head()),
            (Shape::Literal(literal), _) => !matches!(self.are_equal(term, literal), Ok(false)),
            (Shape::Node(constructor, _), Term::Unknown(parameter)) => {
                grammar.may_admit(parameter.sort(), constructor.head())
            }
            (Shape::Node(constructor, _), _) if term.constructor() != Some(*constructor) => false,
            (Shape::Node(_, shapes), _) if term.as_list().is_none() => term
                .fields()
                .iter()
                .zip(shapes)
                .all(|(field, shape)| deep(|| self.may_have(field, shape))),
            (Shape::Node(..) | Shape::Run(_), _) => true,
        }
    }
}
