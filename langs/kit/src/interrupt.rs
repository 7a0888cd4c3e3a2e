//! How work is stopped: by another thread, which raises a flag, or by running out of budget.
//!
//! Every loop whose length the user controls calls [`check`]. So counting those calls measures all
//! kinds of work in one unit, without a clock. Work on a student's submission is bounded in that
//! way:
//!
//! ```
//! use lectern_kit::{Limit, interrupt};
//!
//! let endless = || while interrupt::check().is_ok() {};
//! assert_eq!(interrupt::with_budget(1000, endless), Err(Limit::Budget));
//! ```
//!
//! A unit of budget stands for about ten nanoseconds, or for one byte that is kept. Work that is
//! large and has no loop of its own, such as a product of huge numbers, calls [`charge`] first.
//! Memory is paid for by [`allocated`], unless it takes the place of memory that was [`freed`].

use std::cell::Cell;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::Limit;

#[derive(Clone, Copy)]
pub enum Reason {
    CtrlC = 1,
    Memory = 2,
}

/// Stops the work of every thread. Like a signal, the flag is process-wide.
pub fn raise(reason: Reason) {
    STATUS.update(Relaxed, Relaxed, |status| status & !REASON_BITS | reason as u32);
}

pub fn clear() {
    STATUS.fetch_and(!REASON_BITS, Relaxed);
}

/// Every loop whose length the user controls calls this.
#[inline]
pub fn check() -> Result<(), Limit> {
    charge(UNITS_PER_CHECK)
}

/// Takes some units out of this thread's budget, if it has one, and is otherwise like [`check`].
#[inline]
pub fn charge(units: u64) -> Result<(), Limit> {
    match STATUS.load(Relaxed) {
        0 => Ok(()),
        status => charge_slowly(status, units),
    }
}

/// Charges a budget for the growth of the memory in use. Garbage thus costs only its time.
#[inline]
pub fn allocated(bytes: usize) {
    if STATUS.load(Relaxed) != 0 {
        charge_for_growth(bytes as u64);
    }
}

/// Says that memory which was [`allocated`] is free again.
#[inline]
pub fn freed(bytes: usize) {
    if STATUS.load(Relaxed) != 0 {
        SPARE_BYTES.set(SPARE_BYTES.get() + bytes as u64);
    }
}

/// Whether the flag is raised by Ctrl-C, and not by the memory limit.
#[inline]
pub fn is_ctrl_c() -> bool {
    charge(0) == Err(Limit::Interrupted)
}

/// Does `work` on a budget. If the work was cut short for any reason, its result cannot be trusted,
/// and is dropped. Budgets nest: the inner work is charged to the outer budget too.
pub fn with_budget<T>(units: u64, work: impl FnOnce() -> T) -> Result<T, Limit> {
    let _budget = RunningBudget::start(units);
    let result = work();
    charge(0).map(|()| result)
}

/// For work that is only to be measured. No work can use it up.
pub const LARGEST_BUDGET: u64 = NO_BUDGET - 1;

/// Whether this thread is within [`with_budget`].
pub fn has_budget() -> bool {
    UNITS_LEFT.get() != NO_BUDGET
}

/// The units that this thread may still spend.
pub fn budget_left() -> u64 {
    UNITS_LEFT.get()
}

/// Does short work that must not fail, such as setting up a built-in language. It is free.
pub fn shielded<T>(work: impl FnOnce() -> T) -> T {
    let was_shielded = IS_SHIELDED.replace(true);
    let result = work();
    IS_SHIELDED.set(was_shielded);
    result
}

/// What one turn of a loop costs, if the loop says nothing more exact.
const UNITS_PER_CHECK: u64 = 8;
/// The units that a thread has left if it has no budget. Nothing is ever taken from them.
const NO_BUDGET: u64 = u64::MAX;

/// The low bits hold a [`Reason`], or 0. The others count the budgets that are running. So one load
/// tells that there is nothing to do, which is the usual case.
static STATUS: AtomicU32 = AtomicU32::new(0);
const REASON_BITS: u32 = 0b11;
const ONE_BUDGET: u32 = REASON_BITS + 1;

thread_local! {
    static IS_SHIELDED: Cell<bool> = const { Cell::new(false) };
    static UNITS_LEFT: Cell<u64> = const { Cell::new(NO_BUDGET) };
    /// Memory that has been paid for and freed since the latest budget began.
    static SPARE_BYTES: Cell<u64> = const { Cell::new(0) };
}

#[cold]
fn charge_for_growth(bytes: u64) {
    let spare = SPARE_BYTES.get();
    SPARE_BYTES.set(spare.saturating_sub(bytes));
    if bytes > spare {
        // A budget stays used up, so the next check reports it.
        let _ = charge(bytes - spare);
    }
}

#[cold]
fn charge_slowly(status: u32, units: u64) -> Result<(), Limit> {
    if IS_SHIELDED.get() {
        return Ok(());
    }
    if has_budget() {
        UNITS_LEFT.set(UNITS_LEFT.get().saturating_sub(units));
    }
    match status & REASON_BITS {
        0 if UNITS_LEFT.get() == 0 => Err(Limit::Budget),
        0 => Ok(()),
        reason if reason == Reason::CtrlC as u32 => Err(Limit::Interrupted),
        _ => Err(Limit::Memory),
    }
}

/// Ends a budget when it is dropped, and so even after a panic.
struct RunningBudget {
    /// What the outer budget had left, and how much of that the inner budget was given.
    outer: u64,
    given: u64,
}

impl RunningBudget {
    fn start(units: u64) -> RunningBudget {
        STATUS.fetch_add(ONE_BUDGET, Relaxed);
        let outer = UNITS_LEFT.get();
        let given = units.min(outer);
        UNITS_LEFT.set(given);
        SPARE_BYTES.set(0);
        RunningBudget { outer, given }
    }
}

impl Drop for RunningBudget {
    fn drop(&mut self) {
        let spent = if self.outer == NO_BUDGET { 0 } else { self.given - UNITS_LEFT.get() };
        UNITS_LEFT.set(self.outer - spent);
        STATUS.fetch_sub(ONE_BUDGET, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inner_budget_is_charged_to_the_outer_and_does_not_end_it() {
        let outer = with_budget(100, || {
            assert_eq!(with_budget(30, || charge(1000)), Err(Limit::Budget));
            assert_eq!(with_budget(1000, budget_left), Ok(70));
            assert_eq!(shielded(|| charge(1000)), Ok(()));
            budget_left()
        });
        assert_eq!(outer, Ok(70));
        assert_eq!(charge(u64::MAX), Ok(()));
    }

    #[test]
    fn memory_is_charged_while_it_grows_and_not_when_it_is_reused() {
        let reusing = || (0..50).for_each(|_| [allocated, freed].iter().for_each(|it| it(10)));
        assert_eq!(with_budget(100, reusing), Ok(()));
        assert_eq!(with_budget(100, || (0..50).for_each(|_| allocated(10))), Err(Limit::Budget));
    }
}
