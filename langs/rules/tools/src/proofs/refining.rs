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
//! wherever in the derivation the hole is. `deduction.rs` finds the terms for the holes, and
//! `rewording.rs` prints them in the derivation's own style.

use lectern_engine::evidence::{NodeToCheck, Premises, Proposal};
use lectern_engine::{Scope, State};
use lectern_kernel::Statement;
use lectern_kit::{Limit, Settings, Source, Span};

use super::deduction::{Deduction, StatedNode, deduce};
use super::exercise::{Exercise, MarkedLine};
use super::outline::{Citation, ProofFile, WrittenDerivation};
use super::reading::{ProofReader, StatedJudgment};
use super::rewording::Rewording;
use super::rule_names::{cited_name, rules_named};
use crate::derivation::ROOT;

/// How many ways of applying one rule are offered.
const MOST_WAYS: usize = 6;

/// A stretch of the file to replace, and its new text.
pub type Edit = (Span, String);

/// One way to apply one rule to an open goal.
pub struct Refinement {
    /// The name of the rule.
    pub rule: String,
    /// The text of each new goal.
    pub premises: Vec<String>,
    /// In the order of the file.
    pub edits: Vec<Edit>,
}

/// A derivation that has been checked, and for which an editor wants edits.
pub struct Refiner<'a, 'd> {
    pub file: &'a ProofFile,
    pub(crate) derivation: &'a WrittenDerivation,
    /// The derivation's lines, each with its parsed judgment (`stated`) and any fault.
    pub exercise: Exercise,
    /// The reader that parsed the lines. It has made each hole an unknown (a logic variable).
    pub(crate) reader: &'a ProofReader<'a, 'd>,
}

/// A rule that has been chosen for an open goal.
struct Pick<'a> {
    /// The index of the goal's line.
    line: usize,
    rule: usize,
    new_goals: &'a [Statement],
}

#[cfg(test)]
impl crate::RuleLanguage {
    /// The refinements for the open goal that starts at the byte `at`. Empty if none starts there.
    pub fn refinements(
        &self,
        source: &Source,
        at: usize,
        settings: Settings,
    ) -> Result<Vec<Refinement>, Limit> {
        let file = ProofFile::in_language(source, self);
        Ok(file.refine_at(at, settings, |refiner| refiner.refinements(at))?.unwrap_or_default())
    }
}

impl ProofFile {
    /// Checks the first derivation that ends after the byte `at`, and calls `work` on it. Returns
    /// `None` if there is no such derivation.
    pub fn refine_at<T>(
        &self,
        at: usize,
        settings: Settings,
        work: impl FnOnce(Refiner) -> Result<T, Limit>,
    ) -> Result<Option<T>, Limit> {
        for (section, contents) in self.sections.iter().zip(self.all_contents()?) {
            if let Some(derivation) = contents.derivations.iter().find(|it| it.end > at) {
                return section.language.with_proof_reader(settings, |reader| {
                    let exercise = derivation.check(reader)?;
                    work(Refiner { file: self, derivation, exercise, reader }).map(Some)
                });
            }
        }
        Ok(None)
    }
}

