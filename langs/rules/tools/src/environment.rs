//! A state as `:env` lists it.

use lectern_engine::modes::Mode;
use lectern_engine::{Engine, Goal, Solver, State};
use lectern_kit::{Binding, Name, Role, Settings, Slot, Text};
use lectern_terms::grammar::Component;
use lectern_terms::rule::RelationId;
use lectern_terms::term::{Key, Map, Term};

use crate::language::RuleLanguage;

/// The bytes of a value that `:env` shows.
const SHOWN: usize = 2000;

impl RuleLanguage {
    /// A key as `:env` lists it.
    pub(crate) fn name_of(&self, key: Key) -> Name {
        if let Key::Name(name, _) = key {
            name
        } else {
            Name::new(
                &self.definition().printer(Default::default(), SHOWN).term(&key.term()).to_string(),
            )
        }
    }

    pub(crate) fn changed_slots(&self, state: &State, since: Option<&State>) -> Vec<Slot> {
        // It may be a state of the rule file as it was before a reload.
        let since = since.filter(|since| since.components().len() == state.components().len());
        let mut slots = Vec::new();
        let is_shown = |key: &Key| !matches!(key, Key::Location(_)) || !names_locations(state);
        for (index, component) in self.definition().grammar.components.iter().enumerate() {
            let slot = |name| Slot { section: component.heading, name };
            match (&state.components()[index], since.map(|since| &since.components()[index])) {
                (Term::Map(map), Some(Term::Map(earlier))) => slots.extend(
                    map.changed_since(earlier)
                        .chain(assigned(map, earlier, state, since))
                        .filter(is_shown)
                        .map(|key| self.name_of(key))
                        .map(slot),
                ),
                (Term::Map(map), _) => slots.extend(
                    map.iter()
                        .map(|(key, _)| key)
                        .filter(is_shown)
                        .map(|key| self.name_of(key))
                        .map(slot),
                ),
                (value, earlier) => {
                    slots.extend((Some(value) != earlier).then(|| slot(component.name)))
                }
            }
        }
        slots
    }

    pub(crate) fn bindings_of(&self, state: &State, name: Name) -> Vec<Binding> {
        let digits = name
            .as_str()
            .chars()
            .filter_map(|c| u32::from(c).checked_sub('₀'.into()).filter(|digit| *digit < 10));
        let location = digits
            .fold(0, |number: u64, digit| number.saturating_mul(10).saturating_add(digit.into()));
        let keys = (0..4)
            .map(|space| Key::Name(name, space))
            .chain(name.as_str().parse().map(Key::Integer))
            .chain([
                Key::Location(location),
                Key::String(Name::new(name.as_str().trim_matches('"'))),
            ]);
        let keys: Vec<_> = keys
            .chain(self.definition().grammar.constructor_named(name).map(Key::Constant))
            .collect();
        let components = self.definition().grammar.components.iter().zip(state.components());
        let bindings = components.filter_map(|(component, value)| {
            let value = if let Term::Map(map) = value {
                keys.iter().find_map(|key| map.get(*key).filter(|_| self.name_of(*key) == name))?
            } else {
                (component.name == name).then_some(value)?
            };
            let value = &self.as_shown(component, value, state);
            let show = |longest| {
                let mut printer = self.definition().printer(state.solution(), longest);
                // A closure's environment would be all of the others again.
                printer.legend = names_locations(state).then(Default::default);
                match value {
                    Term::String(text) if component.shown_by.is_some() => clipped(text, longest),
                    _ if self.is_closure(value) => printer.term(value),
                    _ => printer.echoed_term(value),
                }
            };
            let line = Text::plain(name.as_str()).and(Role::Plain, " = ").then(&show(SHOWN));
            Some(Binding {
                hint: (value.height() > 0).then(|| format!("= {}", show(50))),
                ..Binding::new(component.heading, line)
            })
        });
        bindings.collect()
    }

    /// What the component's `shown by` function makes of a value, if that is quick to say; or else
    /// the value, or what it is the location of.
    fn as_shown(&self, component: &Component, value: &Term, state: &State) -> Term {
        const FUEL: u64 = 20_000;
        let definition = self.definition();
        let call = |relation: RelationId| {
            let settings = Settings { fuel: Some(FUEL), ..Settings::default() };
            let (mode, given) = (Mode::forward(&definition[relation]), [value.clone()]);
            let goal =
                Goal { relation, mode, given: given.into_iter().collect(), state: state.clone() };
            Engine::new(&self.semantics, settings).first(&goal).ok()??.found.pop()
        };
        let function = component.shown_by.and_then(|(name, _)| definition.unary_function(name));
        function.and_then(call).unwrap_or_else(|| {
            stored(state, value).filter(|_| names_locations(state)).unwrap_or(value).clone()
        })
    }

    /// A closure's code is worth a look, but a primitive has only the rules' own bookkeeping.
    fn is_closure(&self, value: &Term) -> bool {
        let form = |term: &Term| Some(&self.definition().grammar[term.constructor()?]);
        let is_code = |field: &Term| {
            matches!(field, Term::Map(_))
                || (field.height() > 1 && form(field).is_some_and(|own| !own.hidden))
        };
        form(value).is_some_and(|own| own.echo.is_some()) && value.fields().iter().any(is_code)
    }
}

/// Whether some component binds names to locations. `:env` then shows what those hold instead.
pub fn names_locations(state: &State) -> bool {
    state.components().iter().any(|component| matches!(component, Term::Map(map) if matches!(map.iter().next(), Some((Key::Name(..), Term::Location(_))))))
}

fn clipped(text: &str, longest: usize) -> Text {
    let shown = &text[..text.floor_char_boundary(longest)];
    Text::plain(shown).and(Role::Faint, if shown.len() < text.len() { "…" } else { "" })
}

fn stored<'s>(state: &'s State, location: &Term) -> Option<&'s Term> {
    let key = location.as_key(0).filter(|key| matches!(key, Key::Location(_)))?;
    state
        .components()
        .iter()
        .find_map(|store| if let Term::Map(store) = store { store.get(key) } else { None })
}

/// The keys that still have the same location, which now holds something else.
fn assigned<'a>(
    map: &'a Map,
    earlier: &'a Map,
    state: &'a State,
    since: Option<&'a State>,
) -> impl Iterator<Item = Key> {
    let is_assigned = move |(key, location): &(Key, &Term)| {
        earlier.get(*key) == Some(location)
            && stored(state, location) != since.and_then(|since| stored(since, location))
    };
    let entries = names_locations(state).then(|| map.iter());
    entries.into_iter().flatten().filter(is_assigned).map(|(key, _)| key)
}
