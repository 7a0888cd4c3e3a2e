//! A garbage collector for stores. It drops the locations that nothing can reach, so that a long
//! run of a program that allocates does not fill the memory.
//!
//! A store maps locations to terms. It is one of the *components*, the values that rules pass along
//! in the state. The collector marks every location that can be reached from some root terms, and
//! makes a new store of only the marked locations.
//!
//! ```text
//! roots: ℓ1      store before: {ℓ1 ↦ pair(ℓ3, 0), ℓ2 ↦ 5, ℓ3 ↦ 7}
//!                store after:  {ℓ1 ↦ pair(ℓ3, 0), ℓ3 ↦ 7}
//! ```
//!
//! Nothing is collected in a language whose rules could tell that a location had been dropped.

use lectern_terms::term::{Key, Map, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::Engine;
use crate::state::State;

/// A store with fewer entries is never collected, so a user who looks at a small store sees it all.
const MIN_STORE_SIZE: usize = 1024;

/// Decides when to collect a store, and collects it.
pub struct GarbageCollector {
    /// The number of entries at which a store is next collected.
    pub due_at_size: usize,
    /// Locations are numbered in order of allocation. Those from this one on are *new*. The *old*
    /// ones existed before the present search for a derivation. Whoever started the search may hold
    /// any old location, so all of those are kept.
    first_new_location: u64,
}

impl GarbageCollector {
    /// A collector for a search that starts from `state`.
    pub fn of(state: &State) -> GarbageCollector {
        let mut collector = GarbageCollector { due_at_size: MIN_STORE_SIZE, first_new_location: 0 };
        collector.start_at(state);
        collector
    }

    /// Gets ready for a search that starts from `state`. No collection is due until a store is
    /// twice as large as the largest map in that state.
    #[inline]
    pub fn start_at(&mut self, state: &State) {
        self.first_new_location = self.first_new_location.max(state.next_location());
        for component in state.components() {
            if let Term::Map(map) = component {
                self.due_at_size = self.due_at_size.max(2 * map.len());
            }
        }
    }

    /// Collects each large store whose size has passed a power of two during a statement that the
    /// user entered. `before` is the state before that statement. Once the statement is over, the
    /// components are the only roots, and old locations can be dropped too.
    pub fn after_statement(engine: &Engine, before: &State, state: &mut State) {
        for (store, old_value) in before.components().iter().enumerate() {
            if let Term::Map(old_map) = old_value
                && let Term::Map(map) = &state.components()[store]
                && map.len() > MIN_STORE_SIZE
                && map.len().ilog2() > old_map.len().max(1).ilog2()
            {
                // With `first_new_location` at 0, every location counts as new.
                let mut collector = GarbageCollector { due_at_size: 0, first_new_location: 0 };
                let other_roots = [];
                collector.collect(engine, state, store, other_roots);
            }
        }
    }

    /// Drops the new locations of the component with index `store` that cannot be reached from
    /// `roots`, from the other components, or from the store's old entries.
    pub fn collect<'t>(
        &mut self,
        engine: &Engine,
        state: &mut State,
        store: usize,
        roots: impl IntoIterator<Item = &'t Term>,
    ) {
        let Term::Map(map) = state.components()[store].clone() else { return };
        self.due_at_size = MIN_STORE_SIZE.max(2 * map.len());
        let has_new_locations = map.next_location() > self.first_new_location;
        // The value of a solved unknown (a logic variable) may hold a location, and the marker
        // cannot look there.
        let has_hidden_roots = state.solved_count() > 0;
        // `can_tell_garbage` is whether the rules could notice a dropped location.
        if !has_new_locations || has_hidden_roots || engine.semantics.can_tell_garbage() {
            return;
        }

        let old_entries: Vec<_> = map.entries_before(self.first_new_location).collect();
        let mut marker =
            Marker { first_new_location: self.first_new_location, ..Marker::default() };
        // The store is among the components, but must not count as a root.
        marker.visited.insert(map.address());
        marker
            .to_visit
            .extend(old_entries.iter().map(|(_, value)| *value).chain(state.components()));
        for root in roots {
            marker.to_visit.push(root);
        }
        let terms_visited = marker.mark_reachable(&map);

        let marked_keys = marker.marked.into_iter().map(Key::Location);
        let marked_entries = marked_keys.filter_map(|key| Some((key, map.get(key)?)));
        let live = map.with_only(old_entries.into_iter().chain(marked_entries));
        // The more a collection costs, the longer until the next. So collecting takes only a
        // constant share of the time.
        let room_to_grow = MIN_STORE_SIZE.max(3 * live.len()).max(terms_visited);
        self.due_at_size = live.len() + room_to_grow;
        state.set(store, live.into());
    }
}

/// Finds the new locations that can be reached from some roots.
#[derive(Default)]
struct Marker<'t> {
    first_new_location: u64,
    to_visit: Vec<&'t Term>,
    /// The new locations that have been reached.
    marked: FxHashSet<u64>,
    /// The addresses of the nodes, the maps and the shared parts of maps that have been visited.
    visited: FxHashSet<usize>,
    /// For each unmarked location, the values that other maps have at that location. Such a map is
    /// another store, or an earlier version of this store. Only a rule that holds the location can
    /// read those values, so they are visited only if the location gets marked.
    deferred: FxHashMap<u64, Vec<&'t Term>>,
}

impl<'t> Marker<'t> {
    /// Marks all that can be reached from `to_visit`. Returns how many terms were visited.
    fn mark_reachable(&mut self, store: &'t Map) -> usize {
        let Marker { first_new_location, to_visit, marked, visited, deferred } = self;
        let is_new = |location: u64| location >= *first_new_location;
        let mut terms_visited = 0;
        while let Some(term) = to_visit.pop() {
            terms_visited += 1;
            match term {
                Term::Location(location) if is_new(*location) && marked.insert(*location) => {
                    to_visit.extend(store.get(Key::Location(*location)));
                    to_visit.extend(deferred.remove(location).into_iter().flatten());
                }
                Term::Node(node) if term.may_hold_locations() && visited.insert(node.address()) => {
                    to_visit.extend(&node.fields)
                }
                Term::Map(map) if visited.insert(map.address()) => {
                    // This visits each value, with its key if that is a location. It skips the
                    // parts that this map shares with a map that has been visited.
                    map.visit_unseen(visited, &mut |key_location, value| match key_location {
                        _ if !value.may_hold_locations() => {}
                        Some(location) if is_new(location) && !marked.contains(&location) => {
                            deferred.entry(location).or_default().push(value)
                        }
                        _ => to_visit.push(value),
                    })
                }
                _ => {}
            }
        }
        terms_visited
    }
}
