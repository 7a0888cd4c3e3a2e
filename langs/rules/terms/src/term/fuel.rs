//! The budget that stops a program which would otherwise run for ever.

use std::cell::Cell;

use lectern_kit::{Limit, interrupt};

/// How much more work one top-level statement of the user's program may do, and how much work has
/// been done.
///
/// There are two measures. *Fuel* counts rule applications, and running out of fuel is an error
/// that the user sees. *Effort* is a finer measure that stands in for time, so that a search can be
/// given a deadline which is the same on every machine.
pub struct Fuel {
    /// How many more rules may be applied.
    pub applications_left: Cell<u64>,
    /// The work done so far. The unit is one visit to a node, and other work is converted to that
    /// unit.
    effort: Cell<u64>,
    /// Once the effort passes this number, no fuel is left.
    pub effort_ceiling: Cell<u64>,
}

impl Fuel {
    /// Enough fuel for so many rule applications, with no ceiling on effort.
    pub fn new(applications: u64) -> Fuel {
        Fuel {
            applications_left: Cell::new(applications),
            effort: Cell::new(0),
            effort_ceiling: Cell::new(u64::MAX),
        }
    }

    /// Fuel for work that is charged to no statement. Ctrl-C still stops the work.
    pub fn unlimited() -> Fuel {
        Fuel::new(u64::MAX)
    }

    /// Pays for one rule application. Fails if no fuel is left, or if the user has pressed Ctrl-C.
    #[inline(always)]
    pub fn spend(&self) -> Result<(), Limit> {
        self.applications_left.set(self.applications_left.get().checked_sub(1).ok_or(Limit::Fuel)?);
        interrupt::check()
    }

    #[inline]
    pub fn effort(&self) -> u64 {
        self.effort.get()
    }

    /// Records work that costs as much as so many visits to nodes. If the effort passes its
    /// ceiling, the next [`Fuel::spend`] fails.
    #[inline]
    pub fn add_effort(&self, visits: u64) {
        self.effort.update(|effort| effort + visits);
        if self.effort.get() > self.effort_ceiling.get() {
            self.applications_left.set(0);
        }
        // The thread may have a budget of work too. If this uses it up, the error can be dropped,
        // since the next `interrupt::check` reports it again.
        let _ = interrupt::charge(visits);
    }
}
