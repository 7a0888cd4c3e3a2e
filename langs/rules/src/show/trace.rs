//! A search as lines: each rule tried, what it matched, and how it ended.

use lectern_kit::figure::Step;
use lectern_kit::{Limit, Role, Text};

use super::explanation::Room;
use super::printer::Printer;
use crate::engine::{Attempt, Evidence, Search};

enum Event<'a> {
    Goal(&'a Search),
    Matched(&'a Attempt),
    Premise(&'a Evidence),
    Ended(&'a Attempt, &'a Search),
    NoRule,
}

impl Printer<'_> {
    pub(super) fn trace(
        &mut self,
        search: &Search,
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
                    pending
                        .extend(search.attempts.is_empty().then_some((depth + 1, Event::NoRule)));
                    for attempt in search.attempts.iter().rev() {
                        pending.push((depth + 1, Event::Ended(attempt, search)));
                        pending.extend(attempt.evidence.iter().rev().map(
                            |evidence| match evidence {
                                Evidence::Judgment { search, reused: false } => {
                                    (depth + 2, Event::Goal(search))
                                }
                                _ => (depth + 2, Event::Premise(evidence)),
                            },
                        ));
                        pending.push((depth + 1, Event::Matched(attempt)));
                    }
                    self.judgment(&search.goal, None)
                }
                Event::Matched(attempt) => self.matched(attempt),
                Event::Premise(evidence @ Evidence::Judgment { .. }) => {
                    self.evidence(evidence).and(Role::Faint, ", as found above")
                }
                Event::Premise(evidence) => self.evidence(evidence),
                Event::Ended(attempt, search) => self.ended(attempt, search),
                Event::NoRule => Text::of(Role::Failure, "no rule matches"),
            };
            room.take(&text)?;
            lines.push(Step { depth, text, rules: Vec::new() });
        }
        Ok(())
    }

    fn matched(&mut self, attempt: &Attempt) -> Text {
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
            let link = if index == 0 {
                " with "
            } else if index + 1 == bindings.len() {
                " and "
            } else {
                ", "
            };
            text = text
                .and(Role::Plain, link)
                .and(Role::Meta, name.as_str())
                .and(Role::Notation, " ↦ ");
            text.append(&self.abstract_term(term));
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
            None => name.and(Role::Failure, " fails: ").then(&self.failure(attempt)),
        }
    }
}
