//! One run of the program: from the options to the exit code.

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use lectern_history::journal::Input;
use lectern_kit::{Diagnostic, Source};

use crate::cli::{self, Job, Options};
use crate::console::Console;
use crate::input::{self, Assembler, TextReader};
use crate::session::{Session, Status};
use crate::storage::Storage;
use crate::{editor, registry, watchdog};

pub fn run(options: Options) -> ExitCode {
    let reads_input = options.interactive || options.jobs.is_empty();
    let is_interactive = reads_input && io::stdin().is_terminal();
    let console = Console::new(options.color, options.ascii, options.quiet);
    let storage = Storage::new(is_interactive && !options.no_history);
    let watchdog = watchdog::start(console.streams(), is_interactive);
    let mut session = Session::new(console, storage, watchdog, is_interactive);

    if let Some(shell) = options.completions {
        session.console.print(&cli::completions(shell));
    } else if let Some(name) = &options.print_lang {
        match registry::rule_file(name, Source::new("--print-lang", name).span()) {
            Ok(text) => session.console.print(text),
            Err(error) => session.refuse(error),
        }
    } else if start(&mut session, &options) {
        run_jobs(&mut session, &options);
        if is_interactive && !session.has_ended() {
            editor::converse(&mut session, options.quiet > 0);
        } else if reads_input && session.status != Status::BadUsage {
            read_pipe(&mut session);
        }
        session.finish();
    }
    session.console.flush();
    let status = session.exit_status();
    session.close();
    ExitCode::from(status as u8)
}

/// Says whether there is a session to go on with.
fn start(session: &mut Session, options: &Options) -> bool {
    if options.resume && session.resume() {
        let changes = [
            options.lang.as_ref().map(|language| format!(":load {language}")),
            options.fuel.map(|fuel| format!(":set fuel {fuel}")),
            options.precision.map(|precision| format!(":set precision {precision}")),
        ];
        changes.into_iter().flatten().for_each(|command| session.submit(Input::Typed(command)));
    } else if !session.has_ended() {
        let lectern_kit::Settings { fuel, precision } = options.settings();
        let language = options.lang.clone().unwrap_or_else(|| registry::DEFAULT.into());
        session.submit(Input::Start { language, fuel, precision });
    }
    session.status == Status::Success && !session.has_ended()
}

fn run_jobs(session: &mut Session, options: &Options) {
    for job in &options.jobs {
        match job {
            Job::File(path) => {
                session.submit(Input::File { path: path.clone(), pinned: options.lang.is_some() })
            }
            Job::Text(text) => match TextReader::new(text.as_encoded_bytes()).read_all() {
                Ok(text) => session.submit_paste(&text),
                Err(error) => session.refuse(unreadable("-e", &error)),
            },
        }
        if session.is_halted() || session.status == Status::BadUsage {
            break;
        }
    }
}

/// rustyline would drop incomplete input at the end, so a pipe is read directly.
fn read_pipe(session: &mut Session) {
    let mut reader = TextReader::new(io::stdin().lock());
    let mut assembler = Assembler::default();
    while !session.has_ended() {
        // Whoever writes to the pipe may be waiting for the answer.
        if !reader.has_line() {
            session.console.flush();
        }
        let line = match reader.read_line() {
            Ok(line) => line,
            Err(error) => return session.refuse(unreadable("standard input", &error)),
        };
        let inputs = match &line {
            Some(line) => assembler.add(line, session.workspace()),
            None => assembler.finish().into_iter().collect(),
        };
        inputs.into_iter().for_each(|text| session.submit(Input::Typed(text)));
        if line.is_none() {
            break;
        }
    }
}

fn unreadable(what: &str, error: &io::Error) -> Diagnostic {
    input::unreadable(what, error, Source::new("command line", what).span())
}
