//! Works out the footprint of each relation and function of a language: what its derivations can
//! read, write and print, which other relations they can reach, and whether they are sure to end.
//!
//! The engine reorders premises, reuses answers and searches depth first only where the footprints
//! show that this changes nothing. For example, the typing rules of the simply typed λ-calculus
//! print nothing, and ask only about parts of the term. So a depth-first search for the type of a
//! given term must end.
//!
//! A relation is *searched* if its rules do not say which goal comes next, so that to follow them
//! may lead nowhere for ever. All such relations are searched in one way, on a budget (see
//! `search/strategy.rs`). Any other relation *runs*: its recursion is that of the user's program,
//! and may go on for as long as there is fuel.
//!
//! | Searched | Because of a rule such as |
//! |---|---|
//! | A `typing` or plain `relation` | Any: its rules may guess terms |
//! | A small step that needs a step of a term that is no part of its own | `!P → Q  if P \| !P → Q` |
//! | An evaluation that may go on with any term that a circular search finds | `P ⇓ v  if P ≡ Q and Q ⇓ v` |

use std::ops::Index;

use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::grammar::RelationStyle;
use lectern_syntax::written::Definition;
use lectern_terms::rule::{
    ComponentSet, CoreRule, Form, Metavariable, Pattern, PremiseKind, RelationId,
};
use lectern_terms::term::ConstructorId;

/// A footprint for each relation and function, indexed by [`RelationId`].
pub struct Footprints(Vec<Footprint>);

/// Covers the rules of one relation, and all the relations and functions that those rules use.
#[derive(Clone, Default, PartialEq)]
pub struct Footprint {
    pub effects: Effects,
    /// `reaches[r]` is true if a derivation may use the relation with index `r`, at any depth.
    reaches: Vec<bool>,
    /// Whether every recursive premise is about a proper part of its rule's subject. The subject
    /// is the term that a judgment is about.
    is_structural: bool,
    /// Whether the relation is searched on a budget, as opposed to run.
    pub is_searched: bool,
}

/// What a derivation may do, other than find its results.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Effects {
    /// The components, which are the environments and stores, that may be read.
    pub reads: ComponentSet,
    pub writes: ComponentSet,
    /// Whether an `emit` may print something.
    pub emits: bool,
    /// Whether a `fail` may end the statement with an error.
    pub fails: bool,
    /// Whether a type may be generalised or instantiated, as in ML. The result then depends on
    /// which unknowns (logic variables) have been solved by that time.
    pub depends_on_unification_order: bool,
}

/// A rule's use of a relation in a premise, or of a function in a call.
struct CalledRelation<'r> {
    relation: RelationId,
    /// What the rule gives as the subject, or `None` if the relation has no subject.
    subject: Option<&'r Pattern>,
}

impl Footprints {
    /// Starts from what each rule does directly, and adds in its callees until nothing changes.
    pub fn of(definition: &Elaborated) -> Footprints {
        let rules = &definition.core.rules;
        let count = definition.relations.len();
        let empty = Footprint {
            effects: Effects::default(),
            reaches: vec![false; count],
            is_structural: true,
            is_searched: false,
        };
        let mut footprints = Footprints(vec![empty; count]);

        let callees: Vec<_> = rules.iter().map(|rule| callees_of(definition, rule)).collect();
        for (rule, callees) in rules.iter().zip(&callees) {
            let footprint = &mut footprints.0[rule.relation.0];
            footprint.effects.add(direct_effects(definition, rule));
            for callee in callees {
                footprint.reaches[callee.relation.0] = true;
            }
        }

        let mut has_grown = true;
        while has_grown {
            has_grown = false;
            for id in (0..count).map(RelationId) {
                has_grown |= footprints.absorb_callees(id);
            }
        }

        for (rule, callees) in rules.iter().zip(&callees) {
            footprints.mark_nonstructural_recursion(definition, rule, callees);
        }
        footprints.mark_searched(definition, &callees);
        footprints
    }

    /// Whether a depth-first search of a relation may go astray, and never end.
    pub fn may_go_astray(&self, id: RelationId, is_subject_given: bool) -> bool {
        self[id].is_searched && !self.is_well_founded(id, is_subject_given)
    }

    /// Whether a derivation of a relation may have, at any depth, a judgment whose search may go
    /// astray even though its subject is given.
    pub fn reaches_search_that_may_go_astray(&self, id: RelationId) -> bool {
        let is_subject_given = true;
        let mut reached = (0..self.0.len()).filter(|index| self[id].reaches[*index]);
        reached.any(|index| self.may_go_astray(RelationId(index), is_subject_given))
    }

