//! `--grade`: marks a class's submissions against a sheet, or checks the sheet itself.
//!
//! `folders` finds the files of a submission, `pool` marks submissions on all cores, and `table`
//! prints each result as soon as those before it are done. The session never sees a student's file.

mod folders;
mod pool;
mod snapshot;
mod table;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use lectern_kit::progress::Progress;
use lectern_kit::{Limit, Role, Source, Text};

use super::cli::{Job, Options};
use super::console::Console;
use crate::marking::{Marker, Report};
use crate::session::ports::Event;
use crate::session::{Lookup, Session, Status, registry};
use pool::Class;
pub use snapshot::Snapshot;
use table::Table;

/// More would seldom be quicker, and each may take its share of memory.
const MOST_THREADS: usize = 8;

/// `snapshot` is the file system that `session` reads from.
pub fn grade(
    session: &mut Session,
    console: &Console,
    sheet: &Path,
    snapshot: Snapshot,
    options: &Options,
) {
    let Some((source, marker)) = read_sheet(session, sheet) else {
        return session.quit(Status::BadUsage);
    };
    marker.sheet.warnings.iter().for_each(|warning| session.report(warning.clone()));
    let arguments = options.jobs.iter().filter_map(|job| match job {
        Job::File(path) => Some(path),
        Job::Text(_) => None,
    });
    let submissions: Vec<_> = arguments.flat_map(|path| folders::expanded(path)).collect();
    let stopped = if submissions.is_empty() {
        review(session, &marker)
    } else {
        let teachers_files =
            marker.model_files().chain([&source]).map(|file| Path::new(file.name()));
        let class = Class {
            sheet_name: source.name(),
            sheet_text: source.text(),
            language: options.lang.as_deref().unwrap_or(registry::DEFAULT),
            snapshot,
            teachers_files: teachers_files.filter_map(|path| path.canonicalize().ok()).collect(),
            submissions: &submissions,
        };
        let table =
            Table::new(&marker.sheet, &submissions, options.json, console.streams.out_is_terminal);
        mark_class(session, console, &class, &table)
    };
    if let Err(limit) = stopped {
        session.report(limit.at(Source::new("--grade", source.name()).span()));
    }
    session.output.show(Event::Idle);
}

fn read_sheet(session: &mut Session, path: &Path) -> Option<(Source, Marker)> {
    let span = Source::new("--grade", path.to_string_lossy()).span();
    let file = session.files.require(path, Lookup::WorkingFolderFirst, span);
    let file = file.map_err(|error| session.refuse(error)).ok()?;
    let source = Source::new(file.path.to_string_lossy(), file.text);
    let marker = Marker::read(session, &source)?;
    Some((source, marker))
}

/// Says of each exercise whether it can be answered.
fn review(session: &mut Session, marker: &Marker) -> Result<(), Limit> {
    for (index, exercise) in marker.sheet.exercises.iter().enumerate() {
        session.output.show(Event::Working);
        let review = marker.review(index)?;
        review.errors.into_iter().for_each(|error| session.report(error));
        let role = if review.is_faulty { Role::Failure } else { Role::Plain };
        session
            .output
            .lines([Text::plain(format!("{}: ", exercise.name)).and(role, review.summary)]);
        if review.is_faulty {
            session.fail();
        }
    }
    Ok(())
}

fn mark_class(
    session: &Session,
    console: &Console,
    class: &Class,
    table: &Table,
) -> Result<(), Limit> {
    let submissions: &[PathBuf] = class.submissions;
    let progress = Progress(format!("of {} submissions", submissions.len()).leak());
    console.streams.write(&table.heading());
    let mut done = 0;
    let print = |index: usize, report: Report| {
        let name = submissions[index].display();
        report.warnings.iter().for_each(|it| session.output.warn(format!("{name}: {it}")));
        console.streams.write(&table.row(&submissions[index], &report));
        if let Some(notes) = table.notes(&submissions[index], &report) {
            console.streams.complain(&notes);
        }
        progress.reached(index + 1);
    };
    let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let mut threads = cores.min(MOST_THREADS);
    while done < submissions.len() {
        session.output.show(Event::Working);
        progress.reached(done);
        match class.mark_from(&mut done, threads, &print) {
            // The limit on memory is for all threads together. So that no student pays for another,
            // the rest are marked one at a time.
            Err(Limit::Memory) if threads > 1 => threads = 1,
            Err(Limit::Memory) => {
                print(done, Report::unreadable(table.exercise_count(), &Limit::Memory.message()));
                done += 1;
            }
            stopped => stopped?,
        }
    }
    Ok(())
}
