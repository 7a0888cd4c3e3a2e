//! Learns facts about a language that no declaration states, from how all of its rules are written.
//!
//! ```text
//! a rule has          so
//! λx:T. t             this form is printed with the same spaces: none around `:`, one after `.`
//! Γ, x:T              a `Γ` maps variables to types, and its entries are printed with `:`
//! "car"               `car` must not be chosen as a new name
//! ```

use lectern_kit::Name;
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{Form, Operation, Pattern, PremiseKind, Syntax};
use lectern_terms::term::{SortId, Term, head};
use rustc_hash::FxHashSet;

use super::notation::{ENTRY_SIGNS, EntryKind};
use super::rule::{Body, Input, Rule};
use crate::grammar::Signature;
use crate::outline::Format;
use crate::print::{Assumption, Spacing};

#[derive(Default)]
pub struct Analysis {
    /// How terms are spaced when they are printed.
    pub spacing: Spacing,
    /// The kinds of entry that the rules put in maps, or look up in a map that they never extend.
    pub entry_kinds: Vec<EntryKind>,
    /// The sorts of the values in the maps that a program writes, or none if it may write no map.
    pub program_map_values: Vec<SortId>,
    /// The names that rules spell out, which a new name must not be.
    pub literal_names: FxHashSet<Name>,
}

/// An entry that a rule puts in a map, as in `Γ, x:T`, or looks for, as in `x:T ∈ Γ`.
struct WrittenEntry<'p> {
    map: &'p Pattern,
    key: &'p Pattern,
    value: &'p Pattern,
    format: Format,
}

impl Analysis {
    /// Analyses the rules, and the `input` declarations, which say how to run a statement. Also
    /// records in the grammar what maps hold.
    pub fn of(signature: &mut Signature, rules: &[Rule], inputs: &[Input]) -> Analysis {
        let mut analysis = Analysis::default();
        let mut written_entries = Vec::new();
        for rule in rules {
            analysis.scan(rule.conclusion.patterns(), &rule.body, &mut written_entries);
        }
        // An input's `keeps` are the values that it leaves in environments and stores.
        for input in inputs {
            analysis.scan(
                input.keeps.iter().map(|(_, value)| value),
                &input.body,
                &mut written_entries,
            );
        }
        let grammar = &mut signature.grammar;
        for entry in &written_entries {
            analysis.record_entry(grammar, entry);
        }
        let looked_up = looked_up_kinds(grammar, rules);
        analysis.record_read_only_components(grammar, &looked_up);
        record_rival_keys(grammar, &written_entries);
        // A program may write maps only if some `input` takes a configuration, such as `⟨c, σ⟩`.
        if !signature.configurations.is_empty() {
            analysis.program_map_values = sorts_in_maps(grammar, &looked_up);
        }
        analysis.spacing.complete(grammar, &signature.options.lexicon);
        analysis.spacing.assumptions = analysis.printed_entry_signs(grammar);
        analysis
    }

    /// Whether a term of this sort may be a map with locations among its keys.
    pub fn may_have_locations(&self, grammar: &Grammar, sort: SortId) -> bool {
        let may_be_such_entry = |kind: &EntryKind| {
            // Two different components (environments or stores) are never the same map.
            let may_be_same_map = kind.map == sort
                || grammar[kind.map].component.is_none()
                || grammar[sort].component.is_none();
            may_be_same_map && grammar.may_admit(kind.key, head::LOCATION)
        };
        grammar.may_admit(sort, head::MAP) && self.entry_kinds.iter().any(may_be_such_entry)
    }

    /// Records the spacing and the literal names of one rule or input, and collects its entries.
    /// `other_terms` are its terms outside the premises.
    fn scan<'p>(
        &mut self,
        other_terms: impl Iterator<Item = &'p Pattern>,
        body: &'p Body,
        written_entries: &mut Vec<WrittenEntry<'p>>,
    ) {
        let format = body.format;
        for pattern in other_terms.chain(body.patterns()) {
            pattern.visit(&mut |part| match &*part.form {
                // The first use of a form sets its spacing, except in the older file format 1.
                // `glued` has a bit for each word or field with no space before it.
                Form::Node(id, _, Syntax::Concrete(glued)) if format == Format::Two => {
                    self.spacing.glued.entry(*id).or_insert(*glued);
                }
                Form::Apply(Operation::Update, operands) => written_entries.push(WrittenEntry {
                    map: &operands[0],
                    key: &operands[1],
                    value: &operands[2],
                    format,
                }),
                Form::Literal(term) => self.literal_names.extend(term.as_name()),
                _ => {}
            });
        }
        for premise in &body.premises {
            if let PremiseKind::Entry { key, value, map } = premise.kind.innermost() {
                written_entries.push(WrittenEntry { map, key, value, format });
            }
        }
    }

    fn record_entry(&mut self, grammar: &mut Grammar, entry: &WrittenEntry) {
        let kind = entry.kind();
        if !self.entry_kinds.contains(&kind) {
            self.entry_kinds.push(kind);
        }
        let value_sort = entry.value.element_sort();
        if !grammar.admits_everything(value_sort) && !grammar.maps.values.contains(&value_sort) {
            grammar.maps.values.push(value_sort);
        }
        let map_and_value = (kind.map, value_sort);
        if kind.value.is_some() && !grammar.maps.values_by_map.contains(&map_and_value) {
            grammar.maps.values_by_map.push(map_and_value);
        }
    }

    /// An environment or store that no rule extends, such as a store typing, is taken to hold what
    /// the rules look up in it. This guess only guides the parser. It is kept out of the grammar,
    /// which the checker of proofs trusts.
    fn record_read_only_components(&mut self, grammar: &Grammar, looked_up: &[EntryKind]) {
        let extended: Vec<_> = self.entry_kinds.iter().map(|kind| kind.map).collect();
        for kind in looked_up {
            if grammar[kind.map].component.is_some()
                && !extended.contains(&kind.map)
                && !grammar.admits_everything(kind.key)
                && !self.entry_kinds.contains(kind)
            {
                self.entry_kinds.push(*kind);
            }
        }
    }

    /// Returns, for the printer, the sign of each kind of entry that is written as in `Γ, x:T`.
    fn printed_entry_signs(&self, grammar: &Grammar) -> Vec<Assumption> {
        let for_printer = |kind: &EntryKind| {
            Some(Assumption {
                map: kind.map,
                key_space: grammar.key_space(kind.key),
                sign: kind.sign?,
                value: kind.value.unwrap_or(SortId::ANY),
            })
        };
        self.entry_kinds
            .iter()
            .filter(|kind| !kind.map.is_built_in())
            .filter_map(for_printer)
            .collect()
    }
}

