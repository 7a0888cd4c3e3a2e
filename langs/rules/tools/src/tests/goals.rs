//! Random goals, and goals as text.

use lectern_engine::modes::Mode;
use lectern_engine::{Engine, Goal, State};
use lectern_terms::rule::RelationId;
use lectern_terms::term::{Map, SortId, Term};

use crate::RuleLanguage;
use crate::check::TermMaker;

pub fn random_goal(
    language: &RuleLanguage,
    maker: &TermMaker,
    id: RelationId,
    size: usize,
) -> Option<Goal> {
    let (definition, mut state) = (language.definition(), language.initial.clone());
    let (grammar, relation) = (&definition.grammar, &definition[id]);
    let filled = |map: &Map, sort: SortId| {
        // A value of another sort could not be written in that map, so no proof could show it.
        let held = Some(grammar.sort_of_values_in(sort)).filter(|held| !grammar.is_unsorted(*held));
        let keys: Vec<_> = grammar
            .declared_sorts()
            .filter(|sort| grammar.is_name_sort(*sort))
            .flat_map(|sort| maker.names(sort).to_vec())
            .collect();
        let entry = |key: &Term| {
            Some((
                key.as_key(0)?,
                maker
                    .term(held.or_else(|| maker.pick(&grammar.maps.values).copied())?, 2)
                    .filter(|_| maker.below(4) > 0)?,
            ))
        };
        Term::from(
            keys.iter()
                .filter_map(entry)
                .fold(map.clone(), |map, (key, value)| map.with(key, value)),
        )
    };
    for (index, component) in language.initial.components().iter().enumerate() {
        if let Term::Map(map) = component {
            state.set(index, filled(map, grammar.components[index].sort));
        }
    }
    // The reference solver would never finish.
    let would_guess_lists =
        relation.places[relation.left..].iter().any(|sort| grammar[*sort].list.is_some());
    let is_check = relation.style.is_searching() && (maker.below(3) == 0 || would_guess_lists);
    let mode =
        if is_check { Mode::giving(0..relation.places.len()) } else { Mode::forward(relation) };
    let term = |(place, sort): (usize, &SortId)| match grammar.is_subsort(*sort, SortId::MAP) {
        true => Some(filled(&Map::default(), SortId::MAP)),
        false => {
            maker.term(*sort, if Some(place) == relation.subject { size } else { 1 + size / 3 })
        }
    };
    Some(Goal {
        relation: id,
        mode,
        given: mode.given(&relation.places).enumerate().map(term).collect::<Option<_>>()?,
        state,
    })
}

/// As text, so that unknowns count by their order and not by their numbers.
pub fn shown(engine: &Engine, terms: &[Term], state: &State) -> String {
    let mut printer = engine.definition.printer(state.solution(), 10_000);
    terms
        .iter()
        .chain(state.components())
        .map(|term| printer.abstract_term(term).to_string())
        .collect::<Vec<_>>()
        .join(" | ")
}
