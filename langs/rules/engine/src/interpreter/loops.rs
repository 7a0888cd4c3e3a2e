//! Runs a premise that must hold for every element of some lists, such as
//! `for each i  Γ ⊢ tᵢ : Tᵢ`.
//!
//! The loop's body is run once for each position of the lists, by the same thread (one branch of a
//! search), so a search can backtrack from one iteration into the one before. What the iterations
//! find is gathered into lists.
//!
//! ```text
//! t… = [0, true]
//!   iteration 0    t = 0       the body finds T = Nat
//!   iteration 1    t = true    the body finds T = Bool
//! T… = [Nat, Bool]
//! ```
//!
//! If the lists are unknowns (logic variables), a loop of conditions waits as a constraint until
//! they are solved. A loop that asks for judgments cannot wait, because their proofs belong in this
//! rule's proof, and nor can a loop that has an `emit` or a `fail`. Such a loop tries the lengths
//! 0, 1, 2, ... instead.

use std::rc::Rc;

use lectern_kit::Span;
use lectern_terms::rule::{Form, Pattern};
use lectern_terms::term::{SortId, Term};

use super::base::Interpreter;
use super::building::CommonLength;
use super::scope::Scope;
use super::thread::{Cursor, LoopFrame, Thread, Threads};
use crate::chain::Chain;
use crate::modes::{Conjunct, ForEachLoop};
use crate::verdict::{Halt, Reason};

/// The longest length to try for lists that nothing determines.
const MAX_GUESSED_LENGTH: usize = 100;

impl Interpreter<'_> {
    /// The threads with which to go on, when `thread` has reached the loop `each`. `conjunct` is
    /// the step of the rule that holds the loop. No threads means that the loop fails.
    pub(super) fn start_loop<'r>(
        &self,
        conjunct: &Conjunct,
        each: &'r ForEachLoop,
        thread: Thread<'r>,
    ) -> Result<Threads<'r>, Halt> {
        let mut scope = thread.scope.clone();
        let extra_list = None;
        match self.common_length(&each.over, each.length, extra_list, &mut scope)? {
            CommonLength::Known(length) => self.enter_loop(each, length, &thread.cursor, scope),
            CommonLength::Differs => Ok(Threads::new()),
            CommonLength::Unknown if conjunct.derives_emits_or_fails() => {
                self.guess_length(conjunct, each, &thread, scope)
            }
            CommonLength::Unknown => {
                let scope = self.postpone_loop(conjunct, each, scope)?;
                Ok(Threads::from_iter([thread.after(scope)]))
            }
        }
    }

    /// Records what an iteration has found in the scope `inside`, and starts the next iteration. A
    /// *row* has one iteration's value for each variable that the loop collects, such as `T` above.
    pub(super) fn end_iteration<'r>(
        &self,
        frame: &LoopFrame<'r>,
        inside: Scope,
    ) -> Result<Threads<'r>, Halt> {
        let mut frame = frame.clone();
        frame.rows.push(frame.each.collects.iter().map(|name| inside.value(*name)).collect());
        self.next_iteration(frame, inside)
    }

    /// Tries one length for the loop's unknown lists. The last thread that is returned comes back
    /// to the loop, to try the next length.
    fn guess_length<'r>(
        &self,
        conjunct: &Conjunct,
        each: &'r ForEachLoop,
        thread: &Thread<'r>,
        mut scope: Scope,
    ) -> Result<Threads<'r>, Halt> {
        let guess = thread.length_to_try;
        if guess > MAX_GUESSED_LENGTH {
            let span = conjunct.premise.as_ref().map(|premise| premise.span).unwrap_or_default();
            return Err(Reason::Undetermined {
                sort: SortId::LIST,
                unknown: Span::default(),
                constraint: span,
            }
            .into());
        }
        // The loop's lists are made as long as this dummy list.
        let model = Term::list(vec![Term::NOTHING; guess]);
        let length = self.common_length(&each.over, each.length, Some(&model), &mut scope)?;
        let mut threads = match length {
            CommonLength::Known(length) => self.enter_loop(each, length, &thread.cursor, scope)?,
            CommonLength::Unknown | CommonLength::Differs => Threads::new(),
        };
        threads.push(Thread { length_to_try: guess + 1, ..thread.clone() });
        Ok(threads)
    }

    /// Starts the first iteration of a loop, which stands at `cursor` and whose length is known.
    fn enter_loop<'r>(
        &self,
        each: &'r ForEachLoop,
        length: usize,
        cursor: &Cursor<'r>,
        mut scope: Scope,
    ) -> Result<Threads<'r>, Halt> {
        if let Some(length_variable) = each.length {
            scope = scope.with(length_variable, Term::Integer(length as i64));
        }
        let mut threads = Threads::new();
        // Giving the lists a length may have solved unknowns that constraints were waiting for.
        // `wake` resumes these constraints, and gives a state for each way in which they hold.
        for state in self.wake(scope.state.clone())? {
            let frame = LoopFrame {
                each,
                remaining: 0..length,
                rows: Chain::default(),
                outer_bindings: scope.bindings.clone(),
                outer_cursor: cursor.clone(),
            };
            threads.extend(self.next_iteration(frame, Scope { state, ..scope.clone() })?);
        }
        Ok(threads)
    }

    /// Starts the next iteration, or leaves the loop if no iteration remains.
    fn next_iteration<'r>(
        &self,
        mut frame: LoopFrame<'r>,
        scope: Scope,
    ) -> Result<Threads<'r>, Halt> {
        let each = frame.each;
        let scope = Scope { bindings: frame.outer_bindings.clone(), ..scope };
        let Some(iteration) = frame.remaining.next() else { return self.leave_loop(&frame, scope) };
        let body =
            Cursor { conjuncts: &each.conjuncts, next: 0, enclosing_loop: Some(Rc::new(frame)) };
        let inside = scope.in_iteration(&each.over, each.index, iteration);
        Ok(Threads::from_iter([Thread::at(body, inside)]))
    }

    /// Matches each list that the loop has made against its list variable, and goes on after the
    /// loop.
    fn leave_loop<'r>(&self, frame: &LoopFrame<'r>, scope: Scope) -> Result<Threads<'r>, Halt> {
        let rows = frame.rows.items();
        let mut lists = Vec::with_capacity(frame.each.collects.len());
        for (column, name) in frame.each.collects.iter().enumerate() {
            let variable = Form::Variable(name.whole_list());
            let list = Term::list(rows.iter().map(|row| row[column].clone()));
            lists.push((Pattern::new(variable, SortId::ANY, Span::default()), list));
        }
        let pairs: Vec<_> = lists.iter().map(|(variable, list)| (variable, list)).collect();
        let at_loop = Thread::at(frame.outer_cursor.clone(), scope.clone());
        self.threads_after(&at_loop, |then| self.match_all(&pairs, scope, then))
    }
}
