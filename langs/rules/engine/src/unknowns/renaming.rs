//! Renames the names that a term's outermost form binds, so that a rule can apply to the term.
//!
//! ```text
//! rename λx. x y   apart from x z    gives   λx'. x' y
//! rename λx. x y   to z              gives   λz. z y
//! rename λx. x y   to y              is refused, since it would capture y
//! ```
//!
//! An *unknown* is a logic variable, which the search may later solve to a term with any names.
//! Each function takes the search's state if the terms may have unknowns, and `None` otherwise. A
//! `Variable` is a name with its sort, and `Ground` tells an operation that there are no unknowns.

use lectern_kit::Limit;
use lectern_terms::primitives::{Computed, FormPart, Ground, Opened, Refusal, Unknowns, Variable};
use lectern_terms::term::{SortId, Term, Unknown};

use super::unifier::Unifier;
use crate::state::State;

impl Unifier<'_> {
    /// Renames a bound name if it is free in an `avoided` term, if it may yet become free there, or
    /// if another binder of the form has the same name in the same scope. `sorts` has the sort of
    /// each avoided term. With `from_keys`, the keys of an avoided map are avoided too.
    pub(super) fn rename_apart(
        &self,
        term: &Term,
        avoided: &[&Term],
        sorts: &[SortId],
        from_keys: bool,
        mut state: Option<&mut State>,
    ) -> Result<Term, Limit> {
        // `opened` has the form's bound names and its other parts. There is nothing to rename if
        // the form binds no names, or has an unknown for a bound name.
        let Some(opened) = self.open_binders(term)? else { return Ok(term.clone()) };
        let Some(bound) = opened.variables() else { return Ok(term.clone()) };
        let is_in_avoided = |variable: Variable| {
            for (avoided, sort) in avoided.iter().zip(sorts) {
                let is_key =
                    from_keys && matches!(avoided, Term::Map(map) if map.has_name(variable.name));
                if is_key || self.is_free(variable, avoided, *sort)? {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        let outer_unknowns = match state.as_deref() {
            Some(state) => self.unknowns_outside(term, avoided, state)?,
            None => Vec::new(),
        };

        let mut names: Vec<_> = bound.iter().map(|variable| variable.name).collect();
        for (position, variable) in bound.into_iter().enumerate() {
            // These unknowns could be solved to terms that have the name. If there are none, the
            // state need not be consulted or constrained.
            let risky_unknowns: Vec<_> = outer_unknowns
                .iter()
                .filter(|unknown| self.may_contain_names_of(unknown.sort(), variable.sort))
                .map(|unknown| Term::Unknown(*unknown))
                .collect();
            let state_if_risky =
                if risky_unknowns.is_empty() { None } else { state.as_deref_mut() };

            let is_bound_twice = (0..position).any(|earlier| {
                let sibling = Variable { name: names[earlier], sort: opened.bound[earlier].sort };
                self.are_same_variable(sibling, variable)
                    && scopes_overlap(&opened, earlier, position)
            });
            let must_rename = is_bound_twice
                || is_in_avoided(variable)?
                || self.is_used_outside(variable, state_if_risky.as_deref())?;
            if must_rename {
                // A fresh variant of `x` is a name such as `x'` that clashes with nothing.
                names[position] = self.with_unknowns(state_if_risky, |unknowns| {
                    let risky = &risky_unknowns;
                    self.fresh_variant(variable, term, &names, &is_in_avoided, risky, unknowns)
                })?;
            } else if let Some(state) = state_if_risky {
                // The name stays, so the unknowns are kept from bringing it in later.
                let risky = Term::list(risky_unknowns);
                self.require_fresh(variable.name, variable.sort, &risky, state)?;
            }
            if let Some(state) = &mut state {
                // No name that the derivation makes up later will be this one.
                state.names_mut().take(names[position]);
            }
        }
        self.with_unknowns(state, |unknowns| {
            self.rename_bound_unchecked(term, &opened, &names, unknowns)
        })
    }

    /// Gives a term particular bound names. For each binder of the term's form, `wanted` has a list
    /// of names, or `Term::NOTHING` if any names will do.
    pub(super) fn rename_to(
        &self,
        term: &Term,
        wanted: &[&Term],
        state: Option<&mut State>,
    ) -> Computed {
        let Some(opened) = self.open_binders(term)? else { return Ok(term.clone()) };
        let Some(bound) = opened.variables() else { return Ok(term.clone()) };
        // A path says in which field of the form a name stands, and so which binder it belongs to.
        // One binder may have several names, as in `λ(x, y). t`.
        let wanted_name_at = |(position, name): (usize, &FormPart)| {
            let binder = self.binders(term).iter().position(|binder| binder.names == name.path)?;
            let index_in_binder =
                opened.bound[..position].iter().filter(|earlier| earlier.path == name.path).count();
            wanted[binder].elements().get(index_in_binder)?.as_name()
        };
        let wanted: Vec<_> = opened.bound.iter().enumerate().map(wanted_name_at).collect();
        let mut names: Vec<_> =
            wanted.iter().zip(&bound).map(|(new, old)| new.unwrap_or(old.name)).collect();
        // A name that was to stay as it is must make way if another binder wants that name.
        for position in 0..names.len() {
            if wanted[position].is_none() && wanted.contains(&Some(names[position])) {
                let is_avoided = |_: Variable| Ok::<_, Limit>(false);
                let risky_unknowns: &[Term] = &[];
                names[position] = self.fresh_variant(
                    bound[position],
                    term,
                    &names,
                    &is_avoided,
                    risky_unknowns,
                    &Ground,
                )?;
            }
        }
        let renamed = self.with_unknowns(state, |unknowns| {
            self.try_rename_bound(term, &opened, &names, unknowns)
        })?;
        Ok(renamed.ok_or(Refusal::WouldCapture)?)
    }

    /// The unknowns that are in the `avoided` terms and not in `term`. An unknown in `term` is
    /// under the term's binder, and so is allowed to mention the bound name.
    fn unknowns_outside(
        &self,
        term: &Term,
        avoided: &[&Term],
        state: &State,
    ) -> Result<Vec<Unknown>, Limit> {
        let inside = self.unknowns([term], state)?;
        let mut outside = self.unknowns(avoided.iter().copied(), state)?;
        outside.retain(|unknown| !inside.contains(unknown));
        Ok(outside)
    }

    /// Whether an unknown might need to mention a name: the derivation has used the name already
    /// (`is_taken`), or has it free in the terms that it started from (`root`). With no state, the
    /// answer is `false`.
    fn is_used_outside(&self, variable: Variable, state: Option<&State>) -> Result<bool, Limit> {
        let Some(supply) = state.and_then(State::names) else { return Ok(false) };
        Ok(supply.is_taken(variable.name) || self.is_free(variable, supply.root(), SortId::ANY)?)
    }

    /// Runs a primitive, and answers its questions about unknowns from the state if there is one.
    fn with_unknowns<T>(
        &self,
        state: Option<&mut State>,
        primitive: impl FnOnce(&dyn Unknowns) -> T,
    ) -> T {
        match state {
            Some(state) => primitive(&self.constraining(state)),
            None => primitive(&Ground),
        }
    }
}

/// Whether the bound names at two positions belong to different binders of a form, and some part of
/// the form is in the scope of both.
fn scopes_overlap(opened: &Opened, first: usize, second: usize) -> bool {
    let is_in_both_scopes = |part: &FormPart| {
        let is_in_scope_of = |name| opened.indices_bound_in(part).any(|position| position == name);
        is_in_scope_of(first) && is_in_scope_of(second)
    };
    opened.bound[first].path != opened.bound[second].path
        && opened.parts.iter().any(is_in_both_scopes)
}
