//! A search as lines: each rule tried, what it matched, and how it ended.

use std::rc::Rc;

use lectern_engine::modes::Mode;
use lectern_engine::{Attempt, Evidence, Fault, Goal, attempts};
use lectern_kit::figure::Step;
use lectern_kit::{Limit, Role, Text};
use lectern_syntax::grammar::Side;
use lectern_terms::rule::Pattern;
use lectern_terms::term::Term;

use super::conditions::is_call;
use super::judgments::Part;
use super::presenter::{Presenter, unless_halted};

enum Event {
    Goal(Evidence),
    Matched(Rc<Attempt>),
    Premise(Evidence),
    FailedPremise(Evidence),
    Ended(Rc<Attempt>, Goal),
    /// Rules that all needed something else of the same term.
    FailedAlike(Vec<Rc<Attempt>>),
    Remark(&'static str),
}

impl Presenter<'_> {
    pub fn trace(
        &mut self,
        root: &Evidence,
        is_stepwise: bool,
        lines: &mut Vec<Step>,
    ) -> Result<(), Limit> {
        let (mut pending, mut above) =
            (vec![(0, Event::Goal(root.clone()))], Vec::<(usize, Goal)>::new());
        while let Some((depth, event)) = pending.pop() {
            if self.is_full() {
                break;
            }
            let text = match event {
                Event::Goal(judgment) => {
                    let Some(goal) = goal_of(&judgment) else { continue };
                    above.truncate(above.partition_point(|(own, _)| *own < depth));
                    match above.iter().rev().take(1000).any(|(_, earlier)| goal.repeats(earlier)) {
                        true => pending.push((
                            depth + 1,
                            Event::Remark("this needs itself, and is not followed"),
                        )),
                        false => pending
                            .extend(self.events(&judgment, goal, depth + 1)?.into_iter().rev()),
                    }
                    above.push((depth, goal.clone()));
                    self.judgment(goal, None)
                }
                Event::Matched(attempt) => self.matched(&attempt, is_stepwise),
                Event::Premise(evidence @ Evidence::Condition(..)) => self.evidence(&evidence),
                Event::Premise(evidence) => {
                    self.evidence(&evidence).and(Role::Faint, ", as found above")
                }
                Event::FailedPremise(evidence) => cross().then(&self.evidence(&evidence)),
                Event::FailedAlike(attempts) => self.failed_alike(&attempts),
                Event::Ended(attempt, goal) => self.ended(&attempt, &goal),
                Event::Remark(remark) => cross().and(Role::Failure, remark),
            };
            self.take(&text)?;
            lines.push(Step { depth, text, rules: Vec::new() });
        }
        Ok(())
    }

    /// What happened in the search for one goal, in order, each with its depth.
    fn events(
        &self,
        judgment: &Evidence,
        goal: &Goal,
        depth: usize,
    ) -> Result<Vec<(usize, Event)>, Limit> {
        let wanted = if let Evidence::Derived(proof) = judgment { Some(&**proof) } else { None };
        let attempts: Vec<_> =
            unless_halted(attempts(self.engine, goal, wanted))?.into_iter().map(Rc::new).collect();
        let mut events = Vec::from_iter(
            attempts.is_empty().then_some((depth, Event::Remark("no rule matches"))),
        );
        let mut asked: Vec<&Goal> = Vec::new();
        for alike in attempts
            .chunk_by(|a, b| failed_guard(a).is_some() && failed_guard(a) == failed_guard(b))
        {
            let [attempt] = alike else {
                events.push((depth, Event::FailedAlike(alike.to_vec())));
                continue;
            };
            events.push((depth, Event::Matched(attempt.clone())));
            let has_failed_premise = attempt.outcome.is_err() && !attempt.is_itself_at_fault();
            for (index, evidence) in attempt.evidence.iter().enumerate() {
                let event = match goal_of(evidence) {
                    Some(premise) if !asked.iter().any(|earlier| premise.repeats(earlier)) => {
                        Event::Goal
                    }
                    // A judgment is shown with what it gave, which is true even if it was not wanted.
                    None if has_failed_premise && index + 1 == attempt.evidence.len() => {
                        Event::FailedPremise
                    }
                    _ => Event::Premise,
                };
                events.push((depth + 1, event(evidence.clone())));
            }
            asked.extend(attempt.evidence.iter().filter_map(goal_of));
            events.push((depth, Event::Ended(attempt.clone(), goal.clone())));
        }
        Ok(events)
    }

