//! Drops the locations of a store that nothing can reach.

use rustc_hash::FxHashSet;

use crate::term::{Key, State, Term};

/// A smaller store is left as it is, for its author to look at.
const FEWEST: usize = 1024;

pub struct Collector {
    /// The size of store at which to collect.
    pub due: usize,
    /// Whoever began the search may hold any location before this one.
    first_new: u64,
}

impl Collector {
    pub fn of(state: &State) -> Collector {
        let mut collector = Collector { due: FEWEST, first_new: 0 };
        collector.start_at(state);
        collector
    }

    #[inline]
    pub fn start_at(&mut self, state: &State) {
        for component in state.components() {
            if let Term::Map(map) = component {
                (self.first_new, self.due) =
                    (self.first_new.max(map.next_location()), self.due.max(2 * map.len()));
            }
        }
    }

    /// After a statement, its components are all that is left.
    pub fn after_statement(before: &State, state: &mut State) {
        for (store, earlier) in before.components().iter().enumerate() {
            if let (Term::Map(earlier), Term::Map(map)) = (earlier, &state.components()[store])
                && map.len() > FEWEST
                && map.len().ilog2() > earlier.len().max(1).ilog2()
            {
                Collector { due: 0, first_new: 0 }.collect(state, store, []);
            }
        }
    }

    /// The other components are roots too.
    pub fn collect<'t>(
        &mut self,
        state: &mut State,
        store: usize,
        roots: impl IntoIterator<Item = &'t Term>,
    ) {
        let Term::Map(map) = state.components()[store].clone() else { return };
        self.due = FEWEST.max(2 * map.len());
        if map.next_location() <= self.first_new {
            return;
        }
        let old: Vec<_> = map.before(self.first_new).collect();
        let others = state
            .components()
            .iter()
            .enumerate()
            .filter(|(index, _)| *index != store)
            .map(|(_, other)| other);
        let has_locations = |term: &Term| matches!(term, Term::Map(map) if map.next_location() > 0);
        // With only one store, a root of its kind is another version of it, which has its own entries.
        let is_only_store = !others.clone().any(has_locations);
        let mut pending: Vec<&Term> = old.iter().map(|(_, value)| *value).chain(others).collect();
        for root in roots.into_iter().filter(|root| !(is_only_store && has_locations(root))) {
            pending.push(root);
        }
        let (mut reached, mut seen, mut work) = (FxHashSet::default(), FxHashSet::default(), 0);
        while let Some(term) = pending.pop() {
            work += 1;
            match term {
                Term::Location(location)
                    if *location >= self.first_new && reached.insert(*location) =>
                {
                    pending.extend(map.get(Key::Location(*location)))
                }
                Term::Node(node) if term.may_hold_locations() && seen.insert(node.address()) => {
                    pending.extend(&node.fields)
                }
                Term::Map(other) if seen.insert(other.address()) => {
                    other.visit_unseen(&mut seen, &mut |value| pending.push(value))
                }
                _ => {}
            }
        }
        let new =
            reached.into_iter().map(Key::Location).filter_map(|key| Some((key, map.get(key)?)));
        let kept = map.keeping(old.into_iter().chain(new));
        // So that collecting never takes more than a share of the time.
        self.due = kept.len() + FEWEST.max(3 * kept.len()).max(work);
        state.set(store, kept.into());
    }
}
