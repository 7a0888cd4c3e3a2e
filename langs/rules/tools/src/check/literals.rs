//! Collects the numbers, names and strings that a language's rules mention, and the names in its
//! *initial basis*: the environments and stores as they are when a user's program starts.
//!
//! A rule with the condition `n < 100`, or a rule for the primitive `car`, would hardly ever be
//! tested by terms with arbitrary leaves. So random terms draw some of their leaves from here: 99,
//! 100 and 101 for the first rule, and `car` for the second.

use lectern_engine::State;
use lectern_kit::Name;
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{Form, Pattern};
use lectern_terms::term::{Key, SortId, Term};
use rustc_hash::FxHashSet;

use super::places::Place;

#[derive(Default)]
pub struct Literals {
    /// The numbers in the rules, and the two neighbours of each integer.
    pub integers: Vec<Term>,
    /// The names and strings in the rules. A name that should be drawn more often is repeated.
    pub of_rules: Vec<Term>,
    /// The names in the initial basis.
    pub of_basis: Vec<BasisName>,
    /// The names in `of_rules` and in `of_basis`.
    all_names: FxHashSet<Name>,
}

#[derive(PartialEq)]
pub struct BasisName {
    /// The name's sort, or `SortId::NAME` if nothing narrower is known.
    pub sort: SortId,
    pub name: Term,
}

impl Literals {
    /// Collects a language's literals. The names in the `favoured_rules` are repeated until they
    /// are at least half of `of_rules`.
    pub fn of(definition: &Definition, initial: &State, favoured_rules: &[usize]) -> Literals {
        let mut literals = Literals::default();
        literals.add_from_rules(definition);
        literals.add_from_basis(definition, initial);
        literals.drop_unusable_names(&definition.grammar);
        let mut favoured_names: Vec<_> =
            favoured_rules.iter().flat_map(|rule| names_in(&definition.rules[*rule])).collect();
        favoured_names.retain(|name| literals.of_rules.contains(name));
        let repeats = favoured_names.into_iter().cycle().take(literals.of_rules.len());
        literals.of_rules.extend(repeats);
        let terms =
            literals.of_rules.iter().chain(literals.of_basis.iter().map(|known| &known.name));
        literals.all_names = terms.filter_map(Term::as_name).collect();
        literals
    }

    /// Whether the rules or the initial basis have this name.
    pub fn has_name(&self, name: &Term) -> bool {
        name.as_name().is_some_and(|name| self.all_names.contains(&name))
    }

    /// Adds the literals of the rules, the theorems and the `input` declarations.
    fn add_from_rules(&mut self, definition: &Definition) {
        let theorem_bodies = definition
            .theorems
            .iter()
            .flat_map(|theorem| theorem.conclusions.iter().chain([&theorem.hypothesis]));
        let bodies = theorem_bodies.chain(definition.inputs.iter().map(|input| &input.body));
        let rule_patterns = definition.rules.iter().flat_map(|rule| rule.patterns());
        for pattern in rule_patterns.chain(bodies.flat_map(|body| body.patterns())) {
            pattern.visit(&mut |part: &Pattern| {
                if let Form::Literal(literal) = &*part.form {
                    self.add_literal(literal);
                }
            });
        }
    }

    fn add_literal(&mut self, literal: &Term) {
        match literal {
            Term::Integer(n) => {
                for offset in -1..=1 {
                    push_if_new(&mut self.integers, Term::Integer(n.saturating_add(offset)));
                }
            }
            Term::Decimal(_) => push_if_new(&mut self.integers, literal.clone()),
            Term::Name(_) | Term::String(_) => push_if_new(&mut self.of_rules, literal.clone()),
            _ => {}
        }
    }

    /// Adds the names that the maps of the initial state bind, and the labels in their values.
    fn add_from_basis(&mut self, definition: &Definition, initial: &State) {
        let grammar = &definition.grammar;
        for (component, term) in grammar.components.iter().zip(initial.components()) {
            let Term::Map(map) = term else { continue };
            // An entry kind gives the sort of the keys that the rules put into a sort of maps.
            let kind =
                definition.analysis.entry_kinds.iter().find(|kind| kind.map == component.sort);
            let key_sort = kind.map_or(SortId::NAME, |kind| kind.key);
            for (key, value) in map.sorted() {
                if matches!(key, Key::Name(..)) {
                    push_if_new(&mut self.of_basis, BasisName { sort: key_sort, name: key.term() });
                    self.add_labels(grammar, value, key_sort);
                }
            }
        }
    }

    /// Adds the names inside a value of the basis whose sort is not the sort of the value's key.
    /// The fields and methods of a class are such names.
    fn add_labels(&mut self, grammar: &Grammar, value: &Term, key_sort: SortId) {
        // Each subterm comes with its place, which has the sort that the grammar expects there.
        for subterm in Place::of(SortId::ANY).subterms(grammar, value) {
            let sort = subterm.place.sort;
            let is_name = subterm.term.as_name().is_some() && grammar.is_name_sort(sort);
            // `name_spaces` has a bit for each sort of names that a sort includes.
            let is_of_another_sort = key_sort == SortId::NAME
                || grammar[sort].name_spaces & grammar[key_sort].name_spaces == 0;
            if is_name && is_of_another_sort {
                push_if_new(&mut self.of_basis, BasisName { sort, name: subterm.term });
            }
        }
    }

    /// A name in `of_rules` may be drawn for any sort. So this drops keywords, and the names that
    /// the basis shows to belong to just one of several sorts.
    fn drop_unusable_names(&mut self, grammar: &Grammar) {
        let of_basis = &self.of_basis;
        let is_keyword =
            |term: &Term| term.as_name().is_some_and(|name| grammar.has_word(name.as_str()));
        let has_known_sort = |term: &Term| {
            of_basis.iter().any(|BasisName { sort, name }| {
                let is_one_sort_of_names = || grammar[*sort].name_spaces.count_ones() == 1;
                let basis_has_other_sorts = || of_basis.iter().any(|other| other.sort != *sort);
                name == term && is_one_sort_of_names() && basis_has_other_sorts()
            })
        };
        self.of_rules.retain(|term| !is_keyword(term) && !has_known_sort(term));
    }
}

/// The names that a rule spells out, each listed once.
pub fn names_in(rule: &Rule) -> Vec<Term> {
    let mut names = Vec::new();
    for pattern in rule.patterns() {
        pattern.visit(&mut |part| {
            if let Form::Literal(name @ Term::Name(_)) = &*part.form {
                push_if_new(&mut names, name.clone())
            }
        });
    }
    names
}

fn push_if_new<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if !items.contains(&item) {
        items.push(item);
    }
}
