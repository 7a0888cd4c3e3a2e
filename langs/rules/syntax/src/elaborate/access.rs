//! Works out which components (environments and stores) each relation or function reads and writes.
//!
//! A relation does whatever its rules do, and whatever is done by the relations and functions that
//! those rules use. Threading, which passes the components from premise to premise, needs this: a
//! premise whose relation never writes `σ` hands on the very `σ` that it was given, and needs no
//! new metavariable for the store after it.
//!
//! In `ρ ⊢ ⟨e, σ⟩ ⇓ ⟨v, σ'⟩`, the components `ρ` and `σ` are the judgment's `inputs`, and `σ'` is
//! among its `outputs`. Each is stored as the component's index and a pattern. The terms `e` and
//! `v` are the judgment's `places`. The rules are as they were written, before threading, so a
//! judgment lists only the components that it shows.

use lectern_terms::rule::{
    ComponentSet, Form, Metavariable, Operation, Pattern, PremiseKind, RelationId,
};
use lectern_terms::term::SortId;

use crate::grammar::{Group, Relation, Signature};
use crate::written::Rule;

/// What using a relation or calling a function may do, beyond giving a result.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Access {
    pub reads: ComponentSet,
    pub writes: ComponentSet,
    /// A name, a location or an unknown (a term for unification to find) may be invented, so the
    /// arguments do not fix the result.
    pub chooses: bool,
    /// A search that fails may yet succeed for some value of a *parameter*, such as the `n` of a
    /// proof "for all `n`". That is so if a rule has an evaluation context or a set, or is in
    /// format 1 (the older format of rule files), whose ellipses match greedily. All three treat a
    /// parameter as a constant that differs from every other term.
    pub overlooks_parameters: bool,
}

impl Access {
    /// The access of each relation and function, indexed by relation. `negations` has the functions
    /// that stand for negated premises.
    pub(super) fn of_all(
        signature: &Signature,
        rules: &[Rule],
        negations: &[RelationId],
    ) -> Vec<Access> {
        let mut all = vec![Access::default(); signature.relations.len()];
        let mut calls = Vec::new();
        for rule in rules {
            let caller = rule.conclusion.relation.0;
            all[caller].add(direct_access(signature, rule));
            calls.extend(rule.body.judgments().map(|judgment| (caller, judgment.relation.0)));
            for pattern in rule.patterns() {
                pattern.visit(&mut |part| {
                    calls.extend(part.called_function().map(|callee| (caller, callee.0)))
                });
            }
        }
        calls.sort_unstable();
        calls.dedup();
        // Each caller takes on the access of its callees, until nothing changes.
        loop {
            let previous = all.clone();
            for &(caller, callee) in &calls {
                all[caller].add(previous[callee]);
            }
            // A change to an environment usually ends with the judgment, and is then no write.
            for (access, relation) in all.iter_mut().zip(&signature.relations) {
                access.writes = access.writes.intersection(lasting_components(signature, relation));
            }
            // A negation keeps nothing of what its search has stored or invented.
            for negation in negations {
                let access = &mut all[negation.0];
                access.reads = access.touches();
                access.writes = ComponentSet::EMPTY;
                access.chooses = false;
            }
            if all == previous {
                return all;
            }
        }
    }

    /// The combined access of the functions that a term calls. `all` is indexed by relation.
    pub(super) fn of_calls(all: &[Access], pattern: &Pattern) -> Access {
        let mut access = Access::default();
        pattern.visit(&mut |part| {
            if let Some(function) = part.called_function() {
                access.add(all[function.0]);
            }
        });
        access
    }

    /// The components that are read or written.
    pub(super) fn touches(self) -> ComponentSet {
        self.reads.union(self.writes)
    }

    fn add(&mut self, more: Access) {
        self.reads = self.reads.union(more.reads);
        self.writes = self.writes.union(more.writes);
        self.chooses |= more.chooses;
        self.overlooks_parameters |= more.overlooks_parameters;
    }
}

/// The places among a conclusion's `results` that hold a store or an environment for the rule to
/// compare, as the `s` of `Σ ⊨ s` does. The name there is a plain metavariable, and does not mean
/// the present store.
pub fn compared_maps<'p>(
    signature: &'p Signature,
    relation: &'p Relation,
    results: &'p [Pattern],
) -> impl Iterator<Item = &'p Pattern> {
    // Whether some way of writing the relation's judgments shows the component as a component.
    let is_shown = |component: usize| {
        let groups = relation.forms.iter().flat_map(|form| form.groups());
        groups.flat_map(Group::components).any(|shown| shown == component)
    };
    let is_compared = move |(_, sort): &(&Pattern, &SortId)| {
        // Only a searching relation, such as typing, may be used in any direction, and so be given
        // a term on its right side.
        relation.style.is_typing_or_plain()
            && signature.grammar[**sort].component.is_some_and(|component| !is_shown(component))
    };
    let sorts = &relation.places[relation.left_places..];
    results.iter().zip(sorts).filter(is_compared).map(|(place, _)| place)
}

