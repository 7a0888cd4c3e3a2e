//! The [`Unifier`], which extends the primitive operations on terms to terms that have unknowns:
//! parts, such as the `?T` of `?T → Nat`, that a search has yet to find. The other files of this
//! folder add most of its methods.
//!
//! The unifier does not hold the solutions of the unknowns. Those are in a [`State`], which each
//! method is given, so that every branch of a search can have different solutions.

use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::Rc;

use lectern_kernel::Assumptions;
use lectern_kit::Limit;
use lectern_syntax::written::Definition;
use lectern_terms::primitives::Primitives;
use lectern_terms::term::{Term, Unknown};

use super::guesser::Guesser;
use crate::constraint::Constraint;
use crate::state::State;

/// The operations on terms of one language. It dereferences to the [`Primitives`], which work on
/// terms with no unknowns.
pub struct Unifier<'d> {
    pub definition: &'d Definition,
    ground: Primitives<'d>,
    /// Makes random choices while `:check` runs rules backward to invent test terms, and is `None`
    /// otherwise.
    pub guesser: Option<&'d dyn Guesser>,
    /// What is assumed of the parameters, which are the unknowns that stand for every term.
    pub(super) assumptions: RefCell<Rc<Assumptions>>,
    /// Counts the failures that might have held for some values of the parameters, as `n = 0` might
    /// for a parameter `n`. A search that raises this count has not refuted every instance.
    pub(super) clashes: Cell<u64>,
    /// Counts the steps, failed or left untried, that might have held for all values of the
    /// parameters. A search that raises this count may have missed a derivation.
    pub(super) doubts: Cell<u64>,
}

impl<'d> Deref for Unifier<'d> {
    type Target = Primitives<'d>;

    #[inline(always)]
    fn deref(&self) -> &Primitives<'d> {
        &self.ground
    }
}

impl<'d> Unifier<'d> {
    /// `precision` is how many significant digits a quotient or a power is rounded to.
    pub fn new(definition: &'d Definition, precision: u32) -> Self {
        Unifier {
            definition,
            ground: Primitives::new(&definition.grammar, precision),
            guesser: None,
            assumptions: RefCell::default(),
            clashes: Cell::new(0),
            doubts: Cell::new(0),
        }
    }

    /// Returns the term with every solved unknown replaced by its solution.
    pub fn filled(&self, term: &Term, state: &State) -> Result<Term, Limit> {
        state.apply_with(term, &self.fuel)
    }

    /// The unsolved unknowns of some terms, parameters included, in order of appearance.
    pub fn unknowns<'t>(
        &self,
        terms: impl IntoIterator<Item = &'t Term>,
        state: &State,
    ) -> Result<Vec<Unknown>, Limit> {
        state.solution().unknowns(terms, &self.fuel)
    }

    /// Puts a constraint, such as `?n ≠ 0`, aside until one of its unknowns is solved, unless it is
    /// waiting already.
    pub fn wait(&self, mut constraint: Constraint, state: &mut State) -> Result<(), Limit> {
        constraint.unknowns = self.unknowns(constraint.all_terms(), state)?;
        // `fuel` is the work budget of the primitives. The scan below is charged to it.
        self.fuel.add_effort(state.waiting().len() as u64);
        if !state.waiting().iter().any(|earlier| **earlier == constraint) {
            state.add_waiting([Rc::new(constraint)]);
        }
        Ok(())
    }
}
