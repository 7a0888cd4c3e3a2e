//! Equality of terms with *parameters* (symbols for any term of a sort), using what is assumed
//! about the parameters. A test *waits*, which means that it gives `Err(Waits)`, if the assumptions
//! do not settle it.
//!
//! ```text
//! with parameters m and n       nothing assumed     m = n assumed     m ≠ n assumed
//!
//! succ m  =  succ n             waits               true              false
//! ```

use lectern_kit::deep;
use lectern_terms::primitives::{Computed, PrimitiveFailure::Waits, paired_parts};
use lectern_terms::rule::Operation;
use lectern_terms::term::Term;

use super::Symbolic;

impl Symbolic<'_> {
    /// Whether two terms are equal up to the renaming of bound names. Waits if that depends on the
    /// parameters.
    pub fn are_equal(&self, a: &Term, b: &Term) -> Computed<bool> {
        // First compare without the assumptions. `deep` grows the stack if need be.
        match self.primitives.are_equal(a, b) {
            Err(Waits) => deep(|| self.compare_using_assumptions(a, b)),
            decided => decided,
        }
    }

    /// Looks for an assumption about the two terms as wholes, and failing that compares them part
    /// by part.
    fn compare_using_assumptions(&self, a: &Term, b: &Term) -> Computed<bool> {
        let assumed = self
            .assumed_truth(Operation::Equal, &[a.clone(), b.clone()])
            .or_else(|| self.assumed_truth(Operation::Equal, &[b.clone(), a.clone()]));
        if let Some(truth) = assumed {
            return Ok(truth);
        }
        // Two maps differ if they surely differ at one key.
        if self.have_differing_entries(a, b) {
            return Ok(false);
        }
        // To compare `λx. s` with `λy. t`, the `y` is first renamed to `x`.
        let binds_names = a.constructor() == b.constructor() && self.primitives.binds_names(a);
        let renamed_b = if binds_names { self.with_bound_names_of(b, a)? } else { b.clone() };
        // The parts of two binding forms, or of two lists (which may be sets), can differ while the
        // wholes are equal.
        let do_parts_decide = !binds_names && a.as_list().is_none();
        // `paired_parts` gives `None` if the terms have no common form, as when one is a parameter.
        let mut answer = Ok(true);
        for (part_of_a, part_of_b) in paired_parts(a, &renamed_b).ok_or(Waits)? {
            match self.are_equal(part_of_a, part_of_b) {
                Ok(true) => {}
                Ok(false) if do_parts_decide => return Ok(false),
                Ok(false) | Err(Waits) => answer = Err(Waits),
                Err(failure) => return Err(failure),
            }
        }
        answer
    }
}
