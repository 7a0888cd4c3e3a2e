//! One run of the program: from the options to the exit code.

use std::io::{self, ErrorKind, IsTerminal};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::process::ExitCode;
use std::rc::Rc;

use lectern_history::journal::Submission;
use lectern_kit::{Diagnostic, Source};

use super::cli::{self, Job, Options};
use super::console::Console;
use super::disk::Disk;
use super::storage::Storage;
use super::{editor, grade, kept};
use crate::commands::Dispatcher;
use crate::decode::TextReader;
use crate::session::ports::{FileSystem, FrontEnd};
use crate::session::{self, Assembler, Session, Status, panic_message, registry};

pub fn main() -> ExitCode {
    let options = Options::from_command_line();
    // Each panic is caught, and told in Lectern's own words.
    panic::set_hook(Box::new(|_| {}));
    let status = panic::catch_unwind(AssertUnwindSafe(|| run(options))).unwrap_or_else(|panic| {
        eprintln!("Error: internal error: this is a bug in Lectern: {}", panic_message(&*panic));
        Status::Error
    });
    ExitCode::from(status as u8)
}

fn run(options: Options) -> Status {
    let reads_input = options.interactive || (options.jobs.is_empty() && options.grade.is_none());
    let is_interactive = reads_input && io::stdin().is_terminal();
    let console = Console::new(options.quiet, is_interactive);
    let storage = Rc::new(Storage::new(console.clone(), is_interactive && !options.no_history));
    let commands = Rc::new(Dispatcher::default());
    let disk = Disk { reads_devices: !is_interactive };
    let snapshot = grade::Snapshot::of(disk);
    let front_end = FrontEnd {
        screen: Box::new(console.clone()),
        files: if options.grade.is_some() { Box::new(snapshot.clone()) } else { Box::new(disk) },
        journal: Box::new(storage.clone()),
        is_interactive,
    };
    let mut session = Session::new(front_end, options.appearance(), commands.clone());

    if let Some(shell) = options.completions {
        console.streams.write(&cli::completions(shell));
    } else if let Some(name) = &options.print_lang {
        if let Err(error) = print_language(name, options.output.as_deref(), &console) {
            session.refuse(error);
        }
    } else if options.sessions {
        kept::list(&session);
    } else if let Some(sheet) = &options.grade {
        if start(&mut session, &options) {
            grade::grade(&mut session, &console, sheet, snapshot, &options);
        }
    } else if start(&mut session, &options) {
        run_jobs(&mut session, &options);
        if is_interactive && !session.has_ended() {
            editor::converse(&mut session, &commands, &console, &storage, options.quiet > 0);
        } else if reads_input && session.status() != Status::BadUsage {
            read_pipe(&mut session, &console);
        }
        session.finish();
    }
    console.streams.flush();
    storage.close_journal();
    let status = match console.streams.failure() {
        None | Some(ErrorKind::BrokenPipe) => session.status(),
        Some(_) => session.status().max(Status::Error),
    };
    // Freeing every state would only delay the end of the process.
    std::mem::forget(session);
    status
}

fn print_language(name: &str, output: Option<&Path>, console: &Console) -> Result<(), Diagnostic> {
    let text = registry::rule_file(name, Source::new("--print-lang", name).span())?;
    let Some(path) = output else {
        console.streams.write(text);
        return Ok(());
    };
    let span = Source::new("--output", path.to_string_lossy()).span();
    let refusal = |why| Diagnostic::new(format!("cannot write {}", path.display()), span, why);
    let disk = Disk { reads_devices: false };
    // The file may be an earlier copy, with an evening's work in it.
    if disk.exists(path) {
        return Err(refusal("it exists already".into()).help("choose another name, or remove it"));
    }
    disk.write(path, text).map_err(|error| refusal(session::reason(&error)))
}

/// Says whether there is a session to go on with.
fn start(session: &mut Session, options: &Options) -> bool {
    if options.resume.is_some_and(|number| kept::resume(session, number.get())) {
        let changes = [
            options.lang.as_ref().map(|language| format!(":load {language}")),
            options.fuel.map(|fuel| format!(":set fuel {fuel}")),
            options.precision.map(|precision| format!(":set precision {precision}")),
        ];
        changes
            .into_iter()
            .flatten()
            .for_each(|command| session.submit(Submission::Typed(command)));
    } else if !session.has_ended() {
        let lectern_kit::Settings { fuel, precision } = options.settings();
        let language = options.lang.clone().unwrap_or_else(|| registry::DEFAULT.into());
        session.submit(Submission::Start { language, fuel, precision });
    }
    session.status() == Status::Success && !session.has_ended()
}

fn run_jobs(session: &mut Session, options: &Options) {
    for job in &options.jobs {
        match job {
            Job::File(path) => session
                .submit(Submission::File { path: path.clone(), pinned: options.lang.is_some() }),
            Job::Text(text) => match TextReader::new(text.as_encoded_bytes()).read_all() {
                Ok(text) => session.submit_paste(&text),
                Err(error) => session.refuse(unreadable("-e", &error)),
            },
        }
        if session.is_halted() || session.status() == Status::BadUsage {
            break;
        }
    }
}

/// rustyline would drop incomplete input at the end, so a pipe is read directly.
fn read_pipe(session: &mut Session, console: &Console) {
    let mut reader = TextReader::new(io::stdin().lock());
    let mut assembler = Assembler::default();
    while !session.has_ended() {
        // Whoever writes to the pipe may be waiting for the answer.
        if !reader.has_line() {
            console.streams.flush();
        }
        let line = match reader.read_line() {
            Ok(line) => line,
            Err(error) => return session.refuse(unreadable("standard input", &error)),
        };
        let inputs = match &line {
            Some(line) => assembler.add(line, &session.input_syntax()),
            None => assembler.finish().into_iter().collect(),
        };
        inputs.into_iter().for_each(|text| session.submit(Submission::Typed(text)));
        if line.is_none() {
            break;
        }
    }
}

fn unreadable(what: &str, error: &io::Error) -> Diagnostic {
    session::unreadable(what, error, Source::new("command line", what).span())
}
