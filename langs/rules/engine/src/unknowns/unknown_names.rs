//! Replaces the names that a term binds by unknowns (placeholders for terms not yet known), so that
//! unification can choose those names.
//!
//! ```text
//! λx. f x      becomes      λ?1. f ?1
//! ```

use lectern_kit::Limit;
use lectern_terms::primitives::{Ground, level_name};
use lectern_terms::term::Term;

use super::unifier::Unifier;
use crate::state::State;

/// An unknown that has taken the place of a bound name.
pub struct UnknownName {
    pub unknown: Term,
    /// The name that the term had there.
    pub original: Term,
}

/// What to do with the binders inside a term whose outermost bound names become unknowns.
#[derive(Clone, Copy)]
pub enum InnerBinders {
    /// Rename them to `#1`, `#2` and so on, so that they cannot capture the name that an unknown is
    /// solved to.
    Rename,
    Keep,
}

impl Unifier<'_> {
    /// Replaces each name that a term's outermost form binds by a new unknown, at the binder and at
    /// every use. Returns the new term, and the unknowns.
    pub fn with_unknown_names(
        &self,
        term: &Term,
        inner_binders: InnerBinders,
        state: &mut State,
    ) -> Result<(Term, Vec<UnknownName>), Limit> {
        // Nothing changes if the form binds no names, or already has an unknown for a bound name.
        let Some(opened) = self.open_binders(term)? else { return Ok((term.clone(), Vec::new())) };
        let Some(bound) = opened.variables() else { return Ok((term.clone(), Vec::new())) };
        // The bound names are first renamed to `#0`, `#1` and so on, which respects shadowing:
        // `λx. f x` becomes `λ#0. f #0`. No program has such names, so each can then be replaced by
        // its unknown wherever it occurs.
        let numbered_names: Vec<_> = (0..bound.len()).map(level_name).collect();
        let numbered = match inner_binders {
            // `canonical` numbers every binder, starting with the outermost.
            InnerBinders::Rename => self.canonical(term)?,
            // The numbered names cannot capture. `Ground` says to treat unknowns as constants.
            InnerBinders::Keep => {
                self.rename_bound_unchecked(term, &opened, &numbered_names, &Ground)?
            }
        };
        let unknowns: Vec<_> =
            bound.iter().map(|variable| state.new_unknown(variable.sort)).collect();
        let renamed = numbered.replacing(&self.fuel, &mut |part| {
            let index = numbered_names.iter().position(|name| part.as_name() == Some(*name))?;
            Some(unknowns[index].clone())
        })?;
        let originals = opened.bound.iter().map(|name| name.term.clone());
        let pair = |(unknown, original)| UnknownName { unknown, original };
        Ok((renamed, unknowns.into_iter().zip(originals).map(pair).collect()))
    }
}
