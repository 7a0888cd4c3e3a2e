//! What `:env` lists of a state: the names that are bound, and a line with the value of each.
//!
//! A state has components, such as an environment `ρ` and a store `σ`. A component that is a map
//! gives one *slot*, or entry of the listing, for each of its keys. Any other component gives a
//! single slot. Where the environment binds names to locations, the listing hides the locations and
//! shows what they hold:
//!
//! ```text
//! state     ρ = {x ↦ ℓ₀}   σ = {ℓ₀ ↦ 5}
//! listing   x = 5
//! ```

use lectern_engine::modes::Mode;
use lectern_engine::{Engine, Goal, Solver, State};
use lectern_kit::{Binding, Name, Role, Settings, Slot, Text};
use lectern_terms::grammar::Component;
use lectern_terms::term::{Key, Map, Term};

use crate::language::RuleLanguage;

/// The most bytes of a value that `:env` shows.
const LONGEST_VALUE: usize = 2000;
/// The most bytes of a value that the editor shows as a hint after a name.
const LONGEST_HINT: usize = 50;

impl RuleLanguage {
    /// The name under which `:env` lists a key of a map.
    pub(crate) fn name_of_key(&self, key: Key) -> Name {
        if let Key::Name(name, _) = key {
            return name;
        }
        let mut printer = self.definition().printer(Default::default(), LONGEST_VALUE);
        Name::new(&printer.term(&key.term()).to_string())
    }

    /// The slots of a state that have changed `since` an earlier state; or, given `None`, all its
    /// slots.
    pub(crate) fn changed_slots(&self, state: &State, since: Option<&State>) -> Vec<Slot> {
        // The earlier state may be from before a reload, when the rule file had other components.
        let since = since.filter(|since| since.components().len() == state.components().len());
        let is_hidden =
            |key: &Key| matches!(key, Key::Location(_)) && binds_names_to_locations(state);
        let is_shown = |key: &Key| !is_hidden(key);
        let mut slots = Vec::new();
        for (index, component) in self.definition().grammar.components.iter().enumerate() {
            let slot_named = |name| Slot { section: component.heading, name };
            let slot_of_key = |key| slot_named(self.name_of_key(key));
            let value = &state.components()[index];
            let earlier_value = since.map(|since| &since.components()[index]);
            match (value, earlier_value) {
                (Term::Map(map), Some(Term::Map(earlier_map))) => {
                    let assigned = assigned_keys(map, earlier_map, state, since);
                    let keys = map.changed_since(earlier_map).chain(assigned);
                    slots.extend(keys.filter(is_shown).map(slot_of_key));
                }
                (Term::Map(map), _) => {
                    let keys = map.iter().map(|(key, _)| key);
                    slots.extend(keys.filter(is_shown).map(slot_of_key));
                }
                _ if Some(value) != earlier_value => slots.push(slot_named(component.name)),
                _ => {}
            }
        }
        slots
    }

    /// What a state says of a name: a binding for each component that has a slot of that name.
    pub(crate) fn bindings_of(&self, state: &State, name: Name) -> Vec<Binding> {
        let keys = self.keys_listed_as(name);
        let mut bindings = Vec::new();
        for (component, term) in self.definition().grammar.components.iter().zip(state.components())
        {
            let value = match term {
                Term::Map(map) => keys
                    .iter()
                    .find_map(|key| map.get(*key).filter(|_| self.name_of_key(*key) == name)),
                _ => (component.name == name).then_some(term),
            };
            if let Some(value) = value {
                bindings.push(self.binding(component, name, value, state));
            }
        }
        bindings
    }

    /// The keys that `name_of_key` might list under a name: the name itself, and the name read as
    /// an integer, as a location such as `ℓ₁₂`, as a string, and as a constant.
    fn keys_listed_as(&self, name: Name) -> Vec<Key> {
        let text = name.as_str();
        // Each sort of name has a numbered *key space*, which keeps a variable `a` apart from a
        // type variable `a`.
        let mut keys: Vec<_> = (0..Key::SPACES).map(|space| Key::Name(name, space)).collect();
        keys.extend(text.parse().map(Key::Integer));
        keys.push(Key::Location(number_in_subscripts(text)));
        keys.push(Key::String(Name::new(text.trim_matches('"'))));
        keys.extend(self.definition().grammar.constructor_named(name).map(Key::Constant));
        keys
    }

