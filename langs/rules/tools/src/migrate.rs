//! Translates terms and states from one rule file's grammar to another's. `:reload` uses this to
//! keep a session's bindings after an edit, and `:compare` to run one program in two languages.
//!
//! A term refers to its constructors by number, and an edit may renumber them. So constructors are
//! matched by name. A state is made of components, such as an environment and a store, which are
//! matched by name too.
//!
//! A rule file's *prelude* is the program that runs before the session, and leaves the `initial`
//! state. Only what the session itself defined is carried over: what the old prelude defined gives
//! way to the new prelude. Locations are renumbered too, since the two preludes may have allocated
//! differently:
//!
//! ```text
//! old prelude   car at location 0
//! new prelude   cdr at location 0,  car at location 1
//!
//! location 0 (car)                      becomes 1, where the new prelude has car
//! location 1 (made by the session)      becomes 3: its old number, plus the 2 of the new prelude
//! ```

use lectern_engine::State;
use lectern_kit::{Shared, deep};
use lectern_terms::grammar::Grammar;
use lectern_terms::term::{ConstructorId, Key, Map, Term};
use rustc_hash::FxHashMap;

use crate::language::RuleLanguage;

impl RuleLanguage {
    /// Translates a state of the `old` language into this language. Also returns, in order, the
    /// names of the bindings and components that are lost because this language cannot hold them.
    pub fn adopt(&self, state: &State, old: &RuleLanguage) -> (State, Vec<String>) {
        let relocation = Relocation::between(&old.initial, &self.initial);
        let mut translator = Translator::new(old, self, relocation);
        let mut adopted = self.initial.clone();
        let mut lost = Vec::new();
        for (old_index, component) in old.definition().grammar.components.iter().enumerate() {
            let value = &state.components()[old_index];
            let old_initial = &old.initial.components()[old_index];
            let is_unchanged = value == old_initial;
            // Even an unchanged store must be visited if the old prelude left locations with no
            // name, since the session's values may point to them.
            if is_unchanged && translator.relocation.unnamed.is_empty() {
                continue;
            }
            let mut new_components = self.definition().grammar.components.iter();
            let new_index = new_components.position(|new| new.name == component.name);
            let new_initial = new_index.map(|index| &adopted.components()[index]);
            let translated = match (value, old_initial, new_initial) {
                // The new language has no such component.
                (_, _, None) => None,
                (Term::Map(map), Term::Map(old_initial), Some(Term::Map(new_initial))) => {
                    let mut on_loss = |key| lost.push(old.name_of_key(key).to_string());
                    translator.merged(map, old_initial, new_initial, &mut on_loss)
                }
                (_, _, Some(new_initial)) if is_unchanged => Some(new_initial.clone()),
                _ => translator.term(value),
            };
            match new_index.zip(translated) {
                Some((new_index, translated)) => adopted.set(new_index, translated),
                None if is_unchanged => {}
                None => lost.push(component.name.to_string()),
            }
        }
        if let Some(last_location) = state.next_location().checked_sub(1) {
            let next_location = translator.relocation.apply(last_location) + 1;
            adopted.set_next_location(next_location.max(adopted.next_location()));
        }
        lost.sort();
        (adopted, lost)
    }

    /// Translates a term that a program of the `old` language could write. Returns `None` if this
    /// language lacks one of the term's constructors.
    pub(crate) fn adopt_term(&self, term: &Term, old: &RuleLanguage) -> Option<Term> {
        Translator::new(old, self, Relocation::default()).term(term)
    }
}

/// The new number of each old location. The default leaves every location as it is.
#[derive(Default)]
struct Relocation {
    /// For each location that the old prelude bound to a name, the new prelude's location for that
    /// name.
    named: FxHashMap<u64, u64>,
    /// The old prelude's other locations, in order. The session's values may refer to them, so
    /// their contents are carried over.
    unnamed: Vec<u64>,
    /// What is added to every location that is not `named`, to move it past the new prelude's.
    offset: u64,
}

