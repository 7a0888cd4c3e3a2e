//! Equality up to the renaming of bound names: `λx. x` equals `λy. y`.

use std::hash::{Hash, Hasher};

use lectern_kit::Limit;

use super::base::{Ground, Primitives};
use super::failure::{Computed, PrimitiveFailure};
use crate::term::{Term, Walk};

/// The second of two terms that a [`Walk`] compares. It is held, since renaming makes terms on the way.
pub struct Counterpart(pub Term);

impl Primitives<'_> {
    /// Of terms with no unknowns.
    #[inline(always)]
    pub fn equal(&self, a: &Term, b: &Term) -> Result<bool, Limit> {
        match (a, b) {
            (Term::Node(_), Term::Node(_)) | (Term::Map(_), Term::Map(_)) if !a.is(b) => {
                self.equal_within(&mut Walk::new(&self.fuel), a, b)
            }
            _ => Ok(a.is(b)),
        }
    }

    /// Of any terms. It waits unless their unknowns can make no difference.
    pub fn are_equal(&self, a: &Term, b: &Term) -> Computed<bool> {
        if !a.has_unknowns() && !b.has_unknowns() {
            return Ok(self.equal(a, b)?);
        }
        if a == b {
            return Ok(true);
        }
        match self.must_differ(a, b)? {
            true => Ok(false),
            false => Err(PrimitiveFailure::Waits),
        }
    }

    /// Whether a form binds names, or is a scheme.
    pub fn binds_names(&self, term: &Term) -> bool {
        !self.binders(term).is_empty() || term.is_scheme()
    }

    fn equal_within(
        &self,
        walk: &mut Walk<bool, Counterpart>,
        a: &Term,
        b: &Term,
    ) -> Result<bool, Limit> {
        if a == b || a.height() != b.height() {
            return Ok(a == b);
        }
        walk.visit(a, Counterpart(b.clone()), |walk| {
            let renamed = match a.constructor() == b.constructor() && self.binds_names(a) {
                true => self.aligned(b, a, &Ground)?,
                false => Some(b.clone()),
            };
            let Some(pairs) = renamed.as_ref().and_then(|b| paired_parts(a, b)) else {
                return Ok(false);
            };
            pairs
                .into_iter()
                .try_fold(true, |so_far, (a, b)| Ok(so_far && self.equal_within(walk, a, b)?))
        })
    }

    /// Whether two terms differ whatever their unknowns stand for.
    fn must_differ(&self, a: &Term, b: &Term) -> Result<bool, Limit> {
        self.fuel.add_effort(1);
        lectern_kit::interrupt::check()?;
        match (a, b) {
            _ if a.is(b) => Ok(false),
            _ if !a.has_unknowns() && !b.has_unknowns() => Ok(!self.equal(a, b)?),
            (Term::Unknown(a), Term::Unknown(b)) => Ok(!self.grammar.overlap(a.sort(), b.sort())),
            (Term::Unknown(unknown), known) | (known, Term::Unknown(unknown)) => {
                Ok(!self.grammar.may_admit(unknown.sort(), known.head()))
            }
            _ if a.constructor() == b.constructor() && self.binds_names(a) => Ok(false),
            // Two elements of a set may turn out to be one, and a segment may be any number.
            _ if a.as_list().is_some()
                && b.as_list().is_some()
                && (!a.has_known_length() || !b.has_known_length() || self.grammar.has_sets()) =>
            {
                Ok(false)
            }
            _ => paired_parts(a, b).map_or(Ok(true), |pairs| {
                pairs.into_iter().try_fold(false, |so_far, (a, b)| {
                    Ok(so_far || lectern_kit::deep(|| self.must_differ(a, b))?)
                })
            }),
        }
    }
}

/// The fields of two nodes of one form, or the values of two maps with the same keys.
pub fn paired_parts<'t>(a: &'t Term, b: &'t Term) -> Option<Vec<(&'t Term, &'t Term)>> {
    match (a, b) {
        (Term::Node(a), Term::Node(b))
            if a.constructor == b.constructor && a.fields.len() == b.fields.len() =>
        {
            Some(a.fields.iter().zip(&b.fields).collect())
        }
        (Term::Map(a), Term::Map(b)) if a.len() == b.len() => {
            a.iter().map(|(key, value)| Some((value, b.get(key)?))).collect()
        }
        _ => None,
    }
}

impl PartialEq for Counterpart {
    fn eq(&self, other: &Counterpart) -> bool {
        self.0.is(&other.0)
    }
}

impl Eq for Counterpart {}

impl Hash for Counterpart {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u32(self.0.fingerprint());
    }
}