/// The components whose changes outlast a judgment of the relation: all the stores, and the
/// environments that the relation is declared to change.
fn lasting_components(signature: &Signature, relation: &Relation) -> ComponentSet {
    let components = &signature.grammar.components;
    let lasts =
        |index: &usize| !components[*index].is_environment || relation.writable.contains(index);
    (0..components.len()).filter(lasts).collect()
}

/// What a rule does itself, and not by way of its premises and calls.
fn direct_access(signature: &Signature, rule: &Rule) -> Access {
    let left = &rule.conclusion.places[..signature[rule.conclusion.relation].left_places];
    let is_on_left = |name: &Pattern| left.iter().any(|place| place.any(&|part| part == name));
    let invents_value = |kind: &PremiseKind| match kind {
        PremiseKind::Fresh(_) | PremiseKind::Unknown(_) => true,
        // `ℓ ∉ dom σ` invents `ℓ`, unless the rule is given `ℓ`.
        PremiseKind::NotIn(name, _) => name.as_variable().is_some() && !is_on_left(name),
        _ => false,
    };
    // Instantiating a type scheme invents an unknown for each of its variables.
    let instantiates =
        |part: &Pattern| matches!(*part.form, Form::Apply(Operation::Instantiate, _));
    let chooses = rule.body.premises.iter().any(|premise| invents_value(premise.kind.innermost()))
        || rule.patterns().any(|pattern| pattern.any(&instantiates));
    let is_context_or_set = |part: &Pattern| {
        matches!(*part.form, Form::Plug(..)) || signature.grammar[part.sort].list_style.is_set
    };
    // Only format 1 declares its unknowns, and only format 1 matches greedily.
    let matches_greedily = rule.body.declares_unknowns;
    let overlooks_parameters =
        matches_greedily || rule.patterns().any(|pattern| pattern.any(&is_context_or_set));
    if signature.grammar.components.is_empty() {
        return Access { chooses, overlooks_parameters, ..Access::default() };
    }
    Access {
        reads: reads(signature, rule, left),
        writes: writes(signature, rule),
        chooses,
        overlooks_parameters,
    }
}

/// The components whose values a rule receives: on the left of its conclusion, or on the right of a
/// premise.
fn matched_components(rule: &Rule) -> impl Iterator<Item = &(usize, Pattern)> {
    rule.conclusion.inputs.iter().chain(rule.body.judgments().flat_map(|premise| &premise.outputs))
}

/// The components that a rule matches or names. `left` is the left side of the rule's conclusion.
fn reads(signature: &Signature, rule: &Rule, left: &[Pattern]) -> ComponentSet {
    let components = &signature.grammar.components;
    // A map that is passed as an argument, as `s` is in `A⟦a⟧s`, merely shares a component's name.
    let relation = &signature[rule.conclusion.relation];
    let is_argument = |name: Metavariable| {
        let compared = compared_maps(signature, relation, &rule.conclusion.places[left.len()..]);
        left.iter().chain(compared).any(|place| place.as_variable() == Some(name))
    };
    let component_named = |name: Metavariable| {
        components.iter().position(|component| Metavariable::written(component.name) == name)
    };
    let mut read: Vec<_> = matched_components(rule).map(|(index, _)| *index).collect();
    for pattern in rule.patterns() {
        pattern.visit(&mut |part| {
            if let Some(name) = part.as_variable()
                && !is_argument(name)
            {
                read.extend(component_named(name));
            }
        });
    }
    read.into_iter().collect()
}

/// The components to which a rule gives a new value, in its conclusion or in a premise.
fn writes(signature: &Signature, rule: &Rule) -> ComponentSet {
    let components = &signature.grammar.components;
    // The `ρ[x ↦ v]` of a premise `ρ[x ↦ v] ⊢ e ⇓ v'` ends with that premise, and so is no write.
    // It lasts only if the rule takes the environment back, on the right of the premise.
    let given_to_premises = rule.body.judgments().flat_map(|premise| {
        let is_taken_back = |index: usize| premise.outputs.iter().any(|(back, _)| *back == index);
        let lasts = move |index: usize| !components[index].is_environment || is_taken_back(index);
        premise.inputs.iter().filter(move |(index, _)| lasts(*index))
    });
    // Whether a component's name is also a whole term of the rule, as `σ` is in a condition
    // `σ = f(x)`. The name may then stand for a new value.
    let is_ordinary_metavariable = |variable: &Pattern| {
        let in_premises =
            rule.body.premises.iter().flat_map(|premise| match premise.kind.judgment() {
                Some(judgment) => judgment.places.iter().collect(),
                None => premise.kind.patterns(),
            });
        rule.conclusion.places.iter().chain(in_premises).any(|pattern| pattern == variable)
    };
    // A value is not new if the rule has received it, or if it is just the component's name.
    let is_passed_on = |index: usize, value: &Pattern| {
        let Some(name) = value.as_variable() else { return false };
        matched_components(rule).any(|(component, matched)| *component == index && matched == value)
            || (name == Metavariable::written(components[index].name)
                && !is_ordinary_metavariable(value))
    };
    let assigned = rule.conclusion.outputs.iter().chain(given_to_premises);
    assigned
        .filter(|(index, value)| !is_passed_on(*index, value))
        .map(|(index, _)| *index)
        .collect()
}
