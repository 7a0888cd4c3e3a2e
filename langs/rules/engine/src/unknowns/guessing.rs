//! Operations while rules are run backward: what they must know, and nothing determines, is guessed.

use lectern_terms::primitives::{Computed, Refusal};
use lectern_terms::rule::Operation::{self, *};
use lectern_terms::term::{SortId, Term};

use super::base::{Guesser, Unifier};
use crate::state::State;

impl Unifier<'_> {
    pub(super) fn guess_for(
        &self,
        guesser: &dyn Guesser,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
        state: &mut State,
    ) -> Computed<()> {
        let needed = match (operation, operands) {
            // A key that is looked up had better be there.
            (Lookup | Entry, [map, key]) | (Member, [key, map])
                if let (Term::Map(map), Term::Unknown(_)) =
                    (state.resolve(map), state.resolve(key)) =>
            {
                let keys: Vec<_> = self
                    .entries(map, sorts[usize::from(operation != Member)])
                    .map(|(key, _)| key)
                    .collect();
                self.unify(
                    key,
                    keys.get(guesser.below(keys.len())).ok_or(Refusal::Unbound)?,
                    state,
                )?;
                return Ok(());
            }
            (Update, [_, key, _]) => std::slice::from_ref(key),
            (RenameApart { .. } | RenameTo | RenameLike | Apart(_), [term, ..]) => {
                std::slice::from_ref(term)
            }
            (
                Cast(_) | Generalise | GeneraliseIn | Instantiate | Splits(_) | Plug | Nth
                | Element | Slice | Length | Differs | NewKey(_),
                _,
            ) => &[],
            _ => operands,
        };
        let is_plain = |sort: SortId| {
            [SortId::NAME, SortId::DECIMAL, SortId::BOOLEAN, SortId::STRING]
                .iter()
                .any(|plain| self.grammar.is_subsort(sort, *plain))
        };
        for term in needed.iter().filter(|term| !matches!(term, Term::Map(_))) {
            for unknown in
                self.unknowns([term], state)?.into_iter().filter(|own| is_plain(own.sort()))
            {
                guesser
                    .term(unknown.sort())
                    .map(|guess| self.unify(&Term::Unknown(unknown), &guess, state))
                    .transpose()?;
            }
        }
        Ok(())
    }
}

/// The ways that an operation offers, starting anywhere.
pub fn shuffled(guesser: &dyn Guesser, operation: Operation, ways: Term) -> Term {
    if !matches!(operation, Range | Entries | Elements | Partitions) {
        return ways;
    }
    let (earlier, later) = ways.fields().split_at(guesser.below(ways.fields().len()));
    Term::list(later.iter().chain(earlier).cloned())
}
