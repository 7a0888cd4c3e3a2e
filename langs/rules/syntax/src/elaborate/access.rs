//! Which components each relation and function reads and writes, going by all that it asks or calls.
//!
//! Threading needs this: a premise whose relation never writes `σ` hands on the `σ` that it was given.

use lectern_kit::Name;
use lectern_terms::rule::{ComponentSet, Form, Operation, Pattern, PremiseKind};

use crate::grammar::Signature;
use crate::written::Rule;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Access {
    pub reads: ComponentSet,
    pub writes: ComponentSet,
    /// It may make up a name, a location or an unknown, so its arguments do not fix its result.
    pub chooses: bool,
}

impl Access {
    /// For each relation.
    pub(super) fn of_all(signature: &Signature, rules: &[Rule]) -> Vec<Access> {
        let mut all = vec![Access::default(); signature.relations.len()];
        let mut uses = Vec::new();
        for rule in rules {
            let caller = rule.conclusion.relation.0;
            all[caller].add(direct_access(signature, rule));
            uses.extend(rule.body.judgments().map(|judgment| (caller, judgment.relation.0)));
            for pattern in rule.patterns() {
                pattern
                    .visit(&mut |part| uses.extend(part.called().map(|callee| (caller, callee.0))));
            }
        }
        uses.sort_unstable();
        uses.dedup();
        loop {
            let earlier = all.clone();
            uses.iter().for_each(|(caller, callee)| all[*caller].add(earlier[*callee]));
            for (access, relation) in all.iter_mut().zip(&signature.relations) {
                let components = signature.grammar.components.iter().enumerate();
                let lasting = components.filter(|(index, component)| {
                    !component.is_environment || relation.writable.contains(index)
                });
                access.writes =
                    access.writes.intersection(lasting.map(|(index, _)| index).collect());
            }
            if all == earlier {
                return all;
            }
        }
    }

    /// Of the functions that a term calls.
    pub(super) fn of_calls(all: &[Access], pattern: &Pattern) -> Access {
        let mut access = Access::default();
        pattern.visit(&mut |part| {
            part.called().into_iter().for_each(|function| access.add(all[function.0]))
        });
        access
    }

    pub(super) fn touches(self) -> ComponentSet {
        self.reads.union(self.writes)
    }

    fn add(&mut self, other: Access) {
        self.reads = self.reads.union(other.reads);
        self.writes = self.writes.union(other.writes);
        self.chooses |= other.chooses;
    }
}

/// What a rule does itself, and not by way of its premises.
fn direct_access(signature: &Signature, rule: &Rule) -> Access {
    let left = &rule.conclusion.places[..signature[rule.conclusion.relation].left];
    let is_on_left = |name: &Pattern| left.iter().any(|place| place.any(&|part| part == name));
    let makes_up = |kind: &PremiseKind| match kind {
        PremiseKind::Fresh(_) | PremiseKind::Unknown(_) => true,
        PremiseKind::NotIn(name, _) => name.as_variable().is_some() && !is_on_left(name),
        _ => false,
    };
    let instantiates =
        |part: &Pattern| matches!(*part.form, Form::Apply(Operation::Instantiate, _));
    let chooses = rule.body.premises.iter().any(|premise| makes_up(premise.kind.innermost()))
        || rule.patterns().any(|pattern| pattern.any(&instantiates));
    if signature.grammar.components.is_empty() {
        return Access { chooses, ..Access::default() };
    }
    Access { reads: reads(signature, rule, left), writes: writes(signature, rule), chooses }
}

/// The components that a rule matches, on the left of its conclusion or the right of a premise.
fn received(rule: &Rule) -> impl Iterator<Item = &(usize, Pattern)> {
    rule.conclusion.inputs.iter().chain(rule.body.judgments().flat_map(|premise| &premise.outputs))
}

fn reads(signature: &Signature, rule: &Rule, left: &[Pattern]) -> ComponentSet {
    // A map that is passed as an argument, as in `A⟦a⟧s`, only has a component's name.
    let is_argument = |name: Name| left.iter().any(|place| place.as_variable() == Some(name));
    let mut read: Vec<_> = received(rule).map(|(index, _)| *index).collect();
    for pattern in rule.patterns() {
        pattern.visit(&mut |part| {
            let name = part.as_variable().filter(|name| !is_argument(*name));
            read.extend(
                signature
                    .grammar
                    .components
                    .iter()
                    .position(|component| Some(component.name) == name),
            );
        });
    }
    read.into_iter().collect()
}

fn writes(signature: &Signature, rule: &Rule) -> ComponentSet {
    let components = &signature.grammar.components;
    // An environment that is given to a premise lasts only if the rule takes it back.
    let given = rule.body.judgments().flat_map(|premise| {
        let is_taken_back = |index: usize| premise.outputs.iter().any(|(back, _)| *back == index);
        premise
            .inputs
            .iter()
            .filter(move |(index, _)| !components[*index].is_environment || is_taken_back(*index))
    });
    let is_bound_elsewhere = |variable: &Pattern| {
        let in_premises =
            rule.body.premises.iter().flat_map(|premise| match premise.kind.judgment() {
                Some(judgment) => judgment.places.iter().collect(),
                None => premise.kind.patterns(),
            });
        rule.conclusion.places.iter().chain(in_premises).any(|other| other == variable)
    };
    let is_passed_on = |entry @ (index, pattern): &&(usize, Pattern)| {
        pattern.as_variable().is_some_and(|name| {
            received(rule).any(|other| other == *entry)
                || (name == components[*index].name && !is_bound_elsewhere(pattern))
        })
    };
    let set = rule.conclusion.outputs.iter().chain(given);
    set.filter(|entry| !is_passed_on(entry)).map(|(index, _)| *index).collect()
}
