//! Passes each component from the conclusion through the premises, and back to the conclusion.
//!
//! With a store σ and an environment ρ, the premises `e1 ⇓ v1    ⟨e2, ρ[x ↦ v1]⟩ ⇓ v2` become
//! `⟨e1, ρ, σ⟩ ⇓ ⟨v1, σ1⟩    ⟨e2, ρ[x ↦ v1], σ1⟩ ⇓ ⟨v2, σ2⟩`, and the conclusion ends in `σ2`.

use std::rc::Rc;

use lectern_kit::{Name, Span};
use lectern_terms::rule::{
    Chain, ComponentSet, Form, Judgment, Operation, Pattern, PremiseKind, Threading,
};

use super::access::Access;
use super::draft::{Draft, Role, add_matched_names};
use super::schedule::Schedule;

/// What a premise sees at its place in the rule.
#[derive(Clone)]
struct View {
    /// The value of each component.
    components: Vec<Pattern>,
    /// The components whose own names the rule has bound by then, as it may any metavariable.
    rebound: ComponentSet,
}

struct Threader<'a, 'd> {
    draft: &'a mut Draft<'d>,
    /// The metavariables that have been added.
    added: Vec<Name>,
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Matched,
    Built,
}

impl Draft<'_> {
    /// Gives the metavariables that it adds.
    pub fn thread(&mut self, schedule: &Schedule) -> Vec<Name> {
        if self.signature.grammar.components.is_empty() {
            return Vec::new();
        }
        let mut threader = Threader { draft: self, added: Vec::new() };
        let mut views = vec![threader.enter(&schedule.matched)];
        for step in &schedule.steps {
            let mut now = views[views.len() - 1].clone();
            let mut kind = threader.draft.premises[step.premise].kind.clone();
            // Only what changes nothing can keep an earlier place than that at which it runs.
            if kind.judgment().is_some() || threader.changed_by(&kind) != ComponentSet::EMPTY {
                threader.premise(&mut kind, &step.matches, &mut now);
            } else {
                let mut at_place = views[step.place].clone();
                threader.premise(&mut kind, &step.matches, &mut at_place);
                now.rebound = now.rebound.union(at_place.rebound);
            }
            threader.draft.premises[step.premise].kind = kind;
            views.push(now);
        }
        threader.leave(&views[views.len() - 1]);
        threader.added
    }
}

impl Threader<'_, '_> {
    /// The left side of the conclusion. A component goes by its own name, unless the rule binds that.
    fn enter(&mut self, matched: &[Name]) -> View {
        let mut view = View { components: Vec::new(), rebound: ComponentSet::EMPTY };
        let reserved = self.draft.taken.clone();
        for (index, component) in self.draft.signature.grammar.components.iter().enumerate() {
            view.components.push(match mentioned(&self.draft.before, index) {
                Some(pattern) => pattern.clone(),
                None if matched.contains(&component.name) || reserved.contains(&component.name) => {
                    self.new_variable(index, "")
                }
                None => {
                    self.added.push(component.name);
                    Pattern::new(Form::Variable(component.name), component.sort, Span::default())
                }
            });
        }
        self.draft.left_side().for_each(|pattern| self.note_bound(pattern, &mut view));
        self.draft.given =
            self.draft.given.iter().map(|place| self.seeing(place, &view, Use::Matched)).collect();
        self.draft.before = view.components.iter().cloned().enumerate().collect();
        view
    }

    /// The right side. An environment that the judgment does not prime is as it was at the start.
    fn leave(&mut self, view: &View) {
        let signature = self.draft.signature;
        let value = |index: usize| {
            let is_restored = signature.grammar.components[index].is_environment
                && self
                    .draft
                    .role
                    .relation()
                    .is_some_and(|id| !signature[id].writable.contains(&index));
            match mentioned(&self.draft.after, index) {
                _ if is_restored => self.draft.before[index].1.clone(),
                Some(pattern) => self.seeing(pattern, view, Use::Built),
                None => view.components[index].clone(),
            }
        };
        let after: Vec<_> = (0..view.components.len()).map(value).collect();
        // An input's echo shows a component as it is kept.
        let is_input = matches!(self.draft.role, Role::TopLevel { .. });
        let kept = |part: &Pattern| {
            let index = self
                .draft
                .component_named(part.as_variable()?)
                .filter(|index| !view.rebound.contains(*index))?;
            mentioned(&self.draft.after, index).filter(|_| is_input).cloned()
        };
        let results = self.draft.results.iter().map(|result| match is_input {
            true => self.seeing(&result.replacing(&kept), view, Use::Built),
            false => self.seeing(result, view, Use::Built),
        });
        self.draft.results = results.collect();
        self.draft.after = after.into_iter().enumerate().collect();
    }

