//! Keeping a name out of what an unknown may become, so that no binder captures it later.

use std::cell::RefCell;
use std::rc::Rc;

use lectern_kit::{Limit, Name, Span};
use lectern_terms::primitives::{Unknowns, Variable};
use lectern_terms::rule::Operation;
use lectern_terms::term::{SortId, Term, Unknown};

use super::base::Unifier;
use crate::constraint::{Constraint, Delayed};
use crate::state::State;

/// Answers what the primitives ask about unknowns, by adding constraints to a state.
pub struct Constraining<'a> {
    unifier: &'a Unifier<'a>,
    state: RefCell<&'a mut State>,
}

impl Unifier<'_> {
    pub(super) fn constraining<'a>(&'a self, state: &'a mut State) -> Constraining<'a> {
        Constraining { unifier: self, state: RefCell::new(state) }
    }

    /// Says whether a name is not free in a term, and keeps its unknowns from bringing the name in.
    pub fn require_fresh(
        &self,
        name: Name,
        sort: SortId,
        term: &Term,
        state: &mut State,
    ) -> Result<bool, Limit> {
        let (variable, term) = (Variable { name, sort }, self.filled(term, state)?);
        for unknown in self.unknowns([&term], state)? {
            if self.may_bring(unknown, variable, state) {
                let terms = [Term::name(name, Span::default()), Term::Unknown(unknown)];
                self.wait(Constraint::new(Delayed::Fresh(sort), terms), state)?;
            }
        }
        Ok(!self.is_free(
            variable,
            &term,
            self.sort_of_part(&Term::list([]), SortId::ANY, 0, &term),
        )?)
    }

    /// Whether an unknown may yet be solved to a term in which the variable is free.
    pub(super) fn may_bring(&self, unknown: Unknown, variable: Variable, state: &State) -> bool {
        let forbids =
            |constraint: &Rc<Constraint>| match (&constraint.delayed, &constraint.terms[..]) {
                (Delayed::Fresh(sort), [Term::Name(own), Term::Unknown(other)]) => {
                    *other == unknown
                        && self.are_same(Variable { name: own.name(), sort: *sort }, variable)
                }
                _ => false,
            };
        self.may_hold(unknown.sort(), variable.sort) && !state.waiting().iter().any(forbids)
    }
}

impl Unknowns for Constraining<'_> {
    fn may_bring(&self, term: &Term, variable: Variable) -> Result<bool, Limit> {
        let state = self.state.borrow();
        let unknowns = self.unifier.unknowns([term], &state)?;
        Ok(unknowns.into_iter().any(|unknown| self.unifier.may_bring(unknown, variable, &state)))
    }

    fn keep_out(&self, variable: Variable, term: &Term) -> Result<(), Limit> {
        self.unifier.require_fresh(
            variable.name,
            variable.sort,
            term,
            &mut self.state.borrow_mut(),
        )?;
        Ok(())
    }

    fn claim(&self, name: Name) -> Result<bool, Limit> {
        let mut state = self.state.borrow_mut();
        let is_new =
            state.names().map_or(Ok(true), |names| names.is_new(name, &self.unifier.fuel))?;
        if is_new {
            state.names_mut().take(name);
        }
        Ok(is_new)
    }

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
