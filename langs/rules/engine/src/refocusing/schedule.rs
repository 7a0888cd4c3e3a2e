//! Decides when small steps are worth taking with a [`Focus`].

use lectern_kit::Limit;
use lectern_terms::term::Term;

use super::focus::Focus;
use crate::engine::Engine;
use crate::goal::Goal;
use crate::machine::Backoff;

/// Below this height, and with fewer steps in a row, starting from the root is quicker.
const WORTHWHILE: usize = 48;

pub struct Refocusing {
    is_allowed: bool,
    pub has_skipped: bool,

    backoff: Backoff,
}

impl Refocusing {
    pub fn new(is_allowed: bool) -> Refocusing {
        Refocusing { is_allowed, has_skipped: false, backoff: Backoff::default() }
    }

    /// Says whether it took any steps.
    #[inline(always)]
    pub fn take(&mut self, engine: &Engine, goal: &mut Goal) -> Result<bool, Limit> {
        let height = goal.given.first().map_or(0, Term::height) as usize;
        if height < WORTHWHILE || !self.is_allowed {
            Ok(false)
        } else {
            self.advance(engine, goal, height)
        }
    }

    fn advance(&mut self, engine: &Engine, goal: &mut Goal, height: usize) -> Result<bool, Limit> {
        if !self.backoff.takes_chance() {
            return Ok(false);
        }
        // Coming back to the root this often costs a constant share, and lets it watch for cycles.
        let taken = Focus::advance(engine, goal, 2 * height)?;
        self.backoff.note(taken >= WORTHWHILE, 12);
        self.has_skipped |= taken > 0;
        Ok(taken > 0)
    }
}
