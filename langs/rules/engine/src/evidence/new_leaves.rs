//! Renames the names and locations that a search made up to those that a student chose. Names and
//! locations are together called leaves here.
//!
//! Where a rule asks for a new location, any new location is as good as another. If the search made
//! up `ℓ₀` and the student wrote `ℓ₇`, the two change places throughout what the search found:
//!
//! ```text
//! found      ℓ₀ with the store {ℓ₀ ↦ 1}
//! wanted     ℓ₇ with the store {ℓ₇ ↦ 1}
//! renaming   ℓ₀ to ℓ₇, and ℓ₇ to ℓ₀
//! ```

use std::convert::Infallible;

use lectern_kit::{Limit, deep};
use lectern_terms::term::{Key, Map, Term};
use rustc_hash::FxHashSet;

use crate::engine::Engine;
use crate::goal::Goal;
use crate::state::State;

/// A permutation of names and locations. The default changes nothing.
#[derive(Default)]
pub struct LeafRenaming {
    moves: Vec<LeafMove>,
}

struct LeafMove {
    from: Term,
    to: Term,
}

/// As a map's key, a name carries a number for its sort of names, called its name space. Leaves are
/// compared without regard to sort, so all are given this number.
const COMMON_SPACE: u8 = 0;

impl LeafRenaming {
    /// Pairs the leaves that a search made up in `found` with the new leaves of `wanted`, in order
    /// of appearance. The search answered `goal`, and left the state `after`.
    pub fn between(
        engine: &Engine,
        goal: &Goal,
        after: &State,
        found: &Term,
        wanted: &Term,
    ) -> Result<LeafRenaming, Limit> {
        let old = old_leaves(engine, goal)?;
        // The state's name supply records each name that the search invented. Any other new name
        // was computed, as by the built-in `nameOf`, and must stay as it is.
        let is_made_up = |leaf: &Term| match leaf.as_name() {
            Some(name) => after.names().is_some_and(|supply| supply.is_taken(name)),
            None => true,
        };
        let (made_up, computed): (Vec<_>, Vec<_>) =
            new_leaves(engine, found, &old)?.into_iter().partition(is_made_up);
        let mut chosen = new_leaves(engine, wanted, &old)?;
        chosen.retain(|leaf| !computed.contains(leaf));

        let mut renaming = LeafRenaming::default();
        renaming.pair_up(made_up, chosen);
        renaming.complete_permutation();
        Ok(renaming)
    }

    /// Whether the new leaves could have been paired in another way, as they could if the renaming
    /// is more than a single swap.
    pub fn is_one_of_several(&self) -> bool {
        match &self.moves[..] {
            [] | [_] => false,
            // Two moves are a swap if the second leads back to the start of the first.
            [first, second] => first.from != second.to,
            _ => true,
        }
    }

    /// Renames the leaves throughout a term, the keys of its maps included.
    pub fn apply(&self, term: &Term) -> Term {
        if self.moves.is_empty() {
            return term.clone();
        }
        if let Some(leaf_move) =
            self.moves.iter().find(|leaf_move| leaf_move.from.is_identical(term))
        {
            return leaf_move.to.clone();
        }
        if let Term::Map(map) = term {
            let rename_entry = |(key, value)| (self.apply_to_key(key), deep(|| self.apply(value)));
            return map.iter().map(rename_entry).collect::<Map>().into();
        }
        let may_change = |part: &Term| part.has_names() || part.may_hold_locations();
        let Ok(renamed) =
            term.map_parts(may_change, |_, part| Ok::<_, Infallible>(deep(|| self.apply(part))));
        renamed
    }

    fn apply_to_key(&self, key: Key) -> Key {
        let space = if let Key::Name(_, space) = key { space } else { COMMON_SPACE };
        self.apply(&key.term()).as_key(space).unwrap_or(key)
    }

    /// Moves each source to the first unused target of its kind: a name to a name, and a location
    /// to a location. A source with no such target is skipped.
    fn pair_up(&mut self, sources: Vec<Term>, mut targets: Vec<Term>) {
        for from in sources {
            if let Some(index) = targets.iter().position(|target| target.head() == from.head()) {
                self.moves.push(LeafMove { from, to: targets.remove(index) });
            }
        }
    }

    /// Moves each leaf that is only a target to a leaf that is only a source. For example, `ℓ₀` to
    /// `ℓ₇` is completed by `ℓ₇` to `ℓ₀`. Otherwise both would become `ℓ₇`.
    fn complete_permutation(&mut self) {
        let sources = || self.moves.iter().map(|leaf_move| &leaf_move.from);
        let targets = || self.moves.iter().map(|leaf_move| &leaf_move.to);
        let vacated = sources().filter(|from| !targets().any(|to| to == *from)).cloned().collect();
        let displaced =
            targets().filter(|to| !sources().any(|from| from == *to)).cloned().collect();
        self.pair_up(displaced, vacated);
    }
}

/// The leaves that were there before the search: the leaves of the goal's terms and of its
/// environments and stores, and the names that the rules spell out.
fn old_leaves(engine: &Engine, goal: &Goal) -> Result<FxHashSet<Key>, Limit> {
    let goal_terms = Term::list(goal.given.iter().chain(goal.state.components()).cloned());
    let mut old: FxHashSet<_> =
        leaves(engine, &goal_terms)?.iter().filter_map(|leaf| leaf.as_key(COMMON_SPACE)).collect();
    let literal_names = engine.definition.analysis.literal_names.iter();
    old.extend(literal_names.map(|name| Key::Name(*name, COMMON_SPACE)));
    Ok(old)
}

/// The leaves of a term that are not `old`, each once, in order of appearance.
fn new_leaves(engine: &Engine, term: &Term, old: &FxHashSet<Key>) -> Result<Vec<Term>, Limit> {
    let mut seen = old.clone();
    let mut new = leaves(engine, term)?;
    new.retain(|leaf| leaf.as_key(COMMON_SPACE).is_some_and(|key| seen.insert(key)));
    Ok(new)
}

/// The names and locations in a term, the keys of its maps included.
fn leaves(engine: &Engine, term: &Term) -> Result<Vec<Term>, Limit> {
    let mut subterms = Vec::new();
    let enters_every_part = |_: &Term| true;
    term.each_subterm(engine.fuel(), &enters_every_part, &mut |part| match part {
        Term::Map(map) => subterms.extend(map.sorted().into_iter().map(|(key, _)| key.term())),
        _ => subterms.push(part.clone()),
    })?;
    subterms.retain(|leaf| matches!(leaf, Term::Name(_) | Term::Location(_)));
    Ok(subterms)
}
