//! What `:derive` and its kin found, kept so that it can be drawn at any size.

use std::rc::Rc;

use lectern_kit::figure::{Figure, Kind};
use lectern_kit::{Limit, Text, interrupt, limit};

use super::legend::Legend;
use super::printer::Printer;
use super::steps::without_wrapper;
use crate::definition::Definition;
use crate::engine::{Phase, Solution, State};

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