impl WrittenEntry<'_> {
    fn kind(&self) -> EntryKind {
        // The key has no value, as the `X` of `Γ, X` has none.
        let is_bare_key =
            matches!(&*self.value.form, Form::Literal(term) if term.is_identical(&Term::NOTHING));
        EntryKind {
            map: self.map.sort,
            key: self.key.element_sort(),
            value: (!is_bare_key).then(|| self.value.element_sort()),
            sign: if is_bare_key { Some("") } else { self.sign() },
        }
    }

    /// Returns the text between the key and the value, if that is a sign such as `:`, and not `↦`.
    /// The text keeps its spaces, for the printer.
    fn sign(&self) -> Option<&'static str> {
        let whole_text = self.key.span.to(self.value.span).text();
        let between = whole_text
            .strip_prefix(&self.key.span.text())?
            .strip_suffix(&self.value.span.text())?
            .trim_end_matches('(');
        let sign = between.trim();
        (ENTRY_SIGNS.contains(&sign) && sign != "↦").then(|| Name::new(between).as_str())
    }
}

/// Returns the kinds of entry that the rules look up, where they say of what sort the value is: in
/// an equation such as `Σ(ℓ) = T`, or by using `Σ(ℓ)` as a type.
fn looked_up_kinds(grammar: &Grammar, rules: &[Rule]) -> Vec<EntryKind> {
    let mut kinds = Vec::new();
    let mut add_if_lookup = |term: &Pattern, value: SortId| {
        if let Form::Apply(Operation::Lookup, operands) = &*term.form
            && !grammar.admits_everything(value)
        {
            let [map, key] = [0, 1].map(|index| operands[index].sort);
            kinds.push(EntryKind { map, key, value: Some(value), sign: None });
        }
    };
    for pattern in rules.iter().flat_map(Rule::patterns) {
        pattern.visit(&mut |part| {
            if let Form::Apply(Operation::Cast(sort), operands) = &*part.form {
                add_if_lookup(&operands[0], *sort);
            }
        });
    }
    for premise in rules.iter().flat_map(|rule| &rule.body.premises) {
        if let PremiseKind::Equal(left, right) = premise.kind.innermost() {
            add_if_lookup(left, right.sort);
            add_if_lookup(right, left.sort);
        }
    }
    kinds
}

/// Returns the sorts that the rules put in maps; or else those that they look up; or else, if the
/// language has maps that no rule uses, the sort of integers.
fn sorts_in_maps(grammar: &Grammar, looked_up: &[EntryKind]) -> Vec<SortId> {
    if !grammar.maps.values.is_empty() {
        return grammar.maps.values.clone();
    }
    let sorts: Vec<_> = looked_up.iter().filter_map(|kind| kind.value).collect();
    if sorts.is_empty() && !grammar.components.is_empty() { vec![SortId::INTEGER] } else { sorts }
}

/// Records the sorts of names that are keys of one map together with another sort of names, as `x`
/// and `X` are in the context of System F. One sort is recorded for each *name space*, or kind of
/// name, so that maps can keep such keys apart even if they are spelled alike.
fn record_rival_keys(grammar: &mut Grammar, written_entries: &[WrittenEntry]) {
    let key_sort = |entry: &WrittenEntry| entry.key.element_sort();
    // The entries whose keys are names of exactly one name space, for each of which `name_spaces`
    // has a bit.
    let with_name_keys: Vec<_> = written_entries
        .iter()
        .filter(|entry| entry.format == Format::Two && grammar.is_name_sort(key_sort(entry)))
        .filter(|entry| grammar[key_sort(entry)].name_spaces.count_ones() == 1)
        .collect();
    for entry in with_name_keys.iter().filter(|entry| !entry.map.sort.is_built_in()) {
        let name_space = grammar[key_sort(entry)].name_spaces;
        let has_rival = with_name_keys.iter().any(|rival| {
            rival.map.sort == entry.map.sort && grammar[key_sort(rival)].name_spaces != name_space
        });
        let is_recorded = grammar
            .maps
            .key_space_sorts
            .iter()
            .any(|sort| grammar[*sort].name_spaces == name_space);
        if has_rival && !is_recorded {
            grammar.maps.key_space_sorts.push(key_sort(entry));
        }
    }
}
