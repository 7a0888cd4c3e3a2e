//! The parameters of a derivation, and what is assumed about them.
//!
//! A *parameter*, such as the `n` of a proof that starts `for all n`, stands for any term of its
//! sort. So a derivation with parameters proves many statements at once. In a term, a parameter is
//! a `Term::Unknown`. An operation on a parameter usually cannot be carried out. One table holds
//! all that is known of such operations:
//!
//! ```text
//! operator    operands     value
//! Entry       ρ, x         99       from `assume ρ(x) = 99`
//! Add         n, 1         p        from a rule that computed n + 1
//! ```
//!
//! In the second row, `n + 1` surely has a value, but the value is not known. So a new parameter
//! `p` is made to stand for the value. Such a parameter is called *derived*, and `n + 1` is its
//! *definition*. Whenever `n + 1` is computed again the result is the same `p`, so the two results
//! are equal terms.

use std::cell::{Cell, Ref, RefCell};

use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{Operation, RelationId};
use lectern_terms::term::{Fuel, SortId, Term, Unknown};
use rustc_hash::FxHashMap;

use crate::statement::Statement;

/// All that is assumed in one derivation. Even checking a node can add derived parameters, so the
/// fields are cells.
#[derive(Default)]
pub struct Assumptions {
    /// How many parameters have been made, derived parameters included.
    parameter_count: Cell<u32>,
    /// The judgments that are assumed to hold.
    judgments: RefCell<Vec<Statement>>,
    /// The table of known values, grouped by the fingerprint (a hash) of the operands.
    known_values: RefCell<FxHashMap<u32, Vec<KnownValue>>>,
    /// What each derived parameter stands for.
    definitions: RefCell<FxHashMap<Unknown, Application>>,
    /// For each assumption, the terms that the assumption is about. A parameter that is in none of
    /// these terms is free of assumptions.
    terms_by_assumption: RefCell<Vec<AssumedTerms>>,
}

/// Something that can be applied to terms to give a value.
#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Primitive(Operation),
    /// A function that the rule file defines.
    Function(RelationId),
}

/// An operator applied to operands.
#[derive(PartialEq)]
struct Application {
    operator: Operator,
    /// The operands, as one term that is a list.
    operands: Term,
}

/// One row of the table.
struct KnownValue {
    application: Application,
    value: Term,
}

/// The terms that one assumption is about.
struct AssumedTerms {
    /// A list of all the terms in the assumption.
    terms: Term,
    /// The `x`, if the assumption is `x ∉ FV(t)`: that `x` is not a free variable of `t`.
    name_not_free: Option<Term>,
}

impl Assumptions {
    /// A term that stands for any term of the sort. For a sort of lists, that is a list of one
    /// *segment*, which is a parameter that stands for any number of elements.
    pub fn new_parameter(&self, grammar: &Grammar, sort: SortId) -> Term {
        let number = self.next_number();
        match grammar[sort].list {
            Some(element) => Term::list([Term::Unknown(Unknown::segment(number, element.sort))]),
            None => Term::Unknown(Unknown::parameter(number, sort)),
        }
    }

    pub fn has_parameters(&self) -> bool {
        self.parameter_count.get() > 0
    }

    /// Assumes that a statement holds, so that a derivation may cite the statement without proof.
    pub fn assume_judgment(&self, statement: Statement) {
        let terms = Term::list(statement.terms().cloned());
        self.terms_by_assumption.borrow_mut().push(AssumedTerms { terms, name_not_free: None });
        self.judgments.borrow_mut().push(statement);
    }

    /// Assumes that the operator has this value for these operands. Nothing checks that this is
    /// consistent with the earlier assumptions: [`Symbolic::assume`](crate::Symbolic::assume) looks
    /// for a contradiction first.
    pub fn assume_value(&self, operator: Operator, operands: &[Term], value: Term) {
        let name_not_free = self.name_assumed_not_free(operator, operands, &value);
        let terms = Term::list(operands.iter().chain([&value]).cloned());
        self.terms_by_assumption.borrow_mut().push(AssumedTerms { terms, name_not_free });
        self.record(operator, operands, value);
    }

