//! Requires a term with unknowns (logic variables, such as `?t`) to be of a sort, by solving or
//! constraining its unknowns.
//!
//! A sort is a set of shapes, which are patterns such as `succ nv`. With the sorts
//! `t ::= 0 | succ t | pred t` and `nv ::= 0 | succ nv`:
//!
//! ```text
//! require ?t        to be an nv     ?t is solved to a new unknown of the narrower sort nv
//! require succ ?t   to be an nv     only the shape succ nv fits, so ?t must be an nv
//! require pred ?t   to be an nv     fails
//! ```
//!
//! If a term could have any of several shapes, no shape is chosen, and the requirement waits as a
//! constraint until more is solved. Each function that returns a `bool` returns `false` if the
//! requirement cannot be met.

use std::iter;

use lectern_kit::{Limit, Span, deep, limit};
use lectern_terms::grammar::Shape;
use lectern_terms::term::{ConstructorId, SortId, Term, Unknown};

use super::unifier::Unifier;
use crate::constraint::{Constraint, Delayed};
use crate::state::State;

/// What is counted against a search's budget for each element of a new list of unknowns.
const EFFORT_PER_ELEMENT: u64 = 4;

/// What is counted against a search's budget for comparing one term with one shape.
const EFFORT_PER_SHAPE: u64 = 16;