    fn premise(&mut self, kind: &mut PremiseKind, matches: &[bool], view: &mut View) {
        let changed = self.changed_by(kind);
        if let PremiseKind::Each { premise, threading, .. } = kind {
            *threading = self.each(&mut Rc::make_mut(premise).kind, matches, changed, view);
            return;
        }
        if let PremiseKind::Equal(a, b) = kind
            && changed != ComponentSet::EMPTY
        {
            let (value, result) = if b.any(&Pattern::is_computed) { (b, a) } else { (a, b) };
            let before = view.components.clone();
            let value = self.with_components_for_names(value, view);
            self.note_bound(result, view);
            for index in (0..before.len()).filter(|index| changed.contains(*index)) {
                view.components[index] = self.new_variable(index, "");
            }
            *kind = PremiseKind::Effect {
                value,
                result: result.clone(),
                before,
                after: view.components.clone(),
            };
            return;
        }
        let at_start = view.clone();
        for (pattern, is_matched) in kind.patterns_mut().into_iter().zip(matches) {
            if *is_matched {
                self.note_bound(pattern, view);
                *pattern = self.seeing(pattern, view, Use::Matched);
            } else {
                *pattern = self.seeing(pattern, &at_start, Use::Built);
            }
        }
        if let PremiseKind::Judgment(judgment) = kind {
            self.judgment(judgment, view);
        }
    }

    /// An environment that a premise is given lasts for that premise only. A store's value stays.
    fn judgment(&mut self, judgment: &mut Judgment, view: &mut View) {
        let writes = self.draft.access[judgment.relation.0].writes;
        let mut inputs = Vec::new();
        let mut outputs = Vec::new();
        for (index, component) in self.draft.signature.grammar.components.iter().enumerate() {
            let given = mentioned(&judgment.inputs, index);
            let input = given.unwrap_or(&view.components[index]).clone();
            let output = match mentioned(&judgment.outputs, index) {
                Some(pattern) => pattern.clone(),
                None if writes.contains(index) => self.new_variable(index, ""),
                None => input.clone(),
            };
            if !component.is_environment || given.is_none() {
                view.components[index] = output.clone();
            }
            inputs.push((index, input));
            outputs.push((index, output));
        }
        (judgment.inputs, judgment.outputs) = (inputs, outputs);
    }

    /// What a premise about every element changes goes from each turn to the next.
    fn each(
        &mut self,
        inner: &mut PremiseKind,
        matches: &[bool],
        changed: ComponentSet,
        view: &mut View,
    ) -> Threading {
        let chained: Vec<_> =
            (0..view.components.len()).filter(|index| changed.contains(*index)).collect();
        let first_local = self.added.len();
        let mut start = view.clone();
        for index in &chained {
            start.components[*index] = self.new_variable(*index, "ᵢ");
        }
        let mut end = start.clone();
        self.premise(inner, matches, &mut end);
        let locals = self.added[first_local..].to_vec();
        let chain = |component: usize| {
            let last = self.new_variable(component, "");
            Chain {
                component,
                first: std::mem::replace(&mut view.components[component], last.clone()),
                before: start.components[component].clone(),
                after: end.components[component].clone(),
                last,
            }
        };
        Threading { chains: chained.into_iter().map(chain).collect(), locals }
    }

    /// The components that the next premise sees otherwise than this one does.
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
            components.filter(|(index, component)| match mentioned(&judgment.inputs, *index) {
                Some(_) => !component.is_environment,
                None => writes.contains(*index) || mentioned(&judgment.outputs, *index).is_some(),
            });
        changed.map(|(index, _)| index).collect()
    }

    /// The pattern with each component's value for its name, and with what its calls see.
    fn seeing(&self, pattern: &Pattern, view: &View, usage: Use) -> Pattern {
        let sees = |part: &Pattern| {
            self.unbound_component(part, view).is_some() || self.reads_components(part)
        };
        if !pattern.any(&sees) {
            return pattern.clone();
        }
        let is_built =
            usage == Use::Built || (pattern.is_computed() && !pattern.can_be_taken_apart());
        if let Some(index) = self.unbound_component(pattern, view).filter(|_| is_built) {
            return Pattern { span: pattern.span, ..view.components[index].clone() };
        }
        let rewritten =
            pattern.map(|part| self.seeing(part, view, if is_built { Use::Built } else { usage }));
        if !self.reads_components(pattern) {
            return rewritten;
        }
        let operands = [rewritten].into_iter().chain(view.components.iter().cloned()).collect();
        pattern.with_form(Form::Apply(Operation::Within, operands))
    }

    fn with_components_for_names(&self, pattern: &Pattern, view: &View) -> Pattern {
        pattern.replacing(&|part| {
            Some(Pattern {
                span: part.span,
                ..view.components[self.unbound_component(part, view)?].clone()
            })
        })
    }

    fn unbound_component(&self, pattern: &Pattern, view: &View) -> Option<usize> {
        self.draft
            .component_named(pattern.as_variable()?)
            .filter(|index| !view.rebound.contains(*index))
    }

    fn reads_components(&self, pattern: &Pattern) -> bool {
        pattern
            .called()
            .is_some_and(|function| self.draft.access[function.0].touches() != ComponentSet::EMPTY)
    }

    fn note_bound(&self, pattern: &Pattern, view: &mut View) {
        let mut names = Vec::new();
        add_matched_names(pattern, &mut names);
        view.rebound = view
            .rebound
            .union(names.into_iter().filter_map(|name| self.draft.component_named(name)).collect());
    }

    fn new_variable(&mut self, index: usize, mark: &str) -> Pattern {
        let component = &self.draft.signature.grammar.components[index];
        let variable =
            self.draft.new_variable(&format!("{}{mark}", component.name), component.sort);
        self.added.extend(variable.as_variable());
        variable
    }
}

fn mentioned(components: &[(usize, Pattern)], index: usize) -> Option<&Pattern> {
    components.iter().find(|(mentioned, _)| *mentioned == index).map(|(_, pattern)| pattern)
}
