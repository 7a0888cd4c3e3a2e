//! Opening a term that binds names: listing the names that the term binds, and what is in their
//! scope.
//!
//! A grammar can declare binders in many arrangements: one name, a list of names, names inside a
//! pattern, or a name in each repetition of a *group* such as `(x ":" T)*`.
//! [`Primitives::open_binders`] turns them all into two flat lists, so that free names, renaming
//! and substitution need to handle only one case.
//!
//! ```text
//! form:     "fun" "(" (x ":" T)* by "," ")" t {binds x in t}
//! term:     fun (a: Nat, b: Bool) a
//!
//! bound:    a, b
//! parts:    Nat     Bool     a       only the last part is in the scope of the names
//! ```
//!
//! [`Primitives::close_binders`] puts such a term together again, with new names and parts.
//!
//! A name has no sort of its own. Its *name space*, which tells a variable `a` from a type variable
//! `a`, comes from the sort of the position where the name stands, which is why the functions here
//! keep track of sorts.

use lectern_kit::{Limit, Name, deep};
use smallvec::SmallVec;

use super::base::{Primitives, Variable};
use crate::grammar::{Binder, FieldPath};
use crate::term::{ConstructorId, SortId, Term};

/// A term of a binding form, taken apart. Both lists are in the order in which the term is written.
pub struct Opened<'g> {
    binders: &'g [Binder],
    /// The names that the term binds, and any unknowns (placeholders for terms not yet known) that
    /// stand where bound names belong.
    pub bound: SmallVec<[FormPart; 2]>,
    /// Everything else in the term, whether or not it is in the scope of a bound name.
    pub parts: SmallVec<[FormPart; 3]>,
}

/// A piece of an [`Opened`] term, and the position of the piece in the form.
#[derive(Clone)]
pub struct FormPart {
    pub term: Term,
    /// The sort of the position where the piece stands.
    pub sort: SortId,
    /// Which field of the form the piece is in, and which field of a group, if it is in one.
    pub path: FieldPath,
    /// Which element of a repeated group the piece is in, or 0 outside such a group.
    element: usize,
}

/// Which of the two lists of an [`Opened`] term a piece belongs in.
#[derive(Clone, Copy)]
enum PartRole {
    BoundName,
    Ordinary,
}

/// A function that is shown each piece of a term, and returns the term to put in the piece's place.
type ChangePart<'a> = &'a mut dyn FnMut(FormPart, PartRole) -> Result<Term, Limit>;

impl Opened<'_> {
    /// The indices, in [`Opened::bound`], of the names whose scope includes this part. If two of
    /// those names are the same, the later hides the earlier.
    pub fn indices_bound_in<'a>(
        &'a self,
        part: &'a FormPart,
    ) -> impl DoubleEndedIterator<Item = usize> + 'a {
        (0..self.bound.len()).filter(move |index| {
            let name = &self.bound[*index];
            self.binders.iter().any(|binder| {
                holds_names_of(binder, name)
                    && binder.scope.contains(part.path)
                    // A local binder, as in the arms of a `case`, binds only within its own
                    // repetition of a group.
                    && (!binder.is_local || name.element == part.element)
            })
        })
    }

    /// All the bound names, or `None` if an unknown stands where names are bound.
    pub fn variables(&self) -> Option<SmallVec<[Variable; 2]>> {
        self.bound.iter().map(FormPart::variable).collect()
    }

    /// The names whose scope includes this part.
    pub(super) fn variables_bound_in<'a>(
        &'a self,
        part: &'a FormPart,
    ) -> impl Iterator<Item = Variable> + 'a {
        self.indices_bound_in(part).filter_map(|index| self.bound[index].variable())
    }
}

impl FormPart {
    /// The piece as a variable, or `None` if the piece is not a name.
    pub fn variable(&self) -> Option<Variable> {
        Some(Variable { name: self.term.as_name()?, sort: self.sort })
    }
}