impl Refiner<'_, '_> {
    /// The refinements for the open goal that starts at the byte `at`. Empty if none starts there.
    pub fn refinements(&self, at: usize) -> Result<Vec<Refinement>, Limit> {
        let lines = &self.exercise.lines;
        let starts_here = |line: &MarkedLine| self.file.source.bytes(line.text).start == at;
        let Some(line) = lines.iter().position(|line| line.is_open() && starts_here(line)) else {
            return Ok(Vec::new());
        };
        let stated = lines[line].stated.as_ref().expect("an open goal has been read");
        let engine = self.reader.engine;
        let conclusion = &stated.statement;
        let goal = NodeToCheck { engine, conclusion, premises: Premises::ToBeFound };
        let no_bindings = Scope::new(&[], &self.reader.scope.state);
        let mut refinements: Vec<Refinement> = Vec::new();
        for (rule, _) in engine.definition.rules_of(conclusion.relation) {
            // Each rule gets a new budget of work.
            engine.refuel();
            for way in goal.ways_to_offer(rule, &no_bindings, MOST_WAYS)? {
                let refinement = self.refinement(line, stated, rule, way)?;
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

    /// The edits that fill in each hole which the derivation determines as it stands. An editor
    /// asks for them when the user has typed into one hole.
    pub fn filled_holes(&self) -> Result<Vec<Edit>, Limit> {
        let deduction = self.deduction(None, self.reader.scope.state.clone())?;
        let mut rewording = Rewording::new(self.reader, &deduction, self.file.source.text())?;
        let edits = self.hole_edits(&mut rewording)?;
        self.with_where_lines(edits, rewording)
    }

    /// The refinement for one way of applying a rule to the goal `stated`, which is on `line`.
    fn refinement(
        &self,
        line: usize,
        stated: &StatedJudgment,
        rule: usize,
        way: Proposal,
    ) -> Result<Refinement, Limit> {
        let source = &self.file.source;
        let lines = &self.exercise.lines;
        // A goal that already has premises under it keeps them, and gets only the rule.
        let (new_goals, state) = match self.premises_of(line).next() {
            Some(_) => (Vec::new(), self.reader.scope.state.clone()),
            None => (way.premises, way.scope.state),
        };
        let deduction = self.deduction(Some(Pick { line, rule, new_goals: &new_goals }), state)?;
        let mut rewording = Rewording::new(self.reader, &deduction, source.text())?;
        let mut edits = self.hole_edits(&mut rewording)?;

        // A new goal shows the environments and stores that its parent and the root show.
        let root = lines[ROOT].stated.as_ref().unwrap_or(stated);
        let print = |goal| rewording.new_goal(goal, stated, root);
        let premises = new_goals.iter().map(print).collect::<Result<Vec<_>, _>>()?;
        let rule = cited_name(&self.reader.engine.definition.rules[rule]).to_owned();
        edits.extend(edits_at_goal(source, self.derivation, &lines[line], &rule, &premises));
        Ok(Refinement { rule, premises, edits: self.with_where_lines(edits, rewording)? })
    }

    /// The edits that write the deduced terms into the holes of judgments and `where` lines.
    fn hole_edits(&self, rewording: &mut Rewording) -> Result<Vec<Edit>, Limit> {
        let lines = &self.exercise.lines;
        // The steps of a run, such as `→ ?`, are only halves of judgments, and stay as written.
        let steps = if self.exercise.is_run { lines.roots() } else { Vec::new() };
        let mut edits = Vec::new();
        for (index, line) in lines.iter().enumerate() {
            if let Some(stated) = &line.stated
                && steps.binary_search(&index).is_err()
            {
                edits.extend(rewording.filled_line(line.text, stated)?);
            }
        }
        // The parser (`prompt`) lists the abbreviations of the derivation's `where` lines last, so
        // the two lists are paired from their ends.
        let abbreviations = self.reader.prompt.abbreviations().iter().rev();
        for (line, abbreviation) in self.derivation.abbreviations.iter().rev().zip(abbreviations) {
            edits.extend(rewording.filled_abbreviation(line.term, abbreviation));
        }
        Ok(edits)
    }

    /// Adds `where` lines for the names that the new text uses, and puts the edits in order.
    fn with_where_lines(
        &self,
        mut edits: Vec<Edit>,
        rewording: Rewording,
    ) -> Result<Vec<Edit>, Limit> {
        let source = &self.file.source;
        let end = end_of_line(source, self.derivation.end);
        edits.extend(rewording.where_lines()?.iter().map(|line| (end, format!("\n{line}"))));
        edits.sort_by_key(|(span, _)| source.bytes(*span).start);
        Ok(edits)
    }

    /// What the rules of the derivation say about its holes, after the pick if there is one.
    fn deduction(&self, pick: Option<Pick>, state: State) -> Result<Deduction, Limit> {
        let node_without_rule = |conclusion: &Statement| StatedNode {
            conclusion: conclusion.clone(),
            rules: Vec::new(),
            premises: Vec::new(),
            is_first_premise_finished: false,
        };
        let lines = &self.exercise.lines;
        let statement_of = |line: usize| Some(lines[line].stated.as_ref()?.statement.clone());
        let pick_at = |index: usize| pick.as_ref().filter(|pick| pick.line == index);
        let all_new_goals = pick.iter().flat_map(|pick| pick.new_goals);
        // Each premise comes before its conclusion.
        let mut nodes: Vec<_> = all_new_goals.map(node_without_rule).collect();
        // A line is *finished* if it has a rule, and all its premises are finished. A rule such as
        // ML's `let` may generalise the type of its first premise only once that is finished.
        let mut is_finished = vec![false; lines.len()];
        for (index, line) in lines.iter().enumerate().rev() {
            let Some(stated) = &line.stated else { continue };
            let new_goals = pick_at(index).map_or(&[][..], |pick| pick.new_goals);
            let rules = match pick_at(index) {
                Some(pick) => Some(vec![pick.rule]),
                None => self.cited_rules(line, stated),
            };
            let premises = || self.premises_of(index);
            is_finished[index] = rules.is_some()
                && new_goals.is_empty()
                && premises().all(|premise| is_finished[premise]);
            nodes.push(StatedNode {
                conclusion: stated.statement.clone(),
                rules: rules.unwrap_or_default(),
                premises: premises().filter_map(statement_of).chain(new_goals.to_vec()).collect(),
                is_first_premise_finished: new_goals.is_empty()
                    && premises().next().is_none_or(|first| is_finished[first]),
            });
        }
        deduce(self.reader.engine, &nodes, state)
    }

    /// The rules that have the name after the line's `by`. `None` if there is no name, but a `?`
    /// or nothing.
    fn cited_rules(&self, line: &MarkedLine, stated: &StatedJudgment) -> Option<Vec<usize>> {
        let name = line.rule.filter(|_| line.citation == Some(Citation::Name))?;
        Some(rules_named(
            self.reader.engine.definition,
            &name.text(),
            Some(stated.statement.relation),
        ))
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
) -> Vec<Edit> {
    let text = source.text();
    let line = &text[source.line(source.line_at(source.bytes(goal.text).start))];
    let indent = &line[..line.len() - line.trim_start().len()];
    let new_lines: Vec<_> =
        premises.iter().map(|premise| format!("\n{indent}  {premise}   by ?")).collect();

    // The rule's name replaces what follows `by`. If there is no `by`, it follows the judgment.
    let mut replaced = source.bytes(goal.rule.unwrap_or(goal.text.after()));
    let citation = match goal.rule {
        None => format!("   by {rule}"),
        // A bare `by` has no space after it yet.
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
