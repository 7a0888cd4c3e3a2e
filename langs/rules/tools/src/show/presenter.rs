//! What is at hand while a run is turned into text.

use lectern_engine::evidence::{Certificate, Certifier};
use lectern_engine::{Engine, Goal, Halt, Proof, State};
use lectern_kit::{Limit, Role, Text, interrupt, limit};
use lectern_syntax::print::{Legend, Printer};
use lectern_syntax::written::Definition;
use lectern_terms::term::{Solution, Term};

use super::components::Sightings;

/// The bytes of a term that a message quotes.
pub const QUOTED: usize = 120;

pub struct Presenter<'a> {
    pub definition: &'a Definition,
    /// A plain run keeps no record of what failed, so this is asked again.
    pub engine: &'a Engine<'a>,
    pub printer: Printer<'a>,
    /// The components that judgments leave out where they can.
    pub hidden: Vec<usize>,
    pub sightings: Sightings,
    /// What a figure may still take.
    pub lines: usize,
    bytes: usize,
    pub was_cut: bool,
    /// How many more nodes the kernel is to be shown.
    nodes_to_check: usize,
    pub checking: Checking,
}

/// What the kernel has made of the derivations that are shown.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Checking {
    Passed,
    Incomplete,
    /// A node is no instance of the rule with this index.
    Failed(usize),
}

impl<'a> Presenter<'a> {
    /// `longest` is the bytes that one term may take.
    pub fn new(engine: &'a Engine<'a>, solution: Solution, longest: usize) -> Self {
        let mut printer = engine.definition.printer(solution, longest);
        printer.legend = Some(Legend::default());
        Presenter {
            definition: engine.definition,
            engine,
            printer,
            hidden: Vec::new(),
            sightings: Sightings::default(),
            lines: usize::MAX,
            bytes: limit::EXPORT_BYTES,
            was_cut: false,
            nodes_to_check: limit::CHECKED_NODES,
            checking: Checking::Passed,
        }
    }

    /// No unknown will be printed like a name in this goal.
    pub fn reserve_names(&mut self, goal: &Goal) {
        self.printer.reserve_names(goal.given.iter().chain(goal.state.components()));
    }

    /// Puts a derivation that is about to be shown to the kernel.
    pub fn certify(&mut self, proof: &Proof) -> Result<(), Limit> {
        let mut state = proof.state.clone();
        if state.has_made_unknowns() {
            *state.solution_mut() = self.printer.solution.clone();
        }
        self.engine.refuel();
        let mut certifier = Certifier::new(self.engine, &state, self.nodes_to_check)?;
        let checking = match certifier.certify(proof, None)? {
            Certificate::Proved(_) => Checking::Passed,
            // What still waits may be what made the search fail.
            Certificate::Misuses(rule) if state.is_labelled() => Checking::Failed(rule),
            Certificate::Misuses(_) | Certificate::Unchecked => Checking::Incomplete,
        };
        self.nodes_to_check = certifier.nodes;
        self.checking = self.checking.max(checking);
        Ok(())
    }

    /// The same for a premise of a judgment that has no derivation. Its unknowns may since have been
    /// solved in ways that it did not allow for.
    pub fn certify_partial(&mut self, proof: &Proof) -> Result<(), Limit> {
        let earlier = self.checking;
        self.certify(proof)?;
        self.checking = self.checking.min(Checking::Incomplete).max(earlier);
        Ok(())
    }

    /// Leaves to the legend each map that was always the same. They are its first entries.
    pub fn hide_unchanged(&mut self, sightings: &Sightings) {
        let grammar = &self.definition.grammar;
        for (component, term) in sightings.unchanged() {
            if let (Term::Map(map), Some(legend)) = (term, &mut self.printer.legend) {
                legend.name(grammar, grammar.components[component].sort, map);
                self.hidden.push(component);
            }
        }
    }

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

    /// Spells out the short names used so far, and those that doing so brings in.
    pub fn spell_out(&mut self, initial: &State) -> Vec<(String, Text)> {
        let mut spelled = Vec::new();
        while let Some(entry) =
            self.printer.legend.as_ref().and_then(|legend| legend.entry(spelled.len()))
        {
            let basis = self.definition.grammar[entry.sort]
                .component
                .map(|index| &initial.components()[index]);
            let basis = if let Some(Term::Map(basis)) = basis {
                Some(&**basis).filter(|basis| basis.len() > 3)
            } else {
                None
            };
            let mut text = self.printer.entries(entry.sort, &entry.map, basis);
            if spelled.len() < self.hidden.len() {
                text.push(Role::Faint, " throughout");
            }
            if self.is_full() || self.take(&text).is_err() {
                self.was_cut = true;
                break;
            }
            spelled.push((entry.name, text));
        }
        spelled
    }
}

/// Going over a search again can only halt as it did the first time, and that has been reported.
pub fn unless_halted<T: Default>(outcome: Result<T, Halt>) -> Result<T, Limit> {
    match outcome {
        Err(Halt::Limit(limit @ (Limit::Interrupted | Limit::Memory), _)) => Err(limit),
        other => Ok(other.unwrap_or_default()),
    }
}
