//! The same term, letter for letter: bound names count, and spans do not.

use lectern_kit::Limit;

use super::tree::Term;
use super::walk::{Fuel, Walk};

/// After Ctrl-C it may say no.
impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Term) -> bool {
        self.is(other) || self.has_equal_parts(other, u64::MAX)
    }
}

impl Term {
    /// Equality that may miss huge terms, for uses in which a miss costs only time.
    #[inline]
    pub fn looks_like(&self, other: &Term) -> bool {
        const FUEL: u64 = 20_000;
        self.is(other) || self.has_equal_parts(other, FUEL)
    }

    fn has_equal_parts(&self, other: &Term, fuel: u64) -> bool {
        self.fingerprint() == other.fingerprint()
            && are_equal(&mut Walk::new(&Fuel::new(fuel)), self, other) == Ok(true)
    }
}

fn are_equal(walk: &mut Walk<bool, usize>, a: &Term, b: &Term) -> Result<bool, Limit> {
    match (a, b) {
        _ if a.is(b) => Ok(true),
        _ if (a.fingerprint(), a.height()) != (b.fingerprint(), b.height()) => Ok(false),
        (Term::Node(own), Term::Node(other)) => walk.visit(a, other.address(), |walk| {
            let is_alike =
                (own.constructor, own.fields.len()) == (other.constructor, other.fields.len());
            let mut pairs = own.fields.iter().zip(&other.fields);
            pairs.try_fold(is_alike, |so_far, (a, b)| Ok(so_far && are_equal(walk, a, b)?))
        }),
        (Term::Map(own), Term::Map(other)) => walk.visit(a, other.address(), |walk| {
            Ok(own.agrees_with(other, |a, b| are_equal(walk, a, b) == Ok(true)))
        }),
        _ => Ok(false),
    }
}
