//! Builds a term from a pattern of a rule: metavariables are replaced by their values, and
//! operations and calls are evaluated.
//!
//! A `Scope` holds the values of the metavariables, and the state of the search. An operation that
//! needs the value of an *unknown* (a logic variable, such as `?n`) does not fail. A new unknown
//! stands for its result, and a constraint waits in the state to compute that result later.
//!
//! ```text
//! pattern    bindings            result
//! ρ(x)       ρ = {a ↦ 1}, x = a  1
//! ρ(x)       ρ = {a ↦ 1}, x = b  refused, so the premise fails
//! n + 1      n = ?n              a new unknown ?m, while ?m = ?n + 1 waits
//! ```

use lectern_kit::{Limit, Span, Text};
use lectern_terms::primitives::{PrimitiveFailure, Refusal};
use lectern_terms::rule::{
    Builder, Form, Judgment, Message, Metavariable, Operation, Pattern, RelationId, Repeated,
};
use lectern_terms::term::{SortId, Term, Terms};

use super::base::Interpreter;
use super::functions::CallOutcome;
use super::scope::Scope;
use crate::constraint::{Constraint, Delayed};
use crate::goal::Goal;
use crate::modes::Mode;
use crate::verdict::{Control, Halt};

/// Why a term could not be built.
pub enum BuildError {
    /// This part of the pattern has no value, as `ρ(x)` has none if `ρ` lacks `x`.
    Refused(Refusal, Pattern),
    /// The whole statement must end.
    Halted(Halt),
}

pub type BuildResult<T = Term> = Result<T, BuildError>;

/// The length of some lists that must be equally long, such as the two in `x1:T1, ..., xn:Tn`.
pub enum CommonLength {
    Known(usize),
    /// Every list is still an unknown.
    Unknown,
    /// The lists cannot have one length.
    Differs,
}

