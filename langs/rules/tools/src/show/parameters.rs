//! Parameters as their author wrote them, and derived ones as the terms that they stand for.

use lectern_kernel::Assumptions;
use lectern_terms::rule::Operation;
use lectern_terms::term::{SortId, Term, Unknown};

use super::presenter::Presenter;

#[derive(Clone, Default)]
pub struct ParameterNames(Vec<(Unknown, String)>);

impl ParameterNames {
    /// A parameter that is a list is known by its one segment.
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
    pub fn name_parameters(&mut self, names: &ParameterNames) {
        let assumptions = self.engine.primitives.assumptions();
        let named = names.0.iter().map(|(parameter, name)| (*parameter, Term::metavariable(name)));
        let derived = assumptions
            .derived()
            .into_iter()
            .filter_map(|parameter| Some((parameter, spelled(&assumptions, parameter)?)));
        self.printer.parameters = named.chain(derived).collect();
    }
}

fn spelled(assumptions: &Assumptions, parameter: Unknown) -> Option<Term> {
    let (operation, operands) = assumptions.definition_of(&Term::Unknown(parameter))?;
    let term = |index: usize| {
        Ok((if index == 0 { parameter.sort() } else { SortId::ANY }, operands[index].clone()))
    };
    let text = |text: &str| Err(text.to_owned());
    let infix = |sign: &str| Term::template(2, [term(0), text(sign), term(1)]);
    Some(match operation {
        Operation::Update => {
            Term::template(0, [term(0), text("["), term(1), text(" ↦ "), term(3), text("]")])
        }
        Operation::Lookup | Operation::Entry => {
            Term::template(0, [term(0), text("("), term(1), text(")")])
        }
        Operation::Substitute => {
            let pairs = (1..operands.len())
                .step_by(2)
                .flat_map(|name| [text("["), term(name + 1), text("/"), term(name), text("]")]);
            Term::template(1, [term(0)].into_iter().chain(pairs))
        }
        Operation::FreeNames => Term::template(0, [text("FV("), term(0), text(")")]),
        Operation::AsMap => operands[0].clone(),
        Operation::Add => infix(" + "),
        Operation::Subtract => infix(" - "),
        Operation::Multiply => infix(" * "),
        Operation::Less => infix(" < "),
        Operation::Equal => infix(" = "),
        _ => return None,
    })
}
