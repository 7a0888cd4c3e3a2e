//! Passes each *component* (an environment or a store) from a rule's conclusion through its
//! premises, and back to the conclusion. Afterwards every judgment in the rule mentions every
//! component.
//!
//! With an environment ρ and a store σ, and leaving out the unchanged ρ on the right:
//!
//! ```text
//! written     e1 ⇓ v1                  ⟨e2, ρ[x ↦ v1]⟩ ⇓ v2
//! threaded    ⟨e1, ρ, σ⟩ ⇓ ⟨v1, σ1⟩    ⟨e2, ρ[x ↦ v1], σ1⟩ ⇓ ⟨v2, σ2⟩     the conclusion ends in σ2
//! ```
//!
//! Where a rule writes the bare name `σ`, the name stands for the store at that point of the rule.
//! But a rule may also *rebind* the name by matching, as the premise `e ⇓ closure(x, e1, ρ)`
//! rebinds `ρ`. From then on the name is a plain metavariable.
//!
//! The premises are taken in the order of the [`Schedule`], in which they can run. A state holds
//! the current pattern for each component. A judgment is given that state, and each component that
//! the judgment may change gets a new metavariable in the next state.

use std::rc::Rc;

use lectern_kit::Span;
use lectern_terms::rule::{
    ComponentChain, ComponentSet, Form, Judgment, Metavariable, Operation, Pattern, PremiseKind,
    Threading,
};

use super::access::Access;
use super::draft::{ClauseDraft, ClauseRole, add_matched_names};
use super::schedule::Schedule;

/// The components as they are at one point of the rule.
#[derive(Clone)]
struct ComponentState {
    /// A pattern for the value of each component.
    components: Vec<Pattern>,
    /// The components whose names the rule has bound, so that the names are plain metavariables.
    rebound: ComponentSet,
}

struct Threader<'a, 'd> {
    /// The rule being rewritten. Its conclusion has the terms `given` and the components `before`
    /// on the left, and the terms `results` and the components `after` on the right. Its `access`
    /// says which components each relation and function reads and writes.
    draft: &'a mut ClauseDraft<'d>,
    /// The metavariables that threading has added to the rule.
    added: Vec<Metavariable>,
}

/// Whether a pattern is matched against a term, or a term is built from the pattern.
#[derive(Clone, Copy, PartialEq)]
enum PatternUse {
    Matched,
    Built,
}

impl ClauseDraft<'_> {
    /// Threads the components through the clause. Returns the metavariables that this has added.
    pub fn thread(&mut self, schedule: &Schedule) -> Vec<Metavariable> {
        if self.signature.grammar.components.is_empty() {
            return Vec::new();
        }
        let mut threader = Threader { draft: self, added: Vec::new() };
        // The state at the start, and then the state after each step of the schedule.
        let mut states = vec![threader.thread_left_side(&schedule.matched)];
        for step in &schedule.steps {
            let mut current = states[states.len() - 1].clone();
            let mut kind = threader.draft.premises[step.premise].kind.clone();
            if kind.judgment().is_some() || threader.changed_by(&kind) != ComponentSet::EMPTY {
                threader.thread_premise(&mut kind, &step.matches, &mut current);
            } else {
                // A condition that changes nothing sees the state at the point where it is written,
                // even if it has had to wait for a later premise. That point is the step's `slot`.
                let mut where_written = states[step.slot].clone();
                // In `x ∈ dom ρ    ρ = f(e)`, the first premise waits for the second, which is said
                // to have `defined` the name `ρ`. There the name means that value.
                where_written.rebound =
                    where_written.rebound.union(current.rebound.intersection(schedule.defined));
                threader.thread_premise(&mut kind, &step.matches, &mut where_written);
                current.rebound = current.rebound.union(where_written.rebound);
            }
            threader.draft.premises[step.premise].kind = kind;
            states.push(current);
        }
        threader.thread_right_side(&states[states.len() - 1]);
        threader.added
    }
}

