//! Opening a binder under the names that a rule needs: apart from other terms, or given ones.

use lectern_kit::{Limit, Name};
use lectern_terms::primitives::{Computed, Ground, Part, Refusal, Unknowns, Variable};
use lectern_terms::term::{SortId, Term, Walk};

use super::base::Unifier;
use crate::state::State;

impl Unifier<'_> {
    /// Renames those of a form's bound names that are free in some other terms, or may yet be, and
    /// those that another of its binders has in the same scope.
    pub(super) fn rename_apart(
        &self,
        term: &Term,
        avoided: &[&Term],
        sorts: &[SortId],
        from_keys: bool,
        mut state: Option<&mut State>,
    ) -> Result<Term, Limit> {
        let Some(opened) = self.open(term)? else { return Ok(term.clone()) };
        let Some(bound) = opened.variables() else { return Ok(term.clone()) };
        let clashes = |variable: Variable| {
            avoided.iter().zip(sorts).try_fold(false, |clashes, (other, sort)| {
                let is_key =
                    from_keys && matches!(other, Term::Map(map) if map.has_name(variable.name));
                Ok(clashes || is_key || self.is_free(variable, other, *sort)?)
            })
        };
        // An unknown in the form itself is under its binder, and so may have the name.
        let mut open = Vec::new();
        if let Some(state) = state.as_deref() {
            let inside = self.unknowns([term], state)?;
            open = self.unknowns(avoided.iter().copied(), state)?;
            open.retain(|own| !inside.contains(own));
        }
        let mut names: Vec<_> = bound.iter().map(|own| own.name).collect();
        for (position, variable) in bound.into_iter().enumerate() {
            let open = open.iter().filter(|own| self.may_hold(own.sort(), variable.sort));
            let open: Vec<_> = open.copied().map(Term::Unknown).collect();
            let watched = state.as_deref_mut().filter(|_| !open.is_empty());
            let overlaps = |earlier: usize| {
                opened.bound[earlier].path != opened.bound[position].path
                    && opened.parts.iter().any(|part| {
                        opened.in_scope(part).filter(|at| [earlier, position].contains(at)).count()
                            == 2
                    })
            };
            let is_repeated = (0..position).any(|earlier| {
                self.are_same(
                    Variable { name: names[earlier], sort: opened.bound[earlier].sort },
                    variable,
                ) && overlaps(earlier)
            });
            if is_repeated
                || clashes(variable)?
                || watched
                    .as_deref()
                    .map_or(Ok(false), |state| self.may_be_outer(variable, state))?
            {
                names[position] = self.with_unknowns(watched, |unknowns| {
                    self.new_variant(variable, term, &names, &clashes, &open, unknowns)
                })?;
            } else if let Some(state) = watched {
                self.require_fresh(variable.name, variable.sort, &Term::list(open), state)?;
            }
            state.iter_mut().for_each(|state| state.names_mut().take(names[position]));
        }
        self.with_unknowns(state, |unknowns| self.rebind(term, &opened, &names, unknowns))
    }

    /// `wanted` has the names for each of the form's binders, or nothing to leave them be.
    pub(super) fn rename_to(
        &self,
        term: &Term,
        wanted: &[&Term],
        state: Option<&mut State>,
    ) -> Computed {
        let Some(opened) = self.open(term)? else { return Ok(term.clone()) };
        let Some(bound) = opened.variables() else { return Ok(term.clone()) };
        let wanted_at = |(position, part): (usize, &Part)| {
            let binder = self.binders(term).iter().position(|binder| binder.names == part.path)?;
            let earlier =
                opened.bound[..position].iter().filter(|other| other.path == part.path).count();
            wanted[binder].elements().get(earlier)?.as_name()
        };
        let wanted: Vec<_> = opened.bound.iter().enumerate().map(wanted_at).collect();
        let mut names: Vec<_> =
            wanted.iter().zip(&bound).map(|(new, old)| new.unwrap_or(old.name)).collect();
        for position in 0..names.len() {
            if wanted[position].is_none() && wanted.contains(&Some(names[position])) {
                names[position] =
                    self.new_variant(bound[position], term, &names, &|_| Ok(false), &[], &Ground)?;
            }
        }
        let renamed =
            self.with_unknowns(state, |unknowns| self.renamed(term, &opened, &names, unknowns))?;
        Ok(renamed.ok_or(Refusal::WouldCapture)?)
    }

    /// The form with an unknown for each name that it binds; and each of those, with the old name.
    pub fn with_unknown_names(
        &self,
        term: &Term,
        renames_inner: bool,
        state: &mut State,
    ) -> Result<(Term, Vec<(Term, Term)>), Limit> {
        let Some(opened) = self.open(term)? else { return Ok((term.clone(), Vec::new())) };
        let Some(bound) = opened.variables() else { return Ok((term.clone(), Vec::new())) };
        let levels: Vec<_> = (0..bound.len()).map(level_name).collect();
        let marked = if renames_inner {
            self.canonical(term)?
        } else {
            self.rebind(term, &opened, &levels, &Ground)?
        };
        let unknowns: Vec<_> =
            bound.iter().map(|variable| state.new_unknown(variable.sort)).collect();
        let mut unknown_for = |part: &Term| {
            Some(unknowns[levels.iter().position(|level| part.as_name() == Some(*level))?].clone())
        };
        let renamed = marked.replacing(&self.fuel, &mut unknown_for)?;
        Ok((
            renamed,
            unknowns.into_iter().zip(opened.bound.iter().map(|name| name.term.clone())).collect(),
        ))
    }

    /// Terms that differ only in their bound names have the same.
    pub fn canonical(&self, term: &Term) -> Result<Term, Limit> {
        match self.grammar.has_binders {
            true => self.canonical_from(&mut Walk::new(&self.fuel), term, 0),
            false => Ok(term.clone()),
        }
    }

    fn canonical_from(
        &self,
        walk: &mut Walk<Term, usize>,
        term: &Term,
        level: usize,
    ) -> Result<Term, Limit> {
        walk.visit(term, level, |walk| {
            let (term, level) = match self.open(term)?.filter(|opened| opened.variables().is_some())
            {
                Some(opened) => {
                    let levels = level..level + opened.bound.len();
                    let names: Vec<_> = levels.clone().map(level_name).collect();
                    (self.rebind(term, &opened, &names, &Ground)?, levels.end)
                }
                None => (term.clone(), level),
            };
            term.map_parts(Term::has_names, |_, part| self.canonical_from(walk, part, level))
        })
    }

    /// There is no state if no term has unknowns.
    fn with_unknowns<T>(
        &self,
        state: Option<&mut State>,
        work: impl FnOnce(&dyn Unknowns) -> T,
    ) -> T {
        match state {
            Some(state) => work(&self.constraining(state)),
            None => work(&Ground),
        }
    }

    /// Whether the derivation has a use for the name outside the binder in hand.
    fn may_be_outer(&self, variable: Variable, state: &State) -> Result<bool, Limit> {
        let Some(supply) = state.names() else { return Ok(false) };
        Ok(supply.is_taken(variable.name) || self.is_free(variable, supply.root(), SortId::ANY)?)
    }
}

/// A name that no program can have.
fn level_name(level: usize) -> Name {
    Name::new(&format!("#{level}"))
}
