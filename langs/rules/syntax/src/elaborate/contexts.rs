//! Spells out what a comma in a context means, as conditions.
//!
//! | The rule has | It gets | Because |
//! |---|---|---|
//! | the conclusion `Γ1, Γ2 ⊢ e1 e2 : B` | `disjoint(Γ1, Γ2)` | a context that is taken apart falls into parts that share nothing |
//! | the premise `Γ, x:A ⊢ e : B` | `x ∉ dom Γ` | in a linear context, a new entry may not hide an old entry |
//!
//! A context is *linear* if every entry in it counts, and `linearity.rs` decides which are. As
//! patterns, `Γ, x:A` is the operation `Update` on the operands `Γ`, `x` and `A`, and `Γ1, Γ2` is
//! the operation `Override`. A pattern that is an operation counts as *computed*. The methods add
//! the conditions to a `ClauseDraft`, which is a rule that is being prepared to run. Its
//! `left_side` is the part of the conclusion that is matched against a goal.

use std::rc::Rc;

use lectern_terms::rule::{
    Form, Metavariable, Operation, Pattern, Position, Premise, PremiseKind, Threading,
};

use super::draft::{ClauseDraft, add_matched_names, condition};
use super::linearity::Linearity;
use super::schedule::Schedule;

/// A pattern that a premise matches, and in which a map or a set may have to be taken apart.
pub struct MatchedCollection {
    /// The index of the premise.
    premise: usize,
    pattern: Pattern,
}

