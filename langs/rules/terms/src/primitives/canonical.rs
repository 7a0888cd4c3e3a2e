//! One spelling for all the terms that differ only in their bound names. Each bound name becomes
//! its de Bruijn level, which is the number of names that are bound around it:
//!
//! ```text
//! λx. λy. x z      and      λa. λb. a z      both become      λ#0. λ#1. #0 z
//! ```

use lectern_kit::{Limit, Name};

use super::base::{Ground, Primitives};
use crate::term::{Term, Walk};

impl Primitives<'_> {
    /// Returns a term with numbered names for all of its bound names. Two terms that differ only in
    /// their bound names give the same result.
    pub fn canonical(&self, term: &Term) -> Result<Term, Limit> {
        if !self.grammar.has_binders {
            return Ok(term.clone());
        }
        self.canonical_at_level(&mut Walk::new(&self.fuel), term, 0)
    }

    /// `level` is the number of names that are bound around the term.
    fn canonical_at_level(
        &self,
        walk: &mut Walk<Term, usize>,
        term: &Term,
        level: usize,
    ) -> Result<Term, Limit> {
        // The walk charges fuel, and remembers the result for a shared subterm at this level.
        walk.visit(term, level, |walk| {
            let mut inner_level = level;
            // `open_binders` finds the names that the outermost form binds. `variables` is `None`
            // if one of them is an unknown (a logic variable), and that binder is left as it is.
            let renamed = match self.open_binders(term)? {
                Some(opened) if opened.variables().is_some() => {
                    inner_level += opened.bound.len();
                    let names: Vec<_> = (level..inner_level).map(level_name).collect();
                    // No check for capture is needed, since the numbered names are new. `Ground`
                    // says to treat unknowns as constants.
                    self.rename_bound_unchecked(term, &opened, &names, &Ground)?
                }
                _ => term.clone(),
            };
            // Only the parts that contain names can change.
            renamed.map_parts(Term::has_names, |_, part| {
                self.canonical_at_level(walk, part, inner_level)
            })
        })
    }
}

/// The numbered name for a level. No program can have such a name.
pub fn level_name(level: usize) -> Name {
    Name::new(&format!("#{level}"))
}