impl Relocation {
    /// The relocation between the states that two preludes leave.
    fn between(old: &State, new: &State) -> Relocation {
        let mut named = FxHashMap::default();
        for (key, old_value) in maps_in(old).flat_map(Map::iter) {
            if let (Key::Name(..), Term::Location(old_location)) = (key, old_value)
                && let Some(Term::Location(new_location)) =
                    maps_in(new).find_map(|map| map.get(key))
            {
                named.insert(*old_location, *new_location);
            }
        }
        let allocates_alike = old.next_location() == new.next_location()
            && named.iter().all(|(old_location, new_location)| old_location == new_location);
        if allocates_alike {
            return Relocation::default();
        }
        let unnamed =
            (0..old.next_location()).filter(|location| !named.contains_key(location)).collect();
        Relocation { named, unnamed, offset: new.next_location() }
    }

    fn apply(&self, location: u64) -> u64 {
        self.named.get(&location).copied().unwrap_or(self.offset + location)
    }
}

/// The components of a state that are maps.
fn maps_in(state: &State) -> impl Iterator<Item = &Map> {
    state.components().iter().filter_map(|component| match component {
        Term::Map(map) => Some(&**map),
        _ => None,
    })
}

/// Rebuilds terms in the new grammar. Each method returns `None` if a constructor has no
/// counterpart there with the same name and number of fields.
struct Translator<'g> {
    old: &'g Grammar,
    new: &'g Grammar,
    relocation: Relocation,
    /// The translation of each node and map, by its address, so that shared terms stay shared.
    memo: FxHashMap<usize, Option<Term>>,
}

impl<'g> Translator<'g> {
    fn new(old: &'g RuleLanguage, new: &'g RuleLanguage, relocation: Relocation) -> Self {
        Translator {
            old: &old.definition().grammar,
            new: &new.definition().grammar,
            relocation,
            memo: FxHashMap::default(),
        }
    }

    /// The new prelude's map, plus the entries that the session has changed in `map`. An entry that
    /// cannot be translated is left out, and its key is given to `on_loss`.
    fn merged(
        &mut self,
        map: &Map,
        old_initial: &Map,
        new_initial: &Map,
        on_loss: &mut dyn FnMut(Key),
    ) -> Option<Term> {
        let mut merged = new_initial.clone();
        let unnamed_locations = self.relocation.unnamed.clone().into_iter().map(Key::Location);
        let unnamed_keys = unnamed_locations.filter(|key| map.get(*key).is_some());
        for key in map.changed_since(old_initial).chain(unnamed_keys) {
            match (self.key(key), self.term(map.get(key)?)) {
                (Some(new_key), Some(new_value)) => merged.insert(new_key, new_value),
                _ => on_loss(key),
            }
        }
        Some(Term::Map(Shared::new(merged)))
    }

    fn term(&mut self, term: &Term) -> Option<Term> {
        let address = match term {
            Term::Node(node) => node.address(),
            Term::Map(map) => map.address(),
            _ => return self.rebuild(term),
        };
        if !self.memo.contains_key(&address) {
            // `deep` grows the stack if need be.
            let translated = deep(|| self.rebuild(term));
            self.memo.insert(address, translated);
        }
        self.memo[&address].clone()
    }

    fn key(&mut self, key: Key) -> Option<Key> {
        // A name needs no translation. The 0 would say which sort of names a key is of, and is
        // ignored for other keys.
        if let Key::Name(..) = key { Some(key) } else { self.rebuild(&key.term())?.as_key(0) }
    }

    /// Translates the outermost layer of a term, and calls `term` for the parts.
    fn rebuild(&mut self, term: &Term) -> Option<Term> {
        if let Term::Location(location) = term {
            return Some(Term::Location(self.relocation.apply(*location)));
        }
        if let Term::Map(map) = term {
            let entries = map.iter().map(|(key, value)| Some((self.key(key)?, self.term(value)?)));
            return Some(Term::Map(Shared::new(entries.collect::<Option<Map>>()?)));
        }
        let Some(old_id) = term.constructor() else { return Some(term.clone()) };
        let new_id = self.constructor(old_id)?;
        let fields = term.fields().iter().map(|field| self.term(field)).collect::<Option<_>>()?;
        Some(Term::node(new_id, term.span(), fields))
    }

    /// The new constructor with the same name. Built-in constructors have the same number in every
    /// grammar.
    fn constructor(&self, old_id: ConstructorId) -> Option<ConstructorId> {
        let is_built_in = old_id.index() < ConstructorId::BUILT_IN.len();
        let new_id = if is_built_in {
            old_id
        } else {
            self.new.constructor_named(self.old[old_id].name?)?
        };
        (self.old[old_id].fields().count() == self.new[new_id].fields().count()).then_some(new_id)
    }
}
