//! Fuel, for the native modules.

use crate::{Limit, interrupt};

/// The work that one statement may still do.
pub struct Budget {
    left: u64,
}

impl Budget {
    /// `fuel` is the user's setting, if there is one, where 0 means no limit.
    pub fn new(fuel: Option<u64>, default: u64) -> Budget {
        Budget { left: fuel.map_or(default, |fuel| if fuel == 0 { u64::MAX } else { fuel }) }
    }

    #[inline]
    pub fn spend(&mut self) -> Result<(), Limit> {
        self.withdraw(1).map(|_| ())
    }

    /// Takes from 1 to `most` units, for an evaluator that counts them down by itself.
    #[inline]
    pub fn withdraw(&mut self, most: u64) -> Result<u64, Limit> {
        interrupt::check()?;
        if self.left == 0 {
            return Err(Limit::Fuel);
        }
        let taken = self.left.min(most);
        self.left -= taken;
        Ok(taken)
    }

    /// Gives back what was withdrawn and not used.
    pub fn refund(&mut self, unused: u64) {
        self.left += unused;
    }
}
