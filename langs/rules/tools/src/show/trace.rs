//! The lines that `:trace` shows: each rule that a search tried, what the rule matched, and how the
//! attempt ended. The search for a premise is indented under the rule that needs the premise.
//!
//! ```text
//! if true then false else true → ?
//!   E-IfTrue matches with t2 ↦ false and t3 ↦ true
//!   E-IfTrue succeeds and gives false
//! ```
//!
//! A *goal* is a judgment to derive, as on the first line. A `PremiseEvidence` is what came of a
//! premise: a derivation, a goal that is stuck, or a side condition. A search records no attempts,
//! so the rules for each goal are tried again here.

use std::rc::Rc;

use lectern_engine::modes::Mode;
use lectern_engine::{Goal, PremiseEvidence, Proof, RuleAttempt, RuleFault, attempts};
use lectern_kit::figure::Step;
use lectern_kit::{Limit, Role, Text};
use lectern_syntax::grammar::JudgmentSide;
use lectern_terms::rule::{Metavariable, Pattern};
use lectern_terms::term::Term;

use super::conditions::is_computation;
use super::judgments::JudgmentPart;
use super::justification::{goal_of, repeats_earlier};
use super::presenter::{Presenter, default_if_halted};

/// A line of the trace that is still to be printed.
struct TraceLine {
    depth: usize,
    event: TraceEvent,
}

enum TraceEvent {
    /// A search starts. When this line is printed, the lines of that search are worked out and
    /// queued.
    Goal(PremiseEvidence),
    /// The conclusion of a rule matches the goal.
    Matched(Rc<RuleAttempt>),
    /// A side condition holds, or a premise was already searched for under an earlier rule.
    Premise(PremiseEvidence),
    /// A side condition does not hold.
    FailedCondition(PremiseEvidence),
    /// An attempt at this goal succeeds or fails.
    Ended(Rc<RuleAttempt>, Goal),
    /// Several rules in a row fail at the same [`FailedGuard`].
    FailedAlike(Vec<Rc<RuleAttempt>>),
    /// The search for a goal ends, for this reason, without an attempt to show.
    DeadEnd(&'static str),
}

/// A rule's first premise, such as `op(f) = plus`, whose computation gave another value than the
/// rule needs.
#[derive(PartialEq)]
struct FailedGuard<'a> {
    computation: &'a Pattern,
    value: &'a Term,
}

