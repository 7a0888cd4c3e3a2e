//! Syntactic sugar: the forms of a grammar that only abbreviate other terms.
//!
//! ```text
//! a form          "let" x "=" e1 "in" e2
//! its meaning     (λx. e2) e1
//! ```
//!
//! Sugar is expanded as soon as it is read, in rules and in programs alike, so nothing that runs
//! ever sees it. A meaning may only rearrange the form's *fields* (here `x`, `e1` and `e2`), and
//! bind *private names* of its own, such as the `y` of `(λy. e2) e1` for `e1 ";" e2`.

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::grammar::{Field, Grammar, Meaning, Production};
use lectern_terms::rule::{Form, Metavariable, MetavariableKind, Pattern};
use lectern_terms::term::{ConstructorId, Fuel, Term};
use rustc_hash::FxHashMap;

use super::building::{VariableValue, build_term};
use super::ellipses::with_ellipsis_ranges;
use super::notation::Reader;
use crate::outline::Origin;

/// The meaning of each sugared form. No meaning has sugar left in it.
#[derive(Default)]
pub struct Sugar {
    meanings: FxHashMap<ConstructorId, Pattern>,
}

/// The most nodes that a meaning may have, once the sugar in it is expanded.
const LARGEST_MEANING: usize = 200;

/// A metavariable of a sugared form, which the form's meaning may use.
struct FormVariable {
    name: Metavariable,
    /// Whether it stands for an element of a repeated field, and so must be under an ellipsis.
    is_repeated: bool,
}

impl Sugar {
    /// Reads and checks the meaning of every sugared form of the grammar.
    pub fn read(grammar: &Grammar, reader: Reader) -> Result<Sugar, Diagnostic> {
        let mut pending = Vec::new();
        for id in grammar.constructors() {
            let Meaning::Sugar(span) = grammar[id].meaning else { continue };
            // The meaning is read as part of the file that declared the form. A `generation` is a
            // file's position in a chain of `extends`.
            let origin = Origin { generation: grammar[id].generation, ..reader.origin };
            let reader = Reader { origin, ..reader };
            // A meaning is read with its form's sort if it can be, and otherwise with any sort.
            let meaning = reader
                .term(span, grammar[id].sort)
                .or_else(|error| reader.any_term(span).map_err(|_| error))?;
            pending.push((id, meaning));
        }
        // Sugar may stand for other sugar, which must then be known first.
        let mut sugar = Sugar::default();
        while let Some((_, first_meaning)) = pending.first() {
            let is_pending =
                |part: &Pattern| pending.iter().any(|(id, _)| part.constructor() == Some(*id));
            let Some(ready) = pending.iter().position(|(_, meaning)| !meaning.any(&is_pending))
            else {
                return Err(Diagnostic::new(
                    "this sugar stands for itself",
                    first_meaning.span,
                    "it would never stop expanding",
                )
                .help("give the form a rule instead"));
            };
            let (id, meaning) = pending.remove(ready);
            let meaning = checked_meaning(grammar, &grammar[id], &sugar.expand(grammar, &meaning))?;
            sugar.meanings.insert(id, meaning);
        }
        Ok(sugar)
    }

    /// Whether the outermost form of the pattern is sugar.
    pub fn is_sugared(&self, pattern: &Pattern) -> bool {
        !self.meanings.is_empty()
            && pattern.constructor().is_some_and(|id| self.meanings.contains_key(&id))
    }

    /// Returns a rule's pattern with all the sugar in it expanded.
    pub fn expand(&self, grammar: &Grammar, pattern: &Pattern) -> Pattern {
        let pattern = pattern.map(|part| self.expand(grammar, part));
        let Form::Node(id, fields, _) = &*pattern.form else { return pattern };
        let Some(meaning) = self.meanings.get(id) else { return pattern };
        let named_fields: Vec<_> =
            grammar[*id].fields().map(variable_for_field).zip(fields).collect();
        fill_in(meaning, &named_fields, pattern.span)
    }

    /// Returns the term that the sugared form `id` stands for in a program, given its fields.
    pub fn expand_term(
        &self,
        grammar: &Grammar,
        id: ConstructorId,
        fields: &[Term],
        span: Span,
    ) -> Term {
        let meaning = &self.meanings[&id];
        let mut values = Vec::new();
        for (field, term) in grammar[id].fields().zip(fields) {
            // A repeated group such as `(x e)*` also gives the list of all `x`s, and that of all
            // `e`s.
            for (index, inner) in fields_of_group(grammar, field).enumerate() {
                let column = term.elements().iter().map(|group| group.fields()[index].clone());
                values.push(VariableValue {
                    name: Metavariable::written(inner.name).whole_list(),
                    term: Term::list(column),
                });
            }
            values.push(VariableValue { name: variable_for_field(field), term: term.clone() });
        }
        let field_names: Vec<_> = values.iter().map(|value| value.name).collect();
        for name in private_names(grammar, meaning, &field_names) {
            let term = Term::name(unused_name(name, &values), span);
            values.push(VariableValue { name, term });
        }
        build_term(meaning, &values, span).expect("sugar only rearranges its parts")
    }
}

/// Returns the variable that stands for the whole of a field: `e`, or `e…` if the field is
/// repeated.
fn variable_for_field(field: &Field) -> Metavariable {
    let element = Metavariable::written(field.name);
    if field.list.is_some() { element.whole_list() } else { element }
}

/// Returns the fields inside a group such as `(x e)*`, or none if the field is no group.
fn fields_of_group<'g>(
    grammar: &'g Grammar,
    field: &Field,
) -> impl Iterator<Item = &'g Field> + use<'g> {
    let is_group = grammar[field.sort].is_group;
    grammar.productions_in(field.sort).filter(move |_| is_group).flat_map(Production::fields)
}

