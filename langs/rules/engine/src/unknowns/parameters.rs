//! Handles parameters during a search or a match.
//!
//! A parameter is an unknown that stands for every term of its sort, as `ρ` does in a proof that
//! starts `for all ρ`. It is never solved. What is known of it comes from the proof's assumptions,
//! by way of the kernel, which is the trusted checker of proofs. A derived parameter stands for the
//! result of an operation, such as `ρ(x)`, that could not be worked out because its operands have
//! parameters.
//!
//! With parameters, a failure does not always mean "false". Two counters say when it does not:
//!
//! ```text
//! unify   n      with 0    fails with a clash: false for some n, but true for n = 0
//! unify   ρ(x)   with 0    also raises a doubt: a derived parameter might always be 0
//! ```

use std::rc::Rc;

use lectern_kernel::{Assumptions, Symbolic};
use lectern_kit::{Limit, Span};
use lectern_terms::primitives::{Computed, PrimitiveFailure, Variable};
use lectern_terms::rule::{Apartness, Operation};
use lectern_terms::term::{SortId, Term, Unknown};

use super::unifier::Unifier;
use crate::state::State;

impl Unifier<'_> {
    /// The parameters of the proof at hand, and what is assumed of them.
    pub fn assumptions(&self) -> Rc<Assumptions> {
        self.assumptions.borrow().clone()
    }

    pub fn set_assumptions(&self, assumptions: Rc<Assumptions>) {
        self.assumptions.replace(assumptions);
    }

    pub fn has_parameters(&self) -> bool {
        self.assumptions.borrow().has_parameters()
    }

    /// The number of clashes so far. If the number grows during a search that fails, the goal may
    /// still hold for particular values of the parameters.
    pub fn clashes(&self) -> u64 {
        self.clashes.get()
    }

    /// The number of doubts so far. If the number grows during a search that fails, the goal may
    /// even hold for all values of the parameters, and so is undecided.
    pub fn doubts(&self) -> u64 {
        self.doubts.get()
    }

    /// Records that something which might have held has failed, or has been left untried.
    pub fn note_doubt(&self) {
        self.doubts.update(|doubts| doubts + 1);
    }

    /// Whether a term has an unknown that is neither solved nor a parameter.
    pub fn has_open_unknowns(&self, term: &Term, state: &State) -> Result<bool, Limit> {
        Ok(term.has_unknowns()
            && self.unknowns([term], state)?.iter().any(|unknown| !unknown.is_parameter()))
    }

    /// The keys and values that a map with parameters is known to have been updated with, the
    /// latest first. For `ρ[x ↦ 1]`, that is `x` and `1`.
    pub fn updates_of(&self, map: &Term) -> Vec<(Term, Term)> {
        self.ask_kernel(|symbolic| symbolic.updates_of(map))
    }

    /// Returns the term, and then a list of operands for each derived parameter that is in the term
    /// or in another such list. For the term `ρ(x)`, the result is `ρ(x)` and the list `[ρ, x]`.
    pub(crate) fn with_definitions(&self, term: Term) -> Result<Vec<Term>, Limit> {
        let assumptions = self.assumptions();
        let mut terms = vec![term];
        let mut next = 0;
        while let Some(term) = terms.get(next).cloned() {
            term.each_subterm(&self.fuel, &Term::has_unknowns, &mut |part| {
                let Some((_, operands)) = assumptions.definition_of(part) else { return };
                let operands = Term::list(operands);
                if !terms.contains(&operands) {
                    terms.push(operands);
                }
            })?;
            next += 1;
        }
        Ok(terms)
    }

    /// Records that something has failed only because of the parameters in a term. Each derived
    /// parameter there also raises a doubt.
    pub(crate) fn note_clash(&self, term: &Term) -> Result<(), Limit> {
        self.clashes.update(|clashes| clashes + 1);
        let assumptions = self.assumptions();
        term.each_subterm(&self.fuel, &Term::has_unknowns, &mut |part| {
            if assumptions.definition_of(part).is_some() {
                self.note_doubt();
            }
        })
    }

    /// Whether a parameter is known to equal a term. If the kernel cannot tell, the answer is
    /// `false`, and a clash is recorded.
    pub(super) fn is_parameter_equal(
        &self,
        parameter: Unknown,
        term: &Term,
        state: &State,
    ) -> Result<bool, Limit> {
        let parameter = Term::Unknown(parameter);
        let term = self.filled(term, state)?;
        match self.ask_kernel(|symbolic| symbolic.are_equal(&parameter, &term)) {
            Ok(is_equal) => Ok(is_equal),
            Err(PrimitiveFailure::Limit(limit)) => Err(limit),
            Err(_) => {
                self.note_clash(&Term::list([parameter, term]))?;
                Ok(false)
            }
        }
    }

    /// Whether the unknown is a parameter that cannot have the variable free, as after
    /// `assume x ∉ FV(?t)`.
    pub(super) fn is_assumed_not_free(&self, variable: Variable, unknown: Unknown) -> bool {
        if !unknown.is_parameter() {
            return false;
        }
        let sorts = [variable.sort, unknown.sort()];
        let operands = [Term::name(variable.name, Span::default()), Term::Unknown(unknown)];
        let is_apart = Operation::Apart(Apartness::NotFree);
        let answer = self.ask_kernel(|symbolic| symbolic.compute(is_apart, &sorts, &operands));
        answer.is_ok_and(|truth| truth.as_boolean() == Some(true))
    }

    /// Has the kernel apply an operation to operands that have parameters and no other unknowns.
    /// Returns `None` for any other operands, or if the kernel cannot tell the result.
    pub(super) fn apply_to_parameters(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
        state: &State,
    ) -> Option<Computed> {
        let operands = self.filled(&Term::list(operands.iter().cloned()), state).ok()?;
        if !operands.has_unknowns() || self.has_open_unknowns(&operands, state).ok()? {
            return None;
        }
        // To generalise a type is to quantify its variables. When the kernel checks a node of a
        // proof, the parameters on the left of the node's conclusion (the *given terms*) must not
        // be quantified. No node is being checked here.
        let no_given_terms = &[];
        let result = self.ask_kernel(|symbolic| match (operation, operands.fields()) {
            (Operation::Generalise, [body]) => symbolic.generalise(body, None, no_given_terms),
            (Operation::GeneraliseIn, [context, body]) => {
                symbolic.generalise(body, Some(context), no_given_terms)
            }
            (_, operands) => symbolic.compute(operation, sorts, operands),
        });
        let is_decided = !matches!(result, Err(PrimitiveFailure::Waits));
        if is_decided {
            return Some(result);
        }
        // The caller goes on to generalise a type as if parameters were ordinary unknowns, which
        // may be wrong.
        if matches!(operation, Operation::Generalise | Operation::GeneraliseIn) {
            self.note_doubt();
        }
        None
    }

    fn ask_kernel<T>(&self, question: impl FnOnce(Symbolic) -> T) -> T {
        question(Symbolic { primitives: self, assumptions: &self.assumptions() })
    }
}

impl State {
    /// Finds a parameter that some postponed test, such as `n ≠ 0`, waits for. That wait is in
    /// vain, since a parameter is never solved.
    pub(crate) fn awaited_parameter(&self) -> Option<Term> {
        let mut awaited = self.waiting().iter().flat_map(|constraint| &constraint.unknowns);
        awaited.find(|unknown| unknown.is_parameter()).copied().map(Term::Unknown)
    }
}
