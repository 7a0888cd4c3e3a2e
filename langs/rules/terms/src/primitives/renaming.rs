//! Renaming the names that a term binds (alpha conversion): to fresh names, to given names, or to
//! the names that another term binds.
//!
//! ```text
//! λx. x z    renamed to y    λy. y z
//! λx. x z    renamed to z    fails, since λz. z z would capture the free z
//! ```
//!
//! A term is first *opened* into its bound names and its other parts: `λx. x z` into the name `x`
//! and the part `x z`. A [`Variable`] is a name with its sort. A part may have *unknowns*, which
//! are placeholders for terms not yet known. The caller's [`Unknowns`] is told which names those
//! terms must not have free.

use lectern_kit::{Limit, Name};

use super::base::{Primitives, Unknowns, Variable};
use super::binders::Opened;
use crate::term::Term;

impl Primitives<'_> {
    /// A name like `old` that a binder of `term` can safely be renamed to: the first of `x`, `x'`,
    /// `x''`, ... that is nowhere in `term`, is not among the `siblings` that `term` also binds,
    /// and for which the caller's test `clashes` is false.
    ///
    /// The unknowns in `terms_with_unknowns` are then required not to have the new name free.
    pub fn fresh_variant(
        &self,
        old: Variable,
        term: &Term,
        siblings: &[Name],
        clashes: &dyn Fn(Variable) -> Result<bool, Limit>,
        terms_with_unknowns: &[Term],
        unknowns: &dyn Unknowns,
    ) -> Result<Name, Limit> {
        // An unknown may later be solved with any name, so the name must then be reserved too.
        // `reserve_name` returns false if the name is taken.
        let must_reserve = !terms_with_unknowns.is_empty();
        let mut candidate = old;
        let mut variants_tried = 0;
        while siblings.contains(&candidate.name)
            || term.mentions(&self.fuel, candidate.name)?
            || clashes(candidate)?
            || (must_reserve && !unknowns.reserve_name(candidate.name)?)
        {
            candidate.name = self.variant(old.name, variants_tried);
            variants_tried += 1;
        }
        for term_with_unknowns in terms_with_unknowns {
            unknowns.require_not_free(candidate, term_with_unknowns)?;
        }
        Ok(candidate.name)
    }

    /// `term` with its bound names renamed to the bound names of `model`, which has the same form.
    /// After that the two terms can be compared part by part.
    ///
    /// Returns `None` if the two terms bind different numbers of names, or if the renaming would
    /// capture. If either term has an unknown where names are bound, `term` is returned unchanged.
    pub fn with_bound_names_like(
        &self,
        term: &Term,
        model: &Term,
        unknowns: &dyn Unknowns,
    ) -> Result<Option<Term>, Limit> {
        // A type scheme, `∀α. T`, binds its variables in a way of its own.
        if term.is_scheme() {
            return self.scheme_with_variables_like(term, model);
        }
        // `open_binders` gives `None` for a term that binds nothing, and `variables` gives `None`
        // if an unknown stands where names are bound.
        let model_variables = self.open_binders(model)?.and_then(|opened| opened.variables());
        let (Some(opened), Some(model_variables)) = (self.open_binders(term)?, model_variables)
        else {
            return Ok(Some(term.clone()));
        };
        let names: Vec<_> = model_variables.iter().map(|variable| variable.name).collect();
        match opened.variables() {
            Some(variables) if variables.len() != names.len() => Ok(None),
            Some(_) => self.try_rename_bound(term, &opened, &names, unknowns),
            None => Ok(Some(term.clone())),
        }
    }

    /// The opened term with its bound names renamed to `names`. Returns `None` if that would change
    /// which binder some use of a name refers to, or would bind a name that is free.
    pub fn try_rename_bound(
        &self,
        term: &Term,
        opened: &Opened,
        names: &[Name],
        unknowns: &dyn Unknowns,
    ) -> Result<Option<Term>, Limit> {
        let old_bound = opened.variables().unwrap_or_default();
        if old_bound.iter().map(|variable| &variable.name).eq(names) {
            return Ok(Some(term.clone()));
        }
        let renamings = old_bound.iter().zip(names);
        let new_bound: Vec<_> =
            renamings.map(|(old, name)| Variable { name: *name, ..*old }).collect();
        for part in &opened.parts {
            // Which of the bound names a variable in this part refers to, if any. Of two equal
            // bound names, the later hides the earlier.
            let binder_index = |bound: &[Variable], variable| {
                opened
                    .indices_bound_in(part)
                    .rfind(|index| self.are_same_variable(bound[*index], variable))
            };
            // Every use must refer to the same binder after the renaming as before, or still to
            // none.
            for old_use in self.free_variables(&part.term, part.sort, None)?.iter().copied() {
                let old_binder = binder_index(&old_bound, old_use);
                let new_use = match old_binder {
                    Some(index) => Variable { name: names[index], ..old_use },
                    None => old_use,
                };
                if binder_index(&new_bound, new_use) != old_binder {
                    return Ok(None);
                }
            }
            // A name that is newly bound here would capture its uses inside the part's unknowns
            // too.
            if part.term.has_unknowns() {
                for variable in opened.indices_bound_in(part).map(|index| new_bound[index]) {
                    if binder_index(&old_bound, variable).is_none() {
                        unknowns.require_not_free(variable, &part.term)?;
                    }
                }
            }
        }
        self.rename_bound_unchecked(term, opened, names, unknowns).map(Some)
    }

    /// The variants of `x`, numbered from 0, are `x'`, `x''` and so on. Where names are atoms, as
    /// in Lisp, a prime would look like a quotation, so the variants are `x-0`, `x-1` and so on.
    fn variant(&self, name: Name, number: usize) -> Name {
        if !self.grammar.names_are_atoms {
            return Name::new(&format!("{name}{}", "'".repeat(number + 1)));
        }
        let stem =
            name.as_str().trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('-');
        let stem = if stem.contains(char::is_alphabetic) { stem } else { "x" };
        Name::new(&format!("{stem}-{number}"))
    }
}
