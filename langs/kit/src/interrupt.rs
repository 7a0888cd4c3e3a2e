//! The flag by which another thread stops the work in hand. Like a signal, it is process-wide.

use std::cell::Cell;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use crate::Limit;

#[derive(Clone, Copy)]
pub enum Reason {
    CtrlC = 1,
    Memory = 2,
}

pub fn raise(reason: Reason) {
    FLAG.store(reason as u8, Relaxed);
}

pub fn clear() {
    FLAG.store(0, Relaxed);
}

/// Every loop whose length the user controls calls this.
#[inline]
pub fn check() -> Result<(), Limit> {
    match FLAG.load(Relaxed) {
        0 => Ok(()),
        _ if IS_SHIELDED.get() => Ok(()),
        reason if reason == Reason::CtrlC as u8 => Err(Limit::Interrupted),
        _ => Err(Limit::Memory),
    }
}

/// Whether the flag is raised by Ctrl-C, and not by the memory limit.
#[inline]
pub fn is_ctrl_c() -> bool {
    check() == Err(Limit::Interrupted)
}

/// Does short work that must not fail, such as setting up a built-in language.
pub fn shielded<T>(work: impl FnOnce() -> T) -> T {
    let was_shielded = IS_SHIELDED.replace(true);
    let result = work();
    IS_SHIELDED.set(was_shielded);
    result
}

static FLAG: AtomicU8 = AtomicU8::new(0);

thread_local! {
    static IS_SHIELDED: Cell<bool> = const { Cell::new(false) };
}
