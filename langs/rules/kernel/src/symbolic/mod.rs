//! The built-in operations, extended to terms with parameters, so that the kernel (the trusted
//! checker of derivations) can check a claim about all terms at once.
//!
//! A parameter stands for any term of its sort that meets the assumptions, and is stored as a
//! `Term::Unknown`. An answer given here holds whatever the parameters stand for. If the answer
//! depends on the parameters, or cannot be found, the operation fails with `Waits`, which the
//! kernel reports as undecided. But an operation that surely has a value, as `n + 1` has, gives a
//! *derived* parameter, which is defined to stand for that value.
//!
//! ```text
//! with a parameter ρ, and ρ(x) = 99 assumed:
//!
//! ρ[y ↦ 3](x)     99
//! x ∈ dom ρ       true
//! ρ(z)            waits
//! ```
//!
//! `operations.rs` dispatches on the operation, and `assuming.rs` adds assumptions. The other files
//! each handle one kind of operand. This file has what they share.

mod assuming;
mod equality;
mod lists;
mod maps;
mod names;
mod operations;
mod shapes;

use lectern_kit::Limit;
use lectern_terms::primitives::{Computed, PrimitiveFailure::Waits, Primitives};
use lectern_terms::rule::Operation;
use lectern_terms::term::{SortId, Term, Unknown};

use crate::assumptions::{Assumptions, Operator};

/// The built-in operations of a language, together with what is assumed about the parameters.
#[derive(Clone, Copy)]
pub struct Symbolic<'a> {
    pub primitives: &'a Primitives<'a>,
    pub assumptions: &'a Assumptions,
}

impl Symbolic<'_> {
    /// The parameters that a term depends on: those in the term, and those in the definitions of
    /// its derived parameters.
    pub fn parameters_in(&self, term: &Term) -> Result<Vec<Unknown>, Limit> {
        let mut parameters = Vec::new();
        let mut pending = vec![term.clone()];
        while let Some(term) = pending.pop() {
            // Only the parts that contain parameters are visited.
            term.each_subterm(&self.primitives.fuel, &Term::has_unknowns, &mut |part| {
                if let Term::Unknown(parameter) = part
                    && !parameters.contains(parameter)
                {
                    parameters.push(*parameter);
                    if let Some((_, operands)) = self.assumptions.definition_of(part) {
                        pending.extend(operands);
                    }
                }
            })?;
        }
        Ok(parameters)
    }

    /// The truth value that the assumptions give to a test, or `None` if they give none.
    fn assumed_truth(&self, test: Operation, operands: &[Term]) -> Option<bool> {
        self.assumptions.value_of(Operator::Primitive(test), operands)?.as_boolean()
    }

    /// A term for the value of an operation that is sure to have a value of this sort. That is the
    /// assumed value if there is one, and otherwise a derived parameter.
    fn symbolic_value(&self, operation: Operation, operands: &[Term], sort: SortId) -> Term {
        self.assumptions.derive(operation, operands, |number| Unknown::parameter(number, sort))
    }
}

/// "Or" over tests that may wait. One true test makes the answer true, even if other tests wait.
fn any_is_true(tests: impl Iterator<Item = Computed<bool>>) -> Computed<bool> {
    let mut answer = Ok(false);
    for test in tests {
        match test {
            Ok(false) => {}
            Err(Waits) => answer = Err(Waits),
            true_or_error => return true_or_error,
        }
    }
    answer
}

/// "And" over tests that may wait. One false test makes the answer false, even if other tests wait.
fn all_are_true(tests: impl Iterator<Item = Computed<bool>>) -> Computed<bool> {
    let any_is_false = any_is_true(tests.map(|test| Ok(!test?)))?;
    Ok(!any_is_false)
}