impl ClauseDraft<'_> {
    /// The patterns in which a premise matches something like `Γ1, Γ2` before those parts have
    /// values. `schedule` has the premises in the order in which they run, and says which of their
    /// patterns are matched and not built.
    pub fn collections_matched_in_premises(&self, schedule: &Schedule) -> Vec<MatchedCollection> {
        // The metavariables that have values so far.
        let mut known = Vec::new();
        for pattern in self.left_side() {
            add_matched_names(pattern, &mut known);
        }
        let mut collections = Vec::new();
        for step in &schedule.steps {
            let patterns = self.premises[step.premise].kind.innermost().patterns();
            for (pattern, &is_matched) in patterns.into_iter().zip(&step.matches) {
                if !is_matched {
                    continue;
                }
                let has_part_to_find = |collection: &Pattern| {
                    let has_no_value_yet = |part: &Pattern| {
                        part.sort == collection.sort
                            && part.as_variable().is_some_and(|name| !known.contains(&name))
                    };
                    collection.is_computed() && collection.any(&has_no_value_yet)
                };
                if pattern.any(&has_part_to_find) {
                    let pattern = pattern.clone();
                    collections.push(MatchedCollection { premise: step.premise, pattern });
                }
                add_matched_names(pattern, &mut known);
            }
        }
        collections
    }

    /// Wherever the rule takes a map or a set apart, requires the parts to share nothing.
    pub fn keep_parts_disjoint(&mut self, in_premises: &[MatchedCollection]) {
        let mut conditions = Vec::new();
        for pattern in self.left_side() {
            self.add_disjointness(pattern, &mut conditions);
        }
        for MatchedCollection { premise, pattern } in in_premises {
            let mut of_premise = Vec::new();
            self.add_disjointness(pattern, &mut of_premise);
            for condition in of_premise {
                conditions.push(quantified_like(&self.premises[*premise].kind, condition));
            }
        }
        self.require_all(conditions);
    }

    /// Wherever a premise extends a linear context, requires the new entries to hide no old entry.
    pub fn keep_entries_visible(&mut self, linearity: &Linearity) {
        let components = &self.signature.grammar.components;
        let mut conditions = Vec::new();
        for premise in &self.premises {
            let Some(judgment) = premise.kind.judgment() else { continue };
            let relation = &self.signature[judgment.relation];
            // A context is an environment or a store that the premise is given, or one of the other
            // terms (places) on its left.
            let inputs =
                judgment.inputs.iter().map(|(index, input)| (components[*index].sort, input));
            let places =
                relation.places.iter().copied().zip(&judgment.places).take(relation.left_places);
            for (sort, context) in inputs.chain(places) {
                if linearity.is_linear(judgment.relation, sort) {
                    for condition in self.conditions_against_hiding(context) {
                        conditions.push(quantified_like(&premise.kind, condition));
                    }
                }
            }
        }
        self.require_all(conditions);
    }

    /// A condition for each comma in a context that is being built, from the last comma to the
    /// first.
    fn conditions_against_hiding(&self, mut context: &Pattern) -> Vec<PremiseKind> {
        let mut conditions = Vec::new();
        while let Form::Apply(operation @ (Operation::Update | Operation::Override), operands) =
            &*context.form
        {
            let older = &operands[0];
            let added = &operands[1];
            if *operation == Operation::Override {
                conditions.push(condition(Operation::Disjoint, operands.clone()));
            } else if self.looks_up(added) {
                // A rule that has looked the key up means to change the key's entry.
            } else if matches!(*added.form, Form::List(_)) {
                // Several keys are added at once, as in `Γ, x1:T1, ..., xn:Tn`.
                conditions.push(condition(Operation::Disjoint, vec![older.clone(), added.clone()]));
            } else {
                conditions.push(PremiseKind::NotIn(added.clone(), older.clone()));
            }
            context = older;
        }
        conditions
    }

    /// Adds a condition for each map or set that is taken apart when the pattern is matched.
    fn add_disjointness(&self, pattern: &Pattern, conditions: &mut Vec<PremiseKind>) {
        let is_given_by_itself = |part: &Pattern| {
            part.sort == pattern.sort
                && self.left_side().any(|place| place == part && place.as_variable().is_some())
        };
        match &*pattern.form {
            Form::Ellipsis(..) => return,
            // A plain node needs no condition, but its parts may.
            _ if !pattern.is_computed() => {}
            // An operation such as `n + 1` is built and compared, so nothing in it is split.
            _ if !pattern.can_be_taken_apart() => return,
            // If the rule is given `σ` by itself, `σ[x ↦ v]` is computed and not taken apart.
            Form::Apply(Operation::Update | Operation::Override, _)
                if pattern.any(&is_given_by_itself) =>
            {
                return;
            }
            Form::Apply(Operation::Update, operands) => {
                let rest = &operands[0];
                let key = &operands[1];
                // If nothing else is said of Γ, `Γ, x:T` is any context with that entry.
                let is_rest_unused =
                    rest.as_variable().is_some_and(|name| self.written_mentions(name) == 1);
                if !is_rest_unused {
                    conditions.push(PremiseKind::NotIn(key.clone(), rest.clone()));
                }
            }
            Form::Apply(Operation::Override, operands) => {
                conditions.push(condition(Operation::Disjoint, operands.clone()))
            }
            // A set, written as `Γ, A` or as `Γ ∪ {A}`.
            Form::Apply(Operation::AsSet, _) => {
                let has_union =
                    pattern.any(&|part| matches!(*part.form, Form::Apply(Operation::Union, _)));
                let subset_count =
                    pattern.parts_of_set().iter().filter(|part| part.stands_for_many()).count();
                // A comma always splits a set, and the parts of a union may overlap. The exception
                // is `S ∪ {a}` outside a `typing` or `relation` rule (a *search*): if `a` could
                // stay in `S`, an evaluation would never come to an end.
                if !has_union || (subset_count < 2 && !self.role.is_search()) {
                    conditions.extend(pattern.disjointness_of_parts().map(PremiseKind::Holds));
                }
                return;
            }
            _ => {}
        }
        for part in pattern.parts() {
            self.add_disjointness(part, conditions);
        }
    }

    /// How often the author wrote the metavariable. Passing the environments and stores along has
    /// copied some patterns, but a copy has the span of its original and so is not counted again.
    fn written_mentions(&self, name: Metavariable) -> usize {
        let mut spans = Vec::new();
        for pattern in self.patterns() {
            pattern.visit(&mut |part| {
                if part.as_variable() == Some(name) && !spans.contains(&part.span) {
                    spans.push(part.span);
                }
            });
        }
        spans.len()
    }

    /// Whether the rule has `x:T ∈ Γ`, `x ∈ dom Γ` or `Γ(x)`, where `x` is this key.
    fn looks_up(&self, key: &Pattern) -> bool {
        let tests_key = |premise: &Premise| match premise.kind.innermost() {
            PremiseKind::Entry { key: sought, .. } | PremiseKind::In(sought, _) => sought == key,
            _ => false,
        };
        let is_lookup_of_key = |part: &Pattern| match &*part.form {
            Form::Apply(Operation::Lookup, operands) => operands[1] == *key,
            _ => false,
        };
        self.premises.iter().any(tests_key) || self.any(&is_lookup_of_key)
    }

    fn require_all(&mut self, conditions: Vec<PremiseKind>) {
        for condition in conditions {
            let span = condition.patterns()[0].span;
            self.require(condition, span);
        }
    }
}

/// If the premise is a `for each`, a condition on its patterns must hold for each element too.
/// Returns the condition inside the same `for each`, cut down to the lists that the condition uses.
fn quantified_like(premise: &PremiseKind, condition: PremiseKind) -> PremiseKind {
    let PremiseKind::Each { repeated, index, premise: inner, .. } = premise else {
        return condition;
    };
    let condition = quantified_like(&inner.kind, condition);
    let mentioned = condition.variables();
    let mut repeated = repeated.clone();
    repeated.over.retain(|list| mentioned.iter().any(|(name, _)| name == list));
    if repeated.over.is_empty() {
        return condition;
    }
    let premise = Rc::new(Premise::new(condition, inner.span, Position::Convention));
    PremiseKind::Each { repeated, index: *index, premise, threading: Threading::default() }
}
