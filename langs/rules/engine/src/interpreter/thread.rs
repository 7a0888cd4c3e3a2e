//! A [`Thread`] is one branch of a search, partway through a rule: a scope with the values of the
//! rule's metavariables, and the conjuncts (the rule's steps) that are left to run. It has nothing
//! to do with the threads of an operating system.
//!
//! A thread is a plain value, so a search can put it aside, copy it, or resume it many times.
//! `advancing.rs` takes a thread one conjunct further.

use std::ops::Range;
use std::rc::Rc;

use lectern_terms::term::Terms;
use smallvec::SmallVec;

use super::scope::{Bindings, Scope};
use crate::chain::Chain;
use crate::modes::{Conjunct, ForEachLoop};

/// A rule that has been partly run.
#[derive(Clone)]
pub struct Thread<'r> {
    pub(super) cursor: Cursor<'r>,
    pub scope: Scope,
    /// When the next conjunct is a `for each` premise over lists of unknown length, the lengths
    /// are tried in increasing order, and this is the length to try next. Otherwise it is zero.
    pub length_to_try: usize,
    /// A conjunct such as `Γ = Γ1, Γ2` can divide a collection in many ways. The ways are numbered
    /// and shared out among threads, and this thread tries this range. `None` at other times.
    pub(super) partitions_to_try: Option<Range<u32>>,
}

/// The alternatives with which a search can go on, in order. Most often there is just one.
pub type Threads<'r> = SmallVec<[Thread<'r>; 1]>;

/// Where a thread is in its rule, and so what is left to do.
#[derive(Clone)]
pub(super) struct Cursor<'r> {
    /// The conjuncts of the rule, or of the body of the loop that the thread is in.
    pub conjuncts: &'r [Conjunct],
    /// The index of the conjunct to run next.
    pub next: usize,
    /// The innermost `for each` premise that the thread is in.
    pub enclosing_loop: Option<Rc<LoopFrame<'r>>>,
}

/// A `for each` premise, such as `e1 ⇓ v1 ... en ⇓ vn`, that is in progress. It runs as a loop.
#[derive(Clone)]
pub(super) struct LoopFrame<'r> {
    pub each: &'r ForEachLoop,
    /// The iterations that have not been started.
    pub remaining: Range<usize>,
    /// What each finished iteration found. For `e1 ⇓ v1 ... en ⇓ vn`, the rows are `[v1]`, `[v2]`
    /// and so on. A `Chain` is a list that is cheap to copy.
    pub rows: Chain<Terms>,
    /// The bindings from before the loop. Every iteration starts from these bindings.
    pub outer_bindings: Bindings,
    /// The place of the loop itself among the conjuncts around it.
    pub outer_cursor: Cursor<'r>,
}

impl<'r> Thread<'r> {
    /// A thread that will run `conjuncts`, starting at the index `next`.
    pub fn new(conjuncts: &'r [Conjunct], next: usize, scope: Scope) -> Self {
        Thread::at(Cursor { conjuncts, next, enclosing_loop: None }, scope)
    }

    pub(super) fn at(cursor: Cursor<'r>, scope: Scope) -> Self {
        Thread { cursor, scope, length_to_try: 0, partitions_to_try: None }
    }

    /// How many of the rule's conjuncts are done. `None` in the middle of a conjunct.
    pub fn position(&self) -> Option<usize> {
        let is_between_conjuncts = self.cursor.enclosing_loop.is_none()
            && self.length_to_try == 0
            && self.partitions_to_try.is_none();
        is_between_conjuncts.then_some(self.cursor.next)
    }

    /// The conjunct that runs next, or that is waiting for the answer to its goal. `None` at the
    /// end of the rule or of a loop's body.
    pub fn conjunct(&self) -> Option<&'r Conjunct> {
        self.cursor.conjuncts.get(self.cursor.next)
    }

    /// The thread that goes on after the current conjunct, given that the conjunct has held, with
    /// `scope` as its outcome.
    pub fn after(&self, scope: Scope) -> Thread<'r> {
        Thread::at(Cursor { next: self.cursor.next + 1, ..self.cursor.clone() }, scope)
    }
}
