//! What each relation and function reads and writes, and how it recurs.
//!
//! Premises are reordered, and answers reused, only where this says that no rule could tell.

use std::ops::Index;

use lectern_kit::Name;
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::written::Definition;
use lectern_terms::rule::{ComponentSet, CoreRule, Form, Pattern, PremiseKind, RelationId, listed};
use lectern_terms::term::ConstructorId;

pub struct Footprints(Vec<Footprint>);

/// Of a relation's rules, and of all that they ask or call.
#[derive(Clone, Default, PartialEq)]
pub struct Footprint {
    pub effects: Effects,
    /// For each relation, whether a goal of this one can lead to a goal of that.
    reaches: Vec<bool>,
    /// Its rules lead back to it only on a part of their subject.
    is_structural: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Effects {
    pub reads: ComponentSet,
    pub writes: ComponentSet,
    pub emits: bool,
    pub fails: bool,
    /// It generalises, so it matters which unknowns are solved by then.
    pub depends_on_time: bool,
}

impl Footprints {
    pub fn of(definition: &Elaborated) -> Footprints {
        let ids = || (0..definition.relations.len()).map(RelationId);
        let blank = Footprint {
            reaches: vec![false; ids().len()],
            is_structural: true,
            ..Footprint::default()
        };
        let mut all = Footprints(vec![blank; ids().len()]);
        let callees: Vec<_> =
            definition.core.rules.iter().map(|rule| callees_of(definition, rule)).collect();
        for (rule, callees) in definition.core.rules.iter().zip(&callees) {
            let own = &mut all.0[rule.relation.0];
            own.effects.add(own_effects(definition, rule));
            callees.iter().for_each(|(callee, _)| own.reaches[callee.0] = true);
        }
        while ids().fold(false, |has_grown, id| all.absorb_callees(id) | has_grown) {}
        for (rule, callees) in definition.core.rules.iter().zip(&callees) {
            let (id, parts) = (rule.relation, parts_of_subject(definition, rule));
            let is_smaller = |subject: &Option<&Pattern>| {
                subject.is_some_and(|subject| is_among(subject, &parts))
            };
            if callees
                .iter()
                .any(|(callee, subject)| all.are_mutual(id, *callee) && !is_smaller(subject))
            {
                let mutual: Vec<_> = ids().filter(|other| all.are_mutual(id, *other)).collect();
                mutual.into_iter().for_each(|other| all.0[other.0].is_structural = false);
            }
        }
        all
    }

    /// Whether each can lead to the other. A relation is so with itself if it is recursive.
    pub fn are_mutual(&self, a: RelationId, b: RelationId) -> bool {
        self[a].reaches[b.0] && self[b].reaches[a.0]
    }

    /// Whether its own rules are sure to come to an end, depth first.
    pub fn is_well_founded(&self, id: RelationId, is_subject_given: bool) -> bool {
        !self.are_mutual(id, id) || (self[id].is_structural && is_subject_given)
    }

    /// Whether a premise gets a search of its own, with a budget and tables, since it might not end.
    pub fn is_searched_apart(
        &self,
        definition: &Definition,
        caller: RelationId,
        callee: RelationId,
        is_subject_given: bool,
    ) -> bool {
        let is_same_search =
            definition[caller].style.is_searching() && self.are_mutual(caller, callee);
        definition[callee].style.is_searching()
            && !is_same_search
            && !self.is_well_founded(callee, is_subject_given)
    }

    /// Of the judgment that a premise asks for, and of the functions that it calls.
    pub fn of_callees(&self, premise: &PremiseKind) -> Effects {
        let mut effects = Effects::default();
        let called = premise.patterns().into_iter().flat_map(calls).map(|(id, _)| id);
        called
            .chain(premise.judgment().map(|judgment| judgment.relation))
            .for_each(|id| effects.add(self[id].effects));
        effects
    }