impl Interpreter<'_> {
    /// The value of a pattern. The scope's state receives any new unknowns, constraints and
    /// effects.
    pub fn build(&self, pattern: &Pattern, scope: &mut Scope) -> BuildResult {
        ScopeBuilder { interpreter: self, scope }.build(pattern)
    }

    /// The goal that a premise asks: the terms that `mode` says are given, in a state with the
    /// components (environments and stores) that the premise names.
    pub fn goal(&self, judgment: &Judgment, mode: Mode, scope: &mut Scope) -> BuildResult<Goal> {
        let mut components = Vec::new();
        for (index, pattern) in &judgment.inputs {
            components.push((*index, self.build(pattern, scope)?));
        }
        let given = mode
            .given(&judgment.places)
            .map(|pattern| self.build(pattern, scope))
            .collect::<BuildResult<_>>()?;
        let mut state = scope.state.clone();
        for (index, value) in components {
            state.set(index, value);
        }
        Ok(Goal { relation: judgment.relation, mode, given, state })
    }

    /// The text of an `emit` or a `fail`, with the terms in its braces built and printed.
    pub fn message(&self, message: &Message, scope: &mut Scope) -> BuildResult<Text> {
        let terms: Vec<_> = message
            .patterns()
            .map(|pattern| self.build(pattern, scope))
            .collect::<BuildResult<_>>()?;
        Ok(self.engine.primitives.message(
            message.filled_with(&terms),
            &message.end,
            &scope.state,
        )?)
    }

    /// Builds the list for an ellipsis `e1 ... en`, by building `body` for each position.
    /// `repeated` names the lists that the ellipsis ranges over, and its length `n`. If the
    /// ellipsis has been waiting as a constraint, `result` is the term that stands for the list.
    pub(super) fn build_ellipsis(
        &self,
        ellipsis: &Pattern,
        repeated: &Repeated,
        body: &Pattern,
        result: Option<&Term>,
        scope: &mut Scope,
    ) -> BuildResult {
        let length = match self.common_length(&repeated.over, repeated.length, result, scope)? {
            CommonLength::Known(length) => length,
            CommonLength::Differs => return Err(refused(Refusal::LengthsDiffer, ellipsis)),
            CommonLength::Unknown => {
                return Ok(self.postpone_ellipsis(ellipsis, repeated, body, result, scope)?);
            }
        };
        let mut elements = Vec::new();
        for position in 0..length {
            let index_variable = None;
            let mut inside = scope.in_iteration(&repeated.over, index_variable, position);
            elements.push(self.build(body, &mut inside)?);
            scope.state = inside.state;
        }
        Ok(Term::list(elements))
    }

    /// Makes some lists equally long, if any of them has a known length.
    ///
    /// The lists are `extra_list`, and the list of each variable in `over`, such as the `e` of
    /// `e1 ... en`. A list that is an unknown is solved as a list of new unknowns.
    /// `length_variable` is the `n` of `e1 ... en`: if it is bound, its value may supply the
    /// length, and must agree with the length.
    pub(super) fn common_length(
        &self,
        over: &[Metavariable],
        length_variable: Option<Metavariable>,
        extra_list: Option<&Term>,
        scope: &mut Scope,
    ) -> Result<CommonLength, Limit> {
        let primitives = &self.engine.primitives;
        let lists: Terms = over
            .iter()
            .map(|name| scope.value(name.whole_list()))
            .chain(extra_list.cloned())
            .collect();
        let stated_length = length_variable
            .and_then(|name| scope.bindings.get(name))
            .map(|length| scope.state.resolve(length).clone());
        let known_list = lists.iter().find_map(|list| scope.state.resolve(list).as_list());
        let is_unknown = |list| matches!(scope.state.resolve(list), Term::Unknown(_));
        let length = match (known_list, &stated_length) {
            (Some(list), _) => list.len(),
            (None, Some(Term::Integer(length))) if let Ok(length) = usize::try_from(*length) => {
                length
            }
            (None, None | Some(Term::Unknown(_))) if lists.iter().all(is_unknown) => {
                return Ok(CommonLength::Unknown);
            }
            _ => return Ok(CommonLength::Differs),
        };
        for list in &lists {
            let fits = match scope.state.resolve(list) {
                Term::Unknown(_) => primitives.give_length(list, length, &mut scope.state)?,
                known => known.as_list().is_some_and(|elements| elements.len() == length),
            };
            if !fits {
                return Ok(CommonLength::Differs);
            }
        }
        if let Some(stated_length) = stated_length
            && !primitives.unify(&stated_length, &Term::Integer(length as i64), &mut scope.state)?
        {
            return Ok(CommonLength::Differs);
        }
        Ok(CommonLength::Known(length))
    }

    fn build_all(&self, patterns: &[Pattern], scope: &mut Scope) -> BuildResult<Terms> {
        ScopeBuilder { interpreter: self, scope }.build_all(patterns)
    }

    /// Builds `pattern` while the state's components have other values, and then restores them.
    fn build_with_components(
        &self,
        pattern: &Pattern,
        components: &[Pattern],
        scope: &mut Scope,
    ) -> BuildResult {
        let values = self.build_all(components, scope)?;
        let before = scope.state.clone();
        for (index, value) in values.into_iter().enumerate() {
            scope.state.set(index, value);
        }
        let result = self.build(pattern, scope);
        scope.state = scope.state.clone().with_components_of(&before);
        result
    }

    /// The value of `call`, which applies a function of the rule file to `arguments`.
    fn build_call(
        &self,
        call: &Pattern,
        function: RelationId,
        arguments: &[Pattern],
        scope: &mut Scope,
    ) -> BuildResult {
        let given = self.build_all(arguments, scope)?;
        let mode = Mode::forward(&self.engine.definition[function]);
        let goal = Goal { relation: function, mode, given, state: scope.state.clone() };
        match self.call(&goal).map_err(BuildError::Halted)? {
            CallOutcome::Returns(mut answer) => {
                scope.state = answer.state;
                Ok(answer.found.remove(0))
            }
            CallOutcome::Undefined => Err(refused(Refusal::NoEquation, call)),
            CallOutcome::Waits => self.postpone_call(call, goal, scope).map_err(BuildError::Halted),
        }
    }

    /// Applies a built-in operation, which is written at `origin`. If the operation must wait, the
    /// result is a new unknown.
    fn apply_operation(
        &self,
        origin: &Pattern,
        operation: Operation,
        sorts: Vec<SortId>,
        operands: Terms,
        scope: &mut Scope,
    ) -> BuildResult {
        let primitives = &self.engine.primitives;
        let first_new_constraint = scope.state.waiting().len();
        let result = match primitives.apply(operation, &sorts, &operands, &mut scope.state) {
            Ok(result) => result,
            Err(PrimitiveFailure::Refused(refusal)) => return Err(refused(refusal, origin)),
            Err(PrimitiveFailure::Limit(limit)) => {
                return Err(BuildError::Halted(Halt::Limit(limit, self.span)));
            }
            Err(PrimitiveFailure::Waits) => {
                let result = scope.state.new_unknown(sort_of_delayed_result(operation, origin));
                let terms = operands.into_iter().chain([result.clone()]);
                let constraint = Constraint::new(Delayed::Operation(operation, sorts), terms);
                primitives.wait(constraint, &mut scope.state)?;
                result
            }
        };
        // Messages about the new constraints will point to `origin`.
        scope.state.set_origins(first_new_constraint, Some(origin));
        Ok(result)
    }
}

