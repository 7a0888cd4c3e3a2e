//! Equality up to the renaming of bound names, and making terms equal by solving unknowns.

use std::hash::{Hash, Hasher};

use lectern_kit::Limit;
use lectern_syntax::term::{SortId, Term, Unknown, Walk};

use super::base::Primitives;
use super::failure::{Computed, PrimitiveFailure};
use crate::state::State;

type Truth = Result<bool, Limit>;

/// The other of two terms that are compared. It is held, since renaming makes terms on the way.
struct Other(Term);

impl Primitives<'_> {
    /// Of terms with no unknowns.
    #[inline(always)]
    pub fn equal(&self, a: &Term, b: &Term) -> Truth {
        match (a, b) {
            (Term::Node(_), Term::Node(_)) | (Term::Map(_), Term::Map(_)) if !a.is(b) => {
                self.agree(&mut Walk::new(&self.fuel), a, b, None)
            }
            _ => Ok(a.is(b)),
        }
    }

    /// Of terms that have been filled in. It waits if their unknowns could still make it go either way.
    pub(super) fn are_equal(&self, a: &Term, b: &Term) -> Computed<bool> {
        if !a.has_unknowns() && !b.has_unknowns() {
            return Ok(self.equal(a, b)?);
        }
        let mut trial = State::new([]);
        self.unknowns([a, b], &trial)?.into_iter().for_each(|own| trial.solution_mut().avoid(own));
        match self.unify(a, b, &mut trial)? {
            true if trial.solved_count() > 0 || !trial.waiting().is_empty() => {
                Err(PrimitiveFailure::Waits)
            }
            decided => Ok(decided),
        }
    }

    /// If it cannot, the state is of no further use. What waits for the unknowns is not yet woken.
    pub fn unify(&self, a: &Term, b: &Term, state: &mut State) -> Truth {
        self.agree(&mut Walk::new(&self.fuel), a, b, Some(state))
    }

    fn agree(
        &self,
        walk: &mut Walk<bool, Other>,
        a: &Term,
        b: &Term,
        mut state: Option<&mut State>,
    ) -> Truth {
        let resolved = |term| state.as_deref().map_or(term, |state| state.resolve(term)).clone();
        let (a, b) = (resolved(a), resolved(b));
        let is_open = a.has_unknowns() || b.has_unknowns();
        match (&a, &b, state.as_deref_mut()) {
            _ if a.is(&b) || (!is_open && a == b) => Ok(true),
            _ if !is_open && a.height() != b.height() => Ok(false),
            (Term::Unknown(own), Term::Unknown(other), Some(state))
                if self.is_solved_first(*other, *own) =>
            {
                self.solve(*other, &a, state)
            }
            (Term::Unknown(own), other, Some(state)) | (other, Term::Unknown(own), Some(state)) => {
                self.solve(*own, other, state)
            }
            (Term::Node(own), Term::Node(other), _)
                if own.constructor == other.constructor
                    && own.fields.len() == other.fields.len() =>
            {
                walk.visit(&a, Other(b.clone()), |walk| {
                    let Some([a, b]) = self.with_same_bound_names(&a, &b, state.as_deref_mut())?
                    else {
                        return Ok(false);
                    };
                    let mut pairs = a.fields().iter().zip(b.fields());
                    pairs.try_fold(true, |so_far, (a, b)| {
                        Ok(so_far && self.agree(walk, a, b, state.as_deref_mut())?)
                    })
                })
            }
            (Term::Map(own), Term::Map(other), _) if own.len() == other.len() => {
                walk.visit(&a, Other(b.clone()), |walk| {
                    own.sorted().into_iter().try_fold(true, |so_far, (key, a)| {
                        match other.get(key) {
                            Some(b) if so_far => self.agree(walk, a, b, state.as_deref_mut()),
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
        state: Option<&mut State>,
    ) -> Result<Option<[Term; 2]>, Limit> {
        if self.binders(a).is_empty() && !a.is_scheme() {
            return Ok(Some([a.clone(), b.clone()]));
        }
        let filled =
            |term| state.as_deref().map_or(Ok(Term::clone(term)), |state| self.filled(term, state));
        // Renaming would have to wait in an unknown, so the term that has none is renamed.
        let (model, other) = match (filled(a)?, filled(b)?) {
            (a, b) if b.has_unknowns() => (b, a),
            both => both,
        };
        Ok(self.aligned(&other, &model, state)?.map(|other| [model, other]))
    }

    /// The one of the wider sort gives way, and of two alike the newer.
    fn is_solved_first(&self, one: Unknown, other: Unknown) -> bool {
        let is_within = |a: Unknown, b: Unknown| self.grammar.is_surely_within(a.sort(), b.sort());
        is_within(other, one) && (!is_within(one, other) || one.id() > other.id())
    }

    fn solve(&self, unknown: Unknown, term: &Term, state: &mut State) -> Truth {
        if self.unknowns([term], state)?.contains(&unknown) {
            return Ok(false);
        }
        state.solution_mut().solve(unknown, term.clone());
        Ok(unknown.sort() == SortId::ANY || self.constrain(term, unknown.sort(), state)?)
    }
}

impl PartialEq for Other {
    fn eq(&self, other: &Other) -> bool {
        self.0.is(&other.0)
    }
}

impl Eq for Other {}

impl Hash for Other {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u32(self.0.fingerprint());
    }
}
