//! The integers and names that a language's rules and initial basis mention.

use lectern_engine::State;
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{Form, Pattern};
use lectern_terms::term::{Key, SortId, Term};

use super::places::Place;

#[derive(Default)]
pub struct Literals {
    /// With their neighbours.
    pub integers: Vec<Term>,
    /// Names and strings.
    pub of_rules: Vec<Term>,
    /// Each name with its sort, as far as that is known.
    pub of_basis: Vec<(SortId, Term)>,
}

impl Literals {
    /// The names of the `favoured` rules are as many as all the others.
    pub fn of(definition: &Definition, initial: &State, favoured: &[usize]) -> Literals {
        let (grammar, mut literals) = (&definition.grammar, Literals::default());
        let of_theorems = definition
            .theorems
            .iter()
            .flat_map(|own| own.conclusions.iter().chain([&own.hypothesis]));
        let bodies = of_theorems.chain(definition.inputs.iter().map(|input| &input.body));
        let of_rules = definition.rules.iter().flat_map(|rule| rule.patterns());
        for pattern in of_rules.chain(bodies.flat_map(|body| body.patterns())) {
            pattern.visit(&mut |part: &Pattern| match &*part.form {
                Form::Literal(Term::Integer(n)) => (-1..=1).for_each(|step| {
                    add(&mut literals.integers, Term::Integer(n.saturating_add(step)))
                }),
                Form::Literal(term @ Term::Decimal(_)) => add(&mut literals.integers, term.clone()),
                Form::Literal(term @ (Term::Name(_) | Term::String(_))) => {
                    add(&mut literals.of_rules, term.clone())
                }
                _ => {}
            });
        }
        for (component, term) in grammar.components.iter().zip(initial.components()) {
            let Term::Map(map) = term else { continue };
            let kind = definition.analysis.entries.iter().find(|kind| kind.map == component.sort);
            for (key, value) in
                map.sorted().into_iter().filter(|(key, _)| matches!(key, Key::Name(..)))
            {
                add(
                    &mut literals.of_basis,
                    (kind.map_or(SortId::NAME, |kind| kind.key), key.term()),
                );
                literals.add_labels(grammar, value, kind.map_or(SortId::NAME, |kind| kind.key));
            }
        }
        let is_word =
            |term: &Term| term.as_name().is_some_and(|name| grammar.has_word(name.as_str()));
        let has_sort = |term: &Term| {
            literals.of_basis.iter().any(|(sort, own)| {
                own == term
                    && grammar[*sort].name_spaces.count_ones() == 1
                    && literals.of_basis.iter().any(|(other, _)| other != sort)
            })
        };
        literals.of_rules.retain(|term| !is_word(term) && !has_sort(term));
        let mut favoured: Vec<_> =
            favoured.iter().flat_map(|rule| names_in(&definition.rules[*rule])).collect();
        favoured.retain(|name| literals.of_rules.contains(name));
        literals.of_rules.extend(favoured.into_iter().cycle().take(literals.of_rules.len()));
        literals
    }

    /// Those in a definition that are of another sort than its own name, as a class's fields are.
    fn add_labels(&mut self, grammar: &Grammar, definition: &Term, own: SortId) {
        for part in Place::of(SortId::ANY).positions(grammar, definition) {
            let sort = part.place.sort;
            if part.term.as_name().is_some()
                && grammar.is_name_sort(sort)
                && (own == SortId::NAME
                    || grammar[sort].name_spaces & grammar[own].name_spaces == 0)
            {
                add(&mut self.of_basis, (sort, part.term));
            }
        }
    }
}

pub fn names_in(rule: &Rule) -> Vec<Term> {
    let mut names = Vec::new();
    for pattern in rule.patterns() {
        pattern.visit(&mut |part| {
            if let Form::Literal(name @ Term::Name(_)) = &*part.form {
                add(&mut names, name.clone())
            }
        });
    }
    names
}

fn add<T: PartialEq>(all: &mut Vec<T>, new: T) {
    if !all.contains(&new) {
        all.push(new);
    }
}
