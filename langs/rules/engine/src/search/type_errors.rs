//! Finds the term at fault, in a type system whose rules guess: a supertype for subsumption, or a
//! way to divide the context between two premises, as in a linear type system.
//!
//! A failed search usually blames its deepest failing goal. Under subsumption, that is some step of
//! transitivity, such as `Top <: Nat`. With divided contexts, it is most often a variable that a
//! wrong division left out. Neither says what is wrong with the program. So this file goes down
//! from the root through typing premises alone, and at each rule follows the most sensible try.
//! The *path* has a `Blame` for each goal on the way: the goal, and where its term was written.
//!
//! ```text
//! ⊢ λx:1. ⟨x, x⟩ : ?        Abs fails at its premise, which is followed
//! x:1 ⊢ ⟨x, x⟩ : ?          Pair comes furthest with x:1 ⊢ x : 1, and then fails at ⊢ x : ?
//!                           That lacks the x which the first premise took, so x is used twice
//! ```
//!
//! A judgment's *subject* is the term that it types. Its *contexts* are its environments, and the
//! other terms on its left.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::rc::Rc;

use lectern_kit::{Limit, Name, Span};
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::{Judgment, Metavariable, RelationId};
use lectern_terms::term::{SortId, Term};

use crate::cycles::{NEARBY_GOALS, repeats_any};
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::interpreter::{Interpreter, Scope};
use crate::partitions::{declared_name, free_names};
use crate::verdict::{Blame, Control, Halt, LinearFault, Solver, Wanted};

/// A limit on the work of explaining. Each goal on the path searches the goals below it again, so
/// a very deep term may reach the limit, and then gets a rougher explanation.
const MOST_RULE_APPLICATIONS: u64 = 5_000_000;

/// A typing premise that had no derivation.
struct FailedPremise {
    goal: Goal,
    rule: usize,
    /// The subjects of the typing premises that had held before it.
    earlier_subjects: Vec<Term>,
    /// The subject's variables that are in the conclusion's contexts, but not in the premise's.
    missing: Vec<Name>,
    context_size: usize,
}