impl Presenter<'_> {
    /// Adds the lines of the search for `root`. `is_stepwise` says that `root` is a small step.
    pub fn trace(
        &mut self,
        root: &PremiseEvidence,
        is_stepwise: bool,
        lines: &mut Vec<Step>,
    ) -> Result<(), Limit> {
        let mut pending = vec![TraceLine { depth: 0, event: TraceEvent::Goal(root.clone()) }];
        // The goals whose searches have not ended, outermost first, each with its depth.
        let mut ancestors: Vec<(usize, Goal)> = Vec::new();
        while let Some(TraceLine { depth, event }) = pending.pop() {
            if self.is_full() {
                break;
            }
            let text = match event {
                TraceEvent::Goal(judgment) => {
                    let Some(goal) = goal_of(&judgment) else { continue };
                    ancestors.truncate(ancestors.partition_point(|(outer, _)| *outer < depth));
                    if repeats_earlier(goal, ancestors.iter().map(|(_, ancestor)| ancestor)) {
                        let event = TraceEvent::DeadEnd("this needs itself, and is not followed");
                        pending.push(TraceLine { depth: depth + 1, event });
                    } else {
                        let search = self.lines_of_search(&judgment, goal, depth + 1)?;
                        pending.extend(search.into_iter().rev());
                    }
                    ancestors.push((depth, goal.clone()));
                    self.judgment(goal, None)
                }
                TraceEvent::Matched(attempt) => self.matched_line(&attempt, is_stepwise),
                TraceEvent::Premise(condition @ PremiseEvidence::Condition(..)) => {
                    self.evidence_text(&condition)
                }
                TraceEvent::Premise(judgment) => {
                    self.evidence_text(&judgment).and(Role::Faint, ", as found above")
                }
                TraceEvent::FailedCondition(condition) => {
                    cross().then(&self.evidence_text(&condition))
                }
                TraceEvent::FailedAlike(attempts) => self.failed_alike_line(&attempts),
                TraceEvent::Ended(attempt, goal) => self.ended_line(&attempt, &goal),
                TraceEvent::DeadEnd(reason) => cross().and(Role::Failure, reason),
            };
            self.count_line(&text)?;
            lines.push(Step { depth, text, rules: Vec::new() });
        }
        Ok(())
    }

    /// What happened in the search for one goal, in order. The searches for the premises are not
    /// followed yet.
    fn lines_of_search(
        &self,
        judgment: &PremiseEvidence,
        goal: &Goal,
        depth: usize,
    ) -> Result<Vec<TraceLine>, Limit> {
        let proof =
            if let PremiseEvidence::Derived(proof) = judgment { Some(&**proof) } else { None };
        // This is `None` if trying the rules ends in an error or at a limit.
        let tried = default_if_halted(attempts(self.engine, goal, proof).map(Some))?;
        let dead_end =
            if tried.is_some() { "no rule matches" } else { "this search is not finished" };
        let mut attempts = tried.unwrap_or_default();
        // For a relation that `may_go_astray`, trying the rules in order may never end. The rule
        // that succeeds is then taken from `proof`, which a more careful search has found.
        let footprints = &self.engine.semantics.moded_rules.footprints;
        let is_subject_given = goal.subject(self.definition).is_some();
        if footprints.may_go_astray(goal.relation, is_subject_given)
            && let Some(success) = proof.and_then(|proof| self.attempt_behind(proof))
        {
            attempts.retain(|attempt| attempt.outcome.is_err() && attempt.rule < success.rule);
            attempts.push(success);
        }
        let attempts: Vec<_> = attempts.into_iter().map(Rc::new).collect();
        let mut lines = Vec::new();
        if attempts.is_empty() {
            lines.push(TraceLine { depth, event: TraceEvent::DeadEnd(dead_end) });
        }
        let fail_alike = |first: &Rc<RuleAttempt>, second: &Rc<RuleAttempt>| {
            failed_guard(first).is_some() && failed_guard(first) == failed_guard(second)
        };
        // The premises that earlier rules have searched for. No search is shown twice.
        let mut searched: Vec<&Goal> = Vec::new();
        for alike in attempts.chunk_by(fail_alike) {
            let [attempt] = alike else {
                lines.push(TraceLine { depth, event: TraceEvent::FailedAlike(alike.to_vec()) });
                continue;
            };
            lines.push(TraceLine { depth, event: TraceEvent::Matched(attempt.clone()) });
            // If a rule failed because of a premise, that premise is the last in its `evidence`.
            let has_failed_premise = attempt.outcome.is_err() && !attempt.is_itself_at_fault();
            for (index, premise) in attempt.evidence.iter().enumerate() {
                let is_at_fault = has_failed_premise && index + 1 == attempt.evidence.len();
                let event = match goal_of(premise) {
                    Some(subgoal) if !searched.iter().any(|earlier| subgoal.repeats(earlier)) => {
                        TraceEvent::Goal(premise.clone())
                    }
                    // Only a side condition is crossed out. A judgment is shown with the result
                    // that it gave, which is true even if the rule needed another.
                    None if is_at_fault => TraceEvent::FailedCondition(premise.clone()),
                    _ => TraceEvent::Premise(premise.clone()),
                };
                lines.push(TraceLine { depth: depth + 1, event });
            }
            searched.extend(attempt.evidence.iter().filter_map(goal_of));
            let event = TraceEvent::Ended(attempt.clone(), goal.clone());
            lines.push(TraceLine { depth, event });
        }
        Ok(lines)
    }

    /// The attempt that made the last step of a proof. `None` if the proof records only an answer.
    fn attempt_behind(&self, proof: &Proof) -> Option<RuleAttempt> {
        let places = &self.definition.rules[proof.rule?].conclusion.places;
        let given: Vec<_> = proof.goal.mode.given(places).flat_map(Pattern::variables).collect();
        let values = || proof.variables.iter().cloned();
        Some(RuleAttempt {
            rule: proof.rule,
            matched: values()
                .filter(|(name, _)| given.iter().any(|(given, _)| given == name))
                .collect(),
            evidence: proof.evidence(self.engine),
            outcome: Ok(proof.answer()),
            bindings: values().collect(),
            state: proof.state.clone(),
        })
    }

    /// A line such as `E-IfTrue matches with t2 ↦ false and t3 ↦ true`.
    fn matched_line(&mut self, attempt: &RuleAttempt, is_stepwise: bool) -> Text {
        // A small step rewrites a tree, so its matches are shown as trees, such as `Add(1, 2)`, if
        // the grammar names its constructors.
        let as_trees = is_stepwise && self.definition.grammar.has_abstract_syntax;
        let mut text = self.title_text(attempt).and(Role::Plain, " matches");
        let matches = self.matches_to_show(attempt);
        for (index, (name, term)) in matches.iter().enumerate() {
            let joining_words = if index == 0 { " with " } else { separator(index, matches.len()) };
            text = text
                .and(Role::Plain, joining_words)
                .and(Role::Meta, name.to_string())
                .and(Role::Notation, " ↦ ");
            text.append(&if as_trees {
                self.printer.abstract_term(term)
            } else {
                self.printer.term(term)
            });
        }
        text
    }

    /// Each metavariable of the rule's conclusion, once, with the term that it matched. Components,
    /// such as a store, are left out, because the goal's line has shown them.
    fn matches_to_show<'t>(&self, attempt: &'t RuleAttempt) -> Vec<(Metavariable, &'t Term)> {
        let Some(rule) = attempt.rule else { return Vec::new() };
        let places = &self.definition.rules[rule].conclusion.places;
        let mut matches: Vec<(Metavariable, &Term)> = Vec::new();
        for (name, variable) in places.iter().flat_map(Pattern::variables) {
            let is_component = self.definition.grammar[variable.sort].component.is_some();
            // A list `e1 ... en` is named as one of its elements is.
            let spelling = name.innermost();
            let is_new = matches.iter().all(|(earlier, _)| *earlier != spelling);
            if !is_component
                && is_new
                && let Some(term) = attempt.matched.get(name)
            {
                matches.push((spelling, term));
            }
        }
        matches
    }

    /// A line such as `E-IfTrue succeeds and gives false`, or a line that says why the rule fails.
    fn ended_line(&mut self, attempt: &RuleAttempt, goal: &Goal) -> Text {
        let title = self.title_text(attempt);
        let Ok(answer) = &attempt.outcome else {
            let reason = self.why_rule_failed(attempt);
            return cross().then(&title).and(Role::Failure, " fails: ").then(&reason);
        };
        let relation = &self.definition[goal.relation];
        // The result alone is shown if the goal runs *forward*: its left side is given, and its
        // right side is found. A label, the `a` of `P -a-> Q`, is found too, and needs the whole
        // judgment.
        let has_label = relation.forms[0].places_on(JudgmentSide::Label).next().is_some();
        let finds_only_result = goal.mode == Mode::forward(relation) && !has_label;
        let part = if finds_only_result { JudgmentPart::Result } else { JudgmentPart::Whole };
        let result = self.judgment_part(goal, Some(answer), part);
        let was_only_checked = !finds_only_result && goal.given.len() == relation.places.len();
        if result.is_empty() || was_only_checked {
            title.and(Role::Plain, " succeeds")
        } else {
            title.and(Role::Plain, " succeeds and gives ").then(&result)
        }
    }

    /// One line that names several rules, and the guard at which they all fail.
    fn failed_alike_line(&mut self, attempts: &[Rc<RuleAttempt>]) -> Text {
        let mut text = cross();
        for (index, attempt) in attempts.iter().enumerate() {
            text.push(Role::Plain, separator(index, attempts.len()));
            text.append(&self.title_text(attempt));
        }
        let Some(guard) = failed_guard(&attempts[0]) else { return text };
        text.and(Role::Failure, " fail: ")
            .then(&self.pattern_with_values(guard.computation, &attempts[0].bindings))
            .and(Role::Plain, " gives ")
            .then(&self.printer.term(guard.value))
    }

    fn title_text(&self, attempt: &RuleAttempt) -> Text {
        Text::of(Role::Rule, self.rule_title(attempt.rule))
    }
}

/// `None` unless the attempt failed at its first premise, on the value of a computation.
fn failed_guard(attempt: &RuleAttempt) -> Option<FailedGuard<'_>> {
    match (&attempt.evidence[..], &attempt.outcome) {
        (
            [PremiseEvidence::Condition(..)],
            Err(RuleFault::Mismatch { computed_from: Some(asked), found, .. }),
        ) if is_computation(asked) => Some(FailedGuard { computation: asked, value: found }),
        _ => None,
    }
}

fn cross() -> Text {
    Text::of(Role::Failure, "✗ ")
}

/// What goes before the item at `index`, in a list of `count` items such as `a, b and c`.
fn separator(index: usize, count: usize) -> &'static str {
    match index {
        0 => "",
        _ if index + 1 == count => " and ",
        _ => ", ",
    }
}
