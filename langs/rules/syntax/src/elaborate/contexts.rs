//! What a comma says about a context: that its parts share nothing, and in a linear system, that a
//! new entry hides no old one.
//!
//! `Γ1, Γ2 ⊢ e1 e2 : B` gets `disjoint(Γ1, Γ2)`. Since that rule splits its context, the premise
//! `Γ, x:A ⊢ e : B` of another rule gets `x ∉ dom Γ`.

use std::rc::Rc;

use lectern_terms::rule::{
    Form, Operation, Pattern, Position, Premise, PremiseKind, RelationId, Threading,
};
use lectern_terms::term::{SortId, Term};

use super::draft::{Draft, add_matched_names, test};
use super::schedule::Schedule;
use crate::grammar::Signature;
use crate::written::Rule;

/// The contexts in which every entry counts, since some rule splits them or matches them exactly.
#[derive(Default)]
pub struct Linearity(Vec<(RelationId, SortId)>);

impl Linearity {
    pub fn of(signature: &Signature, rules: &[Rule]) -> Linearity {
        let grammar = &signature.grammar;
        let mut linear = Vec::new();
        for rule in rules {
            let id = rule.conclusion.relation;
            let relation = &signature[id];
            if !relation.style.is_searching() {
                continue;
            }
            let inputs = rule
                .conclusion
                .inputs
                .iter()
                .map(|(index, input)| (grammar.components[*index].sort, input));
            let places = (0..relation.left).filter(|place| Some(*place) != relation.subject);
            for (sort, context) in inputs
                .chain(places.map(|place| (relation.places[place], &rule.conclusion.places[place])))
            {
                let counts_entries = match grammar[sort].list {
                    Some(_) => !is_lookup_in_list(signature, rule, context),
                    None => grammar.is_subsort(sort, SortId::MAP) && is_split_or_exact(context),
                };
                linear.extend(counts_entries.then_some((id, sort)));
            }
        }
        Linearity(linear)
    }

    pub fn has_any(&self, relation: RelationId) -> bool {
        self.0.iter().any(|(linear, _)| *linear == relation)
    }

    /// Whether a new entry may hide an old one, in every context of this sort.
    pub fn allows_hiding(&self, sort: SortId) -> bool {
        self.0.iter().all(|(_, linear)| *linear != sort)
    }
}

