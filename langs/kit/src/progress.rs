//! How far a long search has come, for another thread to show. Like the interrupt flag, it is
//! process-wide.

use std::sync::Mutex;

use crate::limit::with_commas;

static NOW: Mutex<Option<(usize, &'static str)>> = Mutex::new(None);

/// Reports are shown for as long as this lives.
pub struct Progress(pub &'static str);

impl Progress {
    pub fn reached(&self, count: usize) {
        if let Ok(mut now) = NOW.try_lock() {
            *now = Some((count, self.0));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        NOW.lock().iter_mut().for_each(|now| **now = None);
    }
}

/// "12,000 configurations", if a search is under way.
pub fn so_far() -> Option<String> {
    NOW.lock().ok()?.map(|(count, unit)| format!("{} {unit}", with_commas(count as u64)))
}
