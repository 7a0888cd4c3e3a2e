//! Compiles and checks one rule.

use lectern_kit::syntax::parse_all;
use lectern_kit::{Diagnostic, Source};

use super::calls::{ends_in_tail_call, mark_calls};
use super::compile::Scope;
use super::notation::{self, WrittenJudgment};
use super::outline::RuleText;
use super::sorts::duplicate;
use crate::definition::{Claim, Definition, Judgment, Premise, Rule, Times};
use crate::shape::Shape;
use crate::term::head;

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
