//! Guesses the operands of a built-in operation while `:check` runs rules backward to invent terms.
//!
//! `:check` tests theorems on random terms. Run backward, a rule may reach `Γ(?x) = Nat` with
//! nothing to determine the *unknown* (logic variable) `?x`. The lookup would wait for ever for
//! `?x` to be solved, so a random key of `Γ` is chosen for `?x`. Most other operations get random
//! names, numbers, Booleans and strings for the unknowns in their operands.
//!
//! A search takes the first alternative that works, so it would invent the same terms again and
//! again. For variety, each list of alternatives is also rotated at random.

use std::slice;

use lectern_terms::primitives::{Computed, Refusal};
use lectern_terms::rule::Operation::{self, *};
use lectern_terms::term::{SortId, Term};

use super::guesser::Guesser;
use super::unifier::Unifier;
use crate::state::State;

/// Only an unknown of one of these sorts is guessed. Any other is left for the rules to solve.
const GUESSED_SORTS: [SortId; 4] = [SortId::NAME, SortId::DECIMAL, SortId::BOOLEAN, SortId::STRING];

impl Unifier<'_> {
    /// Solves, at random, some of the unknowns that an operation would wait for. `sorts[i]` is the
    /// sort of `operands[i]`, and `state` holds the solutions of unknowns.
    pub(super) fn guess_operands(
        &self,
        guesser: &dyn Guesser,
        operation: Operation,
        sorts: &[SortId],
        operands: &[Term],
        state: &mut State,
    ) -> Computed<()> {
        // A random name would hardly ever be in the map, so one of the map's keys is chosen.
        // `Lookup` and `Entry` read the value at a key, and `Member` asks whether the key is there.
        if let (Lookup | Entry, [map, key]) | (Member, [key, map]) = (operation, operands)
            && let Term::Map(map) = state.resolve(map)
            && let Term::Unknown(_) = state.resolve(key)
        {
            let key_sort = if operation == Member { sorts[0] } else { sorts[1] };
            let keys: Vec<_> = self.entries(map, key_sort).map(|(key, _)| key).collect();
            let guess = guesser.key(&keys).ok_or(Refusal::Unbound)?;
            self.unify(key, guess, state)?;
            return Ok(());
        }

        let is_guessed =
            |sort| GUESSED_SORTS.iter().any(|wider| self.grammar.is_subsort(sort, *wider));
        for operand in operands_to_guess(operation, operands) {
            // If the operand is written as a map, its values are left for the rules to solve.
            if matches!(operand, Term::Map(_)) {
                continue;
            }
            for unknown in self.unknowns([operand], state)? {
                if is_guessed(unknown.sort())
                    && let Some(guess) = guesser.term(unknown.sort())
                {
                    self.unify(&Term::Unknown(unknown), &guess, state)?;
                }
            }
        }
        Ok(())
    }
}

/// If an operation's result is a list of alternatives to try, rotates the list so that a random
/// alternative is first. Any other result is returned as it is.
pub fn rotate_alternatives(guesser: &dyn Guesser, operation: Operation, result: Term) -> Term {
    if !matches!(operation, Range | Entries | Elements | Partitions) {
        return result;
    }
    let alternatives = result.fields();
    let (earlier, later) = alternatives.split_at(guesser.below(alternatives.len()));
    Term::list(later.iter().chain(earlier).cloned())
}

/// The operands in which unknowns are guessed. The other operands keep their unknowns. For example,
/// `ρ[?x ↦ ?v]` needs to know its key, but can store `?v` unsolved. A renaming needs to know only
/// the term that it renames.
fn operands_to_guess(operation: Operation, operands: &[Term]) -> &[Term] {
    match (operation, operands) {
        (Update, [_, key, _]) => slice::from_ref(key),
        (RenameApart { .. } | RenameTo | RenameLike | Apart(_), [term, ..]) => {
            slice::from_ref(term)
        }
        // These look at the shape or the length of a term, or can wait for an unknown to be solved.
        // To guess the leaves of the term would only rule out terms that the rules could accept.
        (
            Cast(_) | Generalise | GeneraliseIn | Instantiate | Splits(_) | Plug | Nth | Element
            | Slice | Length | Differs | NewKey(_),
            _,
        ) => &[],
        _ => operands,
    }
}