    /// Small steps rewrite a tree, so their matches are shown as trees, if its nodes have names.
    fn matched(&mut self, attempt: &Attempt, is_stepwise: bool) -> Text {
        let (grammar, mut text) =
            (&self.definition.grammar, self.name_of(attempt).and(Role::Plain, " matches"));
        let patterns = attempt
            .rule
            .into_iter()
            .flat_map(|rule| &self.definition.rules[rule].conclusion.places);
        let mut shown: Vec<(&str, &Term)> = Vec::new();
        // The goal's line has shown the components already.
        for (name, _) in patterns
            .flat_map(Pattern::variables)
            .filter(|(_, variable)| grammar[variable.sort].component.is_none())
        {
            let own = name.as_str().trim_end_matches('…');
            shown.extend(
                attempt
                    .matched
                    .get(name)
                    .filter(|_| shown.iter().all(|(other, _)| *other != own))
                    .map(|term| (own, term)),
            );
        }
        for (index, (name, term)) in shown.iter().enumerate() {
            let link = if index == 0 { " with " } else { separator(index, shown.len()) };
            text = text.and(Role::Plain, link).and(Role::Meta, name).and(Role::Notation, " ↦ ");
            text.append(&if is_stepwise && grammar.has_abstract_syntax {
                self.printer.abstract_term(term)
            } else {
                self.printer.term(term)
            });
        }
        text
    }

    fn ended(&mut self, attempt: &Attempt, goal: &Goal) -> Text {
        let name = self.name_of(attempt);
        let relation = &self.definition[goal.relation];
        let is_plain = goal.mode == Mode::forward(relation)
            && relation.forms[0].places_on(Side::Label).next().is_none();
        match attempt.outcome.as_ref().map(|answer| {
            self.part_of(goal, Some(answer), if is_plain { Part::Result } else { Part::Whole })
        }) {
            Ok(result)
                if result.is_empty()
                    || (!is_plain && goal.given.len() == relation.places.len()) =>
            {
                name.and(Role::Plain, " succeeds")
            }
            Ok(result) => name.and(Role::Plain, " succeeds and gives ").then(&result),
            Err(_) => {
                cross().then(&name).and(Role::Failure, " fails: ").then(&self.failure(attempt))
            }
        }
    }

    fn failed_alike(&mut self, attempts: &[Rc<Attempt>]) -> Text {
        let mut text = cross();
        for (index, attempt) in attempts.iter().enumerate() {
            text = text
                .and(Role::Plain, separator(index, attempts.len()))
                .then(&self.name_of(attempt));
        }
        let Some((asked, found)) = failed_guard(&attempts[0]) else { return text };
        let text =
            text.and(Role::Failure, " fail: ").then(&self.filled(asked, &attempts[0].bindings));
        text.and(Role::Plain, " gives ").then(&self.printer.term(found))
    }

    fn name_of(&self, attempt: &Attempt) -> Text {
        Text::of(
            Role::Rule,
            attempt.rule.map(|rule| self.definition.rules[rule].title()).unwrap_or_default(),
        )
    }
}

fn goal_of(evidence: &Evidence) -> Option<&Goal> {
    match evidence {
        Evidence::Derived(proof) => Some(&proof.goal),
        Evidence::Stuck(goal) => Some(goal),
        Evidence::Condition(..) => None,
    }
}

/// If a rule failed at once, on a condition: the term it asked about, and what that gave.
fn failed_guard(attempt: &Attempt) -> Option<(&Pattern, &Term)> {
    match (&attempt.evidence[..], &attempt.outcome) {
        ([Evidence::Condition(..)], Err(Fault::Mismatch { asked: Some(asked), found, .. }))
            if is_call(asked) =>
        {
            Some((asked, found))
        }
        _ => None,
    }
}

fn cross() -> Text {
    Text::of(Role::Failure, "✗ ")
}

/// What goes before an item in `a, b and c`.
fn separator(index: usize, count: usize) -> &'static str {
    match index {
        0 => "",
        _ if index + 1 == count => " and ",
        _ => ", ",
    }
}
