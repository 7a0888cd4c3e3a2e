//! Carries a session's bindings over to an edited rule file.

use lectern_kit::{Shared, deep};
use rustc_hash::FxHashMap;

use crate::grammar::Grammar;
use crate::language::RuleLanguage;
use crate::term::{ConstructorId, Map, State, Term};

impl RuleLanguage {
    /// Gives the state in this language's terms, and the names of the bindings that have none.
    pub fn adopt(&self, state: &State, old: &RuleLanguage) -> (State, Vec<String>) {
        let mut translator = Translator {
            old: &old.definition().grammar,
            new: &self.definition().grammar,
            done: FxHashMap::default(),
        };
        let (mut adopted, mut lost) = (self.initial.clone(), Vec::new());
        for (index, component) in old.definition().grammar.components.iter().enumerate() {
            let (value, initial) = (&state.components()[index], &old.initial.components()[index]);
            if value == initial {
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
                        for key in map.changed_since(initial) {
                            match translator.term(map.get(key)?) {
                                Some(term) => merged = merged.with(key, term),
                                None => lost.push(old.name_of(key).to_string()),
                            }
                        }
                        Some(Term::Map(Shared::new(merged)))
                    }
                    _ => translator.term(value),
                });
            match place.zip(value) {
                Some((place, value)) => adopted.set(place, value),
                None => lost.push(component.name.to_string()),
            }
        }
        lost.sort();
        (adopted, lost)
    }
}

/// Constructors correspond by name and number of fields.
struct Translator<'g> {
    old: &'g Grammar,
    new: &'g Grammar,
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

    fn translate(&mut self, term: &Term) -> Option<Term> {
        if let Term::Map(map) = term {
            let entries = map.iter().map(|(key, term)| Some((key, self.term(term)?)));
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
