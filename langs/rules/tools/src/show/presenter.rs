//! The [`Presenter`], which holds what is needed while one figure or message is made.
//!
//! The other files of this folder add the methods that print things. This file keeps count of the
//! room that is left, and has the kernel (a small trusted checker) check each derivation before it
//! is shown.

use lectern_engine::evidence::{Certificate, Certifier};
use lectern_engine::{Engine, Goal, Halt, Proof};
use lectern_kit::{Limit, Text, interrupt, limit};
use lectern_syntax::print::{Legend, LegendEntry, Printer};
use lectern_syntax::written::Definition;
use lectern_terms::term::Solution;

use super::sightings::Sightings;

/// The most bytes of a term that a message quotes.
pub const LONGEST_QUOTED_TERM: usize = 120;
/// The most bytes of a term that is meant to be shown in full.
pub const LONGEST_TERM_IN_FULL: usize = 20_000;
/// In a derivation tree, a map with up to this many entries is written out instead of named.
pub const INLINE_ENTRIES_IN_TREES: usize = 3;
/// A step has a whole line to itself, so it has room for a larger map than a tree has.
pub const INLINE_ENTRIES_IN_LINES: usize = 4;

/// Makes one figure or message. Names for maps and unknowns stay the same throughout.
pub struct Presenter<'a> {
    pub definition: &'a Definition,
    /// A search keeps no record of what failed, so the engine is asked again to show a failure.
    pub engine: &'a Engine<'a>,
    pub printer: Printer<'a>,
    /// The indices of the components (such as a store) that judgments leave out where they can.
    pub hidden_components: Vec<usize>,
    /// The components and contexts that have been printed.
    pub(super) sightings: Sightings,
    /// How many more lines the figure may have before it is cut short.
    pub lines_left: usize,
    /// How many more bytes the figure may have before making it is an error.
    bytes_left: usize,
    /// Whether something was left out for lack of room.
    pub was_cut: bool,
    /// Whether only a part of a derivation was asked for.
    pub shows_excerpt: bool,
    /// How many more nodes of derivations the kernel will be asked to check.
    nodes_to_check: usize,
    /// The worst result of the kernel's checks so far.
    pub kernel_check: KernelCheck,
    pub(super) pass: DrawingPass,
}

/// A figure may be drawn twice, as `survey.rs` explains.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum DrawingPass {
    /// Has the derivations checked, and records the contexts that it sees.
    First,
    /// Has the results of the first.
    Second,
}

/// The result of having the kernel check derivations, from the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum KernelCheck {
    Passed,
    /// Some node could not be checked.
    Incomplete,
    /// A node is not an instance of the rule with this index, which is a bug in the search.
    Failed(usize),
}

impl<'a> Presenter<'a> {
    /// An unknown, such as the type `?a`, is printed as its value in `solution`, if it has one. A
    /// term is cut short after `longest_term` bytes.
    pub fn new(engine: &'a Engine<'a>, solution: Solution, longest_term: usize) -> Self {
        let mut printer = engine.definition.printer(solution, longest_term);
        printer.legend = Some(Legend::default());
        Presenter {
            definition: engine.definition,
            engine,
            printer,
            hidden_components: Vec::new(),
            sightings: Sightings::default(),
            lines_left: usize::MAX,
            bytes_left: limit::EXPORT_BYTES,
            was_cut: false,
            shows_excerpt: false,
            nodes_to_check: limit::CHECKED_NODES,
            kernel_check: KernelCheck::Passed,
            pass: DrawingPass::First,
        }
    }

    /// Like [`Presenter::new`], but every map is written out where it stands.
    pub fn without_legend(engine: &'a Engine<'a>, solution: Solution, longest_term: usize) -> Self {
        let mut presenter = Presenter::new(engine, solution, longest_term);
        presenter.printer.legend = None;
        presenter
    }

    /// Makes sure that no unknown will be printed like a name that occurs in the goal.
    pub fn reserve_names(&mut self, goal: &Goal) {
        self.printer.reserve_names(goal.given.iter().chain(goal.state.components()));
    }

    /// The name of the rule with this index. `None` if there is no rule, or the rule has no name.
    pub fn rule_name(&self, rule: Option<usize>) -> Option<String> {
        Some(self.definition.rules[rule?].name.clone()).filter(|name| !name.is_empty())
    }

    /// How a message refers to the rule with this index. Empty if there is no rule.
    pub fn rule_title(&self, rule: Option<usize>) -> String {
        rule.map(|rule| self.definition.rules[rule].title()).unwrap_or_default()
    }

    /// Has the kernel check a derivation that is about to be shown, and updates `kernel_check`.
    pub fn certify(&mut self, proof: &Proof) -> Result<(), Limit> {
        if self.pass == DrawingPass::Second {
            return Ok(());
        }
        let mut state = proof.state.clone();
        // The kernel checks the derivation as it will be printed, with the same solved unknowns.
        if state.has_made_unknowns() {
            *state.solution_mut() = self.printer.solution.clone();
        }
        self.engine.refuel();
        let mut certifier = Certifier::new(self.engine, &state, self.nodes_to_check)?;
        let other_conclusion = None;
        let result = match certifier.certify(proof, other_conclusion)? {
            Certificate::Proved(_) => KernelCheck::Passed,
            // `needs_no_labelling` says that no condition, such as `?n ≠ 0`, still waits for an
            // unknown. Such a condition may cause a rejection, and the rule is then not blamed.
            Certificate::MisusesRule(rule) if state.needs_no_labelling() => {
                KernelCheck::Failed(rule)
            }
            Certificate::MisusesRule(_) | Certificate::Unchecked => KernelCheck::Incomplete,
        };
        self.nodes_to_check = certifier.nodes_left;
        self.kernel_check = self.kernel_check.max(result);
        Ok(())
    }

    /// Like [`Presenter::certify`], for the derivation of a premise of a stuck judgment. Later
    /// premises may have solved unknowns in ways that this derivation does not allow, so a
    /// rejection counts only as `Incomplete`.
    pub fn certify_partial(&mut self, proof: &Proof) -> Result<(), Limit> {
        let earlier = self.kernel_check;
        self.certify(proof)?;
        self.kernel_check = self.kernel_check.min(KernelCheck::Incomplete).max(earlier);
        Ok(())
    }

    /// Whether the figure has no room for another line. If so, the figure is marked as cut, so
    /// call this only when there is something more to show.
    pub fn is_full(&mut self) -> bool {
        self.was_cut |= self.lines_left == 0;
        self.lines_left == 0
    }

    /// Takes the room for one line. Fails if the figure has too many bytes, or on an interrupt.
    pub fn count_line(&mut self, line: &Text) -> Result<(), Limit> {
        self.lines_left = self.lines_left.saturating_sub(1);
        self.bytes_left = self.bytes_left.checked_sub(line.bytes()).ok_or(Limit::Export)?;
        interrupt::check()
    }

    /// The map that was given a short name after `index` other maps, if so many have been named.
    pub fn legend_entry(&self, index: usize) -> Option<LegendEntry> {
        self.printer.legend.as_ref()?.entry(index)
    }
}

/// The result of a search that is repeated in order to show it, or an empty result if it halts.
///
/// The first search halted in the same way, and that has been reported. Only an interrupt or a lack
/// of memory is news.
pub fn default_if_halted<T: Default>(outcome: Result<T, Halt>) -> Result<T, Limit> {
    match outcome {
        Ok(result) => Ok(result),
        Err(Halt::Limit(limit @ (Limit::Interrupted | Limit::Memory), _)) => Err(limit),
        Err(_) => Ok(T::default()),
    }
}