impl Threader<'_, '_> {
    /// Puts every component on the left of the conclusion, and returns the first state. A component
    /// that the conclusion leaves out gets its own name, such as `σ`, as its metavariable. It gets
    /// a new name instead if the rule binds `σ` by matching (`matched`), or if `σ` is reserved, as
    /// in a theorem.
    fn thread_left_side(&mut self, matched: &[Metavariable]) -> ComponentState {
        let mut state = ComponentState { components: Vec::new(), rebound: ComponentSet::EMPTY };
        let reserved = self.draft.taken.clone();
        for (index, component) in self.draft.signature.grammar.components.iter().enumerate() {
            state.components.push(match pattern_for(&self.draft.before, index) {
                Some(pattern) => pattern.clone(),
                None if matched.contains(&Metavariable::written(component.name))
                    || reserved.contains(&Metavariable::written(component.name)) =>
                {
                    self.new_variable(index)
                }
                None => {
                    self.added.push(Metavariable::written(component.name));
                    Pattern::new(
                        Form::Variable(Metavariable::written(component.name)),
                        component.sort,
                        Span::default(),
                    )
                }
            });
        }
        // The `s` of a conclusion `Σ ⊨ s` is matched, as the left side is: it is a store to compare.
        for pattern in self.draft.left_side().chain(self.draft.compared_maps()) {
            self.note_rebound(pattern, &mut state);
        }
        self.draft.given = self
            .draft
            .given
            .iter()
            .map(|place| self.with_components(place, &state, PatternUse::Matched))
            .collect();
        self.draft.before = state.components.iter().cloned().enumerate().collect();
        state
    }

    /// Puts every component on the right of the conclusion, given the last state.
    fn thread_right_side(&mut self, state: &ComponentState) {
        let draft = &*self.draft;
        let signature = draft.signature;
        let final_value = |index: usize| {
            // An environment goes back to its first value, unless the relation may change it. A
            // clause that stands for `not P` keeps nothing of what `P` did, so there a store goes
            // back too.
            let is_restored = signature.grammar.components[index].is_environment
                && draft.role.relation().is_some_and(|id| !signature[id].writable.contains(&index));
            if is_restored || matches!(draft.role, ClauseRole::Negation(_)) {
                let (_, first_value) = &draft.before[index];
                first_value.clone()
            } else if let Some(written) = pattern_for(&draft.after, index) {
                self.with_components(written, state, PatternUse::Built)
            } else {
                state.components[index].clone()
            }
        };
        let after = (0..state.components.len()).map(final_value).enumerate().collect();
        // An `input` declaration (`TopLevel`) says how to run a statement. In what it prints, a
        // component's name means the value that is kept for later statements.
        let kept_value = |part: &Pattern| {
            pattern_for(&draft.after, self.component_meant_by(part, state)?).cloned()
        };
        let thread_result = |result: &Pattern| {
            if matches!(draft.role, ClauseRole::TopLevel { .. }) {
                self.with_components(&result.replacing(&kept_value), state, PatternUse::Built)
            } else {
                self.with_components(result, state, PatternUse::Built)
            }
        };
        let results = draft.results.iter().map(thread_result).collect();
        self.draft.results = results;
        self.draft.after = after;
    }

