//! Checks the side conditions of a rule, once enough of their metavariables have values. This is
//! part of the matcher, which looks for values that make a derivation's node an instance of the
//! rule.
//!
//! A `PartialInstance` has the values found so far, and a list of *obligations*: what is still to
//! be matched or checked. Checking gives `Branches`, the instances with which to go on, so an empty
//! vector means failure.
//!
//! Every condition is read as an equation with one side to build and one side to match. The match
//! becomes a new obligation, and may give values to more metavariables.
//!
//! ```text
//! condition       build                    match the result against
//! n = n1 + n2     n1 + n2                  n
//! x:T ∈ Γ         the entry for x in Γ     T
//! x ≠ y           whether x and y differ   true
//! ```

use std::collections::BTreeSet;
use std::rc::Rc;

use lectern_kernel::{FunctionCall, Functions};
use lectern_kit::Span;
use lectern_terms::primitives::PrimitiveFailure;
use lectern_terms::rule::{Form, Operation, Pattern, Premise, PremiseKind};
use lectern_terms::term::{SortId, Term};

use super::matcher::{Branches, Matcher};
use super::mismatch::MismatchReason;
use super::obligations::{Obligation, PartialInstance, Requirement};
use super::unrolling::MOST_GUESSED_TURNS;
use crate::interpreter::Scope;
use crate::verdict::{Halt, Reason};

/// A condition, read as an equation.
struct BuildAndMatch {
    to_build: Pattern,
    to_match: Pattern,
}

