//! Marks submissions on several threads, so that no verdict depends on the other submissions.
//!
//! Names, sources and compiled rules belong to a thread, so each thread reads the sheet for itself.
//! What earlier submissions leave in those tables could change the order of a random search, or the
//! exact cost of an answer. So a submission that searches, or that comes anywhere near its budget,
//! is marked by a new thread. Reading the sheet takes longer than marking most submissions, so the
//! light ones share a thread.

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Sender};
use std::thread;

use lectern_history::journal;
use lectern_kit::limit::EXERCISE_BUDGET;
use lectern_kit::{Limit, Settings, Source, interrupt};

use super::{Snapshot, folders};
use crate::commands::Dispatcher;
use crate::marking::{Marker, Report};
use crate::session::ports::{Appearance, FrontEnd, Unattended};
use crate::session::{Session, panic_message};

/// A submission is light if all of it takes less than this.
const LIGHT_BUDGET: u64 = EXERCISE_BUDGET / 20;
/// A thread keeps the text of all that it has read, so it retires after so much work.
const WORK_PER_THREAD: u64 = EXERCISE_BUDGET;
const STACK_BYTES: usize = 8 << 20;

/// All that a thread needs in order to mark any of the submissions.
pub struct Class<'a> {
    pub sheet_name: &'a str,
    pub sheet_text: &'a str,
    /// The language of a sheet that names none.
    pub language: &'a str,
    pub snapshot: Snapshot,
    pub teachers_files: Vec<PathBuf>,
    pub submissions: &'a [PathBuf],
}

/// The index of a submission, and its report or what stopped all work.
type Marked = (usize, Result<Report, Limit>);

impl Class<'_> {
    /// Marks the submissions from number `done` on, and calls `print` for each in order. `done`
    /// counts those. After an error, it is the number of the first submission that has no report.
    pub fn mark_from(
        &self,
        done: &mut usize,
        threads: usize,
        print: &dyn Fn(usize, Report),
    ) -> Result<(), Limit> {
        let next = &AtomicUsize::new(*done);
        let (sender, results) = mpsc::channel();
        thread::scope(|scope| {
            for _ in 0..threads.min(self.submissions.len() - *done) {
                let sender = sender.clone();
                scope.spawn(move || self.keep_a_thread_busy(next, &sender));
            }
            drop(sender);
            let mut waiting = BTreeMap::new();
            for (index, report) in results {
                waiting.insert(index, report);
                while let Some(report) = waiting.remove(done) {
                    print(*done, report?);
                    *done += 1;
                }
            }
            Ok(())
        })
    }

    /// Starts one thread after another, until no submission is left.
    fn keep_a_thread_busy(&self, next: &AtomicUsize, results: &Sender<Marked>) {
        let mut first = self.take(next);
        while let Some(index) = first {
            let left_over = thread::scope(|scope| {
                let builder = thread::Builder::new().stack_size(STACK_BYTES);
                let worker = builder.spawn_scoped(scope, || self.work(index, next, results));
                worker.expect("a thread can be started").join()
            });
            let left_over = left_over.unwrap_or_else(|panic| panic::resume_unwind(panic));
            first = left_over.or_else(|| self.take(next));
            if let (Some(index), Err(limit)) = (first, interrupt::check()) {
                // Nobody listens any more if an earlier submission has been stopped too.
                let _ = results.send((index, Err(limit)));
                return;
            }
        }
    }

    /// Marks the submission `first`, and then light ones. Returns a submission that turned out not
    /// to be light, and so needs a new thread.
    fn work(&self, first: usize, next: &AtomicUsize, results: &Sender<Marked>) -> Option<usize> {
        let marker = interrupt::shielded(|| self.marker());
        let mut index = first;
        let mut spent_by_thread = 0;
        loop {
            let budget = if index == first { interrupt::LARGEST_BUDGET } else { LIGHT_BUDGET };
            let mut spent = 0;
            let report = interrupt::with_budget(budget, || {
                let report = panic::catch_unwind(AssertUnwindSafe(|| self.report(&marker, index)));
                spent = budget - interrupt::budget_left();
                report
            });
            let has_panicked = matches!(report, Ok(Err(_)));
            let report = match report {
                Err(Limit::Budget) => return Some(index),
                Err(limit) => Err(limit),
                Ok(Ok(report)) => report,
                Ok(Err(panic)) => {
                    let why = format!("this is a bug in Lectern: {}", panic_message(&*panic));
                    Ok(Report::unreadable(marker.sheet.exercises.len(), &why))
                }
            };
            spent_by_thread += spent;
            let is_as_new = report.is_ok() && !has_panicked && !marker.has_searches();
            results.send((index, report)).ok()?;
            if !is_as_new || spent > LIGHT_BUDGET || spent_by_thread > WORK_PER_THREAD {
                return None;
            }
            index = self.take(next)?;
        }
    }

    fn take(&self, next: &AtomicUsize) -> Option<usize> {
        Some(next.fetch_add(1, Relaxed)).filter(|index| *index < self.submissions.len())
    }

    fn report(&self, marker: &Marker, index: usize) -> Result<Report, Limit> {
        Ok(match folders::submission(&self.submissions[index], &self.teachers_files) {
            Ok(submission) => {
                let all = 0..marker.sheet.exercises.len();
                Report::of(&marker.sheet, marker.mark(&submission, all)?)
            }
            Err(why) => Report::unreadable(marker.sheet.exercises.len(), &why),
        })
    }

    fn marker(&self) -> Marker {
        let front_end = FrontEnd {
            screen: Box::new(Unattended),
            files: Box::new(self.snapshot.clone()),
            journal: Box::new(Unattended),
            is_interactive: false,
        };
        let mut session =
            Session::new(front_end, Appearance::default(), Rc::new(Dispatcher::default()));
        let Settings { fuel, precision } = Settings::default();
        session.submit(journal::Submission::Start {
            language: self.language.into(),
            fuel,
            precision,
        });
        Marker::read(&mut session, &Source::new(self.sheet_name, self.sheet_text))
            .expect("the sheet has been read from this snapshot before")
    }
}
