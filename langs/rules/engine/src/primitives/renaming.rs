//! Other names for what a form binds: new ones, given ones, or those of another term.

use lectern_kit::syntax::Names;
use lectern_kit::{Limit, Name};
use lectern_syntax::term::{SortId, Term, Walk};

use super::base::Primitives;
use super::binders::{Opened, Part, Variable};
use super::failure::{Computed, Refusal};
use crate::state::State;

impl Primitives<'_> {
    /// Renames those of a form's bound names that are free in some other terms, or may yet be.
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
            if clashes(variable)?
                || watched
                    .as_deref()
                    .map_or(Ok(false), |state| self.may_be_outer(variable, state))?
            {
                names[position] = self.new_variant(
                    variable,
                    term,
                    &names,
                    &clashes,
                    watched.map(|state| (&open[..], state)),
                )?;
            } else if let Some(state) = watched {
                self.require_fresh(variable.name, variable.sort, &Term::list(open), state)?;
            }
            state.iter_mut().for_each(|state| state.names_mut().take(names[position]));
        }
        self.rebind(term, &opened, &names, state)
    }

    /// The first of its variants that is new. With `open`, some terms whose unknowns must never bring it in.
    pub(super) fn new_variant(
        &self,
        old: Variable,
        form: &Term,
        siblings: &[Name],
        clashes: &dyn Fn(Variable) -> Result<bool, Limit>,
        open: Option<(&[Term], &mut State)>,
    ) -> Result<Name, Limit> {
        let (mut new, supply) = (old, open.as_ref().and_then(|(_, state)| state.names()));
        let mut tried = 0;
        while siblings.contains(&new.name)
            || form.mentions(&self.fuel, new.name)?
            || clashes(new)?
            || !supply.map_or(Ok(true), |supply| supply.is_new(new.name, &self.fuel))?
        {
            new.name = self.variant(old.name, tried);
            tried += 1;
        }
        if let Some((terms, state)) = open {
            state.names_mut().take(new.name);
            self.require_fresh(new.name, new.sort, &Term::list(terms.iter().cloned()), state)?;
        }
        Ok(new.name)
    }

    /// `x'`, `x''`, ...; but where names are atoms a prime looks like a quotation, so `x-0`, `x-1`, ...
    fn variant(&self, name: Name, number: usize) -> Name {
        if self.definition.options.lexicon.names != Names::Atoms {
            return Name::new(&format!("{name}{}", "'".repeat(number + 1)));
        }
        let stem =
            name.as_str().trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('-');
        let stem = if stem.contains(char::is_alphabetic) { stem } else { "x" };
        Name::new(&format!("{stem}-{number}"))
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
                    self.new_variant(bound[position], term, &names, &|_| Ok(false), None)?;
            }
        }
        Ok(self.renamed(term, &opened, &names, state)?.ok_or(Refusal::WouldCapture)?)
    }

    /// A term with the bound names of another of its form; `None` if it cannot have them.
    pub(super) fn aligned(
        &self,
        term: &Term,
        model: &Term,
        state: Option<&mut State>,
    ) -> Result<Option<Term>, Limit> {
        if term.is_scheme() {
            return self.with_variables(term, model.fields()[0].fields());
        }
        let names = self.open(model)?.and_then(|opened| opened.variables());
        let Some((opened, names)) = self.open(term)?.zip(names) else {
            return Ok(Some(term.clone()));
        };
        let names: Vec<_> = names.iter().map(|own| own.name).collect();
        match opened.variables() {
            Some(own) if own.len() != names.len() => Ok(None),
            Some(_) => self.renamed(term, &opened, &names, state),
            None => Ok(Some(term.clone())),
        }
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
                    let names: Vec<_> =
                        levels.clone().map(|level| Name::new(&format!("#{level}"))).collect();
                    (self.rebind(term, &opened, &names, None)?, levels.end)
                }
                None => (term.clone(), level),
            };
            term.map_parts(Term::has_names, |_, part| self.canonical_from(walk, part, level))
        })
    }

    /// `None` if some use of a name would then refer to another binder than it does now.
    fn renamed(
        &self,
        term: &Term,
        opened: &Opened,
        names: &[Name],
        mut state: Option<&mut State>,
    ) -> Result<Option<Term>, Limit> {
        let old = opened.variables().unwrap_or_default();
        if old.iter().map(|own| &own.name).eq(names) {
            return Ok(Some(term.clone()));
        }
        let new: Vec<_> =
            old.iter().zip(names).map(|(own, name)| Variable { name: *name, ..*own }).collect();
        for part in &opened.parts {
            let binder_of = |bound: &[Variable], used| {
                opened.in_scope(part).rfind(|own| self.are_same(bound[*own], used))
            };
            for used in self.free_variables(&part.term, part.sort, None)?.iter().copied() {
                let before = binder_of(&old, used);
                if binder_of(
                    &new,
                    before.map_or(used, |position| Variable { name: names[position], ..used }),
                ) != before
                {
                    return Ok(None);
                }
            }
            let Some(state) = state.as_deref_mut().filter(|_| part.term.has_unknowns()) else {
                continue;
            };
            for Variable { name, sort } in opened
                .in_scope(part)
                .map(|own| new[own])
                .filter(|own| binder_of(&old, *own).is_none())
            {
                self.require_fresh(name, sort, &part.term, state)?;
            }
        }
        self.rebind(term, opened, names, state).map(Some)
    }

    /// Whether the derivation has a use for the name outside the binder in hand.
    fn may_be_outer(&self, variable: Variable, state: &State) -> Result<bool, Limit> {
        let Some(supply) = state.names() else { return Ok(false) };
        Ok(supply.is_taken(variable.name) || self.is_free(variable, supply.root(), SortId::ANY)?)
    }
}
