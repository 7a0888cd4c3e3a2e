//! Equality up to the renaming of bound names, and making terms equal by solving unknowns.

use lectern_kit::{Limit, Span, deep};
use lectern_syntax::grammar::Shape;
use lectern_syntax::term::{Allowance, ConstructorId, SortId, Term};

use super::context::Primitives;
use crate::state::State;

type Truth = Result<bool, Limit>;

impl Primitives<'_> {
    /// An unknown equals only itself.
    #[inline(always)]
    pub fn equal(&self, a: &Term, b: &Term) -> Truth {
        match (a, b) {
            (Term::Node(_), Term::Node(_)) | (Term::Map(_), Term::Map(_)) if !a.is(b) => {
                self.equal_inside(a, b)
            }
            _ => Ok(a.is(b)),
        }
    }

    fn equal_inside(&self, a: &Term, b: &Term) -> Truth {
        let are_equal = a == b;
        if are_equal || !self.grammar.has_binders || a.height() != b.height() {
            return lectern_kit::interrupt::check().map(|()| are_equal);
        }
        self.parts_agree(a, b, &mut |a, b| self.equal(a, b))
    }

    /// If it cannot, the state is of no further use.
    pub fn unify(&self, a: &Term, b: &Term, state: &mut State) -> Truth {
        if !a.has_unknowns() && !b.has_unknowns() {
            return self.equal(a, b);
        }
        let solved = state.solved_count();
        Ok(self.unify_within(a, b, state, &mut Allowance::new())?
            && (state.solved_count() == solved || self.differences_hold(state)?))
    }

    /// Requires a term to be of a sort, which an unknown in it then is for good.
    pub fn constrain(&self, term: &Term, sort: SortId, state: &mut State) -> Truth {
        let (grammar, term) = (self.grammar, state.resolve(term).clone());
        match (&term, grammar.narrowing(sort, term.head())) {
            (Term::Unknown(own), _) if grammar.is_surely_within(own.sort(), sort) => Ok(true),
            (Term::Unknown(unknown), _) => {
                let (id, own) = (unknown.id(), unknown.sort());
                let is_shared = |shared: &SortId| {
                    grammar.is_surely_within(*shared, own)
                        && grammar.is_surely_within(*shared, sort)
                };
                let Some(narrower) = [sort].into_iter().chain(grammar.sort_ids()).find(is_shared)
                else {
                    return if grammar.overlap(own, sort) { self.give_up() } else { Ok(false) };
                };
                let solution = state.solution_mut();
                let unknown = solution.new_unknown(narrower);
                solution.solve(id, unknown);
                Ok(true)
            }
            (_, Some(shapes)) if term.has_unknowns() => {
                let first = self.guesser.map_or(0, |guesser| guesser.below(shapes.len()));
                for shape in shapes[first..].iter().chain(&shapes[..first]) {
                    let mut trial = state.clone();
                    if deep(|| self.constrain_to_shape(&term, shape, &mut trial))? {
                        *state = trial;
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            _ => Ok(grammar.admits(sort, &term)),
        }
    }

    /// Makes an unknown a term of one form, with new unknowns for its parts.
    pub fn give_form(&self, unknown: &Term, id: ConstructorId, state: &mut State) -> Truth {
        let sorts = self.grammar[id]
            .fields()
            .map(|field| if field.list.is_some() { SortId::LIST } else { field.sort });
        let form = Term::node(
            id,
            Span::default(),
            sorts.map(|sort| state.solution_mut().new_unknown(sort)).collect(),
        );
        self.unify(unknown, &form, state)
    }

    pub fn give_length(
        &self,
        unknown: &Term,
        length: usize,
        sort: SortId,
        state: &mut State,
    ) -> Truth {
        let list = Term::list((0..length).map(|_| state.solution_mut().new_unknown(sort)));
        self.unify(unknown, &list, state)
    }

    /// `≠`. If the two could still become equal, they are watched from now on.
    pub(super) fn keep_apart(&self, a: &Term, b: &Term, state: &mut State) -> Truth {
        let mut trial = state.clone();
        if !self.unify(a, b, &mut trial)? {
            return Ok(true);
        }
        let is_open = trial.solved_count() > state.solved_count();
        state.solution_mut().differences.push((a.clone(), b.clone()));
        Ok(is_open)
    }

    /// No one unknown can stand for what would be allowed here.
    fn give_up(&self) -> Truth {
        self.note_omission();
        Ok(false)
    }

    fn constrain_to_shape(&self, term: &Term, shape: &Shape, state: &mut State) -> Truth {
        let term = state.resolve(term).clone();
        match (shape, &term) {
            (Shape::Any(sort), _) => self.constrain(&term, *sort, state),
            (Shape::Literal(literal), _) => self.unify(&term, literal, state),
            (Shape::Run(element), _) => self.constrain_to_shape(&term, element, state),
            (Shape::Node(ConstructorId::LIST, _), Term::Unknown(_)) => self.give_up(),
            (Shape::Node(id, _), Term::Unknown(_)) => Ok(self.give_form(&term, *id, state)?
                && self.constrain_to_shape(&term, shape, state)?),
            (Shape::Node(id, shapes), _) => {
                let is_run = matches!(shapes[..], [Shape::Run(_)]);
                let fits = term.constructor() == Some(*id)
                    && (is_run || shapes.len() == term.fields().len());
                let mut fields = term.fields().iter().zip(shapes.iter().cycle());
                fields.try_fold(fits, |fits, (field, shape)| {
                    Ok(fits && self.constrain_to_shape(field, shape, state)?)
                })
            }
        }
    }

    fn unify_within(
        &self,
        a: &Term,
        b: &Term,
        state: &mut State,
        allowance: &mut Allowance,
    ) -> Truth {
        allowance.spend()?;
        match (state.resolve(a).clone(), state.resolve(b).clone()) {
            (a, b) if a.is(&b) => Ok(true),
            (Term::Unknown(own), other @ Term::Unknown(narrower))
            | (other @ Term::Unknown(narrower), Term::Unknown(own))
                if self.grammar.is_surely_within(narrower.sort(), own.sort()) =>
            {
                state.solution_mut().solve(own.id(), other);
                Ok(true)
            }
            (Term::Unknown(unknown), other) | (other, Term::Unknown(unknown)) => {
                let (id, sort) = (unknown.id(), unknown.sort());
                if state.solution().unknowns(&other)?.iter().any(|own| own.id() == id) {
                    return Ok(false);
                }
                state.solution_mut().solve(id, other.clone());
                self.constrain(&other, sort, state)
            }
            (a, b) if !a.has_unknowns() && !b.has_unknowns() => self.equal(&a, &b),
            (a, b) => {
                // Renaming must reach the names in what unknowns have turned out to be.
                let binds = a.constructor().is_some_and(|id| !self.grammar[id].binders.is_empty());
                let (a, b) = if binds { (state.apply(&a)?, state.apply(&b)?) } else { (a, b) };
                self.parts_agree(&a, &b, &mut |a, b| self.unify_within(a, b, state, allowance))
            }
        }
    }

    fn parts_agree(
        &self,
        a: &Term,
        b: &Term,
        agree: &mut dyn FnMut(&Term, &Term) -> Truth,
    ) -> Truth {
        deep(|| match (a, b) {
            (Term::Node(own), Term::Node(other))
                if own.constructor == other.constructor
                    && own.fields.len() == other.fields.len() =>
            {
                let Some(b) = self.aligned(b, a)? else { return Ok(false) };
                own.fields
                    .iter()
                    .zip(b.fields())
                    .try_fold(true, |so_far, (a, b)| Ok(so_far && agree(a, b)?))
            }
            (Term::Map(own), Term::Map(other)) => {
                own.sorted().into_iter().try_fold(own.len() == other.len(), |so_far, (key, a)| {
                    Ok(so_far && other.get(key).map_or(Ok(false), |b| agree(a, b))?)
                })
            }
            _ => Ok(false),
        })
    }

    fn differences_hold(&self, state: &State) -> Truth {
        let solution = state.solution();
        solution.differences.iter().try_fold(true, |hold, (a, b)| {
            Ok(hold && !self.equal(&solution.apply(a)?, &solution.apply(b)?)?)
        })
    }
}
