//! Works out what operations give, from what is known of the results of others.
//!
//! ```text
//! known                       asked        answer
//!                             2 + 3        5
//!                             n + 1        some integer
//! σ[X ↦ n] = σ1               σ1(X)        n
//! n ≤ m = true                n > m        false
//! ```
//!
//! [`Symbolic`] does the work. For a result that it cannot tell, such as `σ[X ↦ n]`, it makes a
//! *derived parameter*: a symbol that remembers its operation and operands. The proof has its own
//! *variable* for that result, here `σ1`. So each such variable is translated to its derived
//! parameter on the way in, and back on the way out. Both are `Unknown`s, and
//! `Logic::is_proof_variable` is true only of the proof's variables.

use lectern_terms::primitives::{Computed, PrimitiveFailure};
use lectern_terms::rule::{Operation, RelationId};
use lectern_terms::term::{SortId, Term, Unknown};

use super::formula::{Application, Substitution, variables_in};
use super::logic::Logic;
use super::unification::Clash;
use crate::assumptions::{Assumptions, Operator};
use crate::symbolic::Symbolic;
use crate::trust::FunctionCall;

pub enum Outcome {
    Value(Term),
    /// There surely is a value, of this sort.
    SomeValue(SortId),
    NoValue,
    Undecided,
}

pub struct Evaluator<'l> {
    logic: &'l Logic<'l>,
    assumptions: Assumptions,
    /// The variables that stand for results, each with its derived parameter.
    derived: Vec<(Unknown, Term)>,
}

impl<'l> Evaluator<'l> {
    pub fn new(logic: &'l Logic<'l>) -> Self {
        Evaluator { logic, assumptions: Assumptions::default(), derived: Vec::new() }
    }

    /// What an operation or a call gives, in the light of the results that have been learnt.
    pub fn evaluate(&self, application: &Application) -> Outcome {
        let Application { operator, operands, sorts } = application;
        let computed = match *operator {
            Operator::Primitive(operation) => {
                self.symbolic().compute(operation, sorts, &self.translated(operands))
            }
            Operator::Function(function) => self.call(function, operands),
        };
        match computed {
            Ok(value) => self.in_terms_of_variables(value, *operator),
            Err(PrimitiveFailure::Refused(_)) => Outcome::NoValue,
            Err(PrimitiveFailure::Waits | PrimitiveFailure::Limit(_)) => {
                self.sort_of_total(application).map_or(Outcome::Undecided, Outcome::SomeValue)
            }
        }
    }

    /// The sort of the value, for an operation on maps that has a value whatever the maps hold.
    fn sort_of_total(&self, application: &Application) -> Option<SortId> {
        let Operator::Primitive(operation) = application.operator else { return None };
        let is_map = |term| self.logic.kernel.symbolic().has_sort(term, SortId::MAP);
        match (operation, &application.operands[..]) {
            (Operation::Override, [a, b]) if is_map(a) && is_map(b) => Some(SortId::MAP),
            (Operation::Size, [map]) if is_map(map) => Some(SortId::INTEGER),
            (Operation::Domain, [map]) if is_map(map) => Some(SortId::ANY),
            _ => None,
        }
    }

    /// Takes note that an application has this value, for later evaluations. The error says that
    /// the application is known to have another value. Calls of functions are not noted.
    pub fn learn(&mut self, application: &Application, value: &Term) -> Result<(), Clash> {
        let Operator::Primitive(operation) = application.operator else { return Ok(()) };
        let operands = self.translated(&application.operands);
        let value = &self.translated(std::slice::from_ref(value))[0];
        let symbolic = self.symbolic();
        // If the value is a variable and the operation gives a derived parameter, they are paired.
        if let Term::Unknown(variable) = value
            && self.logic.is_proof_variable(*variable)
            && let Ok(result @ Term::Unknown(parameter)) =
                symbolic.compute(operation, &application.sorts, &operands)
            && !self.logic.is_proof_variable(parameter)
        {
            self.derived.push((*variable, result));
            return Ok(());
        }
        match symbolic.assume(operation, &application.sorts, &operands, value) {
            Ok(false) => Err(Clash),
            Ok(true) | Err(_) => Ok(()),
        }
    }

    fn symbolic(&self) -> Symbolic<'_> {
        Symbolic { primitives: self.logic.kernel.primitives, assumptions: &self.assumptions }
    }

    /// The terms, with each variable that stands for a result replaced by its derived parameter.
    fn translated(&self, terms: &[Term]) -> Vec<Term> {
        let translation = Substitution::from_iter(self.derived.iter().cloned());
        terms.iter().map(|term| translation.apply(term)).collect()
    }

    fn call(&self, function: RelationId, arguments: &[Term]) -> Computed {
        // A function that uses a component (an environment or a store) is not called. The operands
        // have only some of the components, and a call would need them all.
        if self.logic.relations[function.0].uses != Default::default() {
            return Err(PrimitiveFailure::Waits);
        }
        let call = FunctionCall { function, arguments, components: &[], expected: None };
        Ok(self.logic.kernel.functions.call(call)?.value)
    }

    /// Translates a computed value back to the proof's variables. If a derived parameter is left
    /// over, or a variable is out of unification's reach, the outcome gives only a sort.
    fn in_terms_of_variables(&self, value: Term, operator: Operator) -> Outcome {
        // The value of a call is not translated. The engine, which evaluates calls, numbers its
        // derived parameters by itself, so they are not those in `self.derived`.
        let derived = if let Operator::Primitive(_) = operator { &self.derived[..] } else { &[] };
        let variable_for = |(variable, parameter): &(Unknown, Term)| match parameter {
            Term::Unknown(parameter) => Some((*parameter, Term::Unknown(*variable))),
            _ => None,
        };
        let translated =
            Substitution::from_iter(derived.iter().rev().filter_map(variable_for)).apply(&value);
        // In a language with no sets, these operations never reorder the elements of a list.
        let keeps_order = !self.logic.grammar().has_sets()
            && matches!(
                operator,
                Operator::Primitive(
                    Operation::Plug
                        | Operation::Cast(_)
                        | Operation::Substitute
                        | Operation::Concatenate
                )
            );
        let has_only_variables =
            variables_in([&translated]).iter().all(|it| self.logic.is_proof_variable(*it));
        match value {
            _ if has_only_variables && is_first_order(&translated, keeps_order) => {
                Outcome::Value(translated)
            }
            Term::Unknown(parameter) => Outcome::SomeValue(parameter.sort()),
            Term::Map(_) => Outcome::SomeValue(SortId::MAP),
            _ => Outcome::SomeValue(SortId::ANY),
        }
    }
}

/// Whether no variable is inside a map, where unification would not find it. Nor may a variable be
/// in a list, unless `allows_lists`: the list may be a set, whose order depends on the variable.
fn is_first_order(term: &Term, allows_lists: bool) -> bool {
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        if term.has_unknowns() {
            if matches!(term, Term::Map(_)) || (term.as_list().is_some() && !allows_lists) {
                return false;
            }
            pending.extend(term.fields());
        }
    }
    true
}
