//! Drops the locations of a store that nothing can reach.

use lectern_terms::term::{Key, Map, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::Engine;
use crate::state::State;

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
        self.first_new = self.first_new.max(state.next_location());
        for component in state.components() {
            if let Term::Map(map) = component {
                self.due = self.due.max(2 * map.len());
            }
        }
    }

    /// After a statement, its components are all that is left.
    pub fn after_statement(engine: &Engine, before: &State, state: &mut State) {
        for (store, earlier) in before.components().iter().enumerate() {
            if let (Term::Map(earlier), Term::Map(map)) = (earlier, &state.components()[store])
                && map.len() > FEWEST
                && map.len().ilog2() > earlier.len().max(1).ilog2()
            {
                Collector { due: 0, first_new: 0 }.collect(engine, state, store, []);
            }
        }
    }

    /// The other components are roots too.
    pub fn collect<'t>(
        &mut self,
        engine: &Engine,
        state: &mut State,
        store: usize,
        roots: impl IntoIterator<Item = &'t Term>,
    ) {
        let Term::Map(map) = state.components()[store].clone() else { return };
        self.due = FEWEST.max(2 * map.len());
        // The solution of an unknown is a root that cannot be walked.
        if map.next_location() <= self.first_new
            || state.solved_count() > 0
            || engine.semantics.can_tell_garbage()
        {
            return;
        }
        let old: Vec<_> = map.before(self.first_new).collect();
        let mut walk = Walk { first_new: self.first_new, ..Walk::default() };
        walk.seen.insert(map.address());
        walk.pending.extend(old.iter().map(|(_, value)| *value).chain(state.components()));
        roots.into_iter().for_each(|root| walk.pending.push(root));
        let work = walk.finish(&map);
        let reached = walk.reached.into_iter().map(Key::Location);
        let new = reached.filter_map(|key| Some((key, map.get(key)?)));
        let kept = map.keeping(old.into_iter().chain(new));
        // So that collecting never takes more than a share of the time.
        self.due = kept.len() + FEWEST.max(3 * kept.len()).max(work);
        state.set(store, kept.into());
    }
}

#[derive(Default)]
struct Walk<'t> {
    first_new: u64,
    pending: Vec<&'t Term>,
    reached: FxHashSet<u64>,
    /// The addresses of nodes, of maps, and of the parts that maps share.
    seen: FxHashSet<usize>,
    /// What other maps have at a location, which only a rule that holds the location can read.
    /// They may be other stores, or this one as it was.
    waiting: FxHashMap<u64, Vec<&'t Term>>,
}

impl<'t> Walk<'t> {
    /// Says how many terms it looked at.
    fn finish(&mut self, store: &'t Map) -> usize {
        let Walk { first_new, pending, reached, seen, waiting } = self;
        let mut work = 0;
        while let Some(term) = pending.pop() {
            work += 1;
            match term {
                Term::Location(location) if location >= first_new && reached.insert(*location) => {
                    pending.extend(store.get(Key::Location(*location)));
                    pending.extend(waiting.remove(location).into_iter().flatten());
                }
                Term::Node(node) if term.may_hold_locations() && seen.insert(node.address()) => {
                    pending.extend(&node.fields)
                }
                Term::Map(map) if seen.insert(map.address()) => {
                    map.visit_unseen(seen, &mut |location, value| match location {
                        _ if !value.may_hold_locations() => {}
                        Some(own) if own >= *first_new && !reached.contains(&own) => {
                            waiting.entry(own).or_default().push(value)
                        }
                        _ => pending.push(value),
                    })
                }
                _ => {}
            }
        }
        work
    }
}
