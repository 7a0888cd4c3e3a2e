//! Lectern, a REPL for the toy languages of programming-language courses.
//!
//! Its interface is the `lectern` command and the rule-file format. `docs/architecture.md` is the
//! map of the code.

mod commands;
mod export;
mod render;
mod session;
mod terminal;

/// Runs the `lectern` command on this process's arguments.
pub fn main() -> std::process::ExitCode {
    terminal::main()
}
