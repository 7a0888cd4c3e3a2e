//! Adds to a definition the parts that hold terms: rules, sugar, initial values and final terms.

use lectern_kit::syntax::parse_all;
use lectern_kit::{Diagnostic, Source, Span};

use super::compile::Scope;
use super::notation::{self, WrittenJudgment};
use super::outline::{Outline, RuleText};
use super::sorts::duplicate;
use crate::definition::{Claim, Definition, Judgment, Premise, Rule, Style, Times};
use crate::engine::build_closed;
use crate::grammar::{Meaning, SortId};
use crate::shape::Shape;
use crate::term::{Term, head};

pub fn add(
    definition: &mut Definition,
    source: &Source,
    text: &RuleText,
) -> Result<(), Diagnostic> {
    let rule = compile(definition, source, text)?;
    let relation = rule.conclusion.relation;
    if let Some(first) = definition
        .rules
        .iter()
        .find(|other| other.name == rule.name && other.conclusion.relation == relation)
    {
        return Err(duplicate("rule name", &rule.name, text.name, first.written));
    }
    for (head, candidates) in definition.relations[relation].candidates.iter_mut().enumerate() {
        let could_match = match &rule.conclusion.subject {
            _ if head == head::UNKNOWN => true,
            Shape::Node(constructor, _) => constructor.head() == head,
            Shape::Literal(term) => term.head() == head,
            Shape::Bind { test: Some(sort), .. } => definition.grammar.may_admit(*sort, head),
            _ => true,
        };
        if could_match {
            candidates.push(definition.rules.len());
        }
    }
    definition.rules.push(rule);
    Ok(())
}

/// Sugar may stand for other sugar, so whatever cannot be read yet is tried again.
pub fn add_sugar(
    definition: &mut Definition,
    source: &Source,
    mut pending: Vec<(usize, Span)>,
) -> Result<(), Diagnostic> {
    while !pending.is_empty() {
        let (before, mut first_error) = (pending.len(), None);
        pending.retain(|&(index, span)| match expansion(definition, source, index, span) {
            Ok(term) => {
                definition.grammar.productions[index].meaning = Meaning::Sugar(Some(term));
                false
            }
            Err(error) => {
                first_error.get_or_insert(error);
                true
            }
        });
        if let Some(error) = first_error.filter(|_| pending.len() == before) {
            return Err(error);
        }
    }
    Ok(())
}

pub fn add_initial_values(
    definition: &mut Definition,
    source: &Source,
    spans: Vec<Option<Span>>,
) -> Result<(), Diagnostic> {
    for (index, span) in spans.into_iter().enumerate() {
        let Some(span) = span else { continue };
        let term = notation::term(definition, source, span, SortId::ANY)?;
        let shape = Scope::new(definition, source).template(&term)?;
        let refused = || {
            Diagnostic::new(
                "this is no initial value",
                span,
                "the keys of a map are names or integers",
            )
        };
        definition.components[index].initial =
            build_closed(definition, &shape).ok_or_else(refused)?;
    }
    Ok(())
}

/// `final v` belongs to the small-step relation declared last before it.
pub fn add_finals(
    definition: &mut Definition,
    source: &Source,
    outline: &Outline,
) -> Result<(), Diagnostic> {
    let mut small_steps = (0..definition.relations.len())
        .filter(|index| definition.relations[*index].style == Style::SmallStep)
        .collect::<Vec<_>>()
        .into_iter();
    let mut current = None;
    for declaration in outline.declarations() {
        match declaration.keyword {
            "small-step" => current = small_steps.next(),
            "final" => {
                let misplaced = || {
                    Diagnostic::new(
                        "`final` follows no `small-step`",
                        declaration.line,
                        "declare the relation first",
                    )
                };
                let relation = current.ok_or_else(misplaced)?;
                let sort = definition.relations[relation].subject;
                let term = notation::term(definition, source, declaration.rest, sort)?;
                let pattern = Scope::new(definition, source).pattern(&term, sort)?;
                definition.relations[relation].finals.push(pattern);
            }
            _ => {}
        }
    }
    Ok(())
}

fn expansion(
    definition: &Definition,
    source: &Source,
    index: usize,
    span: Span,
) -> Result<Term, Diagnostic> {
    const TALLEST: u32 = 8;
    let production = &definition.grammar.productions[index];
    let term = notation::term(definition, source, span, production.sort).or_else(|error| {
        notation::term(definition, source, span, SortId::ANY).map_err(|_| error)
    })?;
    if term.height() > TALLEST {
        return Err(Diagnostic::new(
            "this sugar is too large",
            span,
            format!("the limit is {TALLEST} levels"),
        ));
    }
    let mut scope = Scope::new(definition, source);
    for field in production.fields() {
        if scope.names().contains(&field.name) {
            let label = format!("`{}` stands for two things; number them", field.name);
            return Err(Diagnostic::new("duplicate metavariable in sugar", production.span, label));
        }
        scope.bind(field.name, field.list.is_some());
    }
    if scope.template(&term)?.any(&|shape| matches!(shape, Shape::Apply(..) | Shape::Component(_)))
    {
        return Err(Diagnostic::new(
            "sugar can only rearrange its parts",
            span,
            "this needs a rule",
        ));
    }
    Ok(term)
}

