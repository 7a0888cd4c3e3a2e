//! Decides when small steps are worth taking with a [`Cursor`].

use lectern_kit::Limit;

use super::backoff::Backoff;
use super::cursor::Cursor;
use super::engine::Engine;
use super::goal::Goal;

use crate::term::Term;

/// Below this height, and with fewer steps in a row, starting from the root is quicker.
const WORTHWHILE: usize = 48;

pub struct Strides {
    is_allowed: bool,
    pub has_skipped: bool,

    backoff: Backoff,
}

impl Strides {
    pub fn new(is_allowed: bool) -> Strides {
        Strides { is_allowed, has_skipped: false, backoff: Backoff::default() }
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
        if !self.backoff.takes_chance() {
            return Ok(false);
        }
        // Coming back to the root this often costs a constant share, and lets it watch for cycles.
        let taken = Cursor::advance(engine, goal, 2 * height)?;
        self.backoff.note(taken >= WORTHWHILE, 12);
        self.has_skipped |= taken > 0;
        Ok(taken > 0)
    }
}
