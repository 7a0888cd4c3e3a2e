//! Tells the printer how to show parameters.
//!
//! A parameter stands for any term of its sort, as `n` does in a proof that starts with
//! `for all n`. It is shown by the name that its author gave it. An operation on a parameter has no
//! value, so the proof checker makes a *derived* parameter for the result, which is shown as the
//! operation, such as `n + 1`.

use lectern_kernel::Assumptions;
use lectern_terms::rule::Operation;
use lectern_terms::term::{Looseness, SortId, TemplatePiece, Term, Unknown};

use super::presenter::Presenter;
use super::templates::text_piece as text;

/// The parameters of a derivation, each with the name that it was written with.
#[derive(Clone, Default)]
pub struct ParameterNames(Vec<(Unknown, String)>);

impl ParameterNames {
    /// A parameter is held as an `Unknown`, a logic variable that is never solved. A parameter for
    /// a list is a list with one unknown, which stands for all the elements and gets the name.
    /// `elements` gives that unknown in both cases.
    pub fn add(&mut self, name: &str, parameter: &Term) {
        if let [Term::Unknown(unknown)] = parameter.elements() {
            self.0.push((*unknown, name.into()));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Presenter<'_> {
    /// Has the printer show these parameters by name, and the derived ones as operations.
    pub fn name_parameters(&mut self, names: &ParameterNames) {
        let assumptions = self.engine.primitives.assumptions();
        names.0.iter().for_each(|(_, name)| self.printer.reserve_parameter(name));
        let named = names.0.iter().map(|(parameter, name)| (*parameter, Term::metavariable(name)));
        let derived = assumptions
            .derived_parameters()
            .into_iter()
            .filter_map(|parameter| Some((parameter, as_operation(&assumptions, parameter)?)));
        self.printer.parameters = named.chain(derived).collect();
    }
}

/// The operation that a derived parameter is the result of, as a *template*: a term that is only
/// for printing, made of text and subterms. Its `Looseness` tells where it needs brackets. `None`
/// if the operation has no notation here.
fn as_operation(assumptions: &Assumptions, parameter: Unknown) -> Option<Term> {
    let (operation, operands) = assumptions.definition_of(&Term::Unknown(parameter))?;
    let operand = |index: usize| {
        // A sort guides printing. The first operand, such as the `ρ` of `ρ[x ↦ 1]`, is printed in
        // the sort of the result.
        let sort = if index == 0 { parameter.sort() } else { SortId::ANY };
        TemplatePiece::Term(sort, operands[index].clone())
    };
    let infix = |sign: &str| Term::template(Looseness::Infix, [operand(0), text(sign), operand(1)]);
    Some(match operation {
        // The operands are the map, the key, a number for the key's sort, and the value.
        Operation::Update => Term::template(
            Looseness::Closed,
            [operand(0), text("["), operand(1), text(" ↦ "), operand(3), text("]")],
        ),
        Operation::Lookup | Operation::Entry => {
            Term::template(Looseness::Closed, [operand(0), text("("), operand(1), text(")")])
        }
        Operation::Substitute => {
            // After the term, each name is followed by the name's replacement.
            let substitutions = (1..operands.len()).step_by(2).flat_map(|name| {
                [text("["), operand(name + 1), text("/"), operand(name), text("]")]
            });
            Term::template(Looseness::Open, [operand(0)].into_iter().chain(substitutions))
        }
        Operation::FreeNames => {
            Term::template(Looseness::Closed, [text("FV("), operand(0), text(")")])
        }
        // A list such as `Γ, x:T` that is used as a map is shown as the list.
        Operation::AsMap => operands[0].clone(),
        Operation::Add => infix(" + "),
        Operation::Subtract => infix(" - "),
        Operation::Multiply => infix(" * "),
        Operation::Less => infix(" < "),
        Operation::Equal => infix(" = "),
        _ => return None,
    })
}
