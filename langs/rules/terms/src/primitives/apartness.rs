//! The tests that elaboration adds to a rule: that names are apart from a term, and sets disjoint.

use lectern_kit::{Limit, deep};

use super::base::{Primitives, Unknowns, Variable};
use super::failure::{Computed, PrimitiveFailure};
use crate::rule::Apartness;
use crate::term::{SortId, Term, head};

impl Primitives<'_> {
    /// `names` is a name, a location, or a list of those. `sorts` are those of the names and the term.
    pub fn are_apart(
        &self,
        apartness: Apartness,
        names: &Term,
        term: &Term,
        sorts: &[SortId],
        unknowns: &dyn Unknowns,
    ) -> Computed<bool> {
        if let Some(elements) = names.as_list() {
            return elements.iter().try_fold(true, |so_far, name| {
                Ok(so_far && self.are_apart(apartness, name, term, sorts, unknowns)?)
            });
        }
        let Some(name) = names.as_name() else {
            let may_hold_location = |part: &Term| matches!(part, Term::Unknown(unknown) if !self.grammar.is_name_sort(unknown.sort()));
            return match term.has_leaf(&self.fuel, names)? {
                false
                    if names.head() == head::UNKNOWN
                        || self.has_part(term, &may_hold_location)? =>
                {
                    Err(PrimitiveFailure::Waits)
                }
                occurs => Ok(!occurs),
            };
        };
        let variable = Variable { name, sort: sorts[0] };
        let visible = match apartness {
            Apartness::NotFreeInEntries => self.declared_parts(term, sorts[1]),
            Apartness::NotFree | Apartness::Unused => vec![(term.clone(), sorts[1])],
        };
        let has_key = |part: &Term| matches!(part, Term::Map(map) if map.has_name(name));
        for (part, sort) in visible {
            let sort =
                if self.grammar.is_unsorted(sort) { self.sort_of_entry(&part) } else { sort };
            if self.is_free(variable, &part, sort)?
                || (apartness == Apartness::Unused
                    && part.may_mention(name)
                    && self.has_part(&part, &has_key)?)
            {
                return Ok(false);
            }
            if part.has_unknowns() {
                unknowns.keep_out(variable, &part)?;
            }
        }
        Ok(true)
    }

    /// The names of one sort that a parameter or a pattern binds, or a list of those does.
    pub(super) fn bound_names(
        &self,
        holder: &Term,
        holder_sort: SortId,
        name_sort: SortId,
    ) -> Term {
        let binders = self.grammar.productions.iter().flat_map(|form| &form.binders);
        let through: Vec<_> = binders
            .filter(|binder| binder.through.contains(&holder_sort))
            .flat_map(|binder| binder.through.iter().copied())
            .collect();
        let mut names = Vec::new();
        self.gather_bound_names(holder, holder_sort, &through, &mut names);
        let is_wanted =
            |(_, sort): &(Term, SortId)| self.spaces(*sort) & self.spaces(name_sort) != 0;
        Term::list(names.into_iter().filter(is_wanted).map(|(name, _)| name))
    }

    /// Of lists, or of the keys of maps.
    pub(super) fn are_disjoint(&self, collections: &[&Term]) -> Computed<bool> {
        for (index, later) in collections.iter().enumerate() {
            for earlier in &collections[..index] {
                let shares = match (earlier, later) {
                    (Term::Map(a), Term::Map(b)) => a.iter().any(|(key, _)| b.get(key).is_some()),
                    _ => !self.filter(earlier, later, true)?.fields().is_empty(),
                };
                if shares {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// What the entries of a context such as `x:A, y:B` say, without the names that they declare.
    fn declared_parts(&self, context: &Term, sort: SortId) -> Vec<(Term, SortId)> {
        let Some(entries) = context.as_list() else { return vec![(context.clone(), sort)] };
        let mut parts = Vec::new();
        for entry in entries.iter().filter(|entry| entry.as_name().is_none()) {
            let entry_sort = self.sort_of_part(context, sort, 0, entry);
            if entry.fields().first().is_none_or(|key| key.as_name().is_none()) {
                parts.push((entry.clone(), entry_sort));
                continue;
            }
            let fields = entry.fields().iter().enumerate().skip(1);
            parts.extend(fields.map(|(index, field)| {
                (field.clone(), self.sort_of_part(entry, entry_sort, index, field))
            }));
        }
        parts
    }

    fn gather_bound_names(
        &self,
        holder: &Term,
        sort: SortId,
        through: &[SortId],
        names: &mut Vec<(Term, SortId)>,
    ) {
        if !through.contains(&sort) {
            return;
        }
        if holder.as_name().is_some() {
            names.push((holder.clone(), sort));
        }
        for (index, field) in holder.fields().iter().enumerate() {
            let field_sort = self.sort_of_part(holder, sort, index, field);
            deep(|| self.gather_bound_names(field, field_sort, through, names));
        }
    }

    fn has_part(&self, term: &Term, is_wanted: &dyn Fn(&Term) -> bool) -> Result<bool, Limit> {
        let mut is_found = false;
        let may_matter = |part: &Term| part.has_unknowns() || part.may_hold_locations();
        term.each_subterm(&self.fuel, &may_matter, &mut |part| is_found |= is_wanted(part))?;
        Ok(is_found)
    }
}