    /// Rewrites a premise to use the components in `state`, and advances `state` past the premise.
    /// `matches` says, for each pattern of the premise, whether the premise matches the pattern.
    fn thread_premise(
        &mut self,
        kind: &mut PremiseKind,
        matches: &[bool],
        state: &mut ComponentState,
    ) {
        let changed = self.changed_by(kind);
        if let PremiseKind::Each { premise, threading, .. } = kind {
            let inner = &mut Rc::make_mut(premise).kind;
            *threading = self.thread_for_each(inner, matches, changed, state);
            return;
        }
        // An equation such as `v = f(x)` becomes an `Effect`, which names the components before and
        // after, if the function changes a component.
        if let PremiseKind::Equal(a, b) = kind
            && changed != ComponentSet::EMPTY
        {
            let (call, result) = if b.any(&Pattern::is_computed) { (b, a) } else { (a, b) };
            let before = state.components.clone();
            let value = self.with_component_names_replaced(call, state);
            self.note_rebound(result, state);
            for index in (0..before.len()).filter(|index| changed.contains(*index)) {
                state.components[index] = self.new_variable(index);
            }
            let after = state.components.clone();
            *kind = PremiseKind::Effect { value, result: result.clone(), before, after };
            return;
        }
        let at_start = state.clone();
        for (pattern, is_matched) in kind.patterns_mut().into_iter().zip(matches) {
            if *is_matched {
                self.note_rebound(pattern, state);
                *pattern = self.with_components(pattern, state, PatternUse::Matched);
            } else {
                *pattern = self.with_components(pattern, &at_start, PatternUse::Built);
            }
        }
        if let PremiseKind::Judgment(judgment) = kind {
            self.thread_judgment(judgment, state);
        }
    }

    /// Gives a judgment an input (on its left) and an output (on its right) for every component.
    fn thread_judgment(&mut self, judgment: &mut Judgment, state: &mut ComponentState) {
        let writes = self.draft.access[judgment.relation.0].writes;
        let mut inputs = Vec::new();
        let mut outputs = Vec::new();
        for (index, component) in self.draft.signature.grammar.components.iter().enumerate() {
            let given = pattern_for(&judgment.inputs, index);
            let input = given.unwrap_or(&state.components[index]).clone();
            let output = match pattern_for(&judgment.outputs, index) {
                Some(pattern) => pattern.clone(),
                None if writes.contains(index) => self.new_variable(index),
                None => input.clone(),
            };
            // An environment that the author gives to a premise lasts for that premise only.
            if !component.is_environment || given.is_none() {
                state.components[index] = output.clone();
            }
            inputs.push((index, input));
            outputs.push((index, output));
        }
        judgment.inputs = inputs;
        judgment.outputs = outputs;
    }

    /// Threads the `inner` premise of a `for each`. Each component that the premise has `changed`
    /// is passed from one iteration to the next, by a [`ComponentChain`]: the value is `first`
    /// before the loop, `before` and `after` around each iteration, and `last` after the loop.
    fn thread_for_each(
        &mut self,
        inner: &mut PremiseKind,
        matches: &[bool],
        changed: ComponentSet,
        state: &mut ComponentState,
    ) -> Threading {
        let chained: Vec<_> =
            (0..state.components.len()).filter(|index| changed.contains(*index)).collect();
        let first_local = self.added.len();
        let mut start = state.clone();
        for index in &chained {
            start.components[*index] = self.new_marked_variable(*index, "ᵢ");
        }
        let mut end = start.clone();
        self.thread_premise(inner, matches, &mut end);
        let locals = self.added[first_local..].to_vec();
        let chain = |component: usize| {
            let last = self.new_variable(component);
            ComponentChain {
                component,
                first: std::mem::replace(&mut state.components[component], last.clone()),
                before: start.components[component].clone(),
                after: end.components[component].clone(),
                last,
            }
        };
        Threading { chains: chained.into_iter().map(chain).collect(), locals }
    }

    /// The components whose values after this premise may differ from their values before.
    fn changed_by(&self, kind: &PremiseKind) -> ComponentSet {
        let Some(judgment) = kind.judgment() else {
            let writes = |pattern| Access::of_calls(self.draft.access, pattern).writes;
            return kind
                .patterns()
                .into_iter()
                .map(writes)
                .fold(ComponentSet::EMPTY, ComponentSet::union);
        };
        let writes = self.draft.access[judgment.relation.0].writes;
        let components = self.draft.signature.grammar.components.iter().enumerate();
        let changed =
            components.filter(|(index, component)| match pattern_for(&judgment.inputs, *index) {
                // A store that is given to a premise stays afterwards, but an environment does not.
                Some(_) => !component.is_environment,
                None => writes.contains(*index) || pattern_for(&judgment.outputs, *index).is_some(),
            });
        changed.map(|(index, _)| index).collect()
    }