    /// Whether each of two relations can lead to the other. For a relation and itself, this says
    /// whether the relation is recursive.
    pub fn are_mutually_recursive(&self, first: RelationId, second: RelationId) -> bool {
        self[first].reaches[second.0] && self[second].reaches[first.0]
    }

    /// Whether a relation's recursion is sure to end in a depth-first search. This says nothing of
    /// the other relations that it uses.
    pub fn is_well_founded(&self, id: RelationId, is_subject_given: bool) -> bool {
        let is_recursive = self.are_mutually_recursive(id, id);
        !is_recursive || (self[id].is_structural && is_subject_given)
    }

    /// Whether a `callee` premise, in a rule for `caller`, needs a search of its own, with a budget
    /// and a table of answers. That is so if depth-first search might not end, unless the two
    /// relations are in one recursion, which the caller's search already covers.
    pub fn needs_separate_search(
        &self,
        caller: RelationId,
        callee: RelationId,
        is_subject_given: bool,
    ) -> bool {
        let is_same_search =
            self[caller].is_searched && self.are_mutually_recursive(caller, callee);
        !is_same_search && self.may_go_astray(callee, is_subject_given)
    }

    /// The effects of the judgment that a premise asks for, and of the functions that it calls.
    pub fn of_callees(&self, premise: &PremiseKind) -> Effects {
        let mut effects = Effects::default();
        for (function, _) in premise.patterns().into_iter().flat_map(calls_in) {
            effects.add(self[function].effects);
        }
        if let Some(judgment) = premise.judgment() {
            effects.add(self[judgment.relation].effects);
        }
        effects
    }

    /// Adds to a relation's footprint those of the relations that it reaches. Returns whether the
    /// footprint grew.
    fn absorb_callees(&mut self, id: RelationId) -> bool {
        let mut grown = self[id].clone();
        for (callee, is_reached) in self.0.iter().zip(&self[id].reaches) {
            if *is_reached {
                grown.effects.add(callee.effects);
                for (reaches, callee_reaches) in grown.reaches.iter_mut().zip(&callee.reaches) {
                    *reaches |= callee_reaches;
                }
            }
        }
        // Undo the growth of `writes`. That set was exact from the start, callees included, because
        // it was worked out when the rules loaded.
        grown.effects.writes = self[id].effects.writes;
        let has_grown = grown != self[id];
        self.0[id.0] = grown;
        has_grown
    }

    /// If a rule recurs on anything but a proper part of its subject, then no relation in the same
    /// recursion is structural.
    fn mark_nonstructural_recursion(
        &mut self,
        definition: &Definition,
        rule: &CoreRule,
        callees: &[CalledRelation],
    ) {
        let parts = parts_of_subject(definition, rule);
        let recurs_without_shrinking = |callee: &CalledRelation| {
            let is_smaller = callee.subject.is_some_and(|subject| is_among(subject, &parts));
            self.are_mutually_recursive(rule.relation, callee.relation) && !is_smaller
        };
        if !callees.iter().any(recurs_without_shrinking) {
            return;
        }
        for id in (0..self.0.len()).map(RelationId) {
            if self.are_mutually_recursive(rule.relation, id) {
                self.0[id.0].is_structural = false;
            }
        }
    }

    /// Applies the table at the top of this file. `callees` has a list for each rule.
    fn mark_searched(&mut self, definition: &Elaborated, callees: &[Vec<CalledRelation>]) {
        for (footprint, relation) in self.0.iter_mut().zip(&definition.relations) {
            footprint.is_searched = relation.style.is_typing_or_plain();
        }
        let is_step = |id: RelationId| definition[id].style == RelationStyle::SmallStep;
        // This loop applies the second row, and collects the *circular* rules: the recursive rules
        // that are about every term, as symmetry and transitivity are.
        let mut circular_rules = Vec::new();
        for (rule, callees) in definition.core.rules.iter().zip(callees) {
            let parts = parts_of_subject(definition, rule);
            for callee in callees {
                if !self.are_mutually_recursive(rule.relation, callee.relation) {
                    continue;
                }
                let is_smaller = callee.subject.is_some_and(|subject| is_among(subject, &parts));
                if is_step(rule.relation) && is_step(callee.relation) && !is_smaller {
                    self.0[rule.relation.0].is_searched = true;
                    self.0[callee.relation.0].is_searched = true;
                }
                if is_about_every_term(definition, rule) {
                    circular_rules.push(rule);
                }
            }
        }
        // The third row: a circular rule of evaluation has a premise such as `P ≡ Q`, whose
        // relation is searched and has a circular rule too.
        for rule in &circular_rules {
            let is_circular_search = |id: RelationId| {
                self[id].is_searched && circular_rules.iter().any(|other| other.relation == id)
            };
            if definition[rule.relation].style.is_evaluation()
                && rule.clause.judgments().any(|premise| is_circular_search(premise.relation))
            {
                self.0[rule.relation.0].is_searched = true;
            }
        }
    }
}