    /// Says whether that added anything.
    fn absorb_callees(&mut self, id: RelationId) -> bool {
        let mut own = self[id].clone();
        for callee in self
            .0
            .iter()
            .zip(&self[id].reaches)
            .filter(|(_, is_reached)| **is_reached)
            .map(|(callee, _)| callee)
        {
            own.effects.add(callee.effects);
            own.reaches.iter_mut().zip(&callee.reaches).for_each(|(own, other)| *own |= other);
        }
        own.effects.writes = self[id].effects.writes;
        std::mem::replace(&mut self.0[id.0], own) != self[id]
    }
}

impl Index<RelationId> for Footprints {
    type Output = Footprint;

    fn index(&self, id: RelationId) -> &Footprint {
        &self.0[id.0]
    }
}

impl Effects {
    pub fn add(&mut self, other: Effects) {
        self.reads = self.reads.union(other.reads);
        self.writes = self.writes.union(other.writes);
        self.emits |= other.emits;
        self.fails |= other.fails;
        self.depends_on_time |= other.depends_on_time;
    }

    /// Whether a derivation leaves anything behind but what it finds.
    pub fn leave_a_trace(self) -> bool {
        self.emits || self.writes != ComponentSet::default()
    }

    /// Whether two derivations that find the same are as good as each other.
    pub fn are_unseen(self) -> bool {
        !self.leave_a_trace() && !self.fails
    }
}

/// The variables of a rule that stand for proper parts of its subject.
pub fn parts_of_subject(definition: &Definition, rule: &CoreRule) -> Vec<Name> {
    let subject = definition[rule.relation].subject.map(|place| &rule.clause.places[place]);
    let has_parts = |subject: &&Pattern| match &*subject.form {
        Form::Plug(context, _) => {
            !definition.grammar.may_admit(context.sort, ConstructorId::HOLE.head())
        }
        form => matches!(form, Form::Node(..)) && !subject.any(&Pattern::is_computed),
    };
    subject
        .filter(has_parts)
        .into_iter()
        .flat_map(Pattern::variables)
        .map(|(name, _)| name)
        .collect()
}

/// Whether a term is one of these variables, or an element of one.
pub fn is_among(term: &Pattern, parts: &[Name]) -> bool {
    term.as_variable().is_some_and(|name| parts.contains(&name) || parts.contains(&listed(name)))
}

/// Each with what it is about.
fn callees_of<'r>(
    definition: &Definition,
    rule: &'r CoreRule,
) -> Vec<(RelationId, Option<&'r Pattern>)> {
    let asked = rule.clause.judgments().map(|judgment| (judgment.relation, &judgment.places[..]));
    let all = asked.chain(rule.clause.patterns().flat_map(calls));
    all.map(|(id, places)| (id, definition[id].subject.and_then(|place| places.get(place))))
        .collect()
}

fn calls(pattern: &Pattern) -> Vec<(RelationId, &[Pattern])> {
    let mut calls = Vec::new();
    pattern.visit(&mut |part| {
        if let Form::Call(function, arguments) = &*part.form {
            calls.push((*function, &arguments[..]));
        }
    });
    calls
}

fn own_effects(definition: &Elaborated, rule: &CoreRule) -> Effects {
    let says = |is_it: fn(&PremiseKind) -> bool| {
        rule.clause.premises.iter().any(|premise| is_it(premise.kind.innermost()))
    };
    let generalises = |part: &Pattern| matches!(&*part.form, Form::Apply(operation, _) if operation.depends_on_time());
    let access = definition.core.access[rule.relation.0];
    Effects {
        reads: access.reads,
        writes: access.writes,
        emits: says(|kind| matches!(kind, PremiseKind::Emit(_))),
        fails: says(|kind| matches!(kind, PremiseKind::Fail(_))),
        depends_on_time: rule.clause.patterns().any(|pattern| pattern.any(&generalises)),
    }
}
