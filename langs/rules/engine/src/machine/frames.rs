//! What the machine is made of.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use lectern_kit::{Shared, Span};
use lectern_syntax::grammar::Style;
use lectern_terms::term::Term;
use rustc_hash::FxHashMap;

use super::backoff::Backoff;
use super::collector::Collector;
use crate::chain::Chain;
use crate::engine::Engine;
use crate::goal::{Answer, AnswerTable, Goal, Proof};
use crate::plan::{Call, Code, Op, Program};
use crate::state::State;
use crate::verdict::{Answers, Blame};

pub struct Machine<'p> {
    pub(super) engine: &'p Engine<'p>,
    pub(super) program: &'p Program,
    pub(super) frame: Frame<'p>,
    pub(super) callers: Vec<Frame<'p>>,
    /// The callers below this are not part of the search in hand.
    pub(super) floor: usize,
    pub(super) slots: Vec<Term>,
    pub(super) choices: Vec<Choice>,
    pub(super) state: State,
    pub(super) cycles: CycleDetector,
    pub(super) speculation: Speculation,
    pub(super) collector: Collector,
    pub(super) proofs: usize,
    /// What the search has ended with.
    pub(super) answer: Option<Answer>,
    /// The searches that some choice can take up again. Each lives as long as its ticket.
    pub(super) searches: Vec<(Weak<()>, Box<dyn Answers + 'p>)>,
    /// How often a branch has been left untried. A goal that fails meanwhile may still have a derivation.
    pub(super) cuts: u64,
    /// Whether it has met an evaluation that needs itself.
    pub(super) loops: bool,
    /// While there is a choice, a search gives up when [`Progress::calls`] passes this.
    pub depth_bound: u32,
    /// If there are no answers and that was the purpose, why.
    pub(super) blame: Option<Rc<Blame>>,
    pub(super) has_started: bool,
}

#[derive(Clone, Copy)]
pub enum Flow {
    Forward,
    /// To the last choice.
    Back,
    Done,
}

/// A goal in progress.
#[derive(Clone)]
pub struct Frame<'p> {
    pub code: &'p Code,
    pub pc: usize,
    pub base: usize,
    pub own: Progress,
    pub first_choice: usize,
}

/// The part of a frame that goes with it when it is put aside.
#[derive(Clone)]
pub struct Progress {
    /// Set while the rules that share a choice take their turns.
    pub only_rule: Option<u32>,
    /// How many goals on the way here were not about a part of the one before.
    pub calls: u32,
    pub takes_first: bool,
    pub notes: Option<Box<Notes>>,
}

/// What most goals do without.
#[derive(Clone, Default)]
pub struct Notes {
    pub goal: Option<Rc<Goal>>,
    pub answers: Option<Shared<RefCell<Memo>>>,
    /// The premises that have been asked while a later rule might ask them too.
    pub asked: FxHashMap<Rc<Goal>, Shared<RefCell<Memo>>>,
    /// What tail calls have left to do: give these components back their values.
    pub restores: smallvec::SmallVec<[(usize, Term); 1]>,
    pub premises: Chain<Shared<Proof>>,
    pub blame: Option<Rc<Blame>>,
    pub needed_by: Option<usize>,
    pub depth: u64,
    /// The fuel and the cuts when it began.
    pub start: (u64, u64),
}

/// What is known of a goal's answers.
#[derive(Default)]
pub struct Memo {
    pub table: AnswerTable,
    /// The search for more, if there may be any.
    pub rest: Option<Suspended>,
}

#[derive(Clone)]
pub struct Suspended {
    pub procedure: usize,
    pub head: usize,
    pub own: Progress,
    pub choices: Vec<Choice>,
}

/// A place in a frame's code to go back to.
#[derive(Clone)]
pub struct Choice {
    pub pc: usize,
    pub only_rule: Option<u32>,
    pub slots: Vec<Term>,
    pub state: State,
    pub premises: Chain<Shared<Proof>>,
    pub next: Alternative,
}

#[derive(Clone)]
pub enum Alternative {
    Rule,
    Element(Term, usize),
    Answer(Shared<RefCell<Memo>>, usize),
    /// The next answer of a search, by its ticket.
    Search(Rc<()>),
    /// The frame's goal has come up inside itself, so its answers may lead to others.
    Tables(Rc<Goal>),
}

/// Watches one goal in progress at a time, to see if it comes up again inside itself.
#[derive(Default)]
pub struct CycleDetector {
    pub goal: Option<Rc<Goal>>,
    /// How many callers that goal has.
    pub depth: usize,
    /// Calls until another goal is picked.
    pub countdown: u64,
    pub picks: u64,
}

#[derive(Default)]
pub struct Speculation {
    /// While it runs, how many more goals it may try.
    pub allowance: Option<u32>,
    pub backoff: Backoff,
}

impl<'p> Frame<'p> {
    pub fn notes(&mut self) -> &mut Notes {
        self.own.notes.get_or_insert_default()
    }

    pub fn goal(&self) -> Option<&Rc<Goal>> {
        self.own.notes.as_ref()?.goal.as_ref()
    }

    /// The call that it is waiting for.
    pub fn call(&self) -> Option<&'p Call> {
        if let Op::Call(call) = self.code.ops.get(self.pc.checked_sub(1)?)? {
            Some(call)
        } else {
            None
        }
    }

    /// The first of the rules that may be making it.
    pub fn calling_rule(&self) -> Option<usize> {
        self.own.only_rule.or_else(|| self.call()?.rules.first().copied()).map(|rule| rule as usize)
    }
}

impl<'p> Machine<'p> {
    /// From the innermost out.
    pub(super) fn frames(&self) -> impl Iterator<Item = &Frame<'p>> {
        [&self.frame].into_iter().chain(self.callers.iter().rev())
    }

    pub(super) fn style_of(&self, frame: &Frame) -> Style {
        self.program.procedures[frame.code.procedure].style
    }

    pub(super) fn has_choices(&self) -> bool {
        self.choices.len() > self.frame.first_choice
    }

    #[inline]
    pub(super) fn span_of(&self, frame: &Frame) -> Span {
        frame
            .code
            .subject
            .and_then(|slot| self.slots.get(frame.base + slot))
            .map_or_else(Span::default, Term::span)
    }
}

impl Drop for Machine<'_> {
    fn drop(&mut self) {
        // After Ctrl-C these can be huge, and `Shared` puts off freeing them.
        let notes: Vec<_> = self.callers.drain(..).filter_map(|frame| frame.own.notes).collect();
        drop(Shared::new((
            std::mem::take(&mut self.slots),
            std::mem::take(&mut self.choices),
            notes,
        )));
    }
}
