//! The [`Machine`] itself: its three stacks (of frames, of slots and of choice points), the rest of
//! its data, and the small operations on those that the other files of this folder share.
//!
//! The machine runs compiled rules, depth first and with backtracking, as a Prolog machine does.
//!
//! A *frame* is a goal in progress, and its *slots* hold its given terms and intermediate results.
//! A *choice point* is an alternative to backtrack to. A goal's *subject* is the term that its
//! rules take apart, and each *head* (outermost constructor) of a subject has its own code.

use std::rc::{Rc, Weak};

use lectern_kit::{Shared, Span};
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::term::{Term, head};

use super::backoff::Backoff;
use super::collector::GarbageCollector;
use super::frames::{ChoicePoint, Frame, GoalStatus};
use crate::cycles::CycleWatch;
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::plan::{Code, NO_SUBJECT_HEAD, Program, ROOT_PROCEDURE};
use crate::state::State;
use crate::verdict::{Answers, Blame};

/// Solves goals with the code of one program. Give the machine a goal with [`Machine::start`], and
/// then ask for each answer with [`Answers::next`]. One machine can serve many goals in turn.
pub struct Machine<'p> {
    pub(super) engine: &'p Engine<'p>,
    pub(super) program: &'p Program,
    /// The frame that is running.
    pub(super) frame: Frame<'p>,
    /// The frames that are waiting for an answer, outermost first.
    pub(super) callers: Vec<Frame<'p>>,
    /// How many callers the root goal of the current search has. This is 0 except during a
    /// [`Speculation`], which is a small search on top of the real one.
    pub(super) root_depth: usize,
    /// The slots of all the frames. The running frame's slots are last.
    pub(super) slots: Vec<Term>,
    /// The choice points of all the frames. The running frame's choice points are last.
    pub(super) choices: Vec<ChoicePoint>,
    /// The present values of the environments and stores, and the output so far.
    pub(super) state: State,
    /// Compares each new goal with one *watched* goal in progress, to notice a goal inside itself.
    pub(super) cycle_watch: CycleWatch,
    pub(super) speculation: Speculation,
    /// Drops the locations of a store that nothing refers to any more.
    pub(super) collector: GarbageCollector,
    /// How many nodes of derivations have been made. There is a limit to this number.
    pub(super) proof_count: usize,
    /// The answer that the root goal has just given.
    pub(super) answer: Option<Answer>,
    /// The subsearches that some choice point may resume.
    pub(super) subsearches: Vec<Subsearch<'p>>,
    /// How often a branch has been left untried. If this number grows while a goal is in progress,
    /// the goal may have a derivation even though it fails.
    pub(super) cuts: u64,
    /// Whether the search has met a big-step evaluation that needs its own result.
    pub(super) has_met_loop: bool,
    /// For a relation that is declared with `typing` or `relation`, the search gives up if a goal's
    /// [`call_depth`](GoalStatus::call_depth) exceeds this while there is a choice point.
    pub depth_bound: u32,
    /// Why the root goal has no answer, if the program was compiled to find that out.
    pub(super) blame: Option<Rc<Blame>>,
    /// Whether the root goal has been run, so that a further answer must come from backtracking.
    pub(super) has_started: bool,
}

/// What the machine is to do next.
#[derive(Clone, Copy)]
pub enum Flow {
    /// Run the frame's next operation.
    Forward,
    /// Go back to the latest choice point.
    Backtrack,
    /// Stop: the root goal has given an answer, or has no answers left.
    Done,
}

/// The data for `speculation.rs`, which tries choice points early in the hope of dropping them.
#[derive(Default)]
pub struct Speculation {
    /// How many more goals the current speculation may try, or `None` if there is no speculation.
    pub goals_left: Option<u32>,
    /// Makes speculations rarer while they keep failing.
    pub backoff: Backoff,
}

/// A search outside the machine that has given an answer and may have more.
pub struct Subsearch<'p> {
    /// The choice point that can resume the search holds the strong reference. So once that
    /// reference is gone, the search can be dropped.
    pub ticket: Weak<()>,
    pub answers: Box<dyn Answers + 'p>,
}

