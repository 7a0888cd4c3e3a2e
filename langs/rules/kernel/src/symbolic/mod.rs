//! Operations on terms with parameters. An answer holds whatever the parameters stand for, as long as
//! they meet the assumptions. Where no one answer does, or none is found, the operation waits.
//!
//! With `ρ(x) = 99` assumed, `ρ[y ↦ 3](x)` is 99, `x ∈ dom ρ` is true, and `ρ(z)` waits.

mod maps;
mod names;
mod operations;

use lectern_kit::{Limit, deep};
use lectern_terms::primitives::{Computed, PrimitiveFailure::Waits, Primitives, paired_parts};
use lectern_terms::rule::Operation;
use lectern_terms::term::{SortId, Term, Unknown};

use crate::assumptions::{Assumptions, Operator};

#[derive(Clone, Copy)]
pub struct Symbolic<'a> {
    pub primitives: &'a Primitives<'a>,
    pub assumptions: &'a Assumptions,
}

impl Symbolic<'_> {
    /// Up to the renaming of bound names.
    pub fn are_equal(&self, a: &Term, b: &Term) -> Computed<bool> {
        match self.primitives.are_equal(a, b) {
            Err(Waits) => deep(|| self.compare_by_parts(a, b)),
            decided => decided,
        }
    }

    /// Those that it has, and those that its derived parameters were made from.
    pub fn parameters_in(&self, term: &Term) -> Result<Vec<Unknown>, Limit> {
        let mut found = Vec::new();
        let mut pending = vec![term.clone()];
        while let Some(term) = pending.pop() {
            term.each_subterm(&self.primitives.fuel, &Term::has_unknowns, &mut |part| {
                if let Term::Unknown(parameter) = part
                    && !found.contains(parameter)
                {
                    found.push(*parameter);
                    pending.extend(
                        self.assumptions
                            .definition_of(part)
                            .into_iter()
                            .flat_map(|(_, operands)| operands),
                    );
                }
            })?;
        }
        Ok(found)
    }

    fn compare_by_parts(&self, a: &Term, b: &Term) -> Computed<bool> {
        let assumed = self.truth_of(Operation::Equal, &[a.clone(), b.clone()]);
        if let Some(truth) =
            assumed.or_else(|| self.truth_of(Operation::Equal, &[b.clone(), a.clone()]))
        {
            return Ok(truth);
        }
        if self.have_differing_entries(a, b) {
            return Ok(false);
        }
        let binds = a.constructor() == b.constructor() && self.primitives.binds_names(a);
        let renamed = if binds { self.with_bound_names_of(b, a)? } else { b.clone() };
        // The parts of a set or a binding form can differ while the wholes are equal.
        let is_rigid = !binds && a.as_list().is_none();
        let mut verdict = Ok(true);
        for (a, b) in paired_parts(a, &renamed).ok_or(Waits)? {
            match self.are_equal(a, b) {
                Ok(true) => {}
                Ok(false) if is_rigid => return Ok(false),
                Ok(false) | Err(Waits) => verdict = Err(Waits),
                Err(limit) => return Err(limit),
            }
        }
        verdict
    }

    /// What is assumed of a test.
    fn truth_of(&self, test: Operation, operands: &[Term]) -> Option<bool> {
        self.assumptions.value_of(Operator::Primitive(test), operands)?.as_boolean()
    }

    /// A term that stands for the value of an operation which is sure to have one, of this sort.
    fn derived(&self, operation: Operation, operands: &[Term], sort: SortId) -> Term {
        self.assumptions.derive(operation, operands, |number| Unknown::parameter(number, sort))
    }

    /// The truth of a test, or else a term that stands for it.
    fn or_derived(&self, truth: Computed<bool>, test: Operation, operands: &[Term]) -> Computed {
        match truth {
            Err(Waits) => Ok(self.derived(test, operands, SortId::BOOLEAN)),
            decided => decided.map(Term::boolean),
        }
    }
}

/// Whether any of some tests is true. One that waits does not matter if another is true.
fn any(tests: impl Iterator<Item = Computed<bool>>) -> Computed<bool> {
    let mut verdict = Ok(false);
    for test in tests {
        match test {
            Ok(false) => {}
            Err(Waits) => verdict = Err(Waits),
            decisive => return decisive,
        }
    }
    verdict
}