impl Matcher<'_> {
    /// Evaluates the condition of an obligation. All that the condition needs must have a value.
    pub fn check_condition(
        &self,
        obligation: &Obligation,
        condition: &PremiseKind,
        mut instance: PartialInstance,
    ) -> Branches {
        // A `for each` is *unrolled* into one condition for each of its *turns*, or repetitions.
        if let PremiseKind::Each { .. } = condition {
            let Some(turns) = instance.known_turns(condition) else { return Ok(Vec::new()) };
            // Unrolling needs the whole premise, which only the obligation's failure report has.
            let MismatchReason::Condition(for_each) = &obligation.on_failure else {
                return Ok(Vec::new());
            };
            instance.add_unrolled_conditions(for_each, turns);
            return Ok(vec![instance]);
        }
        let Some(BuildAndMatch { to_build, to_match }) = self.as_equation(condition, &instance)
        else {
            return Ok(Vec::new());
        };

        // An `Effect` is a call that changes components (environments and stores). Their values
        // `before` are put in the state, where the call changes them to match `after`.
        if let PremiseKind::Effect { before, .. } = condition {
            for (index, pattern) in before.iter().enumerate() {
                let Some(value) = self.build(pattern, &mut instance)? else {
                    return Ok(Vec::new());
                };
                instance.scope.state.set(index, value);
            }
        }
        // A type cannot be generalised until the premises are proved, so the condition is skipped,
        // and the instance is marked as not fully checked.
        if self.generalises_too_early(&to_build) {
            return Ok(vec![PartialInstance { is_provisional: true, ..instance }]);
        }
        let Some(result) = self.build_expecting(&to_build, &to_match, &mut instance)? else {
            return Ok(Vec::new());
        };

        let mut matches = vec![Requirement::Match(to_match, result)];
        if let PremiseKind::Effect { after, .. } = condition {
            for (pattern, value) in after.iter().zip(instance.scope.state.components()) {
                matches.push(Requirement::Match(pattern.clone(), value.clone()));
            }
        }
        let as_obligation = |requirement| Obligation { requirement, ..obligation.clone() };
        instance.add_first(matches.into_iter().map(as_obligation));
        Ok(vec![instance])
    }

    /// Makes a branch for each of a few lengths, for a condition under `for each` whose lists have
    /// no known length. Other lengths go untried, so `note_doubt` makes a failure count as
    /// undecided.
    pub fn try_numbers_of_conditions(
        &self,
        for_each: &Rc<Premise>,
        instance: &PartialInstance,
    ) -> Vec<PartialInstance> {
        self.engine.primitives.note_doubt();
        let branch_with = |turns| {
            let mut branch = instance.clone();
            branch.add_unrolled_conditions(for_each, turns);
            branch
        };
        // Another list of the rule may fix the length, as `a…` does for `κ…` in `Δ[a… ↦ κ…]`.
        let Scope { bindings, state, .. } = &instance.scope;
        let lists = bindings.iter().filter(|(name, _)| name.is_whole_list());
        let lengths = lists.filter_map(|(_, list)| Some(state.resolve(list).as_list()?.len()));
        let long: BTreeSet<_> = lengths.filter(|length| *length > MOST_GUESSED_TURNS).collect();
        long.into_iter().chain(0..=MOST_GUESSED_TURNS).map(branch_with).collect()
    }

    /// Returns `None` for a premise that is no equation or test. A `fail` is such a premise, and
    /// never holds.
    fn as_equation(
        &self,
        condition: &PremiseKind,
        instance: &PartialInstance,
    ) -> Option<BuildAndMatch> {
        let is_known = |pattern: &Pattern| self.is_known(pattern, instance);
        let apply = |operation, first: &Pattern, second: &Pattern| {
            let operands = vec![first.clone(), second.clone()];
            Pattern::apply(self.grammar(), operation, operands, first.span)
        };
        let equation = |to_build: Pattern, to_match: &Pattern| BuildAndMatch {
            to_build,
            to_match: to_match.clone(),
        };
        let must_be_true = |test| BuildAndMatch {
            to_build: test,
            to_match: Pattern::literal(Term::boolean(true), SortId::BOOLEAN, Span::default()),
        };
        Some(match condition {
            PremiseKind::Equal(left, right) => {
                // A side is known if its metavariables have values. A computation such as `n1 + n2`
                // cannot be matched against, so it is the side to build.
                let builds_left = is_known(left) && (!is_known(right) || left.is_computed());
                if builds_left {
                    equation(left.clone(), right)
                } else {
                    equation(right.clone(), left)
                }
            }
            PremiseKind::Effect { value, result, .. } => equation(value.clone(), result),
            PremiseKind::Entry { key, value, map } => {
                equation(apply(Operation::Entry, map, key), value)
            }
            PremiseKind::Holds(test) => must_be_true(test.clone()),
            PremiseKind::Differ(left, right) => {
                must_be_true(apply(Operation::Differs, left, right))
            }
            // The term does not have the template's form.
            PremiseKind::Unlike(term, template) => {
                must_be_true(apply(Operation::Unlike, term, template))
            }
            PremiseKind::In(element, collection) => {
                must_be_true(apply(Operation::Member, element, &collection.keys_as_map()))
            }
            PremiseKind::NotIn(element, collection) => {
                must_be_true(apply(Operation::Absent, element, &collection.keys_as_map()))
            }
            _ => return None,
        })
    }

    /// Builds a pattern whose value should match `expected`, or returns `None` if it has no value.
    ///
    /// A function that makes up new names or locations has many correct values. So if the pattern
    /// calls such a function, the function is asked for the value that the node has.
    fn build_expecting(
        &self,
        pattern: &Pattern,
        expected: &Pattern,
        instance: &mut PartialInstance,
    ) -> Result<Option<Term>, Halt> {
        let primitives = &self.engine.primitives;
        // `Within` wraps a call together with the components that the call sees.
        let (call, components) = match &*pattern.form {
            Form::Apply(Operation::Within, operands) => (&operands[0], &operands[1..]),
            _ => (pattern, &[][..]),
        };
        let Some(function) = call.called_function() else { return self.build(pattern, instance) };
        let makes_up_names = self.engine.definition.core.access[function.0].chooses;
        if !makes_up_names || !self.is_known(expected, instance) {
            return self.build(pattern, instance);
        }

        // One list holds the expected value, then the components, then the arguments.
        let inputs = [expected].into_iter().chain(components).chain(call.parts()).cloned();
        let inputs = pattern.with_form(Form::List(inputs.collect()));
        let Some(inputs) = self.build(&inputs, instance)? else { return Ok(None) };
        // Fill in the logic variables that are solved. If some are left, build in the usual way.
        let inputs = primitives.filled(&inputs, &instance.scope.state)?;
        if primitives.has_open_unknowns(&inputs, &instance.scope.state)? {
            return self.build(pattern, instance);
        }
        let expected = inputs.fields().first();
        let (components, arguments) = inputs.fields()[1..].split_at(components.len());
        let components =
            if components.is_empty() { instance.scope.state.components() } else { components };

        match self.engine.call(FunctionCall { function, arguments, components, expected }) {
            Ok(returned) => {
                for (index, value) in returned.components.into_iter().enumerate() {
                    instance.scope.state.set(index, value);
                }
                Ok(Some(returned.value))
            }
            Err(PrimitiveFailure::Refused(_)) => Ok(None),
            // Whether the call has a value is not known, so the node is undecided.
            Err(PrimitiveFailure::Waits) => Err(Reason::Unending(None).into()),
            Err(PrimitiveFailure::Limit(limit)) => Err(limit.into()),
        }
    }
}