impl Index<RelationId> for Footprints {
    type Output = Footprint;

    fn index(&self, id: RelationId) -> &Footprint {
        &self.0[id.0]
    }
}

impl Effects {
    pub fn add(&mut self, more: Effects) {
        self.reads = self.reads.union(more.reads);
        self.writes = self.writes.union(more.writes);
        self.emits |= more.emits;
        self.fails |= more.fails;
        self.depends_on_unification_order |= more.depends_on_unification_order;
    }

    /// Whether a derivation may print something or change a component.
    pub fn emits_or_writes(self) -> bool {
        self.emits || self.writes != ComponentSet::default()
    }

    /// Whether a derivation neither prints, writes nor fails. Two derivations with the same results
    /// are then as good as each other.
    pub fn are_unobservable(self) -> bool {
        !self.emits_or_writes() && !self.fails
    }
}

/// The variables of a rule that stand for proper parts of its subject, as `t1` and `t2` do in
/// `t1 t2`.
pub fn parts_of_subject(definition: &Definition, rule: &CoreRule) -> Vec<Metavariable> {
    let Some(place) = definition[rule.relation].subject else { return Vec::new() };
    let subject = &rule.clause.places[place];
    let has_proper_parts = match &*subject.form {
        // In `E[e]`, the term `e` is a proper part only if the context cannot be just the hole.
        Form::Plug(context, _) => {
            !definition.grammar.may_admit(context.sort, ConstructorId::HOLE.head())
        }
        // The operands of a computation, such as `n + 1`, are no parts of the subject.
        Form::Node(..) => !subject.any(&Pattern::is_computed),
        _ => false,
    };
    if !has_proper_parts {
        return Vec::new();
    }
    subject.variables().into_iter().map(|(name, _)| name).collect()
}

/// Whether a rule's subject is a metavariable that stands for any term that can be in its place.
fn is_about_every_term(definition: &Definition, rule: &CoreRule) -> bool {
    let relation = &definition[rule.relation];
    relation.subject.is_none_or(|place| {
        let subject = &rule.clause.places[place];
        subject.as_variable().is_some()
            && definition.grammar.is_subsort(relation.places[place], subject.sort)
    })
}

/// Whether a term is among these variables, or is an element of a list that is among them.
pub fn is_among(term: &Pattern, variables: &[Metavariable]) -> bool {
    let Some(name) = term.as_variable() else { return false };
    variables.contains(&name) || variables.contains(&name.whole_list())
}

/// Whether a term generalises or instantiates a type, and so depends on which unknowns have been
/// solved when the term is built.
pub fn depends_on_unknowns(term: &Pattern) -> bool {
    term.any(
        &|part| matches!(&*part.form, Form::Apply(operation, _) if operation.depends_on_unification_order()),
    )
}

fn callees_of<'r>(definition: &Definition, rule: &'r CoreRule) -> Vec<CalledRelation<'r>> {
    let premises = rule.clause.judgments().map(|premise| (premise.relation, &premise.places[..]));
    let calls = rule.clause.patterns().flat_map(calls_in);
    let callee = |(relation, places): (RelationId, &'r [Pattern])| CalledRelation {
        relation,
        subject: definition[relation].subject.and_then(|place| places.get(place)),
    };
    premises.chain(calls).map(callee).collect()
}

/// Each function that a pattern calls, with the arguments of the call.
fn calls_in(pattern: &Pattern) -> Vec<(RelationId, &[Pattern])> {
    let mut calls = Vec::new();
    pattern.visit(&mut |part| {
        if let Form::Call(function, arguments) = &*part.form {
            calls.push((*function, &arguments[..]));
        }
    });
    calls
}

/// The effects of a rule's conditions, and the components that its relation reads and writes.
fn direct_effects(definition: &Elaborated, rule: &CoreRule) -> Effects {
    // `innermost` looks inside a premise that is repeated with `...`.
    let premises = || rule.clause.premises.iter().map(|premise| premise.kind.innermost());
    let access = definition.core.access[rule.relation.0];
    Effects {
        reads: access.reads,
        writes: access.writes,
        emits: premises().any(|kind| matches!(kind, PremiseKind::Emit(_))),
        fails: premises().any(|kind| matches!(kind, PremiseKind::Fail(_))),
        depends_on_unification_order: rule.clause.patterns().any(depends_on_unknowns),
    }
}