/// Returns a program's name for a private name, with enough primes that no value mentions the name.
fn unused_name(private_name: Metavariable, values: &[VariableValue]) -> Name {
    // A name that the rule file does not spell out becomes `_`.
    let mut name = if private_name.is_visible() { private_name.name } else { Name::new("_") };
    while values.iter().any(|value| value.term.mentions(&Fuel::unlimited(), name) == Ok(true)) {
        name = Name::new(&format!("{name}'"));
    }
    name
}

/// Returns the meaning with each field's variable replaced by the pattern that a rule has there.
/// What the meaning itself contributes gets `span`, which is where the rule uses the sugar.
fn fill_in(meaning: &Pattern, fields: &[(Metavariable, &Pattern)], span: Span) -> Pattern {
    let field_for = |variable: Metavariable| {
        fields.iter().find(|(name, _)| *name == variable).map(|(_, field)| *field)
    };
    let filled = match &*meaning.form {
        Form::Variable(name) if let Some(field) = field_for(*name) => return field.clone(),
        // A private name must not be taken for one of the rule's metavariables.
        Form::Variable(variable) => meaning.with_form(Form::Variable(Metavariable {
            kind: MetavariableKind::PrivateToSugar,
            ..*variable
        })),
        Form::List(parts) => {
            let mut filled_parts = Vec::new();
            for part in parts {
                // `e...` is replaced by all the parts of the list that the rule has for that field.
                if let Form::Ellipsis(_, body) = &*part.form
                    && let Some(list) =
                        body.as_variable().and_then(|element| field_for(element.whole_list()))
                {
                    filled_parts.extend(list.parts().cloned());
                } else {
                    filled_parts.push(fill_in(part, fields, span));
                }
            }
            meaning.with_form(Form::List(filled_parts))
        }
        _ => meaning.map(|part| fill_in(part, fields, span)),
    };
    Pattern { span, ..filled }
}

/// Checks that a meaning only rearranges the fields of its form, so that expanding the form can
/// never fail. In the meaning that is returned, each ellipsis knows which lists it ranges over.
fn checked_meaning(
    grammar: &Grammar,
    form: &Production,
    meaning: &Pattern,
) -> Result<Pattern, Diagnostic> {
    let variables = form_variables(grammar, form)?;
    let mut size = 0;
    meaning.visit(&mut |_| size += 1);
    if size > LARGEST_MEANING {
        let label = format!("the limit is {LARGEST_MEANING} nodes");
        return Err(Diagnostic::new("this sugar is too large", meaning.span, label));
    }
    // A rank is how many ellipses a metavariable must lie under: 1 for the `e` of `e*`, else 0.
    let ranks = variables.iter().map(|variable| (variable.name, usize::from(variable.is_repeated)));
    let meaning = with_ellipsis_ranges(meaning, ranks.collect())?;

    let field_names: Vec<_> = variables.iter().map(|variable| variable.name).collect();
    let private_names = private_names(grammar, &meaning, &field_names);
    let mut first_unbound = None;
    meaning.visit(&mut |part| {
        if let Some(name) = part.as_variable()
            && !field_names.contains(&name)
            && !private_names.contains(&name)
        {
            first_unbound.get_or_insert((name, part.span));
        }
    });
    if let Some((name, span)) = first_unbound {
        let message = format!("`{name}` is not part of this form");
        return Err(Diagnostic::new(message, span, "sugar can only rearrange its parts"));
    }

    // A trial with dummy values shows whether the meaning can be built.
    let dummy = |name| VariableValue { name, term: Term::NOTHING };
    let dummy_list = |name: Metavariable| VariableValue {
        name: name.whole_list(),
        term: Term::list([Term::NOTHING]),
    };
    let dummies: Vec<_> =
        variables
            .iter()
            .map(|variable| {
                if variable.is_repeated { dummy_list(variable.name) } else { dummy(variable.name) }
            })
            .chain(private_names.into_iter().map(dummy))
            .collect();
    // A computation, such as a sum or a call, is no rearrangement.
    if meaning.any(&Pattern::is_computed) || build_term(&meaning, &dummies, meaning.span).is_none()
    {
        return Err(Diagnostic::new(
            "sugar can only rearrange its parts",
            meaning.span,
            "this needs a rule",
        ));
    }
    Ok(meaning)
}

/// Returns the metavariables of a form, those in its groups included. They must all differ.
fn form_variables(grammar: &Grammar, form: &Production) -> Result<Vec<FormVariable>, Diagnostic> {
    let mut variables: Vec<FormVariable> = Vec::new();
    for field in form.fields() {
        for name in fields_of_group(grammar, field)
            .map(|inner| inner.name)
            .chain([field.name])
            .map(Metavariable::written)
        {
            if variables.iter().any(|earlier| earlier.name == name) {
                let label = format!("`{name}` stands for two things; number them");
                return Err(Diagnostic::new("duplicate metavariable in sugar", form.span, label));
            }
            variables.push(FormVariable { name, is_repeated: field.list.is_some() });
        }
    }
    Ok(variables)
}

/// Returns the names that a meaning binds, other than those which it gets from the form's fields.
fn private_names(
    grammar: &Grammar,
    meaning: &Pattern,
    field_names: &[Metavariable],
) -> Vec<Metavariable> {
    let mut names = Vec::new();
    meaning.visit(&mut |part| {
        for (name, variable) in part.binding_variables(grammar) {
            let is_list = name.is_whole_list();
            if grammar.is_name_sort(variable.sort) && !field_names.contains(&name) && !is_list {
                names.push(name);
            }
        }
    });
    names.dedup();
    names
}
