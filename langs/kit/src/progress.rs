//! How far a long search has come, for another thread to show. Like the interrupt flag, it is
//! process-wide.

use std::sync::{Mutex, OnceLock};

use crate::interrupt;
use crate::limit::with_commas;

static NOW: Mutex<Option<(usize, &'static str)>> = Mutex::new(None);

type Listener = Box<dyn Fn(String) + Send + Sync>;

static LISTENER: OnceLock<Listener> = OnceLock::new();

/// Where there is no other thread: it is told as each thousand is reached.
pub fn listen(listener: Listener) {
    LISTENER.get_or_init(|| listener);
}

/// Reports are shown for as long as this lives.
pub struct Progress(pub &'static str);

impl Progress {
    pub fn reached(&self, count: usize) {
        // The marking of submissions shows its own progress, and not that of each search.
        if interrupt::has_budget() {
            return;
        }
        let before = NOW.try_lock().ok().and_then(|mut now| now.replace((count, self.0)));
        if let Some(listener) = LISTENER.get()
            && before.is_some_and(|(before, _)| before / 1000 != count / 1000)
        {
            so_far().into_iter().for_each(listener);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Ok(mut now) = NOW.lock() {
            now.take_if(|(_, unit)| *unit == self.0);
        }
    }
}

/// "12,000 configurations", if a search is under way.
pub fn so_far() -> Option<String> {
    NOW.lock().ok()?.map(|(count, unit)| format!("{} {unit}", with_commas(count as u64)))
}