    pub fn judgments(&self) -> Ref<'_, Vec<Statement>> {
        self.judgments.borrow()
    }

    /// The value that was last recorded for this operator and these operands, if any was.
    pub fn value_of(&self, operator: Operator, operands: &[Term]) -> Option<Term> {
        let known_values = self.known_values.borrow();
        if known_values.is_empty() {
            return None;
        }
        let wanted = Application::new(operator, operands);
        let candidates = known_values.get(&wanted.operands.fingerprint())?;
        candidates
            .iter()
            .rfind(|known| known.application == wanted)
            .map(|known| known.value.clone())
    }

    /// The operation and the operands that a derived parameter stands for. Returns `None` for any
    /// other term.
    pub fn definition_of(&self, term: &Term) -> Option<(Operation, Vec<Term>)> {
        let Term::Unknown(parameter) = term else { return None };
        let definitions = self.definitions.borrow();
        let Application { operator, operands } = definitions.get(parameter)?;
        match operator {
            Operator::Primitive(operation) => Some((*operation, operands.fields().to_vec())),
            Operator::Function(_) => None,
        }
    }

    /// All the derived parameters, in no particular order.
    pub fn derived_parameters(&self) -> Vec<Unknown> {
        self.definitions.borrow().keys().copied().collect()
    }

    /// Whether a parameter really stands for any term of its sort: it is not derived, and no
    /// assumption mentions it.
    pub fn is_unconstrained(&self, parameter: Unknown) -> bool {
        let mut is_constrained = self.definitions.borrow().contains_key(&parameter);
        let assumed_terms = self.assumed_terms(|_any_name| true);
        // The walk enters only the parts that have parameters. Only Ctrl-C can make it fail.
        let walk =
            assumed_terms.each_subterm(&Fuel::unlimited(), &Term::has_unknowns, &mut |part| {
                is_constrained |= part.is_identical(&Term::Unknown(parameter))
            });
        walk.is_ok() && !is_constrained
    }

    /// The value of an operation that is sure to have a value. If the table has no value yet, the
    /// value is a new derived parameter, which `make_parameter` makes from an unused number.
    pub(crate) fn derive(
        &self,
        operation: Operation,
        operands: &[Term],
        make_parameter: impl FnOnce(u32) -> Unknown,
    ) -> Term {
        let operator = Operator::Primitive(operation);
        if let Some(value) = self.value_of(operator, operands) {
            return value;
        }
        let parameter = make_parameter(self.next_number());
        self.definitions.borrow_mut().insert(parameter, Application::new(operator, operands));
        self.record(operator, operands, Term::Unknown(parameter));
        Term::Unknown(parameter)
    }

    /// One list that contains the terms of all the assumptions. An assumption `x ∉ FV(t)` is left
    /// out unless `x` passes `name_matters`.
    pub(crate) fn assumed_terms(&self, name_matters: impl Fn(&Term) -> bool) -> Term {
        let terms_by_assumption = self.terms_by_assumption.borrow();
        let relevant = terms_by_assumption
            .iter()
            .filter(|assumed| assumed.name_not_free.as_ref().is_none_or(&name_matters));
        Term::list(relevant.map(|assumed| assumed.terms.clone()))
    }

    /// The `x`, if giving this value to this operator and these operands amounts to `x ∉ FV(t)`.
    fn name_assumed_not_free(
        &self,
        operator: Operator,
        operands: &[Term],
        value: &Term,
    ) -> Option<Term> {
        let is_non_membership =
            operator == Operator::Primitive(Operation::Member) && value.as_boolean() == Some(false);
        // The operands of `∈` are `x` and `FV(t)`. For a parameter `t`, `FV(t)` is a list of one
        // segment, which is a derived parameter whose definition is `FreeNames` of `t`.
        if is_non_membership
            && let [name @ Term::Name(_), names] = operands
            && let [segment] = names.elements()
            && let Some((Operation::FreeNames, _)) = self.definition_of(segment)
        {
            Some(name.clone())
        } else {
            None
        }
    }

    /// Adds a row to the table.
    fn record(&self, operator: Operator, operands: &[Term], value: Term) {
        let application = Application::new(operator, operands);
        let mut known_values = self.known_values.borrow_mut();
        let group = known_values.entry(application.operands.fingerprint()).or_default();
        group.push(KnownValue { application, value });
    }

    fn next_number(&self) -> u32 {
        self.parameter_count.update(|count| count + 1);
        self.parameter_count.get()
    }
}

impl Application {
    fn new(operator: Operator, operands: &[Term]) -> Application {
        Application { operator, operands: Term::list(operands.iter().cloned()) }
    }
}
