//! The operations that mode analysis brings in: to list the ways in which a term can match, and to
//! rename bound names. The kernel needs none of them, since it is told the way that was taken.

use lectern_kit::Limit;
use lectern_terms::primitives::{Computed, Ground, Refusal, map};
use lectern_terms::rule::Operation::{self, *};
use lectern_terms::term::{Map, SortId, Term};

use super::base::Unifier;
use crate::state::State;

impl Unifier<'_> {
    /// Any operation, on operands that have no unknowns where it looks.
    #[inline]
    pub fn perform(&self, operation: Operation, sorts: &[SortId], operands: &[&Term]) -> Computed {
        match operation {
            StringOf
            | Elements
            | Entries
            | Partitions
            | RenameApart { .. }
            | RenameTo
            | RenameLike
            | Splits(_) => self.perform_for_search(operation, sorts, operands),
            _ => self.compute(operation, sorts, operands),
        }
    }

    fn perform_for_search(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[&Term],
    ) -> Computed {
        Ok(match (operation, operands) {
            (StringOf, [term]) => Term::string(
                self.message([("", sorts[0], *term)], "", &State::new([]))?.to_string(),
            ),
            (Elements, [among, _]) => self.elements(among, sorts[1])?,
            (Entries, [bindings, _]) => Term::list(
                self.entries(map(bindings)?, sorts[1])
                    .map(|(key, value)| Term::list([key, value.clone()])),
            ),
            (Partitions, [whole]) => partitions(whole)?,
            (RenameApart { from_keys }, [term, avoided @ ..]) => {
                self.rename_apart(term, avoided, &sorts[1..], from_keys, None)?
            }
            (RenameTo, [term, names @ ..]) => self.rename_to(term, names, None)?,
            (RenameLike, [term, model]) => {
                self.aligned(term, model, &Ground)?.ok_or(Refusal::WouldCapture)?
            }
            (Splits(sort), [term]) => self.splits(sort, term)?,
            _ => unreachable!("each operation is given its number of operands"),
        })
    }
}

/// Each way to deal a map's entries, or a set's elements, into two.
fn partitions(whole: &Term) -> Computed {
    const MOST_ENTRIES: usize = 16;
    fn chosen<T>(all: &[T], bits: u32) -> impl Iterator<Item = &T> {
        all.iter().enumerate().filter(move |(index, _)| bits >> index & 1 == 1).map(|(_, one)| one)
    }
    let entries = if whole.as_list().is_some() { Vec::new() } else { map(whole)?.sorted() };
    let count = Some(entries.len() + whole.fields().len()).filter(|count| *count <= MOST_ENTRIES);
    let half = |bits: u32| match whole.as_list() {
        Some(elements) => Term::list(chosen(elements, bits).cloned()),
        None => chosen(&entries, bits)
            .map(|(key, value)| (*key, Term::clone(value)))
            .collect::<Map>()
            .into(),
    };
    Ok(Term::list(
        (0..1 << count.ok_or(Limit::Memory)?).map(|bits| Term::list([half(bits), half(!bits)])),
    ))
}