/// The sort of the unknown that stands for the result of an operation that waits.
fn sort_of_delayed_result(operation: Operation, origin: &Pattern) -> SortId {
    // `NewKey` makes a new name or location, or a list of `n` of them. Only an unknown `n` can make
    // it wait, so its delayed result is a list.
    let is_list =
        matches!(operation, Operation::NewKey(_)) || matches!(*origin.form, Form::List(_));
    if is_list { SortId::LIST } else { operation.result_sort().unwrap_or(SortId::ANY) }
}

/// Builds terms from the bindings of a scope, and puts any effects in that scope's state.
struct ScopeBuilder<'a, 'r> {
    interpreter: &'a Interpreter<'r>,
    scope: &'a mut Scope,
}

impl Builder for ScopeBuilder<'_, '_> {
    type Error = BuildError;

    fn span(&self) -> Span {
        self.interpreter.span
    }

    fn variable(&mut self, part: &Pattern, variable: Metavariable) -> BuildResult {
        let value = self.scope.bindings.get(variable).cloned();
        value.ok_or_else(|| refused(Refusal::Undetermined, part))
    }

    fn ellipsis(&mut self, part: &Pattern, repeated: &Repeated, body: &Pattern) -> BuildResult {
        self.interpreter.build_ellipsis(part, repeated, body, None, self.scope)
    }

    fn operation(
        &mut self,
        part: &Pattern,
        operation: Operation,
        operands: &[Pattern],
    ) -> BuildResult {
        match operation {
            // The current value of an environment or a store.
            Operation::Present(component) => Ok(self.scope.state.components()[component].clone()),
            // The operands are a call, and then the components that the call is to see.
            Operation::Within => {
                self.interpreter.build_with_components(&operands[0], &operands[1..], self.scope)
            }
            _ => {
                let values = self.build_all(operands)?;
                let sorts = operands.iter().map(Pattern::element_sort).collect();
                self.interpreter.apply_operation(part, operation, sorts, values, self.scope)
            }
        }
    }

    fn call(&mut self, part: &Pattern, function: RelationId, arguments: &[Pattern]) -> BuildResult {
        self.interpreter.build_call(part, function, arguments, self.scope)
    }

    fn concatenate(&mut self, part: &Pattern, mut pieces: Terms) -> BuildResult {
        if pieces.len() == 1 {
            return Ok(pieces.remove(0));
        }
        let sorts = vec![SortId::LIST; pieces.len()];
        self.interpreter.apply_operation(part, Operation::Concatenate, sorts, pieces, self.scope)
    }
}

fn refused(refusal: Refusal, part: &Pattern) -> BuildError {
    BuildError::Refused(refusal, part.clone())
}

impl BuildError {
    /// What the error means to a search: a refusal only makes the search backtrack.
    pub fn into_control(self) -> Control {
        match self {
            // `Ok` tells the search to go on with its next alternative.
            BuildError::Refused(..) => Ok(()),
            BuildError::Halted(halt) => Err(halt.into()),
        }
    }
}

impl From<Limit> for BuildError {
    fn from(limit: Limit) -> BuildError {
        BuildError::Halted(limit.into())
    }
}