impl Engine<'_> {
    /// Whether some typing rule gives different contexts to two of its premises, as in
    /// `Γ1 ⊢ e1 : A ⊸ B    Γ2 ⊢ e2 : A`.
    pub(super) fn divides_contexts(&self) -> bool {
        let rules = self.definition.core.rules.iter();
        rules.filter(|rule| self.is_typing(rule.relation)).any(|rule| {
            let premises =
                rule.clause.judgments().filter(|premise| premise.relation == rule.relation);
            let contexts: Vec<_> =
                premises.map(|premise| self.context_variables(premise)).collect();
            // Each of two neighbouring premises must have a context that the other lacks.
            let has_extra = |one: &[_], other: &[_]| one.iter().any(|name| !other.contains(name));
            contexts
                .windows(2)
                .any(|pair| has_extra(&pair[0], &pair[1]) && has_extra(&pair[1], &pair[0]))
        })
    }

    /// The error for a typing goal that is known to have no answer.
    pub(super) fn explain_type_error(&self, root: &Goal) -> Halt {
        self.fuel().applications_left.update(|left| left.min(MOST_RULE_APPLICATIONS));
        let mut path = vec![Blame::of(self.definition, Rc::new(root.clone()))];
        let linear_fault = match self.descend(&mut path) {
            Err(halt @ Halt::Limit(Limit::Interrupted, _)) => return halt,
            // Whatever else stops the descent, the goal that it has come to does fail.
            fault => fault.ok().flatten(),
        };
        self.refuel();
        let blame = path.pop().expect("the root is never removed");
        Halt::Stuck(Rc::new(Blame { linear_fault, ..blame }))
    }

    /// Extends a path of failing goals as far as it goes. Returns a fault if the last goal fails
    /// because it uses a linear variable twice, or not at all.
    fn descend(&self, path: &mut Vec<Blame>) -> Result<Option<LinearFault>, Halt> {
        while let Some(premise) = self.premise_at_fault(path)? {
            if let Some(fault) = self.variable_used_twice(&premise)? {
                return Ok(Some(fault));
            }
            let outer_span = path[path.len() - 1].span;
            let blame = Blame::of(self.definition, Rc::new(premise.goal));
            let depth = path.len() as u64;
            // This records the premise's depth and rule, and a span to use if its term has none.
            path.push(Rc::unwrap_or_clone(blame.in_outer_search(
                depth,
                Some(premise.rule),
                outer_span,
            )));
        }
        self.unused_variable(path)
    }

    /// The typing premise that best explains why the last goal of a path fails. `None` if the
    /// rules fail for other reasons.
    fn premise_at_fault(&self, path: &[Blame]) -> Result<Option<FailedPremise>, Halt> {
        let goal = &*path[path.len() - 1].goal;
        let mut candidates = Vec::new();
        for (index, rule) in self.rules_for(goal) {
            let recorder = PremiseRecorder {
                engine: self,
                rule: *index,
                outer_names: self.names_in_contexts(goal),
                subjects_typed: RefCell::default(),
                best: RefCell::default(),
            };
            let interpreter =
                Interpreter { solver: &recorder, ..Interpreter::for_goal(self, goal) };
            let accepts_any_answer = |_: &Answer| true;
            let attempt = interpreter.attempt(rule, Scope::of(goal), &accepts_any_answer)?;
            let stuck = attempt.as_ref().and_then(|attempt| attempt.stuck_premise());
            if stuck.is_some_and(|premise| self.is_typing(premise.relation)) {
                candidates.extend(recorder.best.take());
            }
        }
        let on_path = || path.iter().rev().map(|blame| &*blame.goal);
        candidates.retain(|premise| !repeats_any(&premise.goal, on_path(), NEARBY_GOALS));
        // A rule such as subsumption, whose premise is about the same term, is the last resort.
        Ok(candidates.into_iter().min_by_key(|premise| {
            let has_same_subject =
                premise.goal.subject(self.definition) == goal.subject(self.definition);
            (has_same_subject, premise.rank())
        }))
    }

    /// A variable that the premise needs and lacks, and that an earlier premise has already used.
    fn variable_used_twice(&self, premise: &FailedPremise) -> Result<Option<LinearFault>, Limit> {
        let Some(subject) = premise.goal.subject(self.definition) else { return Ok(None) };
        for &name in &premise.missing {
            if let Some(first_use) = self.first_use(name, &premise.earlier_subjects)?
                && let Some(second_use) = self.first_use(name, std::slice::from_ref(subject))?
            {
                return Ok(Some(LinearFault::UsedTwice {
                    name,
                    rule: premise.rule,
                    first_use,
                    second_use,
                }));
            }
        }
        Ok(None)
    }

    /// Where a name is first written, free, in some terms. The loop keeps entering the first term
    /// that has the name free, until it comes to the name itself.
    fn first_use(&self, name: Name, mut terms: &[Term]) -> Result<Option<Span>, Limit> {
        let mut span = None;
        'deeper: loop {
            for term in terms {
                if free_names(self, term)?.contains(&name) {
                    span = Some(term.span());
                    terms = term.fields();
                    continue 'deeper;
                }
            }
            return Ok(span);
        }
    }

    /// A variable that the last goal of a path does not use, if that is all that is wrong with it.
    fn unused_variable(&self, path: &[Blame]) -> Result<Option<LinearFault>, Halt> {
        let goal = &*path[path.len() - 1].goal;
        let used = self.names_in_subject(goal)?;
        let mut unused = self.names_in_contexts(goal);
        unused.retain(|name| !used.contains(name));
        let holds_without = |names: &[Name]| {
            Ok::<_, Halt>(self.first(&self.without_entries(goal, names))?.is_some())
        };
        if unused.is_empty() || !holds_without(&unused)? {
            return Ok(None);
        }
        // Some variables may be unrestricted, and harmless. Put them back until the goal fails.
        let mut culprit = 0;
        while culprit + 1 < unused.len() && holds_without(&unused[culprit + 1..])? {
            culprit += 1;
        }
        let name = unused[culprit];

        // The last goal whose contexts lack the name is about the form that binds the name. The
        // goal after that is about the name's whole scope.
        let outside_scope =
            path.iter().rposition(|outer| !self.names_in_contexts(&outer.goal).contains(&name));
        let whole_scope = &path[outside_scope.map_or(0, |index| index + 1)];
        if self.names_in_subject(&whole_scope.goal)?.contains(&name) {
            return Ok(Some(LinearFault::NotUsedHere { name }));
        }
        let binding_form =
            outside_scope.and_then(|index| path[index].goal.subject(self.definition));
        let binder = binding_form
            .and_then(|form| form.fields().iter().find(|field| field.as_name() == Some(name)));
        Ok(Some(LinearFault::NeverUsed {
            name,
            binder: binder.map_or(whole_scope.span, Term::span),
        }))
    }
}

