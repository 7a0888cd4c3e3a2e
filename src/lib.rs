//! Lectern, a REPL for the toy languages of programming-language courses.
//!
//! Its interface is the `lectern` command and the rule-file format. `docs/architecture.md` is the
//! map of the code.

mod app;
mod cli;
mod commands;
mod console;
mod editor;
mod export;
mod input;
mod registry;
mod render;
mod session;
mod storage;
mod watchdog;
mod workspace;

/// Runs the `lectern` command on this process's arguments.
pub fn main() -> std::process::ExitCode {
    let options = cli::Options::from_command_line();
    std::panic::catch_unwind(|| app::run(options)).unwrap_or_else(|_| {
        eprintln!("Error: internal error: this is a bug in Lectern: {}", session::last_panic());
        std::process::ExitCode::FAILURE
    })
}
