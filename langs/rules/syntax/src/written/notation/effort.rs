//! The limits on the work of parsing one line. The parser makes a *search* for terms at many
//! positions, and each search gives *readings*: the ways to parse the text from there.
//!
//! All work is charged to the running budget, if there is one (see [`interrupt`]), in its units of
//! about ten nanoseconds or one byte. A line of *prompt text*, typed at the REPL or in a proof,
//! also has a limit of its own, so that a hopeless line is refused even where there is no budget.

use std::cell::Cell;

use lectern_kit::interrupt;

/// What it costs to scan one byte.
pub const PER_BYTE: u64 = 4;
/// What it costs to start a search for terms at one position.
pub const PER_SEARCH: u64 = 50;
/// What it costs to build a reading, or to try to go on from one.
pub const PER_READING: u64 = 10;

/// The most that one line of prompt text may cost.
const MOST_PER_LINE: u64 = 50_000_000;
/// The most that it may cost to read a long line again, without the shortcuts of `long_lines.rs`.
const MOST_FOR_SECOND_TRY: u64 = MOST_PER_LINE / 10;
/// Bounds how deeply searches nest, and the height of a parsed tree. A tree is freed by recursion,
/// and a browser's stack cannot be grown.
pub const TOO_DEEP: u32 = if cfg!(target_family = "wasm") { 2_500 } else { 10_000 };

/// What is left for one line. Once this is spent, every search finds nothing.
pub struct Effort {
    units_left: Cell<u64>,
}

impl Effort {
    pub fn for_prompt_text() -> Effort {
        Effort { units_left: Cell::new(MOST_PER_LINE) }
    }

    pub fn for_second_try() -> Effort {
        Effort { units_left: Cell::new(MOST_FOR_SECOND_TRY) }
    }

    /// For the line of a rule, which has a limit on its length instead.
    pub fn unlimited() -> Effort {
        Effort { units_left: Cell::new(u64::MAX) }
    }

    /// Pays for some work, and returns whether the work may go on.
    pub fn try_spend(&self, units: u64) -> bool {
        if self.is_spent() || interrupt::charge(units).is_err() {
            self.give_up();
        }
        self.units_left.update(|left| left.saturating_sub(units));
        !self.is_spent()
    }

    pub fn give_up(&self) {
        self.units_left.set(0);
    }

    pub fn is_spent(&self) -> bool {
        self.units_left.get() == 0
    }
}
