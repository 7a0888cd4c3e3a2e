//! Runs a rule to its end, in every way in which it holds, depth first.
//!
//! A rule is a list of small steps, called *conjuncts*, such as "match this pattern" or "derive
//! this premise". A [`Thread`] is no thread of the operating system. It is one attempt at the rule:
//! the next conjunct, and a [`Scope`] with the values of the variables so far.
//!
//! The driver calls [`Interpreter::advance`] once for each conjunct, and asks the interpreter's
//! solver for each premise. It backtracks on Rust's own stack: a [`Control`] of `Ok(())` means "try
//! the next alternative", and an `Err` abandons the search. An [`Observer`] can follow how far the
//! rule has come, for instance to report which premise failed.

use lectern_kit::deep;

use super::advancing::ThreadProgress;
use super::base::Interpreter;
use super::scope::{Scope, Then};
use super::thread::Thread;
use crate::goal::Goal;
use crate::modes::Conjunct;
use crate::verdict::{Control, Stop, Undecided, Wanted, first_of};

/// A test on an unknown term, such as `?n < 3`, is postponed. *Labelling* later tries values for
/// the unknown, and is *undecided* if no value works but not all could be tried. That can be slow,
/// so a search gives up after this many undecided labellings.
pub const MAX_UNDECIDED: usize = 8;

/// Follows the progress of a rule. A `position` is the number of conjuncts that are done.
pub trait Observer {
    /// Called before the conjunct at `position` runs, and also at the end of the rule.
    fn on_reach(&mut self, position: usize, scope: &mut Scope) -> Control;

    /// Called when all that could follow from `position` has been tried. If this returns a scope,
    /// the rule goes on in that scope as if the conjunct at `position` had held.
    fn on_backtrack(&mut self, _position: usize, _scope: &Scope) -> Result<Option<Scope>, Stop> {
        Ok(None)
    }
}

impl Interpreter<'_> {
    /// Calls `then` once for each way in which all the conjuncts hold.
    pub fn run(&self, conjuncts: &[Conjunct], scope: Scope, then: Then) -> Control {
        self.run_from(conjuncts, 0, scope, then)
    }

    /// Like [`Interpreter::run`], when the conjuncts before the index `start` have already held.
    pub(super) fn run_from(
        &self,
        conjuncts: &[Conjunct],
        start: usize,
        scope: Scope,
        then: Then,
    ) -> Control {
        self.run_observed(Thread::new(conjuncts, start, scope), &mut NoObserver, then)
    }

    /// Calls `then` once for each way in which the thread reaches its end, and keeps `observer`
    /// told.
    pub fn run_observed(&self, thread: Thread, observer: &mut dyn Observer, then: Then) -> Control {
        let mut driver = Driver { interpreter: self, observer, then, undecided: Vec::new() };
        driver.drive(thread)?;
        // The search was not complete if it left some alternative undecided.
        match driver.undecided.into_iter().next() {
            Some(undecided) => Err(undecided.into()),
            None => Ok(()),
        }
    }
}

struct NoObserver;

impl Observer for NoObserver {
    fn on_reach(&mut self, _: usize, _: &mut Scope) -> Control {
        Ok(())
    }
}

struct Driver<'a, 'i> {
    interpreter: &'a Interpreter<'i>,
    observer: &'a mut dyn Observer,
    /// Called each time that a thread reaches the end of the rule.
    then: Then<'a>,
    /// Why labelling has left some alternatives undecided. A later alternative may still succeed.
    undecided: Vec<Undecided>,
}

impl Driver<'_, '_> {
    /// Explores all that can follow from a thread, and tells the observer before and after.
    fn drive(&mut self, mut thread: Thread) -> Control {
        // The observer is told nothing in the middle of a `for each` premise.
        let Some(position) = thread.position() else { return self.explore(thread) };
        self.observer.on_reach(position, &mut thread.scope)?;
        self.explore(thread.clone())?;
        match self.observer.on_backtrack(position, &thread.scope)? {
            Some(scope) => self.drive(thread.after(scope)),
            None => Ok(()),
        }
    }

    /// Runs the thread's next conjunct, and drives each thread that results.
    fn explore(&mut self, thread: Thread) -> Control {
        deep(|| match self.interpreter.advance(thread)? {
            ThreadProgress::Branches(threads) => {
                threads.into_iter().try_for_each(|thread| self.drive(thread))
            }
            ThreadProgress::Asks(goal, thread) => self.solve_premise(&goal, &thread),
            ThreadProgress::Commits(thread) => {
                self.drive(thread)?;
                // This equation of a function applies, so later equations must not be tried. Only a
                // function's first answer is ever asked for, so no other search is stopped.
                Err(Stop::Enough)
            }
            ThreadProgress::Labels(thread) => self.label(&thread),
            ThreadProgress::Ends(scope) => (self.then)(scope),
        })
    }

    /// Asks the solver for the goal that the thread needs, and goes on with each answer.
    fn solve_premise(&mut self, goal: &Goal, thread: &Thread) -> Control {
        let interpreter = self.interpreter;
        let solver = interpreter.solver;
        let mut go_on = |answer| {
            let threads = interpreter.resume(thread, goal, &answer)?;
            threads.into_iter().try_for_each(|thread| self.drive(thread))
        };
        // In a `lectern 1` file, a premise is never asked for a second answer.
        if thread.conjunct().is_some_and(Conjunct::takes_first) {
            let first = first_of(|then| solver.solve(goal, Wanted::FirstInOrder, then))?;
            first.map_or(Ok(()), go_on)
        } else {
            solver.solve(goal, Wanted::All, &mut go_on)
        }
    }

    /// Goes on with each choice of values that satisfies the thread's postponed tests.
    fn label(&mut self, thread: &Thread) -> Control {
        let interpreter = self.interpreter;
        let undecided = interpreter.label(thread.scope.state.clone(), &mut |state| {
            self.drive(thread.after(Scope { state, ..thread.scope.clone() }))
        })?;
        self.undecided.extend(undecided);
        if self.undecided.len() < MAX_UNDECIDED {
            Ok(())
        } else {
            Err(self.undecided.remove(0).into())
        }
    }
}
