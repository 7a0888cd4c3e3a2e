//! Parameters during a search or a match. They are never solved, and the kernel says what is known of them.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use lectern_kernel::{Assumptions, Symbolic};
use lectern_kit::Limit;
use lectern_terms::primitives::{Computed, PrimitiveFailure};
use lectern_terms::rule::Operation;
use lectern_terms::term::{SortId, Term, Unknown};

use super::base::Unifier;
use crate::state::State;

#[derive(Default)]
pub struct Parameters {
    assumptions: RefCell<Rc<Assumptions>>,
    /// How often something has failed that might have held for some values of the parameters.
    clashes: Cell<u64>,
    /// How often something has failed, or been left untried, that might have held for all of them.
    doubts: Cell<u64>,
}

impl Unifier<'_> {
    pub fn assumptions(&self) -> Rc<Assumptions> {
        self.parameters.assumptions.borrow().clone()
    }

    pub fn set_assumptions(&self, assumptions: Rc<Assumptions>) {
        self.parameters.assumptions.replace(assumptions);
    }

    pub fn has_parameters(&self) -> bool {
        self.parameters.assumptions.borrow().has_parameters()
    }

    /// If this grows while something is tried, its failure says nothing of particular values.
    pub fn clashes(&self) -> u64 {
        self.parameters.clashes.get()
    }

    /// If this grows while something is tried, its failure is undecided.
    pub fn doubts(&self) -> u64 {
        self.parameters.doubts.get()
    }

    pub fn note_doubt(&self) {
        self.parameters.doubts.update(|doubts| doubts + 1);
    }

    /// Whether it has an unknown that is neither solved nor a parameter.
    pub fn has_open_unknowns(&self, term: &Term, state: &State) -> Result<bool, Limit> {
        Ok(term.has_unknowns()
            && self.unknowns([term], state)?.iter().any(|unknown| !unknown.is_parameter()))
    }

    pub fn updates_of(&self, map: &Term) -> Vec<(Term, Term)> {
        self.symbolically(|symbolic| symbolic.updates_of(map))
    }

    /// The term, and what each derived parameter in it is made from.
    pub(crate) fn with_definitions(&self, term: Term) -> Result<Vec<Term>, Limit> {
        let assumptions = self.assumptions();
        let mut all = vec![term];
        let mut next = 0;
        while let Some(term) = all.get(next).cloned() {
            term.each_subterm(&self.fuel, &Term::has_unknowns, &mut |part| {
                let operands =
                    assumptions.definition_of(part).map(|(_, operands)| Term::list(operands));
                all.extend(operands.filter(|operands| !all.contains(operands)));
            })?;
            next += 1;
        }
        Ok(all)
    }

    /// Whether a parameter is known to be this term. One that is derived stands for a value that
    /// could not be worked out, so it may be the term all the same.
    pub(super) fn is_parameter_equal(
        &self,
        parameter: Unknown,
        term: &Term,
        state: &State,
    ) -> Result<bool, Limit> {
        let parameter = Term::Unknown(parameter);
        let term = self.filled(term, state)?;
        match self.symbolically(|symbolic| symbolic.are_equal(&parameter, &term)) {
            Ok(decided) => Ok(decided),
            Err(PrimitiveFailure::Limit(limit)) => Err(limit),
            Err(_) => {
                self.note_clash(&Term::list([parameter, term]))?;
                Ok(false)
            }
        }
    }

    /// Something has failed only because of the parameters in this term.
    pub(crate) fn note_clash(&self, term: &Term) -> Result<(), Limit> {
        self.parameters.clashes.update(|clashes| clashes + 1);
        let assumptions = self.assumptions();
        term.each_subterm(&self.fuel, &Term::has_unknowns, &mut |part| {
            if assumptions.definition_of(part).is_some() {
                self.note_doubt();
            }
        })
    }

    /// What the kernel makes of an operation whose only unknowns are parameters, if anything.
    pub(super) fn on_parameters(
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
        let result = self.symbolically(|symbolic| match (operation, operands.fields()) {
            (Operation::Generalise, [body]) => symbolic.generalise(body, None, &[]),
            (Operation::GeneraliseIn, [context, body]) => {
                symbolic.generalise(body, Some(context), &[])
            }
            (_, operands) => symbolic.compute(operation, sorts, operands),
        });
        let waits = matches!(result, Err(PrimitiveFailure::Waits));
        if waits && operation.depends_on_time() && operation != Operation::Instantiate {
            self.note_doubt();
        }
        (!waits).then_some(result)
    }

    fn symbolically<T>(&self, ask: impl FnOnce(Symbolic) -> T) -> T {
        ask(Symbolic { primitives: self, assumptions: &self.assumptions() })
    }
}

impl State {
    /// A parameter that some constraint waits for, as if it could still be solved.
    pub(crate) fn awaited_parameter(&self) -> Option<Term> {
        let mut awaited = self.waiting().iter().flat_map(|constraint| &constraint.unknowns);
        awaited.find(|unknown| unknown.is_parameter()).copied().map(Term::Unknown)
    }
}
