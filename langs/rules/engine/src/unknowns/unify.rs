//! Unification: makes two terms equal by solving their unknowns, such as `?a`. Terms that differ
//! only in their bound names count as equal.
//!
//! ```text
//! ?a → Nat    with   Bool → ?b      solves ?a = Bool and ?b = Nat
//! λx. ?t      with   λy. y          solves ?t = x
//! ?a          with   ?a → Nat       fails, since no finite term contains itself
//! ```

use lectern_kit::Limit;
use lectern_terms::primitives::Counterpart;
use lectern_terms::term::{Map, SortId, Term, Unknown, Walk};

use super::unifier::Unifier;
use crate::state::State;

/// Remembers the outcome for pairs of terms, so that shared subterms are not unified many times.
type PairWalk<'f> = Walk<'f, bool, Counterpart>;

impl Unifier<'_> {
    /// Returns whether two terms can be made equal, and records the solutions in `state`. After a
    /// failure the state is of no further use. After a success, the caller must wake the
    /// constraints, which are the postponed computations, that wait for the solved unknowns.
    pub fn unify(&self, left: &Term, right: &Term, state: &mut State) -> Result<bool, Limit> {
        self.unify_in(&mut Walk::new(&self.fuel), left, right, state)
    }

    fn unify_in(
        &self,
        walk: &mut PairWalk,
        left: &Term,
        right: &Term,
        state: &mut State,
    ) -> Result<bool, Limit> {
        let left = state.resolve(left).clone();
        let right = state.resolve(right).clone();
        // A *ground* term has no unknowns.
        let are_ground = !left.has_unknowns() && !right.has_unknowns();
        if left.is_identical(&right) || (are_ground && left == right) {
            return Ok(true);
        }
        // Ground terms that differ may still be equal up to renaming. But renaming never changes
        // the height of a term.
        if are_ground && left.height() != right.height() {
            return Ok(false);
        }
        match (&left, &right) {
            (Term::Unknown(first), Term::Unknown(second)) if self.gives_way_to(*second, *first) => {
                self.solve(*second, &left, state)
            }
            (Term::Unknown(unknown), term) | (term, Term::Unknown(unknown)) => {
                self.solve(*unknown, term, state)
            }
            (Term::Node(left_node), Term::Node(right_node))
                if left_node.constructor == right_node.constructor
                    && left_node.fields.len() == right_node.fields.len() =>
            {
                // The walk may reuse an earlier outcome for this pair. `Counterpart` makes `right`
                // part of the key under which the outcome is remembered.
                walk.visit(&left, Counterpart(right.clone()), |walk| {
                    self.unify_fields(walk, &left, &right, state)
                })
            }
            (Term::Map(left_map), Term::Map(right_map)) if left_map.len() == right_map.len() => {
                walk.visit(&left, Counterpart(right.clone()), |walk| {
                    self.unify_entries(walk, left_map, right_map, state)
                })
            }
            _ => Ok(false),
        }
    }

    /// Unifies two terms of the same form, field by field.
    fn unify_fields(
        &self,
        walk: &mut PairWalk,
        left: &Term,
        right: &Term,
        state: &mut State,
    ) -> Result<bool, Limit> {
        let Some([left, right]) = self.with_same_bound_names(left, right, state)? else {
            return Ok(false);
        };
        for (left_field, right_field) in left.fields().iter().zip(right.fields()) {
            if !self.unify_in(walk, left_field, right_field, state)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Unifies two maps of the same size, key by key.
    fn unify_entries(
        &self,
        walk: &mut PairWalk,
        left: &Map,
        right: &Map,
        state: &mut State,
    ) -> Result<bool, Limit> {
        // The order of the keys fixes the order in which unknowns are solved.
        for (key, left_value) in left.sorted() {
            let Some(right_value) = right.get(key) else { return Ok(false) };
            if !self.unify_in(walk, left_value, right_value, state)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Returns two terms of the same form, in either order, with one renamed to bind the same names
    /// as the other. Returns `None` if that renaming would capture a free name.
    fn with_same_bound_names(
        &self,
        left: &Term,
        right: &Term,
        state: &mut State,
    ) -> Result<Option<[Term; 2]>, Limit> {
        if !self.binds_names(left) {
            return Ok(Some([left.clone(), right.clone()]));
        }
        // Solved unknowns are replaced by their values, so that the renaming sees every name.
        let left = self.filled(left, state)?;
        let right = self.filled(right, state)?;
        // Renaming inside an unknown would have to wait, so a term with no unknowns is better to
        // rename.
        let (model, to_rename) = if right.has_unknowns() { (right, left) } else { (left, right) };
        // `constraining` lets the renaming add conditions such as `x ∉ FV(?t)` to the state.
        let renamed = self.with_bound_names_like(&to_rename, &model, &self.constraining(state))?;
        Ok(renamed.map(|renamed| [model, renamed]))
    }

    /// When two unknowns are unified, says whether `unknown` should be solved to `rival`, rather
    /// than the reverse. A *parameter* is an unknown that stands for every term, and cannot be
    /// solved. Otherwise the unknown of the wider sort gives way, and if the sorts are equal, the
    /// newer unknown does.
    fn gives_way_to(&self, unknown: Unknown, rival: Unknown) -> bool {
        if unknown.is_parameter() || rival.is_parameter() {
            return !unknown.is_parameter();
        }
        let is_within = |inner: Unknown, outer: Unknown| {
            self.grammar.is_surely_within(inner.sort(), outer.sort())
        };
        if !is_within(rival, unknown) {
            return false;
        }
        let is_wider = !is_within(unknown, rival);
        let is_newer = unknown.id() > rival.id();
        is_wider || is_newer
    }

    /// Solves an unknown to a term, unless the term contains the unknown or cannot be of its sort.
    fn solve(&self, unknown: Unknown, term: &Term, state: &mut State) -> Result<bool, Limit> {
        if unknown.is_parameter() {
            // A parameter is never solved, so it must be equal to the term already.
            return self.is_parameter_equal(unknown, term, state);
        }
        let occurs_in_term = self.unknowns([term], state)?.contains(&unknown);
        if occurs_in_term {
            return Ok(false);
        }
        state.solution_mut().solve(unknown, term.clone());
        // The term must be of the unknown's sort, however its own unknowns are solved later.
        Ok(unknown.sort() == SortId::ANY || self.constrain_to_sort(term, unknown.sort(), state)?)
    }
}
