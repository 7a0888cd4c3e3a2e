//! Keeps a name out of whatever an *unknown* (a logic variable, such as `?t`) is later solved to,
//! so that no binder captures the name.
//!
//! When `?t` is substituted for `y` in `λx. y`, the binder must not capture a name of `?t`. That
//! cannot be tested while `?t` is unsolved. So the result is `λx'. ?t`, with a new name, and the
//! constraint "`x'` is not free in `?t`" waits in the state, to be checked when `?t` is solved.

use std::cell::RefCell;
use std::rc::Rc;

use lectern_kit::{Limit, Name, Span};
use lectern_terms::primitives::{Unknowns, Variable};
use lectern_terms::rule::Operation;
use lectern_terms::term::{SortId, Term, Unknown};

use super::unifier::Unifier;
use crate::constraint::{Constraint, Delayed};
use crate::state::State;

/// Lets a primitive, such as substitution, work on terms with unknowns. It answers the primitive's
/// questions about unknowns from a search's state, and adds constraints to that state.
pub struct Constraining<'a> {
    unifier: &'a Unifier<'a>,
    state: RefCell<&'a mut State>,
}

impl Unifier<'_> {
    /// Requires that a name of a sort is not free in a term. Returns `false` if the name is free
    /// there already. Each unknown in the term gets a constraint against bringing the name in.
    pub fn require_fresh(
        &self,
        name: Name,
        sort: SortId,
        term: &Term,
        state: &mut State,
    ) -> Result<bool, Limit> {
        let variable = Variable { name, sort };
        // Replaces each solved unknown by its solution.
        let term = self.filled(term, state)?;
        for unknown in self.unknowns([&term], state)? {
            if self.may_get_free(unknown, variable, state) {
                let terms = [Term::name(name, Span::default()), Term::Unknown(unknown)];
                self.wait(Constraint::new(Delayed::Fresh(sort), terms), state)?;
            }
        }
        // `is_free` needs the term's sort, which is not given. For an element of a list of sort
        // `ANY`, `sort_of_part` guesses a sort from the element's outermost constructor. So the
        // term is passed as element 0 of such a list.
        let sort_of_term = self.sort_of_part(&Term::list([]), SortId::ANY, 0, &term);
        Ok(!self.is_free(variable, &term, sort_of_term)?)
    }

    pub(super) fn constraining<'a>(&'a self, state: &'a mut State) -> Constraining<'a> {
        Constraining { unifier: self, state: RefCell::new(state) }
    }

    /// Whether an unknown may yet be solved to a term in which the variable, which is a name with
    /// its sort, is free.
    fn may_get_free(&self, unknown: Unknown, variable: Variable, state: &State) -> bool {
        let forbids_variable = |constraint: &Rc<Constraint>| {
            let Delayed::Fresh(sort) = constraint.delayed else { return false };
            let [Term::Name(name), Term::Unknown(constrained)] = &constraint.terms[..] else {
                return false;
            };
            *constrained == unknown
                && self.are_same_variable(Variable { name: name.name(), sort }, variable)
        };
        self.may_contain_names_of(unknown.sort(), variable.sort)
            && !state.waiting().iter().any(forbids_variable)
            && !self.is_assumed_not_free(variable, unknown)
    }
}

impl Unknowns for Constraining<'_> {
    fn may_have_free(&self, term: &Term, variable: Variable) -> Result<bool, Limit> {
        let state = self.state.borrow();
        let unknowns = self.unifier.unknowns([term], &state)?;
        Ok(unknowns.into_iter().any(|unknown| self.unifier.may_get_free(unknown, variable, &state)))
    }

    fn require_not_free(&self, variable: Variable, term: &Term) -> Result<(), Limit> {
        let mut state = self.state.borrow_mut();
        // This is called only for its constraints on the unknowns, so the result is not needed.
        self.unifier.require_fresh(variable.name, variable.sort, term, &mut state)?;
        Ok(())
    }

    /// A name can be reserved for a renamed binder if the derivation has not used it. The state's
    /// *supply* of names records which are in use.
    fn reserve_name(&self, name: Name) -> Result<bool, Limit> {
        let mut state = self.state.borrow_mut();
        let is_new = match state.names() {
            Some(supply) => supply.is_new(name, &self.unifier.fuel)?,
            None => true,
        };
        if is_new {
            state.names_mut().take(name);
        }
        Ok(is_new)
    }

    /// A new unknown stands for the result, and the substitution waits as a constraint.
    /// `operands[0]` is the term to substitute in, and the last term of a constraint is its result.
    fn postpone(&self, mut operands: Vec<Term>, sorts: Vec<SortId>) -> Result<Term, Limit> {
        let mut state = self.state.borrow_mut();
        let is_list = matches!(operands[0], Term::Unknown(list) if list.sort() == SortId::LIST);
        let result = state.new_unknown(if is_list { SortId::LIST } else { sorts[0] });
        operands.push(result.clone());
        let substitution = Delayed::Operation(Operation::Substitute, sorts);
        self.unifier.wait(Constraint::new(substitution, operands), &mut state)?;
        Ok(result)
    }
}
