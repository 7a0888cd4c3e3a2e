//! What can be learnt of a language from how all of its rules are written.

use lectern_kit::Name;
use rustc_hash::FxHashSet;

use super::operation::Operation;
use super::pattern::{Form, Pattern, Syntax};
use super::rule::{Body, PremiseKind};
use crate::grammar::Grammar;
use crate::outline::Format;
use crate::print::Spacing;
use crate::term::{SortId, head};

#[derive(Default)]
pub struct Analysis {
    pub spacing: Spacing,
    /// The sorts of what maps hold.
    pub map_values: Vec<SortId>,
    /// The sorts of a map, of a key and of its value, for each kind of entry.
    pub entries: Vec<(SortId, SortId, SortId)>,
    /// The names that rules spell out, which a new name must not be.
    pub literal_names: FxHashSet<Name>,
    /// Sorts of names that are keys of one map, as `x` and `X` are of System F's context.
    key_sorts: Vec<SortId>,
}

impl Analysis {
    /// Each body comes with the other terms of its rule or input.
    pub fn of<'a>(
        grammar: &Grammar,
        bodies: impl Iterator<Item = (&'a Body, Vec<&'a Pattern>)>,
    ) -> Analysis {
        let (mut analysis, mut keys) = (Analysis::default(), Vec::new());
        for (body, others) in bodies {
            let mut entries = Vec::new();
            for pattern in others.into_iter().chain(body.patterns()) {
                pattern.visit(&mut |part| match &*part.form {
                    Form::Node(id, _, Syntax::Concrete(glued)) if body.format == Format::Two => {
                        analysis.spacing.0.entry(*id).or_insert(*glued);
                    }
                    Form::Apply(Operation::Update, operands) => {
                        entries.push([&operands[0], &operands[1], &operands[2]])
                    }
                    Form::Literal(term) => analysis.literal_names.extend(term.as_name()),
                    _ => {}
                });
            }
            for premise in &body.premises {
                if let PremiseKind::Entry { key, value, map } = premise.kind.innermost() {
                    entries.push([map, key, value]);
                }
            }
            for [map, key, value] in entries {
                let value = value.element_sort();
                if !grammar.is_unsorted(value) && !analysis.map_values.contains(&value) {
                    analysis.map_values.push(value);
                }
                let key = key.element_sort();
                analysis.entries.extend(
                    Some((map.sort, key, value)).filter(|entry| !analysis.entries.contains(entry)),
                );
                keys.extend(
                    (body.format == Format::Two
                        && grammar.is_name_sort(key)
                        && grammar[key].name_spaces.count_ones() == 1)
                        .then_some((map.sort, key)),
                );
            }
        }
        for (map, key) in &keys {
            let is_rival = |(other_map, other): &(SortId, SortId)| {
                other_map == map
                    && !map.is_built_in()
                    && grammar[*other].name_spaces != grammar[*key].name_spaces
            };
            if keys.iter().any(is_rival)
                && analysis
                    .key_sorts
                    .iter()
                    .all(|known| grammar[*known].name_spaces != grammar[*key].name_spaces)
            {
                analysis.key_sorts.push(*key);
            }
        }
        analysis
    }

    /// Whether a term of this sort may be a map with locations among its keys.
    pub fn may_have_locations(&self, grammar: &Grammar, sort: SortId) -> bool {
        let has_them = |(map, key, _): &(SortId, SortId, SortId)| {
            let is_alike = *map == sort
                || grammar[*map].component.is_none()
                || grammar[sort].component.is_none();
            is_alike && grammar.may_admit(*key, head::LOCATION)
        };
        grammar.may_admit(sort, head::MAP) && self.entries.iter().any(has_them)
    }

    /// What keeps a key of this sort apart from one of another that is spelt the same.
    #[inline]
    pub fn key_space(&self, grammar: &Grammar, key: SortId) -> u8 {
        self.key_sorts
            .iter()
            .position(|sort| grammar[*sort].name_spaces == grammar[key].name_spaces)
            .unwrap_or(0) as u8
    }
}
