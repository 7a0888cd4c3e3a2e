//! A search as lines: each rule tried, what it matched, and how it ended.

use lectern_kit::figure::Step;
use lectern_kit::{Limit, Role, Text};

use super::explanation::Room;
use super::printer::Printer;
use crate::engine::{Attempt, Evidence, Fault, Search};
use crate::term::Term;

enum Event<'a> {
    Goal(&'a Search),
    Matched(&'a Attempt),
    Premise(&'a Evidence),
    FailedPremise(&'a Evidence),
    Ended(&'a Attempt, &'a Search),
    /// Rules that all needed something else of the same term.
    FailedAlike(&'a [Attempt], &'a Term, &'a Term),
    NoRule,
}

impl Printer<'_> {
    pub(super) fn trace(
        &mut self,
        search: &Search,
        is_stepwise: bool,
        lines: &mut Vec<Step>,
        room: &mut Room,
    ) -> Result<(), Limit> {
        let mut pending = vec![(0, Event::Goal(search))];
        while let Some((depth, event)) = pending.pop() {
            if room.is_full() {
                break;
            }
            let text = match event {
                Event::Goal(search) => {
                    pending.extend(events(search, depth + 1).into_iter().rev());
                    self.judgment(&search.goal, None)
                }
                Event::Matched(attempt) => self.matched(attempt, is_stepwise),
                Event::Premise(evidence @ Evidence::Judgment { .. }) => {
                    self.evidence(evidence).and(Role::Faint, ", as found above")
                }
                Event::Premise(evidence) => self.evidence(evidence),
                Event::FailedPremise(evidence) => cross().then(&self.evidence(evidence)),
                Event::FailedAlike(attempts, asked, found) => {
                    self.failed_alike(attempts, asked, found)
                }
                Event::Ended(attempt, search) => self.ended(attempt, search),
                Event::NoRule => cross().and(Role::Failure, "no rule matches"),
            };
            room.take(&text)?;
            lines.push(Step { depth, text, rules: Vec::new() });
        }
        Ok(())
    }

    /// Small steps rewrite a tree, so their matches are shown as trees.
    fn matched(&mut self, attempt: &Attempt, is_stepwise: bool) -> Text {
        let Self { definition, .. } = *self;
        let rule = &definition.rules[attempt.rule];
        let mut text = Text::of(Role::Rule, &rule.name).and(Role::Plain, " matches");
        let bindings = rule.slots.iter().zip(&attempt.matched);
        // The goal's line has shown the components already.
        let is_term = |name: &str| {
            definition
                .grammar
                .sort_of(name)
                .is_none_or(|sort| definition.grammar[sort].component.is_none())
        };
        let bindings: Vec<_> = bindings.filter(|(name, _)| is_term(name.as_str())).collect();
        for (index, (name, term)) in bindings.iter().enumerate() {
            let link = if index == 0 { " with " } else { separator(index, bindings.len()) };
            text = text
                .and(Role::Plain, link)
                .and(Role::Meta, name.as_str())
                .and(Role::Notation, " ↦ ");
            text.append(&if is_stepwise { self.abstract_term(term) } else { self.term(term) });
        }
        text
    }

    fn ended(&mut self, attempt: &Attempt, search: &Search) -> Text {
        let name = Text::of(Role::Rule, &self.definition.rules[attempt.rule].name);
        let is_last = search.attempts.last().is_some_and(|last| std::ptr::eq(last, attempt));
        match search
            .answer
            .as_ref()
            .filter(|_| is_last)
            .map(|answer| self.right_side(&search.goal, answer))
        {
            Some(result) if result.is_empty() => name.and(Role::Plain, " succeeds"),
            Some(result) => name.and(Role::Plain, " succeeds and gives ").then(&result),
            None => cross().then(&name).and(Role::Failure, " fails: ").then(&self.failure(attempt)),
        }
    }

    fn failed_alike(&mut self, attempts: &[Attempt], asked: &Term, found: &Term) -> Text {
        let mut text = cross();
        for (index, attempt) in attempts.iter().enumerate() {
            text.push(Role::Plain, separator(index, attempts.len()));
            text.push(Role::Rule, &self.definition.rules[attempt.rule].name);
        }
        let text = text.and(Role::Failure, " fail: ").then(&self.term(asked));
        text.and(Role::Plain, " gives ").then(&self.term(found))
    }
}

/// What happened in a search, in order, each with its depth.
fn events(search: &Search, depth: usize) -> Vec<(usize, Event<'_>)> {
    let mut events = Vec::from_iter(search.attempts.is_empty().then_some((depth, Event::NoRule)));
    let fail_alike =
        |a: &Attempt, b: &Attempt| failed_guard(a).is_some() && failed_guard(a) == failed_guard(b);
    for attempts in search.attempts.chunk_by(fail_alike) {
        let attempt = &attempts[0];
        if let Some((asked, found)) = failed_guard(attempt).filter(|_| attempts.len() > 1) {
            events.push((depth, Event::FailedAlike(attempts, asked, found)));
            continue;
        }
        events.push((depth, Event::Matched(attempt)));
        let has_failed_premise = attempt.fault.is_some() && !attempt.is_itself_at_fault();
        for (index, evidence) in attempt.evidence.iter().enumerate() {
            let is_at_fault = has_failed_premise && index + 1 == attempt.evidence.len();
            let event = match evidence {
                Evidence::Judgment { search, reused: false } => Event::Goal(search),
                // A judgment is shown with what it gave, which is true even if it was not wanted.
                Evidence::Condition { .. } if is_at_fault => Event::FailedPremise(evidence),
                _ => Event::Premise(evidence),
            };
            events.push((depth + 1, event));
        }
        events.push((depth, Event::Ended(attempt, search)));
    }
    events
}

/// If a rule failed at once, on a condition: the term it asked about, and what that gave.
fn failed_guard(attempt: &Attempt) -> Option<(&Term, &Term)> {
    match (&attempt.evidence[..], attempt.fault.as_deref()?) {
        ([Evidence::Condition { left, .. }], (Fault::Mismatch { found, .. }, _)) => {
            Some((left, found))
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
