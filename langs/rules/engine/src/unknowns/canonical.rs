//! Replaces the bound names of a term by placeholders: either by numbered names, so that terms can
//! be compared or hashed up to renaming, or by unknowns, so that unification can choose the names.
//!
//! A numbered name gives the binder's level, which is how many names are bound further out:
//!
//! ```text
//! λx. λy. x y    and    λa. λb. a b    both have the canonical form    λ#0. λ#1. #0 #1
//! ```

use lectern_kit::{Limit, Name};
use lectern_terms::primitives::Ground;
use lectern_terms::term::{Term, Walk};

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
    /// Give them numbered names, so that they cannot capture the name that an unknown is solved to.
    Rename,
    Keep,
}

impl Unifier<'_> {
    /// Returns a term with numbered names for all of its bound names. Two terms that differ only in
    /// their bound names give the same result.
    pub fn canonical(&self, term: &Term) -> Result<Term, Limit> {
        if !self.grammar.has_binders {
            return Ok(term.clone());
        }
        self.canonical_at_level(&mut Walk::new(&self.fuel), term, 0)
    }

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
        // The bound names are first renamed to numbered names, with regard to scope. Each of these
        // is unique, so it can then be replaced by its unknown wherever it occurs.
        let numbered_names: Vec<_> = (0..bound.len()).map(level_name).collect();
        let numbered = match inner_binders {
            InnerBinders::Rename => self.canonical(term)?,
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

    /// `level` is the number of names that are bound around the term.
    fn canonical_at_level(
        &self,
        walk: &mut Walk<Term, usize>,
        term: &Term,
        level: usize,
    ) -> Result<Term, Limit> {
        walk.visit(term, level, |walk| {
            let mut inner_level = level;
            // A binder that has an unknown for a name is left as it is.
            let renamed = match self.open_binders(term)? {
                Some(opened) if opened.variables().is_some() => {
                    inner_level += opened.bound.len();
                    let names: Vec<_> = (level..inner_level).map(level_name).collect();
                    self.rename_bound_unchecked(term, &opened, &names, &Ground)?
                }
                _ => term.clone(),
            };
            renamed.map_parts(Term::has_names, |_, part| {
                self.canonical_at_level(walk, part, inner_level)
            })
        })
    }
}

/// The numbered name for a level. No program can have such a name.
fn level_name(level: usize) -> Name {
    Name::new(&format!("#{level}"))
}
