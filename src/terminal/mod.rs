//! All that is native: flags, the editor, the console, files on disk, and the watchdog.

mod app;
mod cli;
mod console;
mod disk;
mod editor;
mod grade;
mod kept;
mod storage;
mod streams;
mod watchdog;

pub use app::main;