impl Draft<'_> {
    /// The premises' patterns that may have to be taken apart, each with the index of its premise.
    pub fn matched_in_premises(&self, schedule: &Schedule) -> Vec<(usize, Pattern)> {
        let mut known = Vec::new();
        self.left_side().for_each(|pattern| add_matched_names(pattern, &mut known));
        let mut matched = Vec::new();
        for step in &schedule.steps {
            let patterns = self.premises[step.premise].kind.innermost().patterns();
            for (pattern, _) in
                patterns.into_iter().zip(&step.matches).filter(|(_, is_matched)| **is_matched)
            {
                let earlier = known.len();
                add_matched_names(pattern, &mut known);
                let is_open = |part: &Pattern| {
                    let is_new = |set: &Pattern| {
                        set.sort == part.sort
                            && set
                                .as_variable()
                                .is_some_and(|name| !known[..earlier].contains(&name))
                    };
                    part.is_computed() && part.any(&is_new)
                };
                if pattern.any(&is_open) {
                    matched.push((step.premise, pattern.clone()));
                }
            }
        }
        matched
    }

    /// Where a pattern is matched, a comma cuts a map or a set into parts that share nothing.
    pub fn keep_parts_disjoint(&mut self, matched_in_premises: &[(usize, Pattern)]) {
        let mut conditions = Vec::new();
        self.left_side().for_each(|pattern| self.add_disjointness(pattern, &mut conditions));
        for (premise, pattern) in matched_in_premises {
            let mut inner = Vec::new();
            self.add_disjointness(pattern, &mut inner);
            conditions.extend(
                inner
                    .into_iter()
                    .map(|condition| in_the_turns_of(&self.premises[*premise].kind, condition)),
            );
        }
        self.require_all(conditions);
    }

    /// In a linear context, `Γ, x:A` in a premise hides no entry of `Γ`. A rule that has looked `x` up
    /// means to change its entry.
    pub fn keep_entries_visible(&mut self, linearity: &Linearity) {
        let mut conditions = Vec::new();
        for premise in &self.premises {
            let Some(judgment) =
                premise.kind.judgment().filter(|judgment| linearity.has_any(judgment.relation))
            else {
                continue;
            };
            let relation = &self.signature[judgment.relation];
            let inputs = judgment
                .inputs
                .iter()
                .map(|(index, input)| (self.signature.grammar.components[*index].sort, input));
            for (sort, mut context) in inputs
                .chain(relation.places.iter().copied().zip(&judgment.places).take(relation.left))
            {
                while let Form::Apply(operation @ (Operation::Update | Operation::Override), parts) =
                    &*context.form
                    && linearity.0.contains(&(judgment.relation, sort))
                {
                    let condition = match operation {
                        Operation::Update if self.looks_up(&parts[1]) => None,
                        Operation::Update if matches!(*parts[1].form, Form::List(_)) => {
                            Some(test(Operation::Disjoint, parts[..2].to_vec()))
                        }
                        Operation::Update => {
                            Some(PremiseKind::NotIn(parts[1].clone(), parts[0].clone()))
                        }
                        _ => Some(test(Operation::Disjoint, parts.clone())),
                    };
                    conditions.extend(
                        condition.map(|condition| in_the_turns_of(&premise.kind, condition)),
                    );
                    context = &parts[0];
                }
            }
        }
        self.require_all(conditions);
    }

    fn add_disjointness(&self, pattern: &Pattern, conditions: &mut Vec<PremiseKind>) {
        let is_given_apart = |part: &Pattern| {
            self.left_side().any(|place| place == part && place.as_variable().is_some())
        };
        match &*pattern.form {
            Form::Run(..) => return,
            _ if !pattern.is_computed() => {}
            _ if !pattern.can_be_taken_apart() => return,
            // With `σ` given by itself, `σ[x ↦ v]` only computes.
            Form::Apply(Operation::Update | Operation::Override, _)
                if pattern.any(&|part| part.sort == pattern.sort && is_given_apart(part)) =>
            {
                return;
            }
            // If nothing else is said of Γ, `Γ, x:T` is any context with that entry.
            Form::Apply(Operation::Update, parts)
                if parts[0].as_variable().is_some_and(|name| self.written_mentions(name) == 1) => {}
            Form::Apply(Operation::Update, parts) => {
                conditions.push(PremiseKind::NotIn(parts[1].clone(), parts[0].clone()))
            }
            Form::Apply(Operation::Override, parts) => {
                conditions.push(test(Operation::Disjoint, parts.clone()))
            }
            Form::Apply(Operation::AsSet, _) => {
                let has_union =
                    pattern.any(&|part| matches!(*part.form, Form::Apply(Operation::Union, _)));
                let sets = pattern.parts_of_set().iter().filter(|part| part.is_many()).count();
                // An evaluation takes the `a` out of `S ∪ {a}`, or it would never come to an end.
                if !has_union || (sets < 2 && !self.role.is_search()) {
                    conditions.extend(pattern.disjointness_of_parts().map(PremiseKind::Holds));
                }
                return;
            }
            _ => {}
        }
        pattern.parts().for_each(|part| self.add_disjointness(part, conditions));
    }

    /// Threading repeats the patterns of components, with their places in the text.
    fn written_mentions(&self, name: lectern_kit::Name) -> usize {
        let mut places = Vec::new();
        for pattern in self.patterns() {
            pattern.visit(&mut |part| {
                if part.as_variable() == Some(name) && !places.contains(&part.span) {
                    places.push(part.span);
                }
            });
        }
        places.len()
    }

    fn looks_up(&self, key: &Pattern) -> bool {
        let says_so = |premise: &Premise| match premise.kind.innermost() {
            PremiseKind::Entry { key: sought, .. } | PremiseKind::In(sought, _) => sought == key,
            _ => false,
        };
        self.premises.iter().any(says_so)
            || self.any(&|part| matches!(&*part.form, Form::Apply(Operation::Lookup, operands) if operands[1] == *key))
    }

    fn require_all(&mut self, conditions: Vec<PremiseKind>) {
        for condition in conditions {
            let span = condition.patterns()[0].span;
            self.require(condition, span);
        }
    }
}

/// A condition on the patterns of a premise about every element is about every element too.
fn in_the_turns_of(premise: &PremiseKind, condition: PremiseKind) -> PremiseKind {
    let PremiseKind::Each { repeated, index, premise: inner, .. } = premise else {
        return condition;
    };
    let condition = in_the_turns_of(&inner.kind, condition);
    let mut repeated = repeated.clone();
    repeated
        .over
        .retain(|name| condition.variables().iter().any(|(mentioned, _)| mentioned == name));
    if repeated.over.is_empty() {
        return condition;
    }
    let premise = Rc::new(Premise::new(condition, inner.span, Position::Convention));
    PremiseKind::Each { repeated, index: *index, premise, threading: Threading::default() }
}

/// `Γ1, Γ2`, or a map that is written out, such as `x:A`.
fn is_split_or_exact(map: &Pattern) -> bool {
    match &*map.form {
        Form::Literal(term) => matches!(term, Term::Map(_)),
        Form::Apply(Operation::Override, _) => true,
        Form::Apply(Operation::Update | Operation::Cast(_), parts) => is_split_or_exact(&parts[0]),
        _ => false,
    }
}

/// Whether a rule uses a list only as a whole, or to find the last entry for a variable.
fn is_lookup_in_list(signature: &Signature, rule: &Rule, context: &Pattern) -> bool {
    let Form::List(parts) = &*context.form else { return context.as_variable().is_some() };
    let subject =
        signature[rule.conclusion.relation].subject.map(|place| &rule.conclusion.places[place]);
    let is_about_a_name = subject.is_some_and(|subject| {
        matches!(subject.variables()[..], [(_, only)] if signature.grammar.is_name_sort(only.sort))
    });
    let skips_later_entries =
        rule.body.premises.iter().any(|premise| matches!(premise.kind, PremiseKind::NotIn(..)));
    match parts.iter().filter(|part| part.is_many()).count() {
        0 => false,
        1 => parts.len() == 1 || is_about_a_name,
        _ => is_about_a_name && skips_later_entries,
    }
}