impl<'g> Primitives<'g> {
    /// Takes a term apart into its bound names and its other parts. Returns `None` if the term's
    /// outermost form binds nothing.
    pub fn open_binders(&self, term: &Term) -> Result<Option<Opened<'g>>, Limit> {
        let binders = self.binders(term);
        if binders.is_empty() {
            return Ok(None);
        }
        let mut opened = Opened { binders, bound: SmallVec::new(), parts: SmallVec::new() };
        self.map_pieces(term, &mut |part, role| {
            let unchanged = part.term.clone();
            match role {
                PartRole::BoundName => opened.bound.push(part),
                PartRole::Ordinary => opened.parts.push(part),
            }
            Ok(unchanged)
        })?;
        Ok(Some(opened))
    }

    /// The reverse of [`Primitives::open_binders`]: `term` with these bound names and these parts
    /// in place of its own. Uses of the old names in the parts are not renamed.
    pub fn close_binders(
        &self,
        term: &Term,
        names: &[Name],
        parts: &[Term],
    ) -> Result<Term, Limit> {
        let mut names = names.iter();
        let mut parts = parts.iter();
        self.map_pieces(term, &mut |part, role| {
            let replacement = match (role, &part.term) {
                (PartRole::BoundName, Term::Name(old)) => {
                    names.next().map(|new| Term::Name(old.renamed(*new)))
                }
                // An unknown in a bound name's position stays as it is.
                (PartRole::BoundName, _) => None,
                (PartRole::Ordinary, _) => parts.next().cloned(),
            };
            Ok(replacement.unwrap_or(part.term))
        })
    }

    /// The binders that the grammar declares for the term's outermost form.
    pub fn binders(&self, term: &Term) -> &'g [Binder] {
        term.constructor().map_or(&[], |id| &self.grammar[id].binders)
    }

    /// The sort of the position where `part` stands in `term`. The part is the field at `index`, or
    /// a value of a map. `sort` is the sort of the position where `term` itself stands.
    pub fn sort_of_part(&self, term: &Term, sort: SortId, index: usize, part: &Term) -> SortId {
        let grammar = self.grammar;
        match term.constructor() {
            Some(ConstructorId::LIST) => match grammar[sort].list {
                // The sort is declared to be a list of such elements.
                Some(element) => element.sort,
                None if sort == SortId::LIST || grammar.admits_everything(sort) => {
                    self.guess_sort(part)
                }
                // The list is a repeated field, and the sort of such a field is that of its
                // elements.
                None => sort,
            },
            Some(id) => grammar[id].fields().nth(index).map_or(SortId::ANY, |field| field.sort),
            None => self.guess_sort(part),
        }
    }

    /// A bit for each name space that a name at a position of this sort belongs to.
    pub fn name_spaces_of(&self, sort: SortId) -> u64 {
        self.grammar[sort].name_spaces | self.grammar[sort].also_binds_spaces
    }

    /// Whether the two variables have the same name and share a name space.
    pub fn are_same_variable(&self, a: Variable, b: Variable) -> bool {
        a.name == b.name && self.name_spaces_of(a.sort) & self.name_spaces_of(b.sort) != 0
    }

    /// Whether a term of `sort` could have a name of `name_sort` anywhere inside.
    pub fn may_contain_names_of(&self, sort: SortId, name_sort: SortId) -> bool {
        self.grammar[sort].inner_spaces & self.name_spaces_of(name_sort) != 0
    }

    /// The sort of a value that stands where the grammar gives no sort, as in a map. The guess is
    /// the first sort that rules put in maps and that fits the value's outermost constructor, or
    /// its kind of leaf. The guess is `any` if no such sort fits, or if the value is a name that
    /// several such sorts admit.
    pub(super) fn guess_sort(&self, value: &Term) -> SortId {
        let mut sorts = self.grammar.maps.values.iter().copied();
        let Some(first_fit) = sorts.find(|sort| self.grammar.may_admit(*sort, value.head())) else {
            return SortId::ANY;
        };
        let is_ambiguous_name =
            value.as_name().is_some() && sorts.any(|later| self.grammar.admits(later, value));
        if is_ambiguous_name { SortId::ANY } else { first_fit }
    }

    /// Rebuilds a term of a binding form, with `change` applied to each of its pieces from left to
    /// right.
    fn map_pieces(&self, term: &Term, change: ChangePart) -> Result<Term, Limit> {
        let binders = self.binders(term);
        term.map_parts(every_part, |index, field| {
            let whole_field = FormPart {
                term: field.clone(),
                sort: self.sort_of_part(term, SortId::ANY, index, field),
                path: FieldPath { field: index, in_group: None },
                element: 0,
            };
            let mut paths = binders.iter().flat_map(|binder| [binder.names, binder.scope]);
            let binder_reaches_into_groups =
                paths.any(|path| path.field == index && path.in_group.is_some());
            if binder_reaches_into_groups {
                self.map_groups(binders, whole_field, change)
            } else {
                self.map_position(binders, whole_field, change)
            }
        })
    }

    /// Handles a field that is a list of groups, such as `(x ":" T)*`, into which a binder reaches.
    /// An unknown in place of the list or of a group may hide bound names, so it counts as a bound
    /// name.
    fn map_groups(
        &self,
        binders: &[Binder],
        list: FormPart,
        change: ChangePart,
    ) -> Result<Term, Limit> {
        if let Term::Unknown(_) = list.term {
            return change(list, PartRole::BoundName);
        }
        list.term.map_parts(every_part, |element, group| {
            if let Term::Unknown(_) = group {
                return change(
                    FormPart { term: group.clone(), element, ..list },
                    PartRole::BoundName,
                );
            }
            group.map_parts(every_part, |index, field| {
                let part = FormPart {
                    term: field.clone(),
                    sort: self.sort_of_part(group, list.sort, index, field),
                    path: FieldPath { field: list.path.field, in_group: Some(index) },
                    element,
                };
                self.map_position(binders, part, change)
            })
        })
    }

    /// Handles one position of a form. If the position holds a structure with bound names inside,
    /// such as a list of names or a pattern, this goes down through the structure to the names.
    fn map_position(
        &self,
        binders: &[Binder],
        part: FormPart,
        change: ChangePart,
    ) -> Result<Term, Limit> {
        if !binders.iter().any(|binder| holds_names_of(binder, &part)) {
            return change(part, PartRole::Ordinary);
        }
        if let Term::Name(_) | Term::Unknown(_) = part.term {
            return change(part, PartRole::BoundName);
        }
        deep(|| {
            part.term.map_parts(every_part, |index, inner| {
                let sort = self.sort_of_part(&part.term, part.sort, index, inner);
                self.map_position(binders, FormPart { term: inner.clone(), sort, ..part }, change)
            })
        })
    }
}

/// Whether the piece is a name that the binder binds, or is a structure that may contain such
/// names. `binder.names` is the field with the names. If that field is `x : T`, then
/// `through_sorts` has the sorts of `x : T` and of `x`, but not the sort of `T`.
#[inline]
fn holds_names_of(binder: &Binder, part: &FormPart) -> bool {
    binder.names == part.path && binder.through_sorts.contains(&part.sort)
}

/// The filter for `map_parts` that skips no part.
fn every_part(_: &Term) -> bool {
    true
}
