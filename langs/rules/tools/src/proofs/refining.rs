//! Offers the rules that fit an open goal of a `.proof` file, each as the edit that applies the
//! rule. A goal is *open* if it has no rule yet. The browser's editor shows these when the user
//! picks a goal.
//!
//! ```text
//! before    ⊢ succ 0 : ?   by ?
//!
//! after     ⊢ succ 0 : Nat   by T-Succ
//!             ⊢ 0 : Nat   by ?
//! ```
//!
//! The edits also fill in each *hole*, a term that is written `?`, that the rule determines,
//! wherever in the derivation the hole is.

use lectern_engine::evidence::{NodeToCheck, Premises, Proposal};
use lectern_engine::{Engine, Scope};
use lectern_kernel::Statement;
use lectern_kit::{Limit, Settings, Source, Span};
use lectern_syntax::written::Prompt;

use super::deduction::{StatedNode, deduce};
use super::exercise::{Exercise, MarkedLine};
use super::outline::{Citation, ProofFile, WrittenDerivation};
use super::reading::{ProofReader, StatedJudgment};
use super::rewording::Rewording;
use super::rule_names::{cited_name, rules_named};
use crate::derivation::ROOT;
use crate::language::RuleLanguage;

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

/// An open goal, in a derivation that has been checked.
struct OpenGoal<'a> {
    source: &'a Source,
    derivation: &'a WrittenDerivation,
    exercise: &'a Exercise,
    /// Has the unknown that each hole was read as.
    reader: &'a ProofReader<'a, 'a>,
    /// The index of the goal's line.
    index: usize,
    stated: &'a StatedJudgment,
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
        let Some(index) = exercise.lines.iter().position(is_goal) else { return Ok(Vec::new()) };
        // `stated` is the judgment of the line, if the line could be read as one.
        let Some(stated) = &exercise.lines[index].stated else { return Ok(Vec::new()) };
        OpenGoal { source, derivation, exercise: &exercise, reader: &reader, index, stated }
            .refinements()
    }
}

impl OpenGoal<'_> {
    fn refinements(&self) -> Result<Vec<Refinement>, Limit> {
        let engine = self.reader.engine;
        let conclusion = &self.stated.statement;
        let goal = NodeToCheck { engine, conclusion, premises: Premises::ToBeFound };
        let no_bindings = Scope::new(&[], &self.reader.scope.state);
        let mut refinements: Vec<Refinement> = Vec::new();
        for (rule, _) in engine.definition.rules_of(conclusion.relation) {
            // Each rule gets a new budget of work.
            engine.refuel();
            for way in goal.ways_to_offer(rule, &no_bindings, MOST_WAYS)? {
                let refinement = self.refinement(rule, way)?;
                let is_same = |earlier: &Refinement| {
                    earlier.rule == refinement.rule && earlier.premises == refinement.premises
                };
                if !refinements.iter().any(is_same) {
                    refinements.push(refinement);
                }
            }
        }
        Ok(refinements)
    }

    /// The refinement for one way of applying the rule with this index.
    fn refinement(&self, rule: usize, way: Proposal) -> Result<Refinement, Limit> {
        let OpenGoal { source, derivation, exercise, reader, .. } = *self;
        // A goal that already has premises under it keeps them, and gets only the rule.
        let (new_goals, state) = match self.premises_of(self.index).next() {
            Some(_) => (Vec::new(), reader.scope.state.clone()),
            None => (way.premises, way.scope.state),
        };
        let deduction = deduce(reader.engine, &self.nodes_after_pick(rule, &new_goals), state)?;
        let mut rewording = Rewording::new(reader, &deduction, source.text())?;

        let mut edits = Vec::new();
        for line in exercise.lines.iter() {
            if let Some(stated) = line.stated.as_ref().filter(|_| !exercise.is_run) {
                edits.extend(rewording.filled_line(line.text, stated)?);
            }
        }
        // The prompt's abbreviations end with those of the derivation's `where` lines.
        let abbreviations = reader.prompt.abbreviations().iter().rev();
        for (line, abbreviation) in derivation.abbreviations.iter().rev().zip(abbreviations) {
            edits.extend(rewording.filled_abbreviation(line.term, abbreviation));
        }

        let root = exercise.lines[ROOT].stated.as_ref().unwrap_or(self.stated);
        let print = |goal| rewording.new_goal(goal, self.stated, root);
        let premises = new_goals.iter().map(print).collect::<Result<Vec<_>, _>>()?;
        let rule = cited_name(&reader.engine.definition.rules[rule]).to_owned();
        edits.extend(edits_at_goal(
            source,
            derivation,
            &exercise.lines[self.index],
            &rule,
            &premises,
        ));
        // The new text may use abbreviations, which `where` lines at the end define.
        let end = end_of_line(source, derivation.end);
        edits.extend(rewording.where_lines()?.iter().map(|line| (end, format!("\n{line}"))));
        edits.sort_by_key(|(span, _)| source.bytes(*span).start);
        Ok(Refinement { rule, premises, edits })
    }

    /// The nodes of the derivation, each premise before its conclusion, once the goal has been given
    /// this rule and these new premises.
    fn nodes_after_pick(&self, rule: usize, new_goals: &[Statement]) -> Vec<StatedNode> {
        let open_node = |conclusion: &Statement| StatedNode {
            conclusion: conclusion.clone(),
            rules: Vec::new(),
            premises: Vec::new(),
            is_first_premise_finished: false,
        };
        let mut nodes: Vec<_> = new_goals.iter().map(open_node).collect();
        let lines = &self.exercise.lines;
        let mut is_finished = vec![false; lines.len()];
        for (index, line) in lines.iter().enumerate().rev() {
            let Some(stated) = &line.stated else { continue };
            let statement_of = |line: usize| Some(lines[line].stated.as_ref()?.statement.clone());
            let mut node = open_node(&stated.statement);
            node.premises = self.premises_of(index).filter_map(statement_of).collect();
            node.is_first_premise_finished =
                self.premises_of(index).next().is_none_or(|first| is_finished[first]);
            is_finished[index] = self.premises_of(index).all(|premise| is_finished[premise]);
            if index == self.index {
                node.rules = vec![rule];
                node.premises.extend_from_slice(new_goals);
                node.is_first_premise_finished &= new_goals.is_empty();
                is_finished[index] &= new_goals.is_empty();
            } else if let (Some(name), Some(Citation::Name)) = (line.rule, line.citation) {
                let definition = self.reader.engine.definition;
                node.rules = rules_named(definition, &name.text(), stated.statement.relation);
            } else {
                is_finished[index] = false;
            }
            nodes.push(node);
        }
        nodes
    }

    /// The indices of the lines directly under a line, other than side conditions.
    fn premises_of(&self, index: usize) -> impl Iterator<Item = usize> {
        let lines = &self.exercise.lines;
        lines.premises_of(index).iter().copied().filter(|premise| !lines[*premise].is_condition)
    }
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
