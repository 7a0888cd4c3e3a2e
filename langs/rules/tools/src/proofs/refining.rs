//! The rules that fit an open goal of a `.proof` file, each as the edit that applies it.

use lectern_engine::evidence::{Fault, Node, Premises};
use lectern_engine::{Engine, Scope};
use lectern_kernel::Statement;
use lectern_kit::{Limit, Settings, Source, Span, limit};
use lectern_syntax::written::Prompt;

use super::checking::check;
use super::exercise::MarkedLine;
use super::outline::{Written, derivations};
use super::reading::Reading;
use crate::language::RuleLanguage;
use crate::show::Presenter;

pub struct Refinement {
    pub rule: String,
    pub premises: Vec<String>,
    /// Each stretch of the file, in order, with its new text.
    pub edits: Vec<(Span, String)>,
}

/// Of one rule.
const MOST_WAYS: usize = 6;

impl RuleLanguage {
    /// For the open goal that starts at this byte. Whether side conditions hold is the student's to say.
    pub fn refinements(
        &self,
        source: &Source,
        at: usize,
        settings: Settings,
    ) -> Result<Vec<Refinement>, Limit> {
        let (definition, engine) = (self.definition(), Engine::new(&self.semantics, settings));
        let mut prompt = Prompt::new(definition, self.initial.components());
        let all = derivations(source, &prompt, &definition.grammar);
        let Some(written) = all.iter().find(|written| written.end > at) else {
            return Ok(Vec::new());
        };
        let mut reading = Reading::new(&engine, &mut prompt, &self.initial);
        let prepared = reading.prepare(written);
        let (exercise, reading) = check(reading, prepared, written, None)?;
        let goal = exercise
            .lines
            .iter()
            .find(|line| source.bytes(line.text).start == at && line.is_open());
        let Some((goal, stated)) = goal.and_then(|goal| Some((goal, goal.stated.as_ref()?))) else {
            return Ok(Vec::new());
        };
        let node =
            Node { engine: &engine, conclusion: &stated.statement, premises: Premises::ToBeFound };
        let is_shown =
            |component: &usize| stated.written.inputs.iter().any(|(own, _)| own == component);
        let hidden: Vec<_> =
            (0..definition.grammar.components.len()).filter(|own| !is_shown(own)).collect();
        let mut refinements: Vec<Refinement> = Vec::new();
        for (index, rule) in definition.rules_of(stated.statement.relation) {
            engine.refuel();
            let ways: Vec<(Vec<Statement>, _)> =
                match node.ways(&[index], &Scope::new(&[], &reading.scope.state), MOST_WAYS)? {
                    Ok((_, ways)) => ways
                        .into_iter()
                        .map(|way| (way.premises, way.scope.state.solution()))
                        .collect(),
                    Err((_, mismatch))
                        if matches!(mismatch.fault, Fault::Undecided | Fault::Condition(_)) =>
                    {
                        vec![Default::default()]
                    }
                    Err(_) => continue,
                };
            for (premises, solution) in ways {
                let mut presenter = Presenter::new(&engine, solution, limit::EXPORT_BYTES);
                presenter.hidden = hidden.clone();
                presenter.printer.has_holes = true;
                presenter.name_parameters(&reading.parameters);
                let premises = if goal.premises.is_empty() { &premises[..] } else { &[] };
                let (premises, names) =
                    presenter.as_goals(premises, reading.prompt.abbreviations());
                let rule = if rule.name.is_empty() { "_".into() } else { rule.name.clone() };
                if refinements.iter().all(|old| (&old.rule, &old.premises) != (&rule, &premises)) {
                    let mut edits = application(source, written, goal, &rule, &premises);
                    let end = source.line(source.line_at(written.end)).end;
                    let end = source.span_of(end..end);
                    edits.extend(names.iter().map(|line| (end, format!("\n{line}"))));
                    refinements.push(Refinement { rule, premises, edits });
                }
            }
        }
        Ok(refinements)
    }
}

/// Names the rule, and puts its premises under the goal in the layout that the derivation has.
fn application(
    source: &Source,
    written: &Written,
    goal: &MarkedLine,
    rule: &str,
    premises: &[String],
) -> Vec<(Span, String)> {
    let (text, judgment) = (source.text(), source.bytes(goal.text));
    let line = &text[source.line(source.line_at(judgment.start))];
    let indent = &line[..line.len() - line.trim_start().len()];
    let mut replaced = source.bytes(goal.rule.unwrap_or(goal.text.after()));
    let lead = match goal.rule {
        None => "   by ",
        Some(_) if text[..replaced.start].ends_with("by") => " ",
        Some(_) => "",
    };
    let goals =
        premises.iter().map(|premise| format!("\n{indent}  {premise}   by ?")).collect::<Vec<_>>();
    let rest = text[replaced.end..].trim_start();
    let under = match (written.has_braces, rest.starts_with('{')) {
        (false, _) => {
            let end = source.line(source.line_at(replaced.end)).end;
            return vec![
                (source.span_of(replaced), format!("{lead}{rule}")),
                (source.span_of(end..end), goals.concat()),
            ];
        }
        (true, true) => {
            replaced.end = text.len() - rest.len() + 1;
            format!(" {{{}", goals.join(";"))
        }
        (true, false) => format!(" {{{}}}", goals.join(";")),
    };
    vec![(source.span_of(replaced), format!("{lead}{rule}{under}"))]
}
