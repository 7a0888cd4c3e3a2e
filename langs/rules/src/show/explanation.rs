//! What `:derive` and its kin found, kept so that it can be drawn at any size.

use std::rc::Rc;

use lectern_kit::figure::{Figure, Kind, Step};
use lectern_kit::{Limit, Role, Text, interrupt, limit};

use super::legend::Legend;
use super::printer::Printer;
use crate::definition::Definition;
use crate::engine::{Goal, Phase, Search, Solution, State};

pub struct Explanation {
    definition: Rc<Definition>,
    subject: Subject,
}

#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Derivation,
    Typing,
    Steps,
    Trace,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// The first so many lines, for a terminal.
    Screen(usize),
    /// With `step_trees`, steps come with their derivations as well as their lines.
    Whole { step_trees: bool },
}

enum Subject {
    Run { view: View, phases: Vec<Phase>, initial: State },
    Rules(Vec<usize>),
}

/// What a figure may still take.
pub struct Room {
    lines: usize,
    bytes: usize,
    was_cut: bool,
}

impl Explanation {
    pub(crate) fn of_run(
        definition: Rc<Definition>,
        view: View,
        phases: Vec<Phase>,
        initial: State,
    ) -> Self {
        Explanation { definition, subject: Subject::Run { view, phases, initial } }
    }

    pub(crate) fn of_rules(definition: Rc<Definition>, rules: Vec<usize>) -> Self {
        Explanation { definition, subject: Subject::Rules(rules) }
    }

    /// Whether the run halted before it had found anything.
    pub fn is_empty(&self) -> bool {
        let has_nothing = |phase: &Phase| phase.searches.is_empty() && !phase.is_stepwise;
        matches!(&self.subject, Subject::Run { phases, .. } if phases.iter().all(has_nothing))
    }

    pub fn figure(&self, extent: Extent) -> Result<Figure, Limit> {
        let definition = &*self.definition;
        let (view, phases, initial) = match &self.subject {
            Subject::Run { view, phases, initial } => (*view, phases, initial),
            Subject::Rules(rules) => {
                let trees = rules
                    .iter()
                    .map(|index| super::rules::as_tree(definition, &definition.rules[*index]))
                    .collect();
                return Ok(Figure { trees, ..Figure::new(Kind::Rules) });
            }
        };
        let (lines, longest_term) = match extent {
            Extent::Screen(lines) => (lines, 600),
            Extent::Whole { .. } => (usize::MAX, 20_000),
        };
        let mut room = Room { lines, bytes: limit::EXPORT_BYTES, was_cut: false };
        let mut printer = Printer::new(definition, final_solution(phases), longest_term);
        printer.legend = Some(Legend::default());

        let mut figure = Figure::new(kind(view, phases));
        let has_lines = matches!(view, View::Steps | View::Trace);
        if has_lines {
            // A line has room for a small store, and is easier to follow with it in view.
            printer.inline_entries = Some(4).filter(|_| figure.kind != Kind::Walk);
            phases.iter().try_for_each(|phase| {
                printer.lines(figure.kind, phase, &mut figure.steps, &mut room)
            })?;
            printer.inline_entries = None;
        }
        if !has_lines || (extent == (Extent::Whole { step_trees: true }) && view != View::Trace) {
            for search in phases.iter().flat_map(|phase| &phase.searches) {
                if room.is_full() {
                    break;
                }
                figure.trees.push(printer.derivation(without_wrapper(search), &mut room)?);
            }
        }
        figure.cut = room.was_cut;
        room.lines = lines;
        let is_cut;
        (figure.legend, is_cut) =
            printer.spell_out(initial, |text| !room.is_full() && room.take(text).is_ok());
        figure.cut |= is_cut;
        interrupt::check()?;
        if figure.cut && matches!(extent, Extent::Whole { .. }) {
            Err(Limit::Export)
        } else {
            Ok(figure)
        }
    }
}

impl Printer<'_> {
    fn lines(
        &mut self,
        kind: Kind,
        phase: &Phase,
        lines: &mut Vec<Step>,
        room: &mut Room,
    ) -> Result<(), Limit> {
        match kind {
            Kind::Transitions if phase.is_stepwise => self.transitions(phase, lines, room),
            Kind::Trace => {
                phase.searches.iter().try_for_each(|search| self.trace(search, lines, room))
            }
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

impl Room {
    /// To be asked only when there is something more to show.
    pub fn is_full(&mut self) -> bool {
        self.was_cut |= self.lines == 0;
        self.lines == 0
    }

    pub fn take(&mut self, line: &Text) -> Result<(), Limit> {
        self.lines = self.lines.saturating_sub(1);
        self.bytes = self.bytes.checked_sub(line.bytes()).ok_or(Limit::Export)?;
        interrupt::check()
    }
}

fn kind(view: View, phases: &[Phase]) -> Kind {
    match (view, phases.iter().any(|phase| phase.is_stepwise)) {
        (View::Trace, _) => Kind::Trace,
        (View::Steps, true) => Kind::Transitions,
        (View::Steps, false) => Kind::Walk,
        (View::Derivation | View::Typing, true) => Kind::StepDerivations,
        (View::Derivation | View::Typing, false) => Kind::Derivation,
    }
}

/// The premise by which a step happens inside a subterm.
fn inner_step(search: &Search) -> Option<&Search> {
    search.best_attempt()?.premises().rfind(|premise| premise.goal.relation == search.goal.relation)
}

/// A rule that only hands an expression on from the top level is not what was asked about.
fn without_wrapper(search: &Search) -> &Search {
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

/// What was known of the unknowns when the run ended, well or badly.
fn final_solution(phases: &[Phase]) -> Solution {
    let Some(last) = phases.iter().flat_map(|phase| &phase.searches).next_back() else {
        return Solution::default();
    };
    let stuck =
        std::iter::successors(Some(&**last), |search| search.best_attempt()?.stuck_premise());
    let faults = stuck.filter_map(|search| search.best_attempt()?.fault.as_deref());
    let state =
        last.answer.as_ref().map(|answer| &answer.state).or(faults.last().map(|(_, state)| state));
    state.map_or_else(Solution::default, State::solution)
}
