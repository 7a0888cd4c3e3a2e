//! The built-in operations that only a search needs. The engine adds them to a rule, to list the
//! ways in which a term can match, or to rename its bound names. The kernel, which checks finished
//! derivations, has no need of them, since it is told which way was taken. `StringOf` is here too,
//! because it needs the printer.
//!
//! ```text
//! Partitions   of the set {a}   gives   [[{}, {a}], [{a}, {}]]
//! ```

use lectern_kit::Limit;
use lectern_terms::primitives::{Computed, Ground, Refusal, expect_map};
use lectern_terms::rule::Operation::{self, *};
use lectern_terms::term::{Map, SortId, Term};

use super::unifier::Unifier;
use crate::state::State;

/// A collection of `n` members has 2ⁿ partitions, so no larger collection is partitioned.
const MOST_MEMBERS_TO_PARTITION: usize = 16;

impl Unifier<'_> {
    /// Applies any operation, to operands that have no unknowns in the parts that it looks at.
    /// `sorts` has the sort that the rule gives to each operand.
    #[inline]
    pub fn perform(&self, operation: Operation, sorts: &[SortId], operands: &[&Term]) -> Computed {
        match operation {
            StringOf | Partitions | RenameApart { .. } | RenameTo | RenameLike | Splits(_) => {
                self.perform_for_search(operation, sorts, operands)
            }
            _ => self.compute(operation, sorts, operands),
        }
    }

    fn perform_for_search(
        &self,
        operation: Operation,
        sorts: &[SortId],
        operands: &[&Term],
    ) -> Computed {
        // Renaming needs a state only to deal with unknowns.
        let no_state = None;
        Ok(match (operation, operands) {
            (StringOf, [term]) => {
                // The term is printed as a message with no text before it and none after it.
                let before = "";
                let after = "";
                let text = self.message([(before, sorts[0], *term)], after, &State::new([]))?;
                Term::string(text.to_string())
            }
            (Partitions, [collection]) => partitions(collection)?,
            // Renames the term's bound names that are free in an `avoided` term.
            (RenameApart { from_keys }, [term, avoided @ ..]) => {
                self.rename_apart(term, avoided, &sorts[1..], from_keys, no_state)?
            }
            (RenameTo, [term, names @ ..]) => self.rename_to(term, names, no_state)?,
            // Gives the term the bound names of `model`. `Ground` treats unknowns as constants.
            (RenameLike, [term, model]) => {
                self.with_bound_names_like(term, model, &Ground)?.ok_or(Refusal::WouldCapture)?
            }
            // Each way to see the term as `E[e]`, with an evaluation context `E` of this sort.
            (Splits(sort), [term]) => self.splits(sort, term)?,
            _ => unreachable!("each operation is given its number of operands"),
        })
    }
}

/// Lists each way to divide a map or a set in two. A set is held as a list.
fn partitions(collection: &Term) -> Computed {
    let entries =
        if collection.as_list().is_some() { Vec::new() } else { expect_map(collection)?.sorted() };
    // Only one of the two counts is not 0: a map has no fields, and a set has no entries.
    let size = entries.len() + collection.fields().len();
    if size > MOST_MEMBERS_TO_PARTITION {
        return Err(Limit::Undecided.into());
    }
    let subset = |mask: u32| match collection.as_list() {
        Some(elements) => Term::list(selected(elements, mask).cloned()),
        None => {
            let entries = selected(&entries, mask).map(|(key, value)| (*key, Term::clone(value)));
            entries.collect::<Map>().into()
        }
    };
    Ok(Term::list((0..1 << size).map(|mask| Term::list([subset(mask), subset(!mask)]))))
}

/// The members whose bits are set in `mask`.
fn selected<T>(members: &[T], mask: u32) -> impl Iterator<Item = &T> {
    let is_selected = move |index: usize| mask >> index & 1 == 1;
    members
        .iter()
        .enumerate()
        .filter(move |(index, _)| is_selected(*index))
        .map(|(_, member)| member)
}