    /// The line `name = value`. A value with subterms also gets a shorter form, as the editor's
    /// hint.
    fn binding(&self, component: &Component, name: Name, value: &Term, state: &State) -> Binding {
        let value = &self.value_to_show(component, value, state);
        let print = |longest| {
            let mut printer = self.definition().printer(state.solution(), longest);
            // With a legend, a closure's environment is printed as a name such as `ρ1`. In full it
            // would repeat all the other bindings.
            printer.legend = binds_names_to_locations(state).then(Default::default);
            match value {
                // A string from a `shown by` function is shown without quotes.
                Term::String(text) if component.shown_by.is_some() => clipped(text, longest),
                _ if self.is_closure(value) => printer.term(value),
                // As the REPL prints a result, which may be in a short form such as `<function>`.
                _ => printer.echoed_term(value),
            }
        };
        let line = Text::plain(name.as_str()).and(Role::Plain, " = ").then(&print(LONGEST_VALUE));
        let hint = (value.height() > 0).then(|| format!("= {}", print(LONGEST_HINT)));
        Binding { hint, ..Binding::new(component.heading, line) }
    }

    /// What is shown for a value: the result of the `shown by` function that the rule file gives
    /// the component, or the contents of the location that the value is, or else the value itself.
    fn value_to_show(&self, component: &Component, value: &Term, state: &State) -> Term {
        if let Some(result) = self.call_shown_by(component, value, state) {
            return result;
        }
        match contents_of(state, value) {
            Some(contents) if binds_names_to_locations(state) => contents.clone(),
            _ => value.clone(),
        }
    }

    /// Applies a component's `shown by` function to a value. Returns `None` if the component has no
    /// such function, or if the function gives no result quickly.
    fn call_shown_by(&self, component: &Component, value: &Term, state: &State) -> Option<Term> {
        const FUEL: u64 = 20_000;
        let (function_name, _) = component.shown_by?;
        let relation = self.definition().unary_function(function_name)?;
        let goal = Goal {
            relation,
            mode: Mode::forward(&self.definition()[relation]),
            given: std::iter::once(value.clone()).collect(),
            state: state.clone(),
        };
        let settings = Settings { fuel: Some(FUEL), ..Settings::default() };
        // `first` gives `Err` at a limit or a `fail`, and `Ok(None)` if there is no answer.
        Engine::new(&self.semantics, settings).first(&goal).ok()??.found.pop()
    }

    /// Whether a value is printed in a short form, such as `<function>`, that hides code or an
    /// environment. The short form is the constructor's `echo`. A form is code unless it is
    /// `hidden`, which means that only rules may write it.
    fn is_closure(&self, value: &Term) -> bool {
        let form_of = |term: &Term| Some(&self.definition().grammar[term.constructor()?]);
        let is_code_or_environment = |field: &Term| {
            matches!(field, Term::Map(_))
                || (field.height() > 1 && form_of(field).is_some_and(|form| !form.hidden))
        };
        form_of(value).is_some_and(|form| form.echo.is_some())
            && value.fields().iter().any(is_code_or_environment)
    }
}

/// Whether some component binds names to locations, judging by the first entry of each map.
pub fn binds_names_to_locations(state: &State) -> bool {
    state.components().iter().any(|component| match component {
        Term::Map(map) => matches!(map.iter().next(), Some((Key::Name(..), Term::Location(_)))),
        _ => false,
    })
}

/// The number that a text's subscript digits spell, or 0 if the text has no such digits.
fn number_in_subscripts(text: &str) -> u64 {
    let offsets = text.chars().filter_map(|letter| u32::from(letter).checked_sub('₀'.into()));
    let digits = offsets.filter(|offset| *offset < 10);
    digits.fold(0, |number, digit| number.saturating_mul(10).saturating_add(digit.into()))
}

/// A text cut to at most `longest` bytes, followed by `…` if anything was cut.
fn clipped(text: &str, longest: usize) -> Text {
    let shown = &text[..text.floor_char_boundary(longest)];
    Text::plain(shown).and(Role::Faint, if shown.len() < text.len() { "…" } else { "" })
}

/// What a location holds, or `None` if the term is no location of any store.
fn contents_of<'s>(state: &'s State, location: &Term) -> Option<&'s Term> {
    let any_key_space = 0;
    let key = location.as_key(any_key_space).filter(|key| matches!(key, Key::Location(_)))?;
    state.components().iter().find_map(|component| match component {
        Term::Map(store) => store.get(key),
        _ => None,
    })
}

/// The keys of an environment that have been assigned to: each key is bound to the same location as
/// in `earlier_map`, but the location now holds something else.
fn assigned_keys<'a>(
    map: &'a Map,
    earlier_map: &'a Map,
    state: &'a State,
    earlier_state: Option<&'a State>,
) -> impl Iterator<Item = Key> {
    let is_assigned = move |(key, location): &(Key, &Term)| {
        earlier_map.get(*key) == Some(location)
            && contents_of(state, location)
                != earlier_state.and_then(|earlier| contents_of(earlier, location))
    };
    let entries = binds_names_to_locations(state).then(|| map.iter());
    entries.into_iter().flatten().filter(is_assigned).map(|(key, _)| key)
}
