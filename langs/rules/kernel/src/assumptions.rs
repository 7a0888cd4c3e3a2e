//! The parameters of a derivation, and what is assumed of them.
//!
//! One table holds all that is known of operations on parameters. `assume ρ(x) = 99` puts that lookup
//! there with the value 99. A term such as `ρ[x ↦ 3]`, which has a value that cannot be worked out,
//! is put there with a new *derived* parameter as its value. So it is always the same term.

use std::cell::{Cell, Ref, RefCell};

use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{Operation, RelationId};
use lectern_terms::term::{Fuel, SortId, Term, Unknown};
use rustc_hash::FxHashMap;

use crate::statement::Statement;

#[derive(Default)]
pub struct Assumptions {
    parameters: Cell<u32>,
    judgments: RefCell<Vec<Statement>>,
    /// Under the fingerprint of the operands.
    known: RefCell<FxHashMap<u32, Vec<(Application, Term)>>>,
    definitions: RefCell<FxHashMap<Unknown, Application>>,
    /// The terms that each assumption mentions.
    mentioned: RefCell<Vec<Mention>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Primitive(Operation),
    Function(RelationId),
}

struct Mention {
    terms: Term,
    /// The `x`, if the assumption is `x ∉ FV(t)`.
    kept_out: Option<Term>,
}

/// An operator, and a list of its operands.
type Application = (Operator, Term);

impl Assumptions {
    /// A term that stands for any term of the sort. For a sort of lists, that is a list of one
    /// *segment*, which stands for any number of elements.
    pub fn new_parameter(&self, grammar: &Grammar, sort: SortId) -> Term {
        match grammar[sort].list {
            Some(list) => {
                Term::list([Term::Unknown(Unknown::segment(self.next_number(), list.sort))])
            }
            None => Term::Unknown(Unknown::parameter(self.next_number(), sort)),
        }
    }

    pub fn has_parameters(&self) -> bool {
        self.parameters.get() > 0
    }

    pub fn assume_judgment(&self, statement: Statement) {
        self.mentioned
            .borrow_mut()
            .push(Mention { terms: Term::list(statement.terms().cloned()), kept_out: None });
        self.judgments.borrow_mut().push(statement);
    }

    pub fn assume_value(&self, operator: Operator, operands: &[Term], value: Term) {
        let are_free_names = |names: &Term| {
            let definitions = names.elements().iter().map(|part| self.definition_of(part));
            definitions.flatten().any(|(operation, _)| operation == Operation::FreeNames)
        };
        let kept_out = match (operator, operands, value.as_boolean()) {
            (
                Operator::Primitive(Operation::Member),
                [name @ Term::Name(_), names],
                Some(false),
            ) if names.elements().len() == 1 && are_free_names(names) => Some(name.clone()),
            _ => None,
        };
        let terms = Term::list(operands.iter().chain([&value]).cloned());
        self.mentioned.borrow_mut().push(Mention { terms, kept_out });
        self.record(operator, operands, value);
    }

    /// What was recorded last for this operator and these operands.
    pub fn value_of(&self, operator: Operator, operands: &[Term]) -> Option<Term> {
        let known = self.known.borrow();
        if known.is_empty() {
            return None;
        }
        let application = (operator, Term::list(operands.iter().cloned()));
        let alike = known.get(&application.1.fingerprint())?;
        alike.iter().rfind(|(other, _)| *other == application).map(|(_, value)| value.clone())
    }

    /// If the term is a derived parameter, the operation and the operands that it stands for.
    pub fn definition_of(&self, term: &Term) -> Option<(Operation, Vec<Term>)> {
        let Term::Unknown(parameter) = term else { return None };
        match self.definitions.borrow().get(parameter)? {
            (Operator::Primitive(operation), operands) => {
                Some((*operation, operands.fields().to_vec()))
            }
            (Operator::Function(_), _) => None,
        }
    }

    /// The value of an operation that is sure to have one. `new` makes the parameter, given its number.
    pub(crate) fn derive(
        &self,
        operation: Operation,
        operands: &[Term],
        new: impl FnOnce(u32) -> Unknown,
    ) -> Term {
        let operator = Operator::Primitive(operation);
        self.value_of(operator, operands).unwrap_or_else(|| {
            let parameter = new(self.next_number());
            self.definitions
                .borrow_mut()
                .insert(parameter, (operator, Term::list(operands.iter().cloned())));
            self.record(operator, operands, Term::Unknown(parameter));
            Term::Unknown(parameter)
        })
    }

    /// Whether it is not derived, and no assumption mentions it.
    pub fn is_unconstrained(&self, parameter: Unknown) -> bool {
        let mut is_mentioned = self.definitions.borrow().contains_key(&parameter);
        let fuel = Fuel::unlimited();
        let walked =
            self.mentioned(|_| true).each_subterm(&fuel, &Term::has_unknowns, &mut |part| {
                is_mentioned |= part.is(&Term::Unknown(parameter))
            });
        walked.is_ok() && !is_mentioned
    }

    pub fn derived(&self) -> Vec<Unknown> {
        self.definitions.borrow().keys().copied().collect()
    }

    pub fn judgments(&self) -> Ref<'_, Vec<Statement>> {
        self.judgments.borrow()
    }

    /// The terms of the assumptions. `x ∉ FV(t)` is among those only if `x` matters.
    pub(crate) fn mentioned(&self, matters: impl Fn(&Term) -> bool) -> Term {
        let mentions = self.mentioned.borrow();
        let wanted =
            mentions.iter().filter(|mention| mention.kept_out.as_ref().is_none_or(&matters));
        Term::list(wanted.map(|mention| mention.terms.clone()))
    }

    fn record(&self, operator: Operator, operands: &[Term], value: Term) {
        let operands = Term::list(operands.iter().cloned());
        self.known
            .borrow_mut()
            .entry(operands.fingerprint())
            .or_default()
            .push(((operator, operands), value));
    }

    fn next_number(&self) -> u32 {
        self.parameters.update(|count| count + 1);
        self.parameters.get()
    }
}
