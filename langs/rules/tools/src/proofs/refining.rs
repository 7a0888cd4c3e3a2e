//! Offers the rules that fit an open goal of a `.proof` file, each as the edit that applies the
//! rule. A goal is *open* if it has no rule yet. The browser's editor shows these when the user
//! picks a goal.
//!
//! ```text
//! before    succ 0 : Nat   by ?
//!
//! after     succ 0 : Nat   by T-Succ
//!             0 : Nat   by ?
//! ```

use lectern_engine::evidence::{MismatchReason, NodeToCheck, Premises};
use lectern_engine::{Engine, Scope};
use lectern_kernel::Statement;
use lectern_kit::{Limit, Settings, Source, Span, limit};
use lectern_syntax::written::Prompt;
use lectern_terms::term::Solution;

use super::exercise::MarkedLine;
use super::outline::{ProofFile, WrittenDerivation};
use super::reading::{ProofReader, StatedJudgment};
use super::rule_names::cited_name;
use super::where_lines::{PrintedGoals, print_goals};
use crate::language::RuleLanguage;
use crate::show::Presenter;

/// How many ways of applying one rule are offered.
const MOST_WAYS: usize = 6;

/// One way to apply one rule to an open goal.
pub struct Refinement {
    /// The name of the rule.
    pub rule: String,
    /// The text of each new goal.
    pub premises: Vec<String>,
    /// The stretches of the file to replace, in order, each with its new text.
    pub edits: Vec<(Span, String)>,
}

/// The goals that one way of applying a rule leaves.
#[derive(Default)]
struct NewGoals {
    statements: Vec<Statement>,
    /// What applying the rule has found out about the terms that were left open, as by `?`.
    solution: Solution,
}

impl RuleLanguage {
    /// The refinements for the open goal that starts at the byte `at`. Empty if none starts there.
    pub fn refinements(
        &self,
        source: &Source,
        at: usize,
        settings: Settings,
    ) -> Result<Vec<Refinement>, Limit> {
        let definition = self.definition();
        let engine = Engine::new(&self.semantics, settings);
        let mut prompt = Prompt::new(definition, self.initial.components());
        let contents = ProofFile::in_language(source, self).all_contents()?;
        let mut derivations = contents.iter().flat_map(|section| &section.derivations);
        let Some(derivation) = derivations.find(|derivation| derivation.end > at) else {
            return Ok(Vec::new());
        };
        let mut reader = ProofReader::new(&engine, &mut prompt, &self.initial);
        let exercise = derivation.check(&mut reader)?;
        let is_goal = |line: &MarkedLine| source.bytes(line.text).start == at && line.is_open();
        let Some(goal_index) = exercise.lines.iter().position(is_goal) else {
            return Ok(Vec::new());
        };
        let goal = &exercise.lines[goal_index];
        // `stated` is the judgment of the line, if the line could be read as one.
        let Some(stated) = &goal.stated else { return Ok(Vec::new()) };

        let mut refinements: Vec<Refinement> = Vec::new();
        for (index, rule) in definition.rules_of(stated.statement.relation) {
            // Each rule gets a new budget of work.
            engine.refuel();
            let rule = cited_name(rule);
            for mut new_goals in ways_to_apply(&reader, index, &stated.statement)? {
                // A goal that already has premises under it keeps them, and gets only the rule.
                if !exercise.lines.premises_of(goal_index).is_empty() {
                    new_goals.statements.clear();
                }
                let printed = print_like(&reader, stated, new_goals);
                let is_repeat = refinements
                    .iter()
                    .any(|earlier| earlier.rule == rule && earlier.premises == printed.goals);
                if !is_repeat {
                    let mut edits = edits_at_goal(source, derivation, goal, rule, &printed.goals);
                    let end = end_of_line(source, derivation.end);
                    // The new goals may use abbreviations, which `where` lines at the end define.
                    edits.extend(printed.where_lines.iter().map(|line| (end, format!("\n{line}"))));
                    let rule = rule.to_owned();
                    refinements.push(Refinement { rule, premises: printed.goals, edits });
                }
            }
        }
        Ok(refinements)
    }
}

/// The ways in which the rule with this index fits a goal. A rule whose side condition fails, or
/// cannot be decided, is still offered, with no goals, since it is for the student to say whether
/// conditions hold.
fn ways_to_apply(
    reader: &ProofReader,
    rule: usize,
    goal: &Statement,
) -> Result<Vec<NewGoals>, Limit> {
    let node =
        NodeToCheck { engine: reader.engine, conclusion: goal, premises: Premises::ToBeFound };
    let no_bindings = Scope::new(&[], &reader.scope.state);
    Ok(match node.proposals(&[rule], &no_bindings, MOST_WAYS)? {
        Ok((_rule, ways)) => ways
            .into_iter()
            .map(|way| NewGoals { statements: way.premises, solution: way.scope.state.solution() })
            .collect(),
        Err((_rule, mismatch))
            if matches!(
                mismatch.reason,
                MismatchReason::Undecided | MismatchReason::Condition(_)
            ) =>
        {
            vec![NewGoals::default()]
        }
        Err(_) => Vec::new(),
    })
}

/// Prints new goals with the derivation's names, and with only the environments and stores that
/// `parent` shows.
fn print_like(reader: &ProofReader, parent: &StatedJudgment, new_goals: NewGoals) -> PrintedGoals {
    let mut presenter = Presenter::new(reader.engine, new_goals.solution, limit::EXPORT_BYTES);
    let components = 0..presenter.definition.grammar.components.len();
    presenter.hidden_components =
        components.filter(|component| !parent.shows_input(*component)).collect();
    // Each term that is still to be found is printed as `?`.
    presenter.printer.has_holes = true;
    presenter.name_parameters(&reader.parameters);
    print_goals(&mut presenter, &new_goals.statements, reader.prompt.abbreviations())
}

/// The edits that name the rule, and put its premises under the goal in the derivation's layout.
fn edits_at_goal(
    source: &Source,
    derivation: &WrittenDerivation,
    goal: &MarkedLine,
    rule: &str,
    premises: &[String],
) -> Vec<(Span, String)> {
    let text = source.text();
    let line = &text[source.line(source.line_at(source.bytes(goal.text).start))];
    let indent = &line[..line.len() - line.trim_start().len()];
    let new_lines: Vec<_> =
        premises.iter().map(|premise| format!("\n{indent}  {premise}   by ?")).collect();

    // The rule's name replaces what follows `by`. If there is no `by`, it follows the judgment.
    let mut replaced = source.bytes(goal.rule.unwrap_or(goal.text.after()));
    let citation = match goal.rule {
        None => format!("   by {rule}"),
        Some(_) if text[..replaced.start].ends_with("by") => format!(" {rule}"),
        Some(_) => rule.to_owned(),
    };
    if !derivation.has_braces {
        let end = end_of_line(source, replaced.end);
        return vec![(source.span_of(replaced), citation), (end, new_lines.concat())];
    }
    // In the layout with braces, the result is `by RULE { premise; premise }`.
    let mut new_text = format!("{citation} {{{}", new_lines.join(";"));
    match text[replaced.end..].trim_start().strip_prefix('{') {
        // The goal has braces already, so its `{` is replaced too, and its `}` stays.
        Some(after_brace) => replaced.end = text.len() - after_brace.len(),
        None => new_text.push('}'),
    }
    vec![(source.span_of(replaced), new_text)]
}

/// The empty span at the end of the line that has this offset.
fn end_of_line(source: &Source, offset: usize) -> Span {
    let end = source.line(source.line_at(offset)).end;
    source.span_of(end..end)
}
