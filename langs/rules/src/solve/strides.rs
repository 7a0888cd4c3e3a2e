//! Decides when small steps are worth taking with a [`Cursor`].

use lectern_kit::Limit;

use super::cursor::Cursor;
use super::engine::Engine;
use super::goal::Goal;

use crate::term::Term;

/// Below this height, and with fewer steps in a row, starting from the root is quicker.
const WORTHWHILE: usize = 48;

pub struct Strides {
    is_allowed: bool,
    pub has_skipped: bool,

    /// After a try that gained little, so many chances are let go.
    pause: u32,
    failures: u32,
}

impl Strides {
    pub fn new(is_allowed: bool) -> Strides {
        Strides { is_allowed, has_skipped: false, pause: 0, failures: 0 }
    }

    /// Says whether it took any steps.
    #[inline(always)]
    pub fn take(&mut self, engine: &Engine, goal: &mut Goal) -> Result<bool, Limit> {
        let height = goal.given.first().map_or(0, Term::height) as usize;
        if height < WORTHWHILE || !self.is_allowed {
            Ok(false)
        } else {
            self.stride(engine, goal, height)
        }
    }

    fn stride(&mut self, engine: &Engine, goal: &mut Goal, height: usize) -> Result<bool, Limit> {
        if self.pause > 0 {
            self.pause -= 1;
            return Ok(false);
        }
        // Coming back to the root this often costs a constant share, and lets it watch for cycles.
        let taken = Cursor::advance(engine, goal, 2 * height)?;
        self.failures = if taken < WORTHWHILE { self.failures + 1 } else { 0 };
        self.pause = (1 << self.failures.min(12)) - 1;
        self.has_skipped |= taken > 0;
        Ok(taken > 0)
    }
}
