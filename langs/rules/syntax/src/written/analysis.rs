//! What can be learnt of a language from how all of its rules are written.

use lectern_kit::Name;
use rustc_hash::FxHashSet;

use super::notation::ASSUMPTIONS;
use super::operation::Operation;
use super::pattern::{Form, Pattern, Syntax};
use super::rule::{Body, PremiseKind};
use crate::grammar::{Grammar, Signature};
use crate::outline::Format;
use crate::print::{Assumption, Spacing};
use crate::term::{SortId, Term, head};

#[derive(Default)]
pub struct Analysis {
    pub spacing: Spacing,
    /// The sorts of what maps hold.
    pub map_values: Vec<SortId>,
    pub entries: Vec<EntryKind>,
    /// The names that rules spell out, which a new name must not be.
    pub literal_names: FxHashSet<Name>,
    /// Sorts of names that are keys of one map, as `x` and `X` are of System F's context.
    key_sorts: Vec<SortId>,
}

/// The sorts of a map, and of a key and a value that the rules put in it.
#[derive(Clone, Copy, PartialEq)]
pub struct EntryKind {
    pub map: SortId,
    pub key: SortId,
    /// `None` for the `X` of `Γ, X`.
    pub value: Option<SortId>,
    /// What stands between the two, with its spaces, if the map is extended as in `Γ, x:T`.
    pub sign: Option<&'static str>,
}

impl EntryKind {
    fn of(map: &Pattern, key: &Pattern, value: &Pattern) -> EntryKind {
        let is_bare = matches!(&*value.form, Form::Literal(term) if term.is(&Term::NOTHING));
        let between = || {
            let text = key.span.to(value.span).text();
            let text = text
                .strip_prefix(&key.span.text())?
                .strip_suffix(&value.span.text())?
                .trim_end_matches('(');
            (ASSUMPTIONS.contains(&text.trim()) && text.trim() != "↦")
                .then(|| Name::new(text).as_str())
        };
        let value = (!is_bare).then(|| value.element_sort());
        EntryKind {
            map: map.sort,
            key: key.element_sort(),
            value,
            sign: if is_bare { Some("") } else { between() },
        }
    }
}

impl Analysis {
    /// Each body comes with the other terms of its rule or input.
    pub fn of<'a>(
        signature: &Signature,
        bodies: impl Iterator<Item = (&'a Body, Vec<&'a Pattern>)>,
    ) -> Analysis {
        let (grammar, mut analysis, mut keys) =
            (&signature.grammar, Analysis::default(), Vec::new());
        for (body, others) in bodies {
            let mut entries = Vec::new();
            for pattern in others.into_iter().chain(body.patterns()) {
                pattern.visit(&mut |part| match &*part.form {
                    Form::Node(id, _, Syntax::Concrete(glued)) if body.format == Format::Two => {
                        analysis.spacing.glued.entry(*id).or_insert(*glued);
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
                let kind = EntryKind::of(map, key, value);
                analysis.entries.extend(Some(kind).filter(|kind| !analysis.entries.contains(kind)));
                let value = value.element_sort();
                if !grammar.is_unsorted(value) && !analysis.map_values.contains(&value) {
                    analysis.map_values.push(value);
                }
                let key = key.element_sort();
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
        analysis.spacing.complete(grammar, &signature.options.lexicon);
        let signs =
            analysis.entries.iter().filter(|kind| !kind.map.is_built_in()).filter_map(|kind| {
                let (key_space, value) =
                    (analysis.key_space(grammar, kind.key), kind.value.unwrap_or(SortId::ANY));
                Some(Assumption { map: kind.map, key_space, sign: kind.sign?, value })
            });
        analysis.spacing.assumptions = signs.collect();
        analysis
    }

    /// Whether a term of this sort may be a map with locations among its keys.
    pub fn may_have_locations(&self, grammar: &Grammar, sort: SortId) -> bool {
        let has_them = |EntryKind { map, key, .. }: &EntryKind| {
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
