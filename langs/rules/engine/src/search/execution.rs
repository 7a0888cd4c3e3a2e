//! An [`Execution`] is the record of what one statement did, from which derivations are drawn and
//! errors are explained. A statement is one piece of a user's program.
//!
//! A statement is run by an `input` of the rule file, which is like a rule whose conclusion matches
//! the statement (see `top_level.rs`). The execution is the [`Solver`] for that input's premises:
//! it passes each *goal*, a judgment to derive, on to the engine, and notes the goal and its proofs
//! as a [`Phase`].
//!
//! ```text
//! input t            for the statement  iszero 0
//!   ⊢ t : T          the first phase has one proof, of  ⊢ iszero 0 : Bool
//!   t →* v           the second phase has a proof for each small step, if proofs are being built
//! ```

use std::cell::{Cell, RefCell, RefMut};

use lectern_kit::{Shared, Span};
use lectern_syntax::grammar::RelationStyle;

use super::stepping::SmallSteps;
use crate::engine::Engine;
use crate::goal::{Answer, Goal, Proof};
use crate::plan::Purpose;
use crate::verdict::{Control, Halt, Solver, Wanted};

/// Runs one statement, and keeps what happened. The record is still there if the statement stops
/// with an error (a `Halt`).
pub struct Execution<'r> {
    pub engine: &'r Engine<'r>,
    pub(super) options: ExecutionOptions,
    /// A phase for each of the input's judgments that was run.
    pub phases: RefCell<Vec<Phase>>,
    /// The calls of functions that the input itself made, if proofs are being built.
    pub calls: RefCell<Vec<Goal>>,
    /// The error of a typing premise, if the statement went on in spite of that error.
    pub type_error: RefCell<Option<Halt>>,
    /// The spans, in the rule file, of the input's premises that have been started.
    pub premises_begun: RefCell<Vec<Span>>,
    /// Whether a typing premise has held.
    pub(super) is_well_typed: Cell<bool>,
    /// The answer of the latest run of small steps.
    end_of_last_run: RefCell<Option<Answer>>,
}

/// How a statement is to be run.
#[derive(Clone, Copy, PartialEq)]
pub struct ExecutionOptions {
    /// Build a proof of each judgment.
    pub builds_proofs: bool,
    /// Stop before the first premise that evaluates.
    pub only_types: bool,
    /// Evaluate a term even if it has no type.
    pub ignores_type_errors: bool,
    /// Take `→*` to mean any number of steps, rather than all the steps to the end of the run.
    pub stops_anywhere: bool,
}

/// What came of one judgment of an input.
pub struct Phase {
    /// The judgment's goal. For `→*` it is the goal of the first step.
    pub start: Goal,
    /// The proof of the judgment, or for `→*` the proof of each step.
    pub proofs: Vec<Shared<Proof>>,
    /// The goal that had no derivation, if the phase ended that way.
    pub stuck: Option<Goal>,
    /// Whether the phase is a run of small steps.
    pub is_stepwise: bool,
}

impl ExecutionOptions {
    /// Runs the whole statement, and builds no proofs.
    pub const PLAIN: ExecutionOptions = ExecutionOptions {
        builds_proofs: false,
        only_types: false,
        ignores_type_errors: false,
        stops_anywhere: false,
    };
}

impl<'r> Execution<'r> {
    /// Starts an empty record, and tells the engine whether to build proofs.
    pub fn new(engine: &'r Engine<'r>, options: ExecutionOptions) -> Self {
        engine.purpose.set(if options.builds_proofs { Purpose::Prove } else { Purpose::Answer });
        Execution {
            engine,
            options,
            phases: RefCell::default(),
            calls: RefCell::default(),
            type_error: RefCell::default(),
            premises_begun: RefCell::default(),
            is_well_typed: Cell::new(false),
            end_of_last_run: RefCell::default(),
        }
    }

    /// Adds a phase, and returns its index.
    fn begin_phase(&self, phase: Phase) -> usize {
        let mut phases = self.phases.borrow_mut();
        phases.push(phase);
        phases.len() - 1
    }

    fn phase_mut(&self, index: usize) -> RefMut<'_, Phase> {
        RefMut::map(self.phases.borrow_mut(), |phases| &mut phases[index])
    }

    /// Answers a goal of `→*` by taking small steps to the end, and records them as a phase.
    fn run_small_steps(&self, steps: SmallSteps, goal: &Goal) -> Result<Answer, Halt> {
        // The same terms, as a goal of `→`.
        let start = Goal { relation: steps.id, ..goal.clone() };
        let index = self.begin_phase(Phase { is_stepwise: true, ..Phase::starting_at(&start) });
        let ended =
            steps.run(self.engine, start, &mut |proof| self.phase_mut(index).proofs.push(proof));
        if let Err(Halt::Stuck(_)) = ended {
            let mut phase = self.phase_mut(index);
            phase.stuck = match phase.proofs.last() {
                Some(last_step) => steps.next_goal(&last_step.goal, last_step.answer()).into_goal(),
                None => Some(phase.start.clone()),
            };
        }
        let answer = ended?;
        self.end_of_last_run.replace(Some(answer.clone()));
        Ok(answer)
    }

    /// Has the engine search for a goal, and records the latest answer as a phase. `then` gets each
    /// answer, and returns `Ok` to ask for the next.
    fn derive(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        let is_typing = self.engine.definition[goal.relation].style == RelationStyle::Typing;
        let index = self.begin_phase(Phase::starting_at(goal));
        self.engine.solve(goal, wanted, &mut |answer| {
            // Any later phases followed from an earlier answer, which has now been given up.
            self.phases.borrow_mut().truncate(index + 1);
            self.phase_mut(index).proofs = vec![answer.proof_of(goal)];
            if is_typing {
                self.is_well_typed.set(true);
            }
            then(answer)
        })?;
        // The answers have run out. The goal is stuck if there was none at all.
        let mut phase = self.phase_mut(index);
        phase.stuck = phase.proofs.is_empty().then(|| goal.clone());
        Ok(())
    }
}

impl Phase {
    fn starting_at(start: &Goal) -> Phase {
        Phase { start: start.clone(), proofs: Vec::new(), stuck: None, is_stepwise: false }
    }
}

impl Solver for Execution<'_> {
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        match self.engine.definition[goal.relation].style {
            RelationStyle::Function => {
                if self.options.builds_proofs {
                    self.calls.borrow_mut().push(goal.clone());
                }
                self.engine.solve(goal, wanted, then)
            }
            // `→*` is the reflexive-transitive closure of `single_step`, which is `→`.
            RelationStyle::Closure(single_step) if !self.options.stops_anywhere => {
                then(self.run_small_steps(SmallSteps::of(self.engine, single_step), goal)?)
            }
            _ => self.derive(goal, wanted, then),
        }
    }
}

/// The solver for going over a failed premise again, to see what was wrong with the premise. It
/// records nothing. For `→*` it gives the answer from before, so that no small step is taken twice.
/// Only the one failed premise is replayed, so that answer is asked for at most once.
pub(super) struct Replay<'a>(pub &'a Execution<'a>);

impl Solver for Replay<'_> {
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        let Replay(execution) = self;
        match execution.engine.definition[goal.relation].style {
            RelationStyle::Closure(_) if !execution.options.stops_anywhere => {
                execution.end_of_last_run.take().map_or(Ok(()), then)
            }
            _ => execution.engine.solve(goal, wanted, then),
        }
    }
}
