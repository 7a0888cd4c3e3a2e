//! The tests for the side conditions that a rule's author leaves unsaid, and that Lectern adds.
//!
//! A textbook rule assumes silently that a bound name is chosen *apart* from the terms around it,
//! that a `fresh` location is not in use, and that the parts of a context `Γ1, Γ2` do not overlap.
//!
//! ```text
//! is x apart from ...     NotFree    Unused
//! λx. x                   yes        yes
//! x + 1                   no         no
//! {x ↦ 1}                 yes        no, since x is a key
//! ```
//!
//! A third kind of [`Apartness`], `NotFreeInEntries`, is for a context such as `x:A, y:B`. It asks
//! only that the name is not free in `A` or `B`.
//!
//! A term may contain *unknowns*: placeholders for terms that are not known yet. A test *waits* if
//! it has no answer until they are known.

use lectern_kit::{Limit, deep};

use super::base::{Primitives, Unknowns, Variable};
use super::failure::{Computed, PrimitiveFailure};
use crate::rule::Apartness;
use crate::term::{SortId, Term, head};

/// A term, and the sort of the position where the term stands.
struct SortedTerm {
    term: Term,
    sort: SortId,
}

impl Primitives<'_> {
    /// Whether `names` are apart from `term`. `names` is a name, a location, or a list of those.
    /// `sorts` has the sort of the names, and then the sort of the term.
    ///
    /// A name counts as apart from the unknowns in the term, and `unknowns` is told that it must
    /// stay so.
    pub fn are_apart(
        &self,
        apartness: Apartness,
        names: &Term,
        term: &Term,
        sorts: &[SortId],
        unknowns: &dyn Unknowns,
    ) -> Computed<bool> {
        if let Some(elements) = names.as_list() {
            for element in elements {
                if !self.are_apart(apartness, element, term, sorts, unknowns)? {
                    return Ok(false);
                }
            }
            return Ok(true);
        }
        let Some(name) = names.as_name() else { return self.is_location_apart(names, term) };
        let name_sort = sorts[0];
        let term_sort = sorts[1];
        let variable = Variable { name, sort: name_sort };
        let parts_to_test = match apartness {
            Apartness::NotFreeInEntries => self.entries_without_keys(term, term_sort),
            Apartness::NotFree | Apartness::Unused => {
                vec![SortedTerm { term: term.clone(), sort: term_sort }]
            }
        };
        let has_name_as_key = |part: &Term| matches!(part, Term::Map(map) if map.has_name(name));
        for SortedTerm { term: part, sort } in parts_to_test {
            // The sort decides whether a name is a variable, a type variable or a record's label.
            // A sort such as `any` does not say, so the sort is then guessed from the term.
            let sort =
                if self.grammar.admits_everything(sort) { self.guess_sort(&part) } else { sort };
            if self.is_free(variable, &part, sort)? {
                return Ok(false);
            }
            if apartness == Apartness::Unused
                && part.may_mention(name)
                && self.any_map_or_unknown(&part, &has_name_as_key)?
            {
                return Ok(false);
            }
            if part.has_unknowns() {
                unknowns.require_not_free(variable, &part)?;
            }
        }
        Ok(true)
    }

    /// The list of the names of `name_sort` that a structure would bind if it stood at a binder's
    /// position. The structure is a formal parameter such as `x : T`, a pattern such as `(x, y)`,
    /// or a list of those. For `x : T, y : U` the result is `[x, y]`.
    pub(super) fn bound_names(
        &self,
        structure: &Term,
        structure_sort: SortId,
        name_sort: SortId,
    ) -> Term {
        // A binder's `through_sorts` are the sorts that lead to its names: those of `x : T` and of
        // `x`, but not that of `T`.
        let binders = self.grammar.productions.iter().flat_map(|form| &form.binders);
        let sorts_to_enter: Vec<_> = binders
            .filter(|binder| binder.through_sorts.contains(&structure_sort))
            .flat_map(|binder| binder.through_sorts.iter().copied())
            .collect();
        let mut names = Vec::new();
        self.gather_bound_names(structure, structure_sort, &sorts_to_enter, &mut names);
        let is_wanted = |name: &SortedTerm| {
            // Each sort of names is a name space, with a bit of its own.
            self.name_spaces_of(name.sort) & self.name_spaces_of(name_sort) != 0
        };
        Term::list(names.into_iter().filter(is_wanted).map(|name| name.term))
    }

    /// Whether no two of the collections overlap. Lists must share no element, and maps no key.
    pub(super) fn are_disjoint(&self, collections: &[&Term]) -> Computed<bool> {
        for (index, later) in collections.iter().enumerate() {
            for earlier in &collections[..index] {
                let do_overlap = match (earlier, later) {
                    (Term::Map(a), Term::Map(b)) => a.iter().any(|(key, _)| b.get(key).is_some()),
                    _ => !self.intersection(earlier, later)?.fields().is_empty(),
                };
                if do_overlap {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether a location is nowhere in a term. Waits if the location is itself an unknown, or if
    /// an unknown in the term may turn out to contain the location.
    fn is_location_apart(&self, location: &Term, term: &Term) -> Computed<bool> {
        if term.has_leaf(&self.fuel, location)? {
            return Ok(false);
        }
        let may_contain_location = |part: &Term| match part {
            Term::Unknown(unknown) => !self.grammar.is_name_sort(unknown.sort()),
            _ => false,
        };
        if location.head() == head::UNKNOWN
            || self.any_map_or_unknown(term, &may_contain_location)?
        {
            return Err(PrimitiveFailure::Waits);
        }
        Ok(true)
    }

    /// The entries of a context without the names that they declare: for `x:A, y:B` that is `A` and
    /// `B`.
    fn entries_without_keys(&self, context: &Term, sort: SortId) -> Vec<SortedTerm> {
        let Some(entries) = context.as_list() else {
            return vec![SortedTerm { term: context.clone(), sort }];
        };
        let mut parts = Vec::new();
        // An entry that is a bare name is nothing but a declaration.
        for entry in entries.iter().filter(|entry| entry.as_name().is_none()) {
            let entry_sort = self.sort_of_part(context, sort, 0, entry);
            let declares_name = entry.fields().first().is_some_and(|key| key.as_name().is_some());
            if !declares_name {
                parts.push(SortedTerm { term: entry.clone(), sort: entry_sort });
                continue;
            }
            for (index, field) in entry.fields().iter().enumerate().skip(1) {
                let field_sort = self.sort_of_part(entry, entry_sort, index, field);
                parts.push(SortedTerm { term: field.clone(), sort: field_sort });
            }
        }
        parts
    }

    /// Appends the names in a structure, going only through positions whose sorts are in
    /// `sorts_to_enter`.
    fn gather_bound_names(
        &self,
        structure: &Term,
        sort: SortId,
        sorts_to_enter: &[SortId],
        names: &mut Vec<SortedTerm>,
    ) {
        if !sorts_to_enter.contains(&sort) {
            return;
        }
        if structure.as_name().is_some() {
            names.push(SortedTerm { term: structure.clone(), sort });
        }
        for (index, field) in structure.fields().iter().enumerate() {
            let field_sort = self.sort_of_part(structure, sort, index, field);
            deep(|| self.gather_bound_names(field, field_sort, sorts_to_enter, names));
        }
    }

    /// Whether some map or unknown in a term passes the test. The test must fail for all other
    /// terms, since parts that have no map, location or unknown are skipped.
    fn any_map_or_unknown(&self, term: &Term, test: &dyn Fn(&Term) -> bool) -> Result<bool, Limit> {
        let mut is_found = false;
        let is_worth_entering = |part: &Term| part.has_unknowns() || part.may_hold_locations();
        term.each_subterm(&self.fuel, &is_worth_entering, &mut |part| is_found |= test(part))?;
        Ok(is_found)
    }
}