/// The parts of a typing judgment.
impl Engine<'_> {
    fn is_typing(&self, relation: RelationId) -> bool {
        self.definition[relation].style == RelationStyle::Typing
    }

    /// The places of a relation that hold contexts.
    fn context_places(&self, relation: RelationId) -> impl Iterator<Item = usize> {
        let relation = &self.definition[relation];
        (0..relation.left_places).filter(|place| Some(*place) != relation.subject)
    }

    /// The metavariables that stand for whole contexts in a premise, as `Γ2` does in `Γ2, x:A`.
    fn context_variables(&self, premise: &Judgment) -> Vec<Metavariable> {
        let grammar = &self.definition.grammar;
        let is_collection =
            |sort: SortId| grammar[sort].list.is_some() || grammar.is_subsort(sort, SortId::MAP);
        let in_places = self.context_places(premise.relation).map(|place| &premise.places[place]);
        let contexts = premise.inputs.iter().map(|(_, input)| input).chain(in_places);
        let variables = contexts.flat_map(|context| context.variables());
        variables
            .filter(|(_, variable)| is_collection(variable.sort))
            .map(|(name, _)| name)
            .collect()
    }

    fn names_in_subject(&self, goal: &Goal) -> Result<Vec<Name>, Limit> {
        goal.subject(self.definition).map_or(Ok(Vec::new()), |subject| free_names(self, subject))
    }

    /// The indices, among a goal's given terms, of those that are contexts.
    fn given_contexts(&self, goal: &Goal) -> impl Iterator<Item = usize> {
        self.context_places(goal.relation).filter_map(|place| goal.mode.index_among_given(place))
    }

    /// The names that a goal's contexts declare.
    fn names_in_contexts(&self, goal: &Goal) -> Vec<Name> {
        let given = self.given_contexts(goal).map(|index| &goal.given[index]);
        let mut names = Vec::new();
        for context in goal.state.components().iter().chain(given) {
            if let Term::Map(map) = context {
                names.extend(map.sorted().into_iter().filter_map(|(key, _)| key.as_name()));
            } else if let Some(entries) = context.as_list() {
                names.extend(entries.iter().filter_map(declared_name));
            }
        }
        names
    }

    /// The same goal, with the entries for some names taken out of its contexts.
    fn without_entries(&self, goal: &Goal, names: &[Name]) -> Goal {
        let is_kept = |name: Option<Name>| name.is_none_or(|name| !names.contains(&name));
        let thinned = |context: &Term| match (context, context.as_list()) {
            (Term::Map(map), _) => map.retain(|key| is_kept(key.as_name())).into(),
            (_, Some(entries)) => {
                Term::list(entries.iter().filter(|entry| is_kept(declared_name(entry))).cloned())
            }
            _ => context.clone(),
        };
        let mut smaller = goal.clone();
        for index in self.given_contexts(goal) {
            smaller.given[index] = thinned(&goal.given[index]);
        }
        for (index, component) in goal.state.components().iter().enumerate() {
            smaller.state.set(index, thinned(component));
        }
        smaller
    }
}

impl FailedPremise {
    /// The least is the most sensible try: it came furthest, with a context that has all that the
    /// subject needs, and as little else as can be.
    fn rank(&self) -> (Reverse<usize>, usize, usize) {
        (Reverse(self.earlier_subjects.len()), self.missing.len(), self.context_size)
    }
}

/// Answers the premises of one rule, and keeps the most sensible typing premise that fails.
struct PremiseRecorder<'r> {
    engine: &'r Engine<'r>,
    rule: usize,
    /// The names that the contexts of the rule's conclusion declare.
    outer_names: Vec<Name>,
    /// The subjects of the typing premises that have held on the current branch.
    subjects_typed: RefCell<Vec<Term>>,
    best: RefCell<Option<FailedPremise>>,
}

impl Solver for PremiseRecorder<'_> {
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        let engine = self.engine;
        let Some(subject) =
            goal.subject(engine.definition).filter(|_| engine.is_typing(goal.relation))
        else {
            return engine.solve(goal, wanted, then);
        };
        let mut has_answer = false;
        engine.solve(goal, wanted, &mut |answer| {
            has_answer = true;
            self.subjects_typed.borrow_mut().push(subject.clone());
            let control = then(answer);
            self.subjects_typed.borrow_mut().pop();
            control
        })?;
        if has_answer {
            return Ok(());
        }
        let goal = engine.filled(goal)?;
        let names = engine.names_in_contexts(&goal);
        let mut missing = engine.names_in_subject(&goal)?;
        missing.retain(|name| self.outer_names.contains(name) && !names.contains(name));
        let failed = FailedPremise {
            goal,
            rule: self.rule,
            earlier_subjects: self.subjects_typed.borrow().clone(),
            missing,
            context_size: names.len(),
        };
        let mut best = self.best.borrow_mut();
        if best.as_ref().is_none_or(|best| failed.rank() < best.rank()) {
            *best = Some(failed);
        }
        Ok(())
    }
}
