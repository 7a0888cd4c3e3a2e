//! The records on the stacks of the machine, which runs compiled rules with backtracking.
//!
//! A *frame* is a goal in progress, such as `1 + 2 ⇓ ?`, and is like the frame of a function call.
//! Its *slots* are its local variables. A *choice point* is an alternative that has not been tried
//! yet, such as a second rule for `+`, to which the machine goes back after a failure.
//!
//! A frame is pushed for nearly every premise, so a frame is kept small. All that only some goals
//! need is in [`FrameNotes`], behind a pointer.

use std::cell::RefCell;
use std::rc::Rc;

use lectern_kit::Shared;
use lectern_terms::term::Term;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::chain::Chain;
use crate::goal::{AnswerTable, Goal, Proof};
use crate::plan::{CallSite, Code, Op};
use crate::state::State;
use crate::verdict::Blame;

/// Up to this many frames, the stack counts as shallow. On a shallow stack there are no tail calls,
/// because a frame takes little room, and helps to locate errors and to notice cycles.
pub const SHALLOW_DEPTH: usize = 64;

/// A goal in progress.
#[derive(Clone)]
pub struct Frame<'p> {
    /// The compiled rules that may apply to the goal, merged so that they share common steps.
    pub code: &'p Code,
    /// The index of the next operation to run.
    pub pc: usize,
    /// Where the frame's slots start in the machine's stack of slots.
    pub base: usize,
    pub status: GoalStatus,
    /// Where the frame's choice points start in the machine's stack of choice points.
    pub first_choice: usize,
}

/// The part of a frame that does not depend on where the frame is on the stacks. This part is kept
/// when the goal is suspended.
#[derive(Clone)]
pub struct GoalStatus {
    /// Several rules may share the code of a premise that has many answers. To keep the order of
    /// the rules, each rule then goes through those answers alone, and this is the rule whose turn
    /// it is. `None` means that any rule may be tried. See `choices.rs`.
    pub only_rule: Option<u32>,
    /// How many of the calls that led to this goal were not structural, that is, were not about a
    /// proper part of the term that their caller is about. The limits on depth apply to this
    /// number.
    pub call_depth: u32,
    /// Whether the caller wants only the first answer.
    pub takes_first: bool,
    pub notes: Option<Box<FrameNotes>>,
}

/// The data that most frames do without.
#[derive(Clone, Default)]
pub struct FrameNotes {
    /// The frame's goal, if it has been recorded.
    pub goal: Option<Rc<Goal>>,
    /// Where the frame's answers are collected, if anything may read them again.
    pub memo: Option<SharedMemo>,
    /// The answers of premises that a later rule for this goal may ask for again.
    pub premise_memos: FxHashMap<Rc<Goal>, SharedMemo>,
    /// A caller that this frame has replaced, by a tail call, may have had to restore its
    /// environment afterward. This frame does that when it returns.
    pub pending_restores: SmallVec<[PendingRestore; 1]>,
    /// The derivations of the premises that the current rule has solved so far.
    pub premise_proofs: Chain<Shared<Proof>>,
    /// The best explanation so far of why the goal has no answer.
    pub blame: Option<Rc<Blame>>,
    /// The index of the rule that has this goal as a premise.
    pub needed_by: Option<usize>,
    /// How deep the goal is in the derivation. Blame goes to the deepest goal that fails.
    pub depth: u64,
    /// The counters as they were when the goal began.
    pub counters_at_start: Counters,
}

/// An old value that a component of the state, such as the environment, must get back.
#[derive(Clone)]
pub struct PendingRestore {
    pub component: usize,
    pub value: Term,
}

/// Two counters that decide whether the failure of a goal is cached. It is cached only if the goal
/// used much fuel, and left no branch untried.
#[derive(Clone, Copy, Default)]
pub struct Counters {
    /// How many more rules the engine may apply.
    pub fuel_left: u64,
    /// How often the machine has left a branch untried.
    pub cuts: u64,
}

pub type SharedMemo = Shared<RefCell<Memo>>;

/// The answers that a goal has given so far, and the means to find more.
#[derive(Default)]
pub struct Memo {
    pub table: AnswerTable,
    /// `None` if the goal has no alternatives left, or is running now.
    pub suspended: Option<SuspendedGoal>,
}

/// A goal that has given an answer and has left the stacks, but still has choice points.
#[derive(Clone)]
pub struct SuspendedGoal {
    /// The index of the compiled relation. With `head`, this identifies the goal's code.
    pub procedure: usize,
    /// The outermost constructor of the term that the goal is about.
    pub head: usize,
    pub status: GoalStatus,
    pub choices: Vec<ChoicePoint>,
}

/// A snapshot of a frame, and an alternative to try from there.
#[derive(Clone)]
pub struct ChoicePoint {
    pub pc: usize,
    pub only_rule: Option<u32>,
    /// A copy of the frame's slots.
    pub slots: Vec<Term>,
    pub state: State,
    pub premise_proofs: Chain<Shared<Proof>>,
    pub retry: Retry,
}

/// What to try after a choice point has been restored.
#[derive(Clone)]
pub enum Retry {
    /// Run a later rule, whose code is at the choice point's `pc`.
    Rule,
    /// Choose another element of a list.
    Element { list: Term, index: usize },
    /// Take another answer of a premise.
    Answer { memo: SharedMemo, index: usize },
    /// Take the next answer of a search that runs outside the machine. The `Rc` is a *ticket*: it
    /// identifies that search, and keeps the search alive. See `subsearches.rs`.
    Subsearch(Rc<()>),
    /// Search for the frame's goal again, with a table of each subgoal's answers. The goal has come
    /// up inside itself, so its answers so far may lead to further answers. See `cuts.rs`.
    WithTables(Rc<Goal>),
}

impl GoalStatus {
    /// The status of a goal that is just starting.
    #[inline(always)]
    pub fn new(call_depth: u32, takes_first: bool) -> GoalStatus {
        GoalStatus { only_rule: None, call_depth, takes_first, notes: None }
    }
}

impl<'p> Frame<'p> {
    /// The frame's notes, or `None` if the frame has needed none.
    #[inline(always)]
    pub fn notes(&self) -> Option<&FrameNotes> {
        self.status.notes.as_deref()
    }

    /// The frame's notes, which are allocated now if the frame has none.
    pub fn notes_mut(&mut self) -> &mut FrameNotes {
        self.status.notes.get_or_insert_default()
    }

    /// The frame's goal, or `None` if the goal has not been recorded.
    pub fn goal(&self) -> Option<&Rc<Goal>> {
        self.notes()?.goal.as_ref()
    }

    /// The call whose answer the frame is waiting for, or `None` if its last operation was no call.
    pub fn pending_call(&self) -> Option<&'p CallSite> {
        match self.code.ops.get(self.pc.checked_sub(1)?)? {
            Op::Call(call) => Some(call),
            _ => None,
        }
    }

    /// The index of the rule that is making the pending call. If several rules share the call and
    /// none is being tried alone, this is the first of those rules.
    pub fn calling_rule(&self) -> Option<usize> {
        let rule = self.status.only_rule.or_else(|| self.pending_call()?.rules.first().copied())?;
        Some(rule as usize)
    }
}