impl Unifier<'_> {
    /// Requires a term to be of a sort, whatever its unknowns are later solved to.
    pub fn constrain_to_sort(
        &self,
        term: &Term,
        sort: SortId,
        state: &mut State,
    ) -> Result<bool, Limit> {
        let term = state.resolve(term).clone();
        // A term's head is its outermost constructor, or its kind of literal. If the sort has only
        // some terms with that head, `narrowing` gives their shapes: `succ nv` for `nv` and `succ`.
        // It gives `None` if the sort has all such terms or none.
        match (&term, self.grammar.narrowing(sort, term.head())) {
            (Term::Unknown(unknown), _) => self.narrow(*unknown, sort, state),
            (_, Some(shapes)) if term.has_unknowns() => {
                self.constrain_to_one_of(&term, shapes, state)
            }
            _ => Ok(self.grammar.admits(sort, &term)),
        }
    }

    /// Requires a term to have at least one of some shapes.
    pub fn constrain_to_one_of(
        &self,
        term: &Term,
        shapes: &[Shape],
        state: &mut State,
    ) -> Result<bool, Limit> {
        if let [only_shape] = shapes {
            return deep(|| self.constrain_to_shape(term, only_shape, state));
        }
        let mut cases = self.states_for_shapes(term, shapes, state)?;
        if cases.is_empty() {
            return Ok(false);
        }
        // If the term has one of the shapes whatever its unknowns are, there is nothing to require.
        let asks_nothing_new = |case: &State| {
            case.solved_count() == state.solved_count()
                && case.waiting().len() == state.waiting().len()
        };
        if cases.iter().any(asks_nothing_new) {
            return Ok(true);
        }
        if cases.len() == 1 {
            *state = cases.remove(0);
        } else if let Some(guesser) = self.guesser {
            // `:check` is inventing a term, so any of the shapes will do.
            *state = cases.remove(guesser.below(cases.len()));
        } else {
            self.wait(Constraint::new(Delayed::Shape(shapes.to_vec()), [term.clone()]), state)?;
        }
        Ok(true)
    }

    /// For each of the shapes that a term can have, returns the state in which it has that shape.
    pub fn states_for_shapes(
        &self,
        term: &Term,
        shapes: &[Shape],
        state: &State,
    ) -> Result<Vec<State>, Limit> {
        let mut cases = Vec::new();
        for shape in shapes {
            self.fuel.spend()?;
            let mut case = state.clone();
            if deep(|| self.constrain_to_shape(term, shape, &mut case))? {
                cases.push(case);
            }
        }
        Ok(cases)
    }

    /// Solves an unknown to a term with the constructor `form`, and with new unknowns for its
    /// fields: `?t` becomes `succ ?u`.
    pub fn give_form(
        &self,
        unknown: &Term,
        form: ConstructorId,
        state: &mut State,
    ) -> Result<bool, Limit> {
        let mut fields = Vec::new();
        for field in self.grammar[form].fields() {
            fields.push(match field.list {
                Some(_) => self.new_list_of(field.sort, state)?,
                None => state.new_unknown(field.sort),
            });
        }
        self.unify(unknown, &Term::node(form, Span::default(), fields.into()), state)
    }

    /// Solves an unknown to a list of so many new unknowns.
    pub fn give_length(
        &self,
        unknown: &Term,
        length: usize,
        state: &mut State,
    ) -> Result<bool, Limit> {
        // A rule may compute any length. To bound memory, no list is made that is longer than a
        // program could write out.
        if length > limit::STATEMENT_TOKENS {
            return Err(Limit::Memory);
        }
        self.fuel.add_effort(EFFORT_PER_ELEMENT * length as u64);
        let list = Term::list((0..length).map(|_| state.new_unknown(SortId::ANY)));
        self.unify(unknown, &list, state)
    }

    /// Makes an unknown that stands for a list of any length, whose elements are of a sort.
    pub fn new_list_of(&self, element_sort: SortId, state: &mut State) -> Result<Term, Limit> {
        let list = state.new_unknown(SortId::LIST);
        let elements = Shape::Ellipsis(Box::new(Shape::Any(element_sort)));
        self.constrain_to_shape(&list, &Shape::Node(ConstructorId::LIST, vec![elements]), state)?;
        Ok(list)
    }

    /// Requires an unknown to be of a sort, in addition to the sort that it has.
    fn narrow(&self, unknown: Unknown, sort: SortId, state: &mut State) -> Result<bool, Limit> {
        if self.grammar.is_surely_within(unknown.sort(), sort) {
            return Ok(true);
        }
        if !self.grammar.overlap(unknown.sort(), sort) {
            return Ok(false);
        }
        // A parameter is an unknown that stands for every term of its sort, so it cannot be
        // narrowed. `note_clash` records that the requirement may still hold for some of those
        // terms, so that the failure is not taken for a refutation.
        if unknown.is_parameter() {
            self.note_clash(&Term::Unknown(unknown))?;
            return Ok(false);
        }
        match self.intersection_of_sorts(unknown.sort(), sort) {
            Some(intersection) => {
                let narrower = state.new_unknown(intersection);
                state.solution_mut().solve(unknown, narrower);
            }
            None => self.wait_for_shape(&Term::Unknown(unknown), &Shape::Any(sort), state)?,
        }
        Ok(true)
    }

    /// Looks for a sort that has exactly the terms which two sorts share. That is `required`, if it
    /// is within `current`. Otherwise it is a sort within both that has every term of each shared
    /// head (outermost constructor): if both sorts have some `succ` terms, the result must have all
    /// `succ` terms. A sort that the rule file declares is preferred. Any other intersection is
    /// missed.
    fn intersection_of_sorts(&self, current: SortId, required: SortId) -> Option<SortId> {
        let grammar = self.grammar;
        let is_intersection = |candidate: &SortId| {
            let covers_head = |head| {
                let has_every_term = grammar.may_admit(*candidate, head)
                    && grammar.narrowing(*candidate, head).is_none();
                let is_shared =
                    grammar.may_admit(current, head) && grammar.may_admit(required, head);
                has_every_term || !is_shared
            };
            grammar.is_surely_within(*candidate, current)
                && grammar.is_surely_within(*candidate, required)
                && (*candidate == required || (0..grammar.head_count()).all(covers_head))
        };
        let candidates = [required].into_iter().chain(grammar.declared_sorts());
        candidates.chain(grammar.sort_ids()).find(is_intersection)
    }

    fn constrain_to_shape(
        &self,
        term: &Term,
        shape: &Shape,
        state: &mut State,
    ) -> Result<bool, Limit> {
        self.fuel.add_effort(EFFORT_PER_SHAPE);
        let term = state.resolve(term).clone();
        let (form, field_shapes) = match shape {
            _ if !term.has_unknowns() => return Ok(self.grammar.has_shape(shape, &term)),
            Shape::Any(sort) => return self.constrain_to_sort(&term, *sort, state),
            Shape::Literal(literal) => return self.unify(&term, literal, state),
            // Here the term is one of the fields that the ellipsis stands for.
            Shape::Ellipsis(element) => return self.constrain_to_shape(&term, element, state),
            Shape::Node(form, field_shapes) => (*form, field_shapes),
        };
        let has_form = match &term {
            // The list could have any length, so its elements cannot be constrained yet.
            Term::Unknown(_) if field_shapes.iter().any(is_ellipsis) => {
                let is_list = self.constrain_to_sort(&term, SortId::LIST, state)?;
                self.wait_for_shape(&term, shape, state)?;
                return Ok(is_list);
            }
            Term::Unknown(_) if form == ConstructorId::LIST => {
                self.give_length(&term, field_shapes.len(), state)?
            }
            Term::Unknown(_) => self.give_form(&term, form, state)?,
            _ => term.constructor() == Some(form),
        };
        if !has_form {
            return Ok(false);
        }
        let term = state.resolve(&term).clone();
        self.constrain_fields(&term, form, field_shapes, state)
    }

    /// Requires the fields of a term, which has this `form`, to have some shapes. A shape that is
    /// an ellipsis stands for any number of fields.
    fn constrain_fields(
        &self,
        term: &Term,
        form: ConstructorId,
        shapes: &[Shape],
        state: &mut State,
    ) -> Result<bool, Limit> {
        let ellipses = shapes.iter().filter(|shape| is_ellipsis(shape)).count();
        // The fields that are left over for the ellipses.
        let Some(spare) = term.fields().len().checked_sub(shapes.len() - ellipses) else {
            return Ok(false);
        };
        if ellipses == 0 && spare > 0 {
            return Ok(false);
        }
        if ellipses > 1 {
            // Each length of the first ellipsis gives a separate shape, with one ellipsis fewer.
            let first = shapes.iter().position(is_ellipsis).unwrap_or(0);
            let Shape::Ellipsis(element) = &shapes[first] else { return Ok(false) };
            let shape_with_length = |length| {
                let elements = vec![Shape::clone(element); length];
                Shape::Node(form, [&shapes[..first], &elements, &shapes[first + 1..]].concat())
            };
            let alternatives: Vec<_> = (0..=spare).map(shape_with_length).collect();
            return self.constrain_to_one_of(term, &alternatives, state);
        }
        let shape_of_each_field = shapes
            .iter()
            .flat_map(|shape| iter::repeat_n(shape, if is_ellipsis(shape) { spare } else { 1 }));
        for (field, shape) in term.fields().iter().zip(shape_of_each_field) {
            if !deep(|| self.constrain_to_shape(field, shape, state))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn wait_for_shape(&self, term: &Term, shape: &Shape, state: &mut State) -> Result<(), Limit> {
        let term = state.resolve(term).clone();
        self.wait(Constraint::new(Delayed::Shape(vec![shape.clone()]), [term]), state)
    }
}

fn is_ellipsis(shape: &Shape) -> bool {
    matches!(shape, Shape::Ellipsis(_))
}
