//! Helpers for the tests: makes random goals for the engine, and prints terms and states for
//! comparison.

use lectern_engine::modes::Mode;
use lectern_engine::{Engine, Goal, State};
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::RelationId;
use lectern_terms::term::{Map, SortId, Term};

use crate::RuleLanguage;
use crate::check::TermMaker;

/// A random goal of a relation, whose subject has about `size` nodes. The maps of the goal's state have
/// random entries. Returns `None` if some place has a sort whose terms cannot be written.
pub fn random_goal(
    language: &RuleLanguage,
    maker: &TermMaker,
    id: RelationId,
    size: usize,
) -> Option<Goal> {
    let definition = language.definition();
    let grammar = &definition.grammar;
    let relation = &definition[id];
    let mut state = language.initial.clone();
    for (index, component) in language.initial.components().iter().enumerate() {
        if let Term::Map(map) = component {
            let sort = grammar.components[index].sort;
            state.set(index, with_random_entries(grammar, maker, map, sort));
        }
    }
    // If the reference solver had to find a list, it would never finish.
    let would_guess_lists =
        relation.places[relation.left_places..].iter().any(|sort| grammar[*sort].list.is_some());
    let gives_every_place =
        relation.style.is_typing_or_plain() && (maker.one_in(3) || would_guess_lists);
    let mode = if gives_every_place {
        Mode::giving(0..relation.places.len())
    } else {
        Mode::forward(relation)
    };
    let random_term = |(place, sort): (usize, &SortId)| {
        if grammar.is_subsort(*sort, SortId::MAP) {
            return Some(with_random_entries(grammar, maker, &Map::default(), SortId::MAP));
        }
        maker.term(*sort, if Some(place) == relation.subject { size } else { 1 + size / 3 })
    };
    let given = mode.given(&relation.places).enumerate().map(random_term).collect::<Option<_>>()?;
    Some(Goal { relation: id, mode, given, state })
}

/// A map of a sort, in which most of the usual names have been bound to small random terms.
fn with_random_entries(grammar: &Grammar, maker: &TermMaker, map: &Map, sort: SortId) -> Term {
    // A value of another sort could not be written in this map, so no proof could show the value.
    let value_sort =
        Some(grammar.sort_of_values_in(sort)).filter(|sort| !grammar.admits_everything(*sort));
    let random_entry = |name: &Term| {
        let key = name.as_key(0)?;
        let value_sort = value_sort.or_else(|| maker.pick(&grammar.maps.values).copied())?;
        let value = maker.term(value_sort, 2)?;
        maker.all_but_one_in(4).then_some((key, value))
    };
    let name_sorts = grammar.declared_sorts().filter(|sort| grammar.is_name_sort(*sort));
    let entries = name_sorts.flat_map(|sort| maker.names(sort)).filter_map(random_entry);
    entries.fold(map.clone(), |map, (key, value)| map.with(key, value)).into()
}

/// Some terms and a state's components as text. Printing names unknowns in order of appearance, so
/// two answers that differ only in how their unknowns are numbered give the same text.
pub fn shown(engine: &Engine, terms: &[Term], state: &State) -> String {
    let mut printer = engine.definition.printer(state.solution(), 10_000);
    terms
        .iter()
        .chain(state.components())
        .map(|term| printer.abstract_term(term).to_string())
        .collect::<Vec<_>>()
        .join(" | ")
}
