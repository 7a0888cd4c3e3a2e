//! Lectern, a REPL for the toy languages of programming-language courses.
//!
//! Its interface is the `lectern` command and the rule-file format. `docs/architecture.md` is the
//! map of the code.

// Each front end leaves a little unused that the other needs.
#![cfg_attr(target_family = "wasm", allow(dead_code, unused_imports))]

#[cfg(feature = "browser")]
#[doc(hidden)]
pub mod browser;
mod commands;
mod decode;
mod export;
mod marking;
mod prompt;
mod render;
mod session;
#[cfg(not(target_family = "wasm"))]
mod terminal;

/// Runs the `lectern` command on this process's arguments.
#[cfg(not(target_family = "wasm"))]
pub fn main() -> std::process::ExitCode {
    terminal::main()
}