impl<'p> Machine<'p> {
    /// A machine that has no goal yet.
    pub fn new(engine: &'p Engine<'p>, program: &'p Program) -> Self {
        // `start` replaces this frame, so any code will do.
        let placeholder = Frame {
            code: program.code(engine.definition, ROOT_PROCEDURE, head::INTEGER),
            pc: 0,
            base: 0,
            status: GoalStatus { only_rule: None, call_depth: 0, takes_first: true, notes: None },
            first_choice: 0,
        };
        Machine {
            engine,
            program,
            frame: placeholder,
            callers: Vec::new(),
            root_depth: 0,
            slots: Vec::new(),
            choices: Vec::new(),
            state: engine.semantics.initial.clone(),
            cycle_watch: CycleWatch::default(),
            speculation: Speculation::default(),
            collector: GarbageCollector::of(&engine.semantics.initial),
            proof_count: 0,
            answer: None,
            subsearches: Vec::new(),
            cuts: 0,
            has_met_loop: false,
            depth_bound: u32::MAX,
            blame: None,
            // With no goal there is nothing to start, and backtracking finds no answer.
            has_started: true,
        }
    }

    /// All the frames, from the running frame outward.
    pub(super) fn frames(&self) -> impl Iterator<Item = &Frame<'p>> {
        [&self.frame].into_iter().chain(self.callers.iter().rev())
    }

    /// Whether the running frame is the root goal of the current search.
    #[inline(always)]
    pub(super) fn is_at_root(&self) -> bool {
        self.callers.len() == self.root_depth
    }

    /// Whether the running frame has a choice point. The choice points of its callers do not count.
    pub(super) fn frame_has_choices(&self) -> bool {
        self.choices.len() > self.frame.first_choice
    }

    #[inline(always)]
    pub(super) fn is_speculating(&self) -> bool {
        self.speculation.goals_left.is_some()
    }

    /// Makes `callee` the running frame, and the frame that was running its caller.
    #[inline(always)]
    pub(super) fn push_frame(&mut self, callee: Frame<'p>) {
        self.callers.push(std::mem::replace(&mut self.frame, callee));
    }

    /// Makes the innermost caller the running frame again, and returns the frame that was running.
    #[inline(always)]
    pub(super) fn pop_frame(&mut self) -> Frame<'p> {
        // The watched goal's position is its number of callers. That goal is now ending.
        if self.callers.len() == self.cycle_watch.position() {
            self.cycle_watch.stop_watching();
        }
        let caller = self.callers.pop().expect("the first goal is never left");
        std::mem::replace(&mut self.frame, caller)
    }

    /// Does what `self.slots.truncate(first)` does. This way is quicker, because a frame has few
    /// slots, and most slots hold nothing that must be freed.
    #[inline(always)]
    pub(super) fn drop_slots_from(&mut self, first: usize) {
        while self.slots.len() > first {
            if let Some(term) = self.slots.pop() {
                term.discard();
            }
        }
    }

    /// The code for a goal whose given terms are in the slots from `base` on. A *procedure* is a
    /// relation, compiled for one choice of which terms are given.
    #[inline(always)]
    pub(super) fn code_for(&self, procedure: usize, base: usize) -> &'p Code {
        let head = match self.program.procedures[procedure].subject {
            Some(slot) => self.slots[base + slot].head(),
            None => NO_SUBJECT_HEAD,
        };
        self.program.code(self.engine.definition, procedure, head)
    }

    /// Makes a goal for the procedure of `code`, of the slots from `base` on and the present state.
    pub(super) fn goal_from_slots(&self, code: &Code, base: usize) -> Goal {
        let procedure = &self.program.procedures[code.procedure];
        Goal {
            relation: procedure.relation,
            mode: procedure.mode,
            given: self.slots[base..].iter().cloned().collect(),
            state: self.state.clone(),
        }
    }

    pub(super) fn style_of(&self, frame: &Frame) -> RelationStyle {
        self.program.procedures[frame.code.procedure].style
    }

    /// Where the subject of a frame's goal was written, or the default span if that is not known.
    #[inline]
    pub(super) fn span_of(&self, frame: &Frame) -> Span {
        let subject = frame.code.subject.and_then(|slot| self.slots.get(frame.base + slot));
        subject.map_or_else(Span::default, Term::span)
    }
}

impl Drop for Machine<'_> {
    fn drop(&mut self) {
        // After Ctrl-C the stacks can be huge. `Shared` is an `Rc` that can put off freeing its
        // contents, so that the prompt comes back at once.
        let notes: Vec<_> = self.callers.drain(..).filter_map(|frame| frame.status.notes).collect();
        let slots = std::mem::take(&mut self.slots);
        let choices = std::mem::take(&mut self.choices);
        drop(Shared::new((slots, choices, notes)));
    }
}
