//! Any new name or location is as good as another. Where a search made up `ℓ₀` and a student wrote
//! `ℓ₇`, the two change places throughout what the search found.

use lectern_kit::{Limit, deep};
use lectern_terms::term::{Key, Map, Term};
use rustc_hash::FxHashSet;

use crate::engine::Engine;
use crate::goal::Goal;
use crate::state::State;

/// A permutation of names and locations.
#[derive(Default)]
pub struct LeafRenaming(Vec<(Term, Term)>);

impl LeafRenaming {
    /// Pairs what was made up in answering a goal with what else is new in `wanted`, in order of
    /// appearance. `after` is the state that the answer left.
    pub fn between(
        engine: &Engine,
        goal: &Goal,
        after: &State,
        found: &Term,
        wanted: &Term,
    ) -> Result<LeafRenaming, Limit> {
        let old = Term::list(goal.given.iter().chain(goal.state.components()).cloned());
        let mut old: FxHashSet<_> =
            leaves(engine, &old)?.iter().filter_map(|leaf| leaf.as_key(0)).collect();
        old.extend(engine.definition.analysis.literal_names.iter().map(|name| Key::Name(*name, 0)));
        let new_leaves = |term| {
            let mut seen = old.clone();
            let mut all = leaves(engine, term)?;
            all.retain(|leaf| leaf.as_key(0).is_some_and(|key| seen.insert(key)));
            Ok::<_, Limit>(all)
        };
        let is_made_up = |leaf: &Term| {
            leaf.as_name()
                .is_none_or(|name| after.names().is_some_and(|names| names.is_taken(name)))
        };
        let (made_up, computed): (Vec<_>, Vec<_>) =
            new_leaves(found)?.into_iter().partition(is_made_up);
        let mut chosen = new_leaves(wanted)?;
        chosen.retain(|leaf| !computed.contains(leaf));
        let mut pairs = Vec::new();
        for leaf in made_up {
            let alike = chosen.iter().position(|other| other.head() == leaf.head());
            pairs.extend(alike.map(|index| (leaf, chosen.remove(index))));
        }
        // What is only a target goes to what is only a source, so that nothing is merged.
        let has = |leaf: &Term, side: fn(&(Term, Term)) -> &Term| {
            pairs.iter().any(|pair| side(pair) == leaf)
        };
        let mut vacated: Vec<_> = pairs
            .iter()
            .map(|(from, _)| from.clone())
            .filter(|from| !has(from, |pair| &pair.1))
            .collect();
        let displaced: Vec<_> =
            pairs.iter().map(|(_, to)| to.clone()).filter(|to| !has(to, |pair| &pair.0)).collect();
        for leaf in displaced {
            let alike = vacated.iter().position(|other| other.head() == leaf.head());
            pairs.extend(alike.map(|index| (leaf, vacated.remove(index))));
        }
        Ok(LeafRenaming(pairs))
    }

    /// Whether the new leaves could have been paired in another way.
    pub fn is_one_of_several(&self) -> bool {
        self.0.len() > 2 || self.0.len() == 2 && self.0[0].0 != self.0[1].1
    }

    pub fn term(&self, term: &Term) -> Term {
        let entry = |(key, value): (Key, &Term)| {
            let space = if let Key::Name(_, space) = key { space } else { 0 };
            (self.term(&key.term()).as_key(space).unwrap_or(key), deep(|| self.term(value)))
        };
        match (term, self.0.iter().find(|(from, _)| from.is(term))) {
            (_, Some((_, to))) => to.clone(),
            _ if self.0.is_empty() => term.clone(),
            (Term::Map(map), _) => map.iter().map(entry).collect::<Map>().into(),
            _ => {
                let may_change = |part: &Term| part.has_names() || part.may_hold_locations();
                let Ok(term) = term.map_parts(may_change, |_, part| {
                    Ok::<_, std::convert::Infallible>(deep(|| self.term(part)))
                });
                term
            }
        }
    }
}

/// Its names and locations, with the keys of its maps.
fn leaves(engine: &Engine, term: &Term) -> Result<Vec<Term>, Limit> {
    let mut all = Vec::new();
    term.each_subterm(engine.fuel(), &|_| true, &mut |part| match part {
        Term::Map(map) => all.extend(map.sorted().into_iter().map(|(key, _)| key.term())),
        _ => all.push(part.clone()),
    })?;
    all.retain(|leaf| matches!(leaf, Term::Name(_) | Term::Location(_)));
    Ok(all)
}
