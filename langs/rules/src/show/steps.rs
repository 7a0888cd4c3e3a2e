//! A run as lines: small steps, or a derivation in the order of evaluation.

use lectern_kit::figure::{Kind, Step};
use lectern_kit::{Limit, Role, Text};

use super::explanation::Room;
use super::printer::Printer;
use crate::engine::{Goal, Phase, Search};

impl Printer<'_> {
    pub(super) fn lines(
        &mut self,
        kind: Kind,
        phase: &Phase,
        lines: &mut Vec<Step>,
        room: &mut Room,
    ) -> Result<(), Limit> {
        match kind {
            Kind::Transitions if phase.is_stepwise => self.transitions(phase, lines, room),
            Kind::Trace => phase
                .searches
                .iter()
                .try_for_each(|search| self.trace(search, phase.is_stepwise, lines, room)),
            _ => phase
                .searches
                .iter()
                .try_for_each(|search| self.walk(without_wrapper(search), lines, room)),
        }
    }

    /// Each term with its redex marked, and beside it the rules of the step that led to it.
    fn transitions(
        &mut self,
        phase: &Phase,
        lines: &mut Vec<Step>,
        room: &mut Room,
    ) -> Result<(), Limit> {
        let arrow = self.definition.relations[phase.start.relation].arrow;
        let (mut goal, mut rules) = (phase.start.clone(), Vec::new());
        let mut lead = Text::plain(" ".repeat(Text::plain(arrow).width() + 1));
        let steps =
            phase.searches.iter().filter_map(|search| Some((&**search, search.answer.as_ref()?)));
        for step in steps.map(Some).chain([None]) {
            if room.is_full() {
                break;
            }
            let spine: Vec<_> =
                std::iter::successors(step.map(|(search, _)| search), |search| inner_step(search))
                    .collect();
            self.redex = spine.last().map(|innermost| innermost.goal.subject.clone());
            let text = lead.then(&self.left_side(&goal));
            self.redex = None;
            room.take(&text)?;
            lines.push(Step { depth: 0, text, rules });
            rules = spine.iter().filter_map(|search| self.rule_name(search)).collect();
            lead = Text::of(Role::Notation, format!("{arrow} "));
            if let Some((_, answer)) = step {
                goal = Goal { subject: answer.result.clone(), state: answer.state.clone(), ..goal };
            }
        }
        Ok(())
    }

    /// The judgments of a derivation, in the order in which they were reached.
    fn walk(
        &mut self,
        search: &Search,
        lines: &mut Vec<Step>,
        room: &mut Room,
    ) -> Result<(), Limit> {
        let mut pending = vec![(search, false)];
        while let Some((search, is_ready)) = pending.pop() {
            if !is_ready {
                pending.push((search, true));
                pending.extend(
                    search
                        .best_attempt()
                        .into_iter()
                        .flat_map(|attempt| attempt.premises().rev())
                        .map(|premise| (premise, false)),
                );
            } else if !room.is_full() {
                self.redex = Some(search.goal.subject.clone());
                let text = self.judgment(&search.goal, search.answer.as_ref());
                self.redex = None;
                room.take(&text)?;
                lines.push(Step {
                    depth: 0,
                    text,
                    rules: self.rule_name(search).into_iter().collect(),
                });
            }
        }
        Ok(())
    }

    fn rule_name(&self, search: &Search) -> Option<String> {
        Some(self.definition.rules[search.best_attempt()?.rule].name.clone())
    }
}

/// The premise by which a step happens inside a subterm.
fn inner_step(search: &Search) -> Option<&Search> {
    search.best_attempt()?.premises().rfind(|premise| premise.goal.relation == search.goal.relation)
}

/// A rule that only hands an expression on from the top level is not what was asked about.
pub fn without_wrapper(search: &Search) -> &Search {
    let mut premises = search.best_attempt().into_iter().flat_map(|attempt| attempt.premises());
    match (premises.next(), premises.next()) {
        (Some(only), None)
            if only.goal.subject.is(&search.goal.subject)
                && only.goal.relation != search.goal.relation =>
        {
            only
        }
        _ => search,
    }
}
