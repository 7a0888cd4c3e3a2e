//! Puts off the parts of a rule that cannot run until an *unknown* (a logic variable, such as `?a`)
//! is solved.
//!
//! Each function here gives the part's results new unknowns, so that the rule can go on, and leaves
//! a [`Constraint`] waiting in the state. The constraint is like a closure: it captures the values
//! of the variables and components (environments and stores) that the part uses. `waking.rs`
//! resumes it later.
//!
//! ```text
//! to do                    the rule goes on with      what waits
//! build f(?a)              a new unknown ?r           ?r = f(?a)
//! match ?t against E[e]    E = ?E and e = ?e          the same match
//! ```

use std::rc::Rc;

use lectern_kit::{Limit, Span};
use lectern_terms::rule::{ComponentSet, Form, Metavariable, Operation, Pattern, Repeated};
use lectern_terms::term::{SortId, Term};
use rustc_hash::FxHashSet;

use super::base::Interpreter;
use super::scope::Scope;
use crate::constraint::{Constraint, Delayed, SavedComponent};
use crate::goal::Goal;
use crate::modes::{Conjunct, ForEachLoop, Task};
use crate::state::State;
use crate::verdict::{Halt, Reason};

impl Interpreter<'_> {
    /// Puts off the call `goal`, which is written at `origin`. Returns the unknown for its value.
    pub(super) fn postpone_call(
        &self,
        origin: &Pattern,
        goal: Goal,
        scope: &mut Scope,
    ) -> Result<Term, Halt> {
        let effects = self.engine.effects(goal.relation);
        // A call that stores or prints cannot wait, because its effects would come out of order.
        if effects.emits_or_writes() {
            let reason = Reason::Undetermined {
                sort: SortId::ANY,
                unknown: Span::default(),
                constraint: origin.span,
            };
            return Err(reason.for_goal(Rc::new(goal)).into());
        }
        let function = &self.engine.definition[goal.relation];
        // A function's places are the sorts of its arguments, and then the sort of its value.
        let result = scope.state.new_unknown(function.places[function.left_places]);
        let terms = goal.given.into_iter().chain([result.clone()]);
        let constraint = Constraint {
            components: save_components(effects.reads, &scope.state),
            origin: Some(origin.clone()),
            ..Constraint::new(Delayed::Call(goal.relation), terms)
        };
        self.engine.primitives.wait(constraint, &mut scope.state)?;
        Ok(result)
    }

    /// Puts off building an ellipsis whose length is unknown. Returns the term that stands for the
    /// list, which is `result` if the ellipsis has been put off before.
    pub(super) fn postpone_ellipsis(
        &self,
        ellipsis: &Pattern,
        repeated: &Repeated,
        body: &Pattern,
        result: Option<&Term>,
        scope: &mut Scope,
    ) -> Result<Term, Limit> {
        // The value of a plain `e1 ... en`, unlike `f(e1) ... f(en)`, is just the list that `e`
        // ranges over, so nothing has to be built.
        let plain_list = body
            .as_variable()
            .filter(|name| repeated.over.contains(name))
            .map(|name| scope.value(name.whole_list()));
        let is_plain = plain_list.is_some();
        let list =
            result.cloned().or(plain_list).unwrap_or_else(|| scope.state.new_unknown(SortId::LIST));
        let must_check_length = repeated.length.is_some_and(|n| scope.bindings.get(n).is_some());
        if !is_plain || must_check_length {
            let list_variables = repeated.over.iter().map(|name| name.whole_list());
            let variables = list_variables.chain(variables_of(&[ellipsis])).collect();
            let delayed = |variables| Delayed::Ellipsis { ellipsis: ellipsis.clone(), variables };
            let mut constraint = self.capture(&[ellipsis], variables, scope, delayed);
            constraint.terms.push(list.clone());
            self.engine.primitives.wait(constraint, &mut scope.state)?;
        }
        Ok(list)
    }

    /// Puts off matching `term` against `pattern`, whose variables are meanwhile bound to unknowns.
    /// `make_task` makes the task to run later, from a variable that holds the term, and the
    /// pattern.
    pub(super) fn postpone_match(
        &self,
        term: &Term,
        pattern: &Pattern,
        scope: Scope,
        make_task: fn(Pattern, Pattern) -> Task,
    ) -> Result<Scope, Limit> {
        let primitives = &self.engine.primitives;
        // A *parameter* is an unknown that stands for an arbitrary term, as in a proof about all
        // `t`, and is never solved. If the term has no other unknowns, the match never runs.
        // `note_doubt` records that a failure of the search then proves nothing.
        if primitives.has_parameters() && !primitives.has_open_unknowns(term, &scope.state)? {
            primitives.note_doubt();
        }
        let term_variable = Metavariable::hidden("held");
        let mut scope = self.with_unknowns_for(pattern, scope)?;
        let task = make_task(pattern.with_form(Form::Variable(term_variable)), pattern.clone());
        let conjunct = Rc::new(Conjunct { task, premise: None });
        let variables = [term_variable].into_iter().chain(variables_of(&[pattern])).collect();
        let scope_with_term = scope.clone().with(term_variable, term.clone());
        let delayed = |variables| Delayed::Conjunct { conjunct, variables };
        let constraint = self.capture(&[pattern], variables, &scope_with_term, delayed);
        primitives.wait(constraint, &mut scope.state)?;
        Ok(scope)
    }

    /// Puts off `conjunct`, a `for each` premise over lists of unknown length. The lists that the
    /// loop makes, and its length, are meanwhile bound to unknowns.
    pub(super) fn postpone_loop(
        &self,
        conjunct: &Conjunct,
        each: &ForEachLoop,
        mut scope: Scope,
    ) -> Result<Scope, Limit> {
        let result_lists = each.collects.iter().map(|name| (name.whole_list(), SortId::LIST));
        let length = each.length.map(|name| (name, SortId::INTEGER));
        for (name, sort) in result_lists.chain(length) {
            if scope.bindings.get(name).is_none() {
                let unknown = scope.state.new_unknown(sort);
                scope = scope.with(name, unknown);
            }
        }
        let patterns = conjunct.patterns();
        let list_variables = each.over.iter().chain(&each.collects).map(|name| name.whole_list());
        let variables = list_variables.chain(each.length).chain(variables_of(&patterns)).collect();
        let delayed =
            |variables| Delayed::Conjunct { conjunct: Rc::new(conjunct.clone()), variables };
        let constraint = self.capture(&patterns, variables, &scope, delayed);
        self.engine.primitives.wait(constraint, &mut scope.state)?;
        Ok(scope)
    }

    /// Binds a new unknown to each unbound variable of a pattern, including the `n` of `e1 ... en`.
    pub(crate) fn with_unknowns_for(
        &self,
        pattern: &Pattern,
        mut scope: Scope,
    ) -> Result<Scope, Limit> {
        let primitives = &self.engine.primitives;
        let variables =
            pattern.variables().into_iter().map(|(name, variable)| (name, variable.sort));
        let lengths = pattern.lengths().into_iter().map(|name| (name, SortId::INTEGER));
        for (name, sort) in variables.chain(lengths) {
            if scope.bindings.get(name).is_some() {
                continue;
            }
            let unknown = match name.element() {
                // The variable stands for a list of lists.
                Some(element) if element.is_whole_list() => {
                    primitives.new_list_of(SortId::LIST, &mut scope.state)?
                }
                // The variable stands for a list of terms.
                Some(_) => primitives.new_list_of(sort, &mut scope.state)?,
                None => scope.state.new_unknown(sort),
            };
            scope = scope.with(name, unknown);
        }
        Ok(scope)
    }

    /// Makes a constraint that captures the values of the bound `variables`, and the components
    /// that the `patterns` read. `delayed` is given the names of the variables that were captured.
    fn capture(
        &self,
        patterns: &[&Pattern],
        mut variables: Vec<Metavariable>,
        scope: &Scope,
        delayed: impl FnOnce(Vec<Metavariable>) -> Delayed,
    ) -> Constraint {
        let mut seen = FxHashSet::default();
        variables.retain(|name| scope.bindings.get(*name).is_some() && seen.insert(*name));
        let values: Vec<_> = variables.iter().map(|name| scope.value(*name)).collect();
        let components_read = (0..scope.state.components().len())
            .filter(|index| patterns.iter().any(|pattern| self.reads_component(pattern, *index)))
            .collect();
        Constraint {
            components: save_components(components_read, &scope.state),
            origin: patterns.first().copied().cloned(),
            ..Constraint::new(delayed(variables), values)
        }
    }

    /// Whether building a pattern may read a component, directly or through a function.
    fn reads_component(&self, pattern: &Pattern, component: usize) -> bool {
        pattern.any(&|part: &Pattern| match &*part.form {
            Form::Apply(operation, _) => *operation == Operation::Present(component),
            Form::Call(function, _) => self.engine.effects(*function).reads.contains(component),
            _ => false,
        })
    }
}

/// The present values of some of a state's components.
fn save_components(wanted: ComponentSet, state: &State) -> Vec<SavedComponent> {
    let components = state.components().iter().enumerate();
    components
        .filter(|(index, _)| wanted.contains(*index))
        .map(|(index, value)| SavedComponent { index, value: value.clone() })
        .collect()
}

/// The variables of some patterns, including the variables for the lengths of their ellipses.
fn variables_of(patterns: &[&Pattern]) -> Vec<Metavariable> {
    let mut variables = Vec::new();
    for pattern in patterns {
        variables.extend(pattern.variables().into_iter().map(|(name, _)| name));
        variables.extend(pattern.lengths());
    }
    variables
}
