//! Adds what a derivation assumes, such as `assume n < 10` or `assume ρ(x) = 99`, to the table of
//! assumptions.
//!
//! An assumption is stored in the form in which it will be looked up when an operation is computed.
//! So it is first computed as far as possible, and is then broken into the simplest facts that
//! follow from it. With *parameters* (symbols for any term of a sort) `n`, `x`, `y` and `z`:
//!
//! ```text
//! assume n ≥ 10          records that n < 10 is false
//! assume x ∉ [y, z]      records that x = y and x = z are false
//! ```
//!
//! An operation whose value is not known gives a *derived* parameter, which stands for that value,
//! as one does for `n + 1`. `definition_of` gives back its operation and operands. If the operation
//! may have no value at all, as `ρ(x)` may, computing it fails with `Waits`.

use lectern_terms::primitives::{Computed, PrimitiveFailure::Waits};
use lectern_terms::rule::Operation::{self, And, Entry, Equal, Less, Lookup, Member, Not, Or};
use lectern_terms::term::{SortId, Term};

use super::Symbolic;
use crate::assumptions::Operator;

impl Symbolic<'_> {
    /// Assumes that the operation has this value for these operands. Returns `false` if the
    /// operation is already known to have another value.
    pub fn assume(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
        value: &Term,
    ) -> Computed<bool> {
        // `Lookup` is `ρ(x)`, and `Entry` is the `T` of `x:T ∈ Γ`.
        let is_lookup = matches!(operation, Lookup | Entry);
        let is_derived = |term: &Term| self.assumptions.definition_of(term).is_some();
        match self.compute(operation, sorts, operands) {
            // A lookup with no known value also tells that the key is in the map, so it is recorded
            // as an entry.
            Ok(computed) if is_lookup && is_derived(&computed) => {
                self.assume_entry(operation, sorts, operands, value)
            }
            Err(Waits) if is_lookup => self.assume_entry(operation, sorts, operands, value),
            Ok(computed) => return self.assume_equal(&computed, value),
            Err(Waits) => self.assume_result(operation, operands, value),
            Err(failure) => return Err(failure),
        }
        Ok(true)
    }

    /// Assumes that two terms are equal. Returns `false` if they are already known to differ. If
    /// `term` is a derived parameter, the operation that defines the parameter is assumed to have
    /// the value.
    pub fn assume_equal(&self, term: &Term, value: &Term) -> Computed<bool> {
        // `are_equal` gives `Ok` only if the answer is known already.
        if let Ok(are_equal) = self.are_equal(term, value) {
            return Ok(are_equal);
        }
        let Some((operation, operands)) = self.assumptions.definition_of(term) else {
            self.assume_result(Equal, &[term.clone(), value.clone()], &Term::boolean(true));
            return Ok(true);
        };
        self.assume_result(operation, &operands, value);
        // Some results tell what the operands must be.
        match (operation, &operands[..], value.as_boolean()) {
            (Not, [operand], Some(truth)) => self.assume_equal(operand, &Term::boolean(!truth)),
            (And, [a, b], Some(true)) | (Or, [a, b], Some(false)) => {
                Ok(self.assume_equal(a, value)? && self.assume_equal(b, value)?)
            }
            (Less, [a, b], Some(true)) => {
                let falsity = Term::boolean(false);
                self.assume(Less, &[SortId::DECIMAL; 2], &[b.clone(), a.clone()], &falsity)
            }
            // A term that is not in a list equals none of the list's elements, and is in none of
            // its segments, the parameters that stand for several elements.
            (Member, [element, list], Some(false)) if list.as_list().is_some() => {
                for part in list.fields() {
                    let test = if part.is_segment() { Member } else { Equal };
                    self.assume_result(test, &[element.clone(), part.clone()], value);
                }
                Ok(true)
            }
            _ => Ok(true),
        }
    }

    /// Records the value of an operation exactly as given.
    pub(super) fn assume_result(&self, operation: Operation, operands: &[Term], value: &Term) {
        self.assumptions.assume_value(Operator::Primitive(operation), operands, value.clone());
    }
}
