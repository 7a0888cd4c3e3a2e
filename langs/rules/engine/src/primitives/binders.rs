//! Free names, renaming, and substitution that avoids capture.
//!
//! A name has no sort of its own. Its name space is that of the place where it stands.

use lectern_kit::{Limit, Name, Span, deep, interrupt};
use lectern_syntax::grammar::Binder;
use lectern_syntax::term::{ConstructorId, Key, SortId, Term};

use super::context::Primitives;
use super::failure::{Computed, Refusal};

/// A name, with a bit for each name space that it is in.
#[derive(Clone, Copy, PartialEq)]
struct Variable {
    name: Name,
    spaces: u64,
}

#[derive(Clone)]
struct Replacement {
    variable: Variable,
    term: Term,
    /// `None` if this only renames, and so applies to every use.
    sort: Option<SortId>,
}

type Walked<T> = Result<T, Limit>;

impl Variable {
    fn is(self, other: Variable) -> bool {
        self.name == other.name && self.spaces & other.spaces != 0
    }
}

impl Primitives<'_> {
    /// All at once. `pairs` has each name before its replacement, or a list of each.
    pub(super) fn substitute(&self, term: &Term, pairs: &[&Term], sorts: &[SortId]) -> Computed {
        let mut replacements = Vec::new();
        for (pair, sorts) in pairs.chunks(2).zip(sorts[1..].chunks(2)) {
            let (names, terms) = pair[0]
                .as_list()
                .map_or((std::slice::from_ref(pair[0]), std::slice::from_ref(pair[1])), |names| {
                    (names, pair[1].elements())
                });
            if names.len() != terms.len() {
                return Err(Refusal::LengthsDiffer.into());
            }
            for (name, term) in names.iter().zip(terms) {
                let name = name.as_name().ok_or(Refusal::NotAName)?;
                replacements.push(Replacement {
                    variable: self.variable(name, sorts[0]),
                    term: term.clone(),
                    sort: Some(sorts[1]),
                });
            }
        }
        Ok(match term {
            // As in `[X ↦ T]Γ`.
            Term::Map(map) => map
                .iter()
                .try_fold(lectern_syntax::term::Map::clone(map), |map, (key, value)| {
                    self.replace(value, self.sort_of_entry(value), &replacements)
                        .map(|value| map.with(key, value))
                })?
                .into(),
            _ => self.replace(term, sorts[0], &replacements)?,
        })
    }

    /// In order of appearance. Those of a map are those of its values.
    pub fn free_names(&self, term: &Term, sort: SortId) -> Walked<Vec<Term>> {
        let mut names: Vec<Term> = Vec::new();
        let is_variable = |variable: Variable| {
            self.grammar.variable_spaces == 0 || variable.spaces & self.grammar.variable_spaces != 0
        };
        self.any_free(term, sort, None, &mut Vec::new(), &mut |variable| {
            let name = Term::name(variable.name, Span::default());
            names.extend(Some(name).filter(|name| is_variable(variable) && !names.contains(name)));
            false
        })?;
        Ok(names)
    }

    /// Renames those of a form's bound names that are free in some other terms.
    pub(super) fn rename_apart(
        &self,
        term: &Term,
        avoided: &[&Term],
        sorts: &[SortId],
        from_keys: bool,
    ) -> Walked<Term> {
        let is_key = |name| {
            avoided.iter().any(|other| matches!(other, Term::Map(map) if (0..4).any(|space| map.get(Key::Name(name, space)).is_some())))
        };
        self.rename_clashes(term, &|variable| {
            avoided
                .iter()
                .zip(sorts)
                .try_fold(from_keys && is_key(variable.name), |clashes, (other, sort)| {
                    Ok(clashes || self.is_free(variable, other, *sort)?)
                })
        })
    }

    /// The same form, binding these names; `None` if that would capture.
    pub fn rename_to(&self, term: &Term, names: &[&Term]) -> Walked<Option<Term>> {
        let bound = self.bound_by(term);
        let pairs: Vec<_> =
            bound.iter().zip(names).filter_map(|(old, new)| Some((*old, new.as_name()?))).collect();
        if pairs.iter().all(|(old, new)| old.name == *new) {
            return Ok(Some(term.clone()));
        }
        for (old, new) in &pairs {
            let new = Variable { name: *new, ..*old };
            let is_merged = pairs.iter().any(|(other, other_new)| {
                *other_new == new.name && other.spaces & old.spaces != 0 && other.name != old.name
            });
            let scopes = self.binders(term).iter().filter(|_| !bound.iter().any(|own| own.is(new)));
            for binder in scopes {
                if self.is_free(
                    new,
                    &term.fields()[binder.scope],
                    self.field_sort(term, binder.scope, SortId::ANY),
                )? {
                    return Ok(None);
                }
            }
            if is_merged {
                return Ok(None);
            }
        }
        self.rename(term, &pairs).map(Some)
    }

    /// A term with the bound names of another of its form.
    pub(super) fn aligned(&self, term: &Term, model: &Term) -> Walked<Option<Term>> {
        let names: Vec<_> = self
            .bound_by(model)
            .into_iter()
            .map(|variable| Term::name(variable.name, Span::default()))
            .collect();
        self.rename_to(term, &names.iter().collect::<Vec<_>>())
    }

    /// Terms that differ only in their bound names have the same.
    pub fn canonical(&self, term: &Term) -> Walked<Term> {
        self.canonical_from(term, 0)
    }

    fn canonical_from(&self, term: &Term, level: usize) -> Walked<Term> {
        if let Term::Map(map) = term {
            let mut open =
                map.iter().filter(|(_, value)| self.grammar.has_binders && value.has_names());
            return open
                .try_fold(lectern_syntax::term::Map::clone(map), |map, (key, value)| {
                    Ok(map.with(key, self.canonical_from(value, 0)?))
                })
                .map(Term::from);
        }
        if !self.grammar.has_binders || !term.has_names() {
            return Ok(term.clone());
        }
        let pairs: Vec<_> = self
            .bound_by(term)
            .into_iter()
            .zip(level..)
            .map(|(old, level)| (old, Name::new(&format!("#{level}"))))
            .collect();
        self.rename(term, &pairs)?.try_map(|field| self.canonical_from(field, level + pairs.len()))
    }

    fn replace(&self, term: &Term, sort: SortId, replacements: &[Replacement]) -> Walked<Term> {
        if !replacements.iter().any(|replacement| term.may_mention(replacement.variable.name)) {
            return Ok(term.clone());
        }
        interrupt::check()?;
        // A variable may be a bare name, or a form that is nothing but one.
        let wrapped = term
            .constructor()
            .and_then(|id| self.grammar[id].wrapped())
            .filter(|inner| self.grammar.is_name_sort(*inner));
        if let (Term::Name(mention), own) =
            wrapped.map_or((term, sort), |inner| (&term.fields()[0], inner))
        {
            // Of two for one name the later counts, as in `Γ, x:T1, x:T2`.
            let found = replacements
                .iter()
                .rfind(|replacement| replacement.variable.is(self.variable(mention.name(), own)));
            return Ok(match found.map(|replacement| (&replacement.term, replacement.sort)) {
                Some((Term::Name(new), _)) if wrapped.is_some() => {
                    term.with_field(0, Term::Name(mention.renamed(new.name())))
                }
                Some((Term::Name(new), _)) => Term::Name(mention.renamed(new.name())),
                Some((new, Some(_))) if self.may_stand(new, sort) => new.clone(),
                Some((new, Some(_)))
                    if self.grammar.is_name_sort(sort)
                        && new
                            .constructor()
                            .is_some_and(|id| self.grammar[id].wrapped().is_some())
                        && self.grammar.admits(sort, &new.fields()[0]) =>
                {
                    new.fields()[0].clone()
                }
                _ => term.clone(),
            });
        }
        if self.binders(term).is_empty() {
            return self
                .map_fields(term, sort, |_, field, sort| self.replace(field, sort, replacements));
        }
        let bound = self.bound_by(term);
        let captures = |variable: Variable| {
            for replacement in replacements
                .iter()
                .filter(|replacement| !bound.iter().any(|own| own.is(replacement.variable)))
            {
                let is_brought = replacement.sort.map_or(
                    Ok(replacement.term.is(&Term::name(variable.name, Span::default()))
                        && variable.spaces & replacement.variable.spaces != 0),
                    |sort| self.is_free(variable, &replacement.term, sort),
                )?;
                // An unknown may yet turn out to be this name, though hardly one with a prime.
                let is_brought = is_brought
                    || (replacement.term.has_unknowns()
                        && variable.spaces & replacement.variable.spaces != 0
                        && bound.contains(&variable));
                for binder in self.binders(term).iter().filter(|_| is_brought) {
                    if self.is_free(
                        replacement.variable,
                        &term.fields()[binder.scope],
                        self.field_sort(term, binder.scope, sort),
                    )? {
                        return Ok(true);
                    }
                }
            }
            Ok(false)
        };
        let term = self.rename_clashes(term, &captures)?;
        self.map_fields(&term, sort, |index, field, sort| {
            let hidden = self.bound_in(&term, index);
            let reaching: Vec<_> = replacements
                .iter()
                .filter(|replacement| !hidden.iter().any(|own| own.is(replacement.variable)))
                .cloned()
                .collect();
            match self.binders(&term).iter().find(|binder| binder.field == index) {
                Some(binder) => self.map_binding(
                    field,
                    sort,
                    binder,
                    &|name, _| name.clone(),
                    &|other, sort| self.replace(other, sort, &reaching),
                ),
                None => self.replace(field, sort, &reaching),
            }
        })
    }

    /// Whether a replacement belongs in a place. One that belongs in no place where variables
    /// stand, as a closure may not, goes into all of those.
    fn may_stand(&self, term: &Term, sort: SortId) -> bool {
        if let Term::Unknown(own) = term {
            return self.grammar.is_subsort(own.sort(), sort);
        }
        let is_home = |home: SortId| {
            self.grammar[home].variable_spaces != 0 && self.grammar.may_admit(home, term.head())
        };
        self.grammar.may_admit(sort, term.head())
            || (self.grammar[sort].variable_spaces != 0
                && !self.grammar.declared_sorts().any(is_home))
    }

    /// Gives each bound name that clashes enough primes to be new.
    fn rename_clashes(
        &self,
        term: &Term,
        clashes: &dyn Fn(Variable) -> Walked<bool>,
    ) -> Walked<Term> {
        let mut pairs: Vec<(Variable, Name)> = Vec::new();
        for old in self.bound_by(term) {
            let mut new = old;
            while clashes(new)?
                || (new != old
                    && (term.mentions(new.name)
                        || pairs.iter().any(|(_, taken)| *taken == new.name)))
            {
                new.name = Name::new(&format!("{}'", new.name));
            }
            pairs.extend((new != old).then_some((old, new.name)));
        }
        self.rename(term, &pairs)
    }

    fn rename(&self, term: &Term, pairs: &[(Variable, Name)]) -> Walked<Term> {
        if pairs.is_empty() {
            return Ok(term.clone());
        }
        self.map_fields(term, SortId::ANY, |index, field, sort| {
            let bound = self.bound_in(term, index);
            let renaming = |(old, new): &(Variable, Name)| Replacement {
                variable: *old,
                term: Term::name(*new, Span::default()),
                sort: None,
            };
            let in_scope: Vec<_> =
                pairs.iter().filter(|(old, _)| bound.contains(old)).map(renaming).collect();
            let renamed = |name: &Term, sort| match name {
                Term::Name(own) => Term::Name(
                    pairs
                        .iter()
                        .find(|(old, _)| *old == self.variable(own.name(), sort))
                        .map_or(*own, |(_, new)| own.renamed(*new)),
                ),
                other => other.clone(),
            };
            match self.binders(term).iter().find(|binder| binder.field == index) {
                Some(binder) => self.map_binding(field, sort, binder, &renamed, &|other, sort| {
                    self.replace(other, sort, &in_scope)
                }),
                None => self.replace(field, sort, &in_scope),
            }
        })
    }

    fn is_free(&self, variable: Variable, term: &Term, sort: SortId) -> Walked<bool> {
        self.any_free(term, sort, Some(variable.name), &mut Vec::new(), &mut |found| {
            found.is(variable)
        })
    }

    /// Whether some free name passes a test, which with `only` no other name can.
    fn any_free(
        &self,
        term: &Term,
        sort: SortId,
        only: Option<Name>,
        bound: &mut Vec<Variable>,
        test: &mut dyn FnMut(Variable) -> bool,
    ) -> Walked<bool> {
        match term {
            Term::Name(own) => {
                let variable = self.variable(own.name(), sort);
                return Ok(!bound.iter().any(|own| own.is(variable)) && test(variable));
            }
            Term::Map(map) => {
                return map.iter().try_fold(false, |is_found, (_, value)| {
                    Ok(is_found
                        || self.any_free(value, self.sort_of_entry(value), only, bound, test)?)
                });
            }
            _ if !only.map_or(term.has_names(), |name| term.may_mention(name)) => return Ok(false),
            _ => interrupt::check()?,
        }
        for (index, field) in
            term.fields().iter().enumerate().filter(|(_, field)| !matches!(field, Term::Map(_)))
        {
            let (sort, outer) = (self.field_sort(term, index, sort), bound.len());
            bound.extend(self.bound_in(term, index));
            let mut uses = vec![(field.clone(), sort)];
            if let Some(binder) = self.binders(term).iter().find(|binder| binder.field == index) {
                uses.clear();
                self.visit_binding(field, sort, binder, &mut |_| {}, &mut |other, sort| {
                    uses.push((other.clone(), sort))
                });
            }
            if deep(|| {
                uses.iter().try_fold(false, |is_found, (term, sort)| {
                    Ok::<_, Limit>(is_found || self.any_free(term, *sort, only, bound, test)?)
                })
            })? {
                return Ok(true);
            }
            bound.truncate(outer);
        }
        Ok(false)
    }

    /// The names that a form binds, in any of its fields.
    fn bound_by(&self, term: &Term) -> Vec<Variable> {
        let mut bound = Vec::new();
        for binder in self.binders(term) {
            let mut add = |variable| {
                bound.extend(Some(variable).filter(|variable| !bound.contains(variable)))
            };
            self.visit_binding(
                &term.fields()[binder.field],
                self.field_sort(term, binder.field, SortId::ANY),
                binder,
                &mut add,
                &mut |_, _| {},
            );
        }
        bound
    }

    fn bound_in(&self, term: &Term, scope: usize) -> Vec<Variable> {
        let mut bound = Vec::new();
        for binder in self.binders(term).iter().filter(|binder| binder.scope == scope) {
            let sort = self.field_sort(term, binder.field, SortId::ANY);
            self.visit_binding(
                &term.fields()[binder.field],
                sort,
                binder,
                &mut |variable| bound.push(variable),
                &mut |_, _| {},
            );
        }
        bound
    }

    /// Goes through a parameter or a pattern: the names that it binds, and its other parts.
    fn visit_binding(
        &self,
        term: &Term,
        sort: SortId,
        binder: &Binder,
        name: &mut dyn FnMut(Variable),
        other: &mut dyn FnMut(&Term, SortId),
    ) {
        match term {
            _ if !binder.through.contains(&sort) => other(term, sort),
            Term::Name(own) => name(self.variable(own.name(), sort)),
            _ => deep(|| {
                term.fields().iter().enumerate().for_each(|(index, field)| {
                    self.visit_binding(
                        field,
                        self.field_sort(term, index, sort),
                        binder,
                        name,
                        other,
                    )
                })
            }),
        }
    }

    fn map_binding(
        &self,
        term: &Term,
        sort: SortId,
        binder: &Binder,
        name: &dyn Fn(&Term, SortId) -> Term,
        other: &dyn Fn(&Term, SortId) -> Walked<Term>,
    ) -> Walked<Term> {
        match term {
            _ if !binder.through.contains(&sort) => other(term, sort),
            Term::Name(_) => Ok(name(term, sort)),
            _ => self.map_fields(term, sort, |_, field, sort| {
                self.map_binding(field, sort, binder, name, other)
            }),
        }
    }

    /// A term none of whose fields changes is kept as it is, and so stays shared.
    fn map_fields(
        &self,
        term: &Term,
        sort: SortId,
        mut change: impl FnMut(usize, &Term, SortId) -> Walked<Term>,
    ) -> Walked<Term> {
        let mut index = 0;
        let changed = term.try_map(|field| {
            index += 1;
            change(index - 1, field, self.field_sort(term, index - 1, sort))
        })?;
        Ok(if changed.fields().iter().zip(term.fields()).all(|(new, old)| new.is(old)) {
            term.clone()
        } else {
            changed
        })
    }

    /// The elements of a list are of the sort of the place where it stands.
    fn field_sort(&self, term: &Term, index: usize, sort: SortId) -> SortId {
        match term.constructor() {
            Some(ConstructorId::LIST) => self.grammar[sort].list.map_or(sort, |list| list.sort),
            id => id
                .and_then(|id| self.grammar[id].fields().nth(index))
                .map_or(SortId::ANY, |field| field.sort),
        }
    }

    fn sort_of_entry(&self, value: &Term) -> SortId {
        self.definition
            .analysis
            .map_values
            .iter()
            .copied()
            .find(|sort| self.grammar.may_admit(*sort, value.head()))
            .unwrap_or(SortId::ANY)
    }

    fn binders(&self, term: &Term) -> &[Binder] {
        term.constructor().map_or(&[], |id| &self.grammar[id].binders)
    }

    fn variable(&self, name: Name, sort: SortId) -> Variable {
        Variable { name, spaces: self.grammar[sort].name_spaces | self.grammar[sort].parameter_of }
    }
}
