//! Requiring a term with unknowns to be of a sort. If it could be so in several ways, that waits.

use lectern_kit::{Limit, Span, deep};
use lectern_terms::grammar::Shape;
use lectern_terms::term::{ConstructorId, SortId, Term, Unknown};

use super::base::Unifier;
use crate::constraint::{Constraint, Delayed};
use crate::state::State;

type Truth = Result<bool, Limit>;

impl Unifier<'_> {
    /// Its unknowns are held to that for good.
    pub fn constrain(&self, term: &Term, sort: SortId, state: &mut State) -> Truth {
        let (grammar, term) = (self.grammar, state.resolve(term).clone());
        match (&term, grammar.narrowing(sort, term.head())) {
            (Term::Unknown(own), _) => self.narrow(*own, sort, state),
            (_, Some(shapes)) if term.has_unknowns() => {
                self.constrain_to_one_of(&term, shapes, state)
            }
            _ => Ok(grammar.admits(sort, &term)),
        }
    }

    pub fn constrain_to_one_of(&self, term: &Term, shapes: &[Shape], state: &mut State) -> Truth {
        if let [only] = shapes {
            return deep(|| self.constrain_to_shape(term, only, state));
        }
        let mut ways = self.ways_to_have(term, shapes, state)?;
        let is_free = |way: &State| {
            way.solved_count() == state.solved_count()
                && way.waiting().len() == state.waiting().len()
        };
        match (ways.len(), self.guesser) {
            (0, _) => return Ok(false),
            _ if ways.iter().any(is_free) => {}
            (1, _) => *state = ways.remove(0),
            (count, Some(guesser)) => *state = ways.remove(guesser.below(count)),
            _ => {
                self.wait(Constraint::new(Delayed::Shape(shapes.to_vec()), [term.clone()]), state)?
            }
        }
        Ok(true)
    }

    /// For each shape that a term can have, the state in which it has.
    pub fn ways_to_have(
        &self,
        term: &Term,
        shapes: &[Shape],
        state: &State,
    ) -> Result<Vec<State>, Limit> {
        let mut ways = Vec::new();
        for shape in shapes {
            self.fuel.spend()?;
            let mut way = state.clone();
            ways.extend(deep(|| self.constrain_to_shape(term, shape, &mut way))?.then_some(way));
        }
        Ok(ways)
    }

    /// Makes an unknown a term of one form, with new unknowns for its parts.
    pub fn give_form(&self, unknown: &Term, id: ConstructorId, state: &mut State) -> Truth {
        let mut fields = Vec::new();
        for field in self.grammar[id].fields() {
            fields.push(match field.list {
                Some(_) => self.new_list_of(field.sort, state)?,
                None => state.new_unknown(field.sort),
            });
        }
        self.unify(unknown, &Term::node(id, Span::default(), fields.into()), state)
    }

    pub fn give_length(&self, unknown: &Term, length: usize, state: &mut State) -> Truth {
        if length > lectern_kit::limit::STATEMENT_TOKENS {
            return Err(Limit::Memory);
        }
        self.fuel.add_effort(4 * length as u64);
        let list = Term::list((0..length).map(|_| state.new_unknown(SortId::ANY)));
        self.unify(unknown, &list, state)
    }

    /// An unknown that stands for a list of any length.
    pub fn new_list_of(&self, element: SortId, state: &mut State) -> Result<Term, Limit> {
        let list = state.new_unknown(SortId::LIST);
        self.constrain_elements(&list, element, state)?;
        Ok(list)
    }

    pub fn constrain_elements(&self, list: &Term, element: SortId, state: &mut State) -> Truth {
        let elements = Shape::Run(Box::new(Shape::Any(element)));
        self.constrain_to_shape(list, &Shape::Node(ConstructorId::LIST, vec![elements]), state)
    }

    fn narrow(&self, unknown: Unknown, sort: SortId, state: &mut State) -> Truth {
        let (grammar, own) = (self.grammar, unknown.sort());
        if grammar.is_surely_within(own, sort) || !grammar.overlap(own, sort) {
            return Ok(grammar.is_surely_within(own, sort));
        }
        if unknown.is_parameter() {
            return self.note_clash(&Term::Unknown(unknown)).map(|()| false);
        }
        let is_meet = |meet: &SortId| {
            let has_all = |head| {
                let is_whole =
                    grammar.may_admit(*meet, head) && grammar.narrowing(*meet, head).is_none();
                is_whole || !(grammar.may_admit(own, head) && grammar.may_admit(sort, head))
            };
            grammar.is_surely_within(*meet, own)
                && grammar.is_surely_within(*meet, sort)
                && (*meet == sort || (0..grammar.heads()).all(has_all))
        };
        match [sort]
            .into_iter()
            .chain(grammar.declared_sorts())
            .chain(grammar.sort_ids())
            .find(is_meet)
        {
            Some(meet) => {
                let narrower = state.new_unknown(meet);
                state.solution_mut().solve(unknown, narrower);
            }
            None => self.wait_for_shape(&Term::Unknown(unknown), &Shape::Any(sort), state)?,
        }
        Ok(true)
    }

    fn constrain_to_shape(&self, term: &Term, shape: &Shape, state: &mut State) -> Truth {
        self.fuel.add_effort(16);
        let term = state.resolve(term).clone();
        let (id, shapes) = match shape {
            _ if !term.has_unknowns() => return Ok(self.grammar.has_shape(shape, &term)),
            Shape::Any(sort) => return self.constrain(&term, *sort, state),
            Shape::Literal(literal) => return self.unify(&term, literal, state),
            Shape::Run(element) => return self.constrain_to_shape(&term, element, state),
            Shape::Node(id, shapes) => (*id, shapes),
        };
        let is_run = |shape: &Shape| matches!(shape, Shape::Run(_));
        let runs = shapes.iter().filter(|shape| is_run(shape)).count();
        let has_form = match &term {
            Term::Unknown(_) if runs > 0 => {
                let is_list = self.constrain(&term, SortId::LIST, state)?;
                return self.wait_for_shape(&term, shape, state).map(|()| is_list);
            }
            Term::Unknown(_) if id == ConstructorId::LIST => {
                self.give_length(&term, shapes.len(), state)?
            }
            Term::Unknown(_) => self.give_form(&term, id, state)?,
            _ => term.constructor() == Some(id),
        };
        let term = state.resolve(&term).clone();
        let spare = term.fields().len().checked_sub(shapes.len() - runs);
        let Some(spare) = spare.filter(|spare| has_form && (runs > 0 || *spare == 0)) else {
            return Ok(false);
        };
        if runs > 1 {
            // Each length of the first run is a shape of its own.
            let first = shapes.iter().position(is_run).unwrap_or(0);
            let Shape::Run(element) = &shapes[first] else { return Ok(false) };
            let spelled_out = |length| {
                Shape::Node(
                    id,
                    [&shapes[..first], &vec![Shape::clone(element); length], &shapes[first + 1..]]
                        .concat(),
                )
            };
            return self.constrain_to_one_of(
                &term,
                &(0..=spare).map(spelled_out).collect::<Vec<_>>(),
                state,
            );
        }
        let each = shapes
            .iter()
            .flat_map(|shape| std::iter::repeat_n(shape, if is_run(shape) { spare } else { 1 }));
        term.fields().iter().zip(each).try_fold(true, |fits, (field, shape)| {
            Ok(fits && deep(|| self.constrain_to_shape(field, shape, state))?)
        })
    }

    fn wait_for_shape(&self, term: &Term, shape: &Shape, state: &mut State) -> Result<(), Limit> {
        self.wait(
            Constraint::new(Delayed::Shape(vec![shape.clone()]), [state.resolve(term).clone()]),
            state,
        )
    }
}
