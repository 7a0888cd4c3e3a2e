//! Making terms equal, up to the renaming of bound names, by solving their unknowns.

use lectern_kit::Limit;
use lectern_terms::primitives::Counterpart;
use lectern_terms::term::{SortId, Term, Unknown, Walk};

use super::base::Unifier;
use crate::state::State;

type Truth = Result<bool, Limit>;

impl Unifier<'_> {
    /// If it cannot, the state is of no further use. What waits for the unknowns is not yet woken.
    pub fn unify(&self, a: &Term, b: &Term, state: &mut State) -> Truth {
        self.agree(&mut Walk::new(&self.fuel), a, b, state)
    }

    fn agree(
        &self,
        walk: &mut Walk<bool, Counterpart>,
        a: &Term,
        b: &Term,
        state: &mut State,
    ) -> Truth {
        let a = state.resolve(a).clone();
        let b = state.resolve(b).clone();
        let is_open = a.has_unknowns() || b.has_unknowns();
        match (&a, &b) {
            _ if a.is(&b) || (!is_open && a == b) => Ok(true),
            _ if !is_open && a.height() != b.height() => Ok(false),
            (Term::Unknown(own), Term::Unknown(other)) if self.is_solved_first(*other, *own) => {
                self.solve(*other, &a, state)
            }
            (Term::Unknown(own), other) | (other, Term::Unknown(own)) => {
                self.solve(*own, other, state)
            }
            (Term::Node(own), Term::Node(other))
                if own.constructor == other.constructor
                    && own.fields.len() == other.fields.len() =>
            {
                walk.visit(&a, Counterpart(b.clone()), |walk| {
                    let Some([a, b]) = self.with_same_bound_names(&a, &b, state)? else {
                        return Ok(false);
                    };
                    let mut pairs = a.fields().iter().zip(b.fields());
                    pairs.try_fold(true, |so_far, (a, b)| {
                        Ok(so_far && self.agree(walk, a, b, state)?)
                    })
                })
            }
            (Term::Map(own), Term::Map(other)) if own.len() == other.len() => {
                walk.visit(&a, Counterpart(b.clone()), |walk| {
                    own.sorted().into_iter().try_fold(true, |so_far, (key, a)| {
                        match other.get(key) {
                            Some(b) if so_far => self.agree(walk, a, b, state),
                            _ => Ok(false),
                        }
                    })
                })
            }
            _ => Ok(false),
        }
    }

    fn with_same_bound_names(
        &self,
        a: &Term,
        b: &Term,
        state: &mut State,
    ) -> Result<Option<[Term; 2]>, Limit> {
        if !self.binds_names(a) {
            return Ok(Some([a.clone(), b.clone()]));
        }
        // Renaming would have to wait in an unknown, so the term that has none is renamed.
        let (model, other) = match (self.filled(a, state)?, self.filled(b, state)?) {
            (a, b) if b.has_unknowns() => (b, a),
            both => both,
        };
        Ok(self.aligned(&other, &model, &self.constraining(state))?.map(|other| [model, other]))
    }

    /// The one of the wider sort gives way, and of two alike the newer.
    fn is_solved_first(&self, one: Unknown, other: Unknown) -> bool {
        let is_within = |a: Unknown, b: Unknown| self.grammar.is_surely_within(a.sort(), b.sort());
        if one.is_parameter() || other.is_parameter() {
            return !one.is_parameter();
        }
        is_within(other, one) && (!is_within(one, other) || one.id() > other.id())
    }

    fn solve(&self, unknown: Unknown, term: &Term, state: &mut State) -> Truth {
        if unknown.is_parameter() {
            return self.is_parameter_equal(unknown, term, state);
        }
        if self.unknowns([term], state)?.contains(&unknown) {
            return Ok(false);
        }
        state.solution_mut().solve(unknown, term.clone());
        Ok(unknown.sort() == SortId::ANY || self.constrain(term, unknown.sort(), state)?)
    }
}
