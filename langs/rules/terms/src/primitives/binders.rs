//! Opening a form's binders: the names that it binds, by position, and what is in the scope of each.
//!
//! A name has no sort of its own. Its name space is that of the place where it stands.

use lectern_kit::{Limit, Name, deep};
use smallvec::SmallVec;

use super::base::{Primitives, Variable};
use crate::grammar::{Binder, FieldPath};
use crate::term::{ConstructorId, SortId, Term};

/// A form, as the names that it binds and all its other parts. Both are in the order of the text.
pub struct Opened<'g> {
    binders: &'g [Binder],
    pub bound: SmallVec<[Part; 2]>,
    pub parts: SmallVec<[Part; 3]>,
}

#[derive(Clone)]
pub struct Part {
    pub term: Term,
    pub sort: SortId,
    pub path: FieldPath,
    /// Which element of a repeated group it is in.
    element: usize,
}

/// Is told whether the part is a bound name, and gives what is to stand in its place.
type Change<'a> = &'a mut dyn FnMut(Part, bool) -> Result<Term, Limit>;

impl Opened<'_> {
    /// The positions of the names that are bound in a part. Of two alike, the later counts.
    pub fn in_scope<'a>(&'a self, part: &'a Part) -> impl DoubleEndedIterator<Item = usize> + 'a {
        (0..self.bound.len()).filter(move |position| {
            let name = &self.bound[*position];
            self.binders.iter().any(|binder| {
                binder.names == name.path
                    && binder.through.contains(&name.sort)
                    && binder.scope.contains(part.path)
                    && (!binder.is_local || name.element == part.element)
            })
        })
    }

    /// `None` if an unknown stands where names are bound.
    pub fn variables(&self) -> Option<SmallVec<[Variable; 2]>> {
        self.bound.iter().map(Part::variable).collect()
    }
}

impl Part {
    pub fn variable(&self) -> Option<Variable> {
        Some(Variable { name: self.term.as_name()?, sort: self.sort })
    }
}

impl<'d> Primitives<'d> {
    /// `None` if its form binds nothing.
    pub fn open(&self, term: &Term) -> Result<Option<Opened<'d>>, Limit> {
        let binders = self.binders(term);
        if binders.is_empty() {
            return Ok(None);
        }
        let mut opened = Opened { binders, bound: SmallVec::new(), parts: SmallVec::new() };
        self.map_form(term, &mut |part, is_bound| {
            let term = part.term.clone();
            if is_bound {
                opened.bound.push(part)
            } else {
                opened.parts.push(part)
            }
            Ok(term)
        })?;
        Ok(Some(opened))
    }

    /// The reverse: the same form, with these names and parts.
    pub fn close(&self, term: &Term, names: &[Name], parts: &[Term]) -> Result<Term, Limit> {
        let (mut names, mut parts) = (names.iter(), parts.iter());
        self.map_form(term, &mut |part, is_bound| {
            let new = match (is_bound, &part.term) {
                (true, Term::Name(old)) => names.next().map(|new| Term::Name(old.renamed(*new))),
                (true, _) => None,
                (false, _) => parts.next().cloned(),
            };
            Ok(new.unwrap_or(part.term))
        })
    }

    /// The sort of the place where a field, or a map's value, stands in a term of `sort`.
    pub fn sort_of_part(&self, term: &Term, sort: SortId, index: usize, part: &Term) -> SortId {
        let grammar = self.grammar;
        match term.constructor() {
            // The sort of a repeated field is that of its elements.
            Some(ConstructorId::LIST) => match grammar[sort].list {
                Some(list) => list.sort,
                None if sort == SortId::LIST || grammar.is_unsorted(sort) => {
                    self.sort_of_entry(part)
                }
                None => sort,
            },
            Some(id) => grammar[id].fields().nth(index).map_or(SortId::ANY, |field| field.sort),
            None => self.sort_of_entry(part),
        }
    }

    pub fn spaces(&self, sort: SortId) -> u64 {
        self.grammar[sort].name_spaces | self.grammar[sort].parameter_of
    }

    pub fn are_same(&self, a: Variable, b: Variable) -> bool {
        a.name == b.name && self.spaces(a.sort) & self.spaces(b.sort) != 0
    }

    /// Whether a term of `sort` could have a name of the sort `name` anywhere in it.
    pub fn may_hold(&self, sort: SortId, name: SortId) -> bool {
        self.grammar[sort].inner_spaces & self.spaces(name) != 0
    }

    pub fn binders(&self, term: &Term) -> &'d [Binder] {
        term.constructor().map_or(&[], |id| &self.grammar[id].binders)
    }

    /// Nothing says what sort a map's value has, but rules put only some sorts there.
    pub(super) fn sort_of_entry(&self, value: &Term) -> SortId {
        let mut sorts = self.grammar.maps.values.iter().copied();
        let own = sorts.find(|sort| self.grammar.may_admit(*sort, value.head()));
        own.filter(|_| {
            value.as_name().is_none() || sorts.all(|other| !self.grammar.admits(other, value))
        })
        .unwrap_or(SortId::ANY)
    }

    fn map_form(&self, form: &Term, change: Change) -> Result<Term, Limit> {
        let binders = self.binders(form);
        let all = |_: &Term| true;
        form.map_parts(all, |field, term| {
            let sort = self.sort_of_part(form, SortId::ANY, field, term);
            let whole = FieldPath { field, in_group: None };
            let part =
                |term: &Term, sort, path, element| Part { term: term.clone(), sort, path, element };
            let mut paths = binders.iter().flat_map(|binder| [binder.names, binder.scope]);
            if !paths.any(|path| path.field == field && path.in_group.is_some()) {
                return self.map_position(binders, part(term, sort, whole, 0), change);
            }
            if let Term::Unknown(_) = term {
                return change(part(term, sort, whole, 0), true);
            }
            term.map_parts(all, |element, group| match group {
                Term::Unknown(_) => change(part(group, sort, whole, element), true),
                _ => group.map_parts(all, |index, inner| {
                    let path = FieldPath { field, in_group: Some(index) };
                    let sort = self.sort_of_part(group, sort, index, inner);
                    self.map_position(binders, part(inner, sort, path, element), change)
                }),
            })
        })
    }

    /// Goes through a parameter or a pattern to the names that it binds.
    fn map_position(&self, binders: &[Binder], part: Part, change: Change) -> Result<Term, Limit> {
        let holds =
            |binder: &Binder| binder.names == part.path && binder.through.contains(&part.sort);
        match &part.term {
            _ if !binders.iter().any(holds) => change(part, false),
            Term::Name(_) | Term::Unknown(_) => change(part, true),
            holder => deep(|| {
                holder.map_parts(
                    |_| true,
                    |index, inner| {
                        let sort = self.sort_of_part(holder, part.sort, index, inner);
                        self.map_position(
                            binders,
                            Part { term: inner.clone(), sort, ..part },
                            change,
                        )
                    },
                )
            }),
        }
    }
}
