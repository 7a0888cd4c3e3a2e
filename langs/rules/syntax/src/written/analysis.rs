//! What can be learnt of a language from how all of its rules are written.

use lectern_kit::Name;
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{Form, Operation, Pattern, PremiseKind, Syntax};
use lectern_terms::term::{SortId, Term, head};
use rustc_hash::FxHashSet;

use super::notation::ASSUMPTIONS;
use super::rule::Body;
use crate::grammar::Signature;
use crate::outline::Format;
use crate::print::{Assumption, Spacing};

#[derive(Default)]
pub struct Analysis {
    pub spacing: Spacing,
    pub entries: Vec<EntryKind>,
    /// The names that rules spell out, which a new name must not be.
    pub literal_names: FxHashSet<Name>,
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
    /// Each body comes with the other terms of its rule or input. The grammar learns what maps hold.
    pub fn of<'a>(
        signature: &mut Signature,
        bodies: impl Iterator<Item = (&'a Body, Vec<&'a Pattern>)>,
    ) -> Analysis {
        let grammar = &mut signature.grammar;
        let mut analysis = Analysis::default();
        let mut keys = Vec::new();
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
                if !grammar.is_unsorted(value) && !grammar.maps.values.contains(&value) {
                    grammar.maps.values.push(value);
                }
                let holding = Some((map.sort, value)).filter(|holding| {
                    kind.value.is_some() && !grammar.maps.holdings.contains(holding)
                });
                grammar.maps.holdings.extend(holding);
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
                && grammar
                    .maps
                    .rival_keys
                    .iter()
                    .all(|known| grammar[*known].name_spaces != grammar[*key].name_spaces)
            {
                grammar.maps.rival_keys.push(*key);
            }
        }
        analysis.spacing.complete(grammar, &signature.options.lexicon);
        let signs =
            analysis.entries.iter().filter(|kind| !kind.map.is_built_in()).filter_map(|kind| {
                let (key_space, value) =
                    (grammar.key_space(kind.key), kind.value.unwrap_or(SortId::ANY));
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
}
