//! Equality up to the renaming of bound names (alpha equivalence), which is what `=` means in a
//! rule.
//!
//! Two terms of a binding form are compared by giving the second term the bound names of the first,
//! and then comparing their parts. With *unknowns*, which are placeholders such as `?1` for terms
//! not yet known, there may be no answer yet:
//!
//! ```text
//! λx. x    =  λy. y       true
//! ?1 + 1   =  ?1 + 1      true
//! ?1 + 1   =  ?2 + 2      false, whatever the unknowns stand for
//! ?1 + 1   =  ?2 + 1      waits
//! ```
//!
//! Two quicker tests come first where they can. `is_identical` compares leaves by value and larger
//! terms by address. `==` compares structure, and takes bound names as they are spelled.

use std::hash::{Hash, Hasher};

use lectern_kit::{Limit, deep, interrupt};

use super::base::{Ground, Primitives};
use super::failure::{Computed, PrimitiveFailure};
use crate::term::{Term, Walk};

impl Primitives<'_> {
    /// Whether two *ground* terms, which have no unknowns, are equal.
    #[inline(always)]
    pub fn ground_terms_are_equal(&self, a: &Term, b: &Term) -> Result<bool, Limit> {
        match (a, b) {
            (Term::Node(_), Term::Node(_)) | (Term::Map(_), Term::Map(_)) if !a.is_identical(b) => {
                self.compare_ground_terms(&mut Walk::new(&self.fuel), a, b)
            }
            _ => Ok(a.is_identical(b)),
        }
    }

    /// Whether two terms are equal. Fails with [`PrimitiveFailure::Waits`] if the answer may depend
    /// on what their unknowns stand for.
    pub fn are_equal(&self, a: &Term, b: &Term) -> Computed<bool> {
        if !a.has_unknowns() && !b.has_unknowns() {
            Ok(self.ground_terms_are_equal(a, b)?)
        } else if a == b {
            Ok(true)
        } else if self.must_differ(a, b)? {
            Ok(false)
        } else {
            Err(PrimitiveFailure::Waits)
        }
    }

    /// Whether the term's outermost form binds names. A type scheme, such as `∀α. α → α`, does.
    pub fn binds_names(&self, term: &Term) -> bool {
        !self.binders(term).is_empty() || term.is_scheme()
    }

    fn compare_ground_terms(
        &self,
        walk: &mut Walk<bool, Counterpart>,
        a: &Term,
        b: &Term,
    ) -> Result<bool, Limit> {
        if a == b {
            return Ok(true);
        }
        // Renaming cannot change the height of a term.
        if a.height() != b.height() {
            return Ok(false);
        }
        // The walk remembers results, so that a shared subterm is not compared again and again.
        walk.visit(a, Counterpart(b.clone()), |walk| {
            // `None` means that `b` cannot be given the bound names of `a`, so the terms differ.
            let renamed_b = if a.constructor() == b.constructor() && self.binds_names(a) {
                self.with_bound_names_like(b, a, &Ground)?
            } else {
                Some(b.clone())
            };
            let Some(pairs) = renamed_b.as_ref().and_then(|b| paired_parts(a, b)) else {
                return Ok(false);
            };
            for (part_of_a, part_of_b) in pairs {
                if !self.compare_ground_terms(walk, part_of_a, part_of_b)? {
                    return Ok(false);
                }
            }
            Ok(true)
        })
    }

    /// Whether two terms are sure to differ, whatever their unknowns stand for. `false` means only
    /// that no sure difference was found.
    fn must_differ(&self, a: &Term, b: &Term) -> Result<bool, Limit> {
        self.fuel.add_effort(1);
        interrupt::check()?;
        if a.is_identical(b) {
            return Ok(false);
        }
        if !a.has_unknowns() && !b.has_unknowns() {
            return Ok(!self.ground_terms_are_equal(a, b)?);
        }
        match (a, b) {
            (Term::Unknown(a), Term::Unknown(b)) => Ok(!self.grammar.overlap(a.sort(), b.sort())),
            (Term::Unknown(unknown), known) | (known, Term::Unknown(unknown)) => {
                Ok(!self.grammar.may_admit(unknown.sort(), known.head()))
            }
            _ if self.may_be_equal_with_unequal_parts(a, b) => Ok(false),
            _ => {
                let Some(pairs) = paired_parts(a, b) else { return Ok(true) };
                for (part_of_a, part_of_b) in pairs {
                    // `deep` grows the stack if need be.
                    if deep(|| self.must_differ(part_of_a, part_of_b))? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
        }
    }

    /// Whether comparing the terms part by part proves nothing. Binding forms may differ in their
    /// bound names, two elements of a set may turn out to be one, and an unknown in a list may be a
    /// *segment*, which stands for any number of elements.
    fn may_be_equal_with_unequal_parts(&self, a: &Term, b: &Term) -> bool {
        if a.as_list().is_some() && b.as_list().is_some() {
            !a.has_known_length() || !b.has_known_length() || self.grammar.has_sets()
        } else {
            a.constructor() == b.constructor() && self.binds_names(a)
        }
    }
}

/// Pairs up the fields of two nodes, or the values that two maps have for each key. Returns `None`
/// unless the terms are nodes with the same constructor and as many fields, or maps with the same
/// keys.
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

/// The `b` of a comparison of `a` with `b`. A [`Walk`] remembers each result under `a` and this
/// key. The key holds the term itself, and not only its address, since renaming makes short-lived
/// terms whose addresses would be reused.
pub struct Counterpart(pub Term);

impl PartialEq for Counterpart {
    fn eq(&self, other: &Counterpart) -> bool {
        self.0.is_identical(&other.0)
    }
}

impl Eq for Counterpart {}

impl Hash for Counterpart {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u32(self.0.fingerprint());
    }
}