fn compile(definition: &Definition, source: &Source, text: &RuleText) -> Result<Rule, Diagnostic> {
    let written = notation::parse(definition, source, text.conclusion, |notation, tokens| {
        parse_all(notation.judgment(), tokens)
    })?;
    let mut scope = Scope::new(definition, source);
    let subject =
        scope.pattern(&written.subject, definition.relations[written.relation].subject)?;
    let inputs = scope.patterns(&written.inputs)?;
    let matched_slots = scope.names().len();
    let mut premises = Vec::new();
    for span in &text.premises {
        premises.extend(scope.premises(*span)?);
    }
    let result = written.result.as_ref().map(|term| scope.template(term)).transpose()?;
    let outputs = scope.templates(&written.outputs)?;
    let conclusion = Judgment {
        relation: written.relation,
        subject,
        inputs,
        result,
        outputs,
        times: Times::Once,
        is_call: false,
    };
    check_single_steps(&written, &premises)?;
    check_read_only(definition, &conclusion, &written)?;

    let ends_in_tail_call = ends_in_tail_call(definition, &conclusion, &premises);
    mark_calls(&conclusion, &mut premises, matched_slots);
    let name = text.name.quote();
    Ok(Rule {
        name,
        conclusion,
        premises,
        slots: scope.names(),
        ends_in_tail_call,
        written: written.span,
    })
}

fn check_single_steps(
    conclusion: &WrittenJudgment,
    premises: &[Premise],
) -> Result<(), Diagnostic> {
    let is_starred = |premise: &&Premise| matches!(&premise.claim, Claim::Judgment(judgment) if judgment.times == Times::UntilFinal);
    match premises
        .iter()
        .find(is_starred)
        .map(|premise| premise.written)
        .or(conclusion.starred.then_some(conclusion.span))
    {
        Some(span) => Err(Diagnostic::new(
            "a rule cannot take many steps",
            span,
            "a starred arrow belongs in an `input`",
        )),
        None => Ok(()),
    }
}

fn check_read_only(
    definition: &Definition,
    conclusion: &Judgment,
    written: &WrittenJudgment,
) -> Result<(), Diagnostic> {
    let relation = &definition.relations[conclusion.relation];
    for (index, shape) in &conclusion.outputs {
        let component = &definition.components[*index];
        let is_unchanged = matches!(shape, Shape::Component(_))
            || conclusion.inputs.iter().any(|(_, input)| input.is_rebuilt_by(shape));
        if component.is_environment && !relation.writable.contains(index) && !is_unchanged {
            let name = component.name;
            return Err(Diagnostic::new(
                format!("the environment `{name}` is read-only"),
                written.span,
                "this conclusion changes it",
            )
            .label(
                relation.span,
                format!("to allow that, put `{name}'` on the right here, or make it a `store`"),
            ));
        }
    }
    Ok(())
}

fn ends_in_tail_call(definition: &Definition, conclusion: &Judgment, premises: &[Premise]) -> bool {
    let Some(Premise { claim: Claim::Judgment(last), .. }) = premises.last() else { return false };
    let passes_on = |pattern: &Shape, built: &Shape| {
        matches!(pattern, Shape::Bind { test: None, .. }) && pattern.is_rebuilt_by(built)
    };
    let same_result = match (&last.result, &conclusion.result) {
        (Some(pattern), Some(built)) => passes_on(pattern, built),
        (pattern, built) => pattern.is_none() && built.is_none(),
    };
    let same_outputs = last.outputs.len() == conclusion.outputs.len()
        && last
            .outputs
            .iter()
            .zip(&conclusion.outputs)
            .all(|((a, pattern), (b, built))| a == b && passes_on(pattern, built));
    let restores_nothing =
        last.inputs.iter().all(|(index, _)| !definition.components[*index].is_environment);
    last.times == Times::Once && same_result && same_outputs && restores_nothing
}

/// A premise about a part of the conclusion's subject cannot go on for ever, so it is no call.
/// Nor is a last premise that comes back to those parts after some progress: that is a loop's turn.
fn mark_calls(conclusion: &Judgment, premises: &mut [Premise], matched_slots: usize) {
    let last = premises.len().saturating_sub(1);
    let mut has_progressed = false;
    for (index, premise) in premises.iter_mut().enumerate() {
        let Claim::Judgment(judgment) = &mut premise.claim else { continue };
        let is_whole = conclusion.subject.is_rebuilt_by(&judgment.subject)
            && judgment.relation == conclusion.relation;
        let is_part = matches!(judgment.subject, Shape::Slot(_) | Shape::Element(_)) && !is_whole;
        let is_foreign = judgment.subject.any(&|shape| match shape {
            Shape::Slot(slot) | Shape::Element(slot) => *slot >= matched_slots,
            Shape::Apply(..) | Shape::Component(_) => true,
            _ => false,
        });
        judgment.is_call = is_foreign || !(is_part || (index == last && has_progressed));
        has_progressed = true;
    }
}
