//! Builds a term from a pattern without running any rule. That is enough to expand sugar in a
//! program, and to make the first value of an environment or a store.
//!
//! ```text
//! pattern      (λx. e2) e1      values      x is y,  e1 is 1,  e2 is y + y      term      (λy. y + y) 1
//! ```

use lectern_kit::{Name, Span};
use lectern_terms::rule::{Form, Operation, Pattern, Repeated, listed};
use lectern_terms::term::{Term, Terms};

/// A metavariable and its value.
#[derive(Clone)]
pub struct VariableValue {
    pub name: Name,
    pub term: Term,
}

/// Returns the term, all of whose new nodes have `span`. Returns `None` if the pattern has a
/// metavariable without a value, or computes anything but the update of a map.
pub fn build_term(pattern: &Pattern, values: &[VariableValue], span: Span) -> Option<Term> {
    let build_all = |parts: &[Pattern]| {
        parts.iter().map(|part| build_term(part, values, span)).collect::<Option<Terms>>()
    };
    match &*pattern.form {
        Form::Variable(name) => value_of(values, *name).cloned(),
        Form::Literal(term) => Some(term.clone()),
        Form::Node(id, fields, _) => Some(Term::node(*id, span, build_all(fields)?)),
        Form::List(parts) => {
            let elements = parts.iter().zip(build_all(parts)?).flat_map(|(part, term)| {
                if part.stands_for_many() { term.fields().to_vec() } else { vec![term] }
            });
            Some(Term::list(elements))
        }
        Form::Splice(list) => build_term(list, values, span),
        Form::Ellipsis(repeated, body) => build_ellipsis(repeated, body, values, span),
        Form::Apply(Operation::Update, operands) => match &build_all(operands)?[..] {
            [Term::Map(map), key, value] => Some(map.with(key.as_key(0)?, value.clone()).into()),
            _ => None,
        },
        _ => None,
    }
}

/// Returns the list of one `body` for each element of the lists that the ellipsis ranges over.
fn build_ellipsis(
    repeated: &Repeated,
    body: &Pattern,
    values: &[VariableValue],
    span: Span,
) -> Option<Term> {
    let lists = repeated
        .over
        .iter()
        .map(|element| value_of(values, listed(*element)).map(Term::fields))
        .collect::<Option<Vec<_>>>()?;
    let length = lists.iter().map(|list| list.len()).min()?;
    let build_element = |index: usize| {
        let elements = repeated
            .over
            .iter()
            .zip(&lists)
            .map(|(name, list)| VariableValue { name: *name, term: list[index].clone() });
        let inner_values: Vec<_> = values.iter().cloned().chain(elements).collect();
        build_term(body, &inner_values, span)
    };
    Some(Term::list((0..length).map(build_element).collect::<Option<Vec<_>>>()?))
}

/// A later value hides an earlier value of the same metavariable.
fn value_of(values: &[VariableValue], name: Name) -> Option<&Term> {
    values.iter().rfind(|value| value.name == name).map(|value| &value.term)
}
