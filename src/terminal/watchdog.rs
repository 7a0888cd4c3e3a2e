//! What goes on beside a running statement: Ctrl-C, the memory limit, and showing signs of life.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use lectern_kit::interrupt::{self, Reason};
use lectern_kit::{Limit, limit, progress};

use super::streams::Streams;

#[derive(Clone)]
pub struct Watchdog {
    /// Identifies the statement that is running; `IDLE` if none is.
    current: Arc<AtomicU64>,
    started: Rc<Cell<u64>>,
}

/// Held to raise the flag for lack of memory, and to change the statement that is running. So the
/// flag is never raised against a statement that has just ended.
static MEMORY_FLAG: Mutex<()> = Mutex::new(());

const IDLE: u64 = 0;
const TICK: Duration = Duration::from_millis(25);
const PATIENCE: Duration = Duration::from_secs(2);
const PROGRESS_DELAY: Duration = Duration::from_secs(1);
const KILLED_BY_CTRL_C: i32 = 130;

impl Watchdog {
    pub fn start(streams: Streams, is_interactive: bool) -> Watchdog {
        let current = Arc::new(AtomicU64::new(IDLE));
        let running = current.clone();
        let watched = current.clone();
        // Lectern still works without either of these threads, so failing to start one is no error.
        let _ = ctrlc::set_handler(move || {
            let has_nothing_to_stop = running.load(Relaxed) == IDLE || interrupt::is_ctrl_c();
            if has_nothing_to_stop && !is_interactive {
                std::process::exit(KILLED_BY_CTRL_C);
            }
            interrupt::raise(Reason::CtrlC);
        });
        let _ = thread::Builder::new()
            .stack_size(256 << 10)
            .spawn(move || watch(&watched, &streams, is_interactive));
        Watchdog { current, started: Rc::default() }
    }

    pub fn begin_statement(&self) {
        self.started.update(|started| started + 1);
        self.move_on_to(self.started.get());
    }

    /// Says that a statement has ended. What follows, such as reading the next statement, is
    /// watched as a statement of its own.
    pub fn end_statement(&self) {
        if self.current.load(Relaxed) != IDLE {
            self.begin_statement();
        }
    }

    pub fn rest(&self) {
        self.move_on_to(IDLE);
    }

    /// Lack of memory stops only the statement that caused it, whereas Ctrl-C stays raised.
    fn move_on_to(&self, statement: u64) {
        let _held = MEMORY_FLAG.lock();
        self.current.store(statement, Relaxed);
        if interrupt::check() == Err(Limit::Memory) {
            interrupt::clear();
        }
    }
}

fn watch(current: &AtomicU64, streams: &Streams, is_interactive: bool) {
    let memory = || memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem);

    loop {
        thread::sleep(TICK);
        let statement = current.load(Relaxed);
        if statement == IDLE {
            continue;
        }
        let start = Instant::now();
        let mut ceiling = memory().saturating_add(limit::MEMORY_BYTES);
        let mut owes_hint = is_interactive;
        while current.load(Relaxed) == statement {
            streams.flush();
            if memory() > ceiling && interrupt::check().is_ok() {
                let _held = MEMORY_FLAG.lock();
                if current.load(Relaxed) == statement {
                    interrupt::raise(Reason::Memory);
                }
                ceiling = usize::MAX;
            }
            let status =
                || progress::so_far().map(|count| format!("{count} so far. Ctrl-C will stop it."));
            owes_hint &= !(start.elapsed() >= PROGRESS_DELAY && streams.show_status(status));
            if owes_hint && start.elapsed() >= PATIENCE {
                streams.complain("Still running. Ctrl-C will stop it.\n");
                owes_hint = false;
            }
            thread::sleep(TICK);
        }
    }
}
