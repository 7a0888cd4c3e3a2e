//! Carries a session's bindings over to an edited rule file.

use lectern_engine::State;
use lectern_kit::{Shared, deep};
use lectern_terms::grammar::Grammar;
use lectern_terms::term::{ConstructorId, Key, Map, Term};
use rustc_hash::FxHashMap;

use crate::language::RuleLanguage;

impl RuleLanguage {
    /// A program's term of the old language, in this one's terms.
    pub(crate) fn adopt_term(&self, term: &Term, old: &RuleLanguage) -> Option<Term> {
        let (moves, done) = Default::default();
        Translator { old: &old.definition().grammar, new: &self.definition().grammar, moves, done }
            .term(term)
    }

    /// Gives the state in this language's terms, and the names of the bindings that have none.
    pub fn adopt(&self, state: &State, old: &RuleLanguage) -> (State, Vec<String>) {
        let mut translator = Translator {
            old: &old.definition().grammar,
            new: &self.definition().grammar,
            moves: Moves::between(&old.initial, &self.initial),
            done: FxHashMap::default(),
        };
        let (mut adopted, mut lost) = (self.initial.clone(), Vec::new());
        for (index, component) in old.definition().grammar.components.iter().enumerate() {
            let (value, initial) = (&state.components()[index], &old.initial.components()[index]);
            let value_is_initial = value == initial;
            if value_is_initial && translator.moves.strays.is_empty() {
                continue;
            }
            let place = self
                .definition()
                .grammar
                .components
                .iter()
                .position(|new| new.name == component.name);
            let value =
                place.and_then(|place| match (value, initial, &adopted.components()[place]) {
                    // What the old file itself defined gives way to what the new one does.
                    (Term::Map(map), Term::Map(initial), Term::Map(basis)) => {
                        let mut merged = (**basis).clone();
                        let strays = translator.moves.strays.clone().into_iter().map(Key::Location);
                        let strays = strays.filter(|key| map.get(*key).is_some());
                        for key in map.changed_since(initial).chain(strays) {
                            match translator.key(key).zip(translator.term(map.get(key)?)) {
                                Some((key, term)) => merged.insert(key, term),
                                None => lost.push(old.name_of(key).to_string()),
                            }
                        }
                        Some(Term::Map(Shared::new(merged)))
                    }
                    (_, _, basis) if value_is_initial => Some(basis.clone()),
                    _ => translator.term(value),
                });
            match place.zip(value) {
                Some((place, value)) => adopted.set(place, value),
                None if value_is_initial => {}
                None => lost.push(component.name.to_string()),
            }
        }
        let handed_out =
            state.next_location().checked_sub(1).map_or(0, |last| translator.moves.of(last) + 1);
        adopted.set_next_location(handed_out.max(adopted.next_location()));
        lost.sort();
        (adopted, lost)
    }
}

/// Where locations go, since another prelude takes other ones.
#[derive(Default)]
struct Moves {
    /// Each that the old prelude gave to a name goes where the new one has that name.
    named: FxHashMap<u64, u64>,
    /// Its others, in order. Like all later ones, they go past those of the new prelude.
    strays: Vec<u64>,
    first_free: u64,
}

impl Moves {
    fn between(old: &State, new: &State) -> Moves {
        let mut named = FxHashMap::default();
        for (key, value) in
            maps(old).flat_map(Map::iter).filter(|(key, _)| matches!(key, Key::Name(..)))
        {
            let now = maps(new).find_map(|map| map.get(key));
            if let (Term::Location(then), Some(Term::Location(now))) = (value, now) {
                named.insert(*then, *now);
            }
        }
        let [taken, first_free] = [old, new].map(|state| state.next_location());
        if taken == first_free && named.iter().all(|(then, now)| then == now) {
            return Moves::default();
        }
        let strays = (0..taken).filter(|location| !named.contains_key(location)).collect();
        Moves { named, strays, first_free }
    }

    fn of(&self, location: u64) -> u64 {
        self.named.get(&location).copied().unwrap_or(self.first_free + location)
    }
}

fn maps(state: &State) -> impl Iterator<Item = &Map> {
    state
        .components()
        .iter()
        .filter_map(|term| if let Term::Map(map) = term { Some(&**map) } else { None })
}

/// Constructors correspond by name and number of fields.
struct Translator<'g> {
    old: &'g Grammar,
    new: &'g Grammar,
    moves: Moves,
    /// By address, so that shared terms stay shared.
    done: FxHashMap<usize, Option<Term>>,
}

impl Translator<'_> {
    fn term(&mut self, term: &Term) -> Option<Term> {
        let address = match term {
            Term::Node(node) => node.address(),
            Term::Map(map) => map.address(),
            _ => return self.translate(term),
        };
        if !self.done.contains_key(&address) {
            let translated = deep(|| self.translate(term));
            self.done.insert(address, translated);
        }
        self.done[&address].clone()
    }

    fn key(&mut self, key: Key) -> Option<Key> {
        if let Key::Name(..) = key { Some(key) } else { self.translate(&key.term())?.as_key(0) }
    }

    fn translate(&mut self, term: &Term) -> Option<Term> {
        if let Term::Location(location) = term {
            return Some(Term::Location(self.moves.of(*location)));
        }
        if let Term::Map(map) = term {
            let entries = map.iter().map(|(key, term)| Some((self.key(key)?, self.term(term)?)));
            return Some(Term::Map(Shared::new(entries.collect::<Option<Map>>()?)));
        }
        let Some(old) = term.constructor() else { return Some(term.clone()) };
        let is_built_in = old.index() < ConstructorId::BUILT_IN.len();
        let new =
            if is_built_in { old } else { self.new.constructor_named(self.old[old].name?)? };
        if self.old[old].fields().count() != self.new[new].fields().count() {
            return None;
        }
        Some(Term::node(
            new,
            term.span(),
            term.fields().iter().map(|field| self.term(field)).collect::<Option<_>>()?,
        ))
    }
}
