//! `input` declarations: what the top level does with a statement.

use chumsky::prelude::*;
use lectern_kit::syntax::parse_all;
use lectern_kit::{Diagnostic, Source};

use super::compile::Scope;
use super::declarations::{keyword, quoted};
use super::notation;
use super::outline::{Declaration, premises_on};
use crate::definition::{Action, Claim, Definition, Input, Premise, Style, Times};
use crate::grammar::SortId;
use crate::term::Term;

pub fn add(
    definition: &mut Definition,
    source: &Source,
    declaration: &Declaration,
) -> Result<(), Diagnostic> {
    let term = notation::term(definition, source, declaration.rest, SortId::ANY)?;
    let sort = match &term {
        Term::Meta(meta) => Some(meta.sort),
        _ => term.constructor().and_then(|id| Some(definition.grammar.production_of(id)?.sort)),
    };
    let sort = sort.ok_or_else(|| {
        Diagnostic::new("this is no statement", declaration.rest, "expected a form of the grammar")
    })?;
    let input = compile(definition, source, &term, declaration)?;
    definition.inputs.push(input);
    if !definition.input_sorts.contains(&sort) {
        definition.input_sorts.push(sort);
    }
    Ok(())
}

fn compile(
    definition: &Definition,
    source: &Source,
    term: &Term,
    declaration: &Declaration,
) -> Result<Input, Diagnostic> {
    let mut scope = Scope::new(definition, source);
    let pattern = scope.pattern(term, SortId::ANY)?;
    let (mut premises, mut keeps, mut echo, mut action) =
        (Vec::new(), Vec::new(), Vec::new(), Action::Evaluate);
    for &line in &declaration.indented {
        let (first, rest) = notation::split_first(definition, source, line);
        match first {
            "echo" => {
                let (text, span) = notation::parse(definition, source, rest, |_, tokens| {
                    parse_all(quoted(), tokens)
                })?;
                echo = scope.segments(text, span)?;
            }
            "keep" => {
                let mention = notation::parse(definition, source, rest, |notation, tokens| {
                    parse_all(notation.mention(), tokens)
                })?;
                keeps.extend(scope.templates(&[mention])?);
            }
            "test" => {
                let ((name, _), fails) = notation::parse(definition, source, rest, |_, tokens| {
                    parse_all(quoted().then(keyword("fails").or_not()), tokens)
                })?;
                action = Action::Test { name: name.into(), should_fail: fails.is_some() };
            }
            "use" => {
                action = Action::Use(scope.template(&notation::term(
                    definition,
                    source,
                    rest,
                    SortId::NAME,
                )?)?)
            }
            _ => {
                for span in premises_on(source, line) {
                    premises.extend(scope.premises(span)?);
                }
            }
        }
    }
    if let (Action::Use(_), Some(premise)) = (&action, premises.first()) {
        return Err(Diagnostic::new(
            "an input with `use` has no premises",
            premise.written,
            "remove this",
        ));
    }
    premises.iter().try_for_each(|premise| check_premise(definition, premise))?;
    Ok(Input { pattern, premises, keeps, echo, action, slots: scope.names() })
}

fn check_premise(definition: &Definition, premise: &Premise) -> Result<(), Diagnostic> {
    let Claim::Judgment(judgment) = &premise.claim else { return Ok(()) };
    let (message, label) = match judgment.times {
        Times::Each(_) => ("`each` belongs in a rule", "give this statement a relation of its own"),
        Times::UntilFinal if definition.relations[judgment.relation].style != Style::SmallStep => {
            ("only small steps can be repeated", "this relation is not declared `small-step`")
        }
        _ => return Ok(()),
    };
    Err(Diagnostic::new(message, premise.written, label))
}
