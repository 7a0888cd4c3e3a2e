//! Syntactic equality of terms, which is what `==` means.
//!
//! Where a term was written does not count, but the names of its bound variables do: `λx. x` is not
//! `==` to `λy. y`. For equality up to renaming, see `primitives/equality.rs`.
//!
//! Two quick tests come first. Terms are *identical* if they are equal leaves or the very same
//! allocation. Terms whose *fingerprints* (stored hashes) differ are unequal. Otherwise a `Walk`
//! compares the parts, spending *fuel* on the nodes that it visits.

use lectern_kit::Limit;

use super::fuel::Fuel;
use super::tree::Term;
use super::walk::Walk;

/// A walk stops once the user has pressed Ctrl-C, and then large equal terms may be called unequal.
impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Term) -> bool {
        self.is_identical(other) || self.has_equal_parts(other, u64::MAX)
    }
}

impl Term {
    /// Like `==`, but gives up and says no if the terms are huge. This suits caches and the like,
    /// where missing an equality costs only time.
    #[inline]
    pub fn equals_within_budget(&self, other: &Term) -> bool {
        const FUEL: u64 = 20_000;
        self.is_identical(other) || self.has_equal_parts(other, FUEL)
    }

    /// Whether a comparison, part by part, finds the terms equal before its fuel runs out.
    fn has_equal_parts(&self, other: &Term, fuel: u64) -> bool {
        self.fingerprint() == other.fingerprint()
            && are_equal(&mut Walk::new(&Fuel::new(fuel)), self, other) == Ok(true)
    }
}

/// Compares part by part, unless the fingerprints or heights already differ. A subterm may occur
/// many times in `a`, so `walk.visit` remembers the answer for each pair of such a subterm and an
/// address in `b`.
fn are_equal(walk: &mut Walk<bool, usize>, a: &Term, b: &Term) -> Result<bool, Limit> {
    if a.is_identical(b) {
        return Ok(true);
    }
    if a.fingerprint() != b.fingerprint() || a.height() != b.height() {
        return Ok(false);
    }
    match (a, b) {
        (Term::Node(left), Term::Node(right)) => walk.visit(a, right.address(), |walk| {
            if left.constructor != right.constructor || left.fields.len() != right.fields.len() {
                return Ok(false);
            }
            for (left_field, right_field) in left.fields.iter().zip(&right.fields) {
                if !are_equal(walk, left_field, right_field)? {
                    return Ok(false);
                }
            }
            Ok(true)
        }),
        (Term::Map(left), Term::Map(right)) => walk.visit(a, right.address(), |walk| {
            Ok(left.agrees_with(right, |a, b| are_equal(walk, a, b) == Ok(true)))
        }),
        // Equal leaves are identical, and were accepted above.
        _ => Ok(false),
    }
}