    /// Rewrites a pattern for the point of the rule that has this `state`. Where a term is built, a
    /// component's name becomes the component's value. A call that uses components becomes
    /// `Within(call, ...)`, with all their values as further operands.
    fn with_components(
        &self,
        pattern: &Pattern,
        state: &ComponentState,
        usage: PatternUse,
    ) -> Pattern {
        let needs_rewriting = |part: &Pattern| {
            self.component_meant_by(part, state).is_some() || self.is_call_using_components(part)
        };
        if !pattern.any(&needs_rewriting) {
            return pattern.clone();
        }
        // Even in a matched pattern, an operation such as `ρ(x)` is built and then compared.
        let is_built =
            usage == PatternUse::Built || (pattern.is_computed() && !pattern.can_be_taken_apart());
        if is_built && let Some(index) = self.component_meant_by(pattern, state) {
            return Pattern { span: pattern.span, ..state.components[index].clone() };
        }
        let usage = if is_built { PatternUse::Built } else { PatternUse::Matched };
        let rewritten = pattern.map(|part| self.with_components(part, state, usage));
        if !self.is_call_using_components(pattern) {
            return rewritten;
        }
        let operands = [rewritten].into_iter().chain(state.components.iter().cloned()).collect();
        pattern.with_form(Form::Apply(Operation::Within, operands))
    }

    /// Replaces each component's name by the component's value, and leaves calls as they are.
    fn with_component_names_replaced(&self, pattern: &Pattern, state: &ComponentState) -> Pattern {
        pattern.replacing(&|part| {
            let index = self.component_meant_by(part, state)?;
            Some(Pattern { span: part.span, ..state.components[index].clone() })
        })
    }

    /// The component that the pattern stands for, if the pattern is a component's name and the rule
    /// has not bound that name.
    fn component_meant_by(&self, pattern: &Pattern, state: &ComponentState) -> Option<usize> {
        let index = self.draft.component_named(pattern.as_variable()?)?;
        (!state.rebound.contains(index)).then_some(index)
    }

    fn is_call_using_components(&self, pattern: &Pattern) -> bool {
        let Some(function) = pattern.called_function() else { return false };
        self.draft.access[function.0].touches() != ComponentSet::EMPTY
    }

    /// Records the names of components that matching this pattern binds.
    fn note_rebound(&self, pattern: &Pattern, state: &mut ComponentState) {
        let mut names = Vec::new();
        add_matched_names(pattern, &mut names);
        let components = names.into_iter().filter_map(|name| self.draft.component_named(name));
        state.rebound = state.rebound.union(components.collect());
    }

    /// A new metavariable, such as `σ1`, for a value of the component at `index`.
    fn new_variable(&mut self, index: usize) -> Pattern {
        self.new_marked_variable(index, "")
    }

    /// As [`Self::new_variable`], with a mark between the name and the number, as in `σᵢ1`.
    fn new_marked_variable(&mut self, index: usize, mark: &str) -> Pattern {
        let component = &self.draft.signature.grammar.components[index];
        let variable =
            self.draft.new_variable(&format!("{}{mark}", component.name), component.sort);
        self.added.extend(variable.as_variable());
        variable
    }
}

/// The pattern of the component at `index`, if that component is among those `mentioned`.
fn pattern_for(mentioned: &[(usize, Pattern)], index: usize) -> Option<&Pattern> {
    mentioned.iter().find(|(component, _)| *component == index).map(|(_, pattern)| pattern)
}
