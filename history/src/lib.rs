//! Time travel, and what Lectern keeps on disk. None of it knows any language.
//!
//! This crate is internal to Lectern, and its interface may change in any release. The formats
//! that it writes do not.

pub mod journal;
pub mod script;

mod any_path;
mod backlog;
mod journal_files;
mod line_history;
mod records;
mod timeline;

pub use journal_files::{JournalFile, KeptSession, kept_sessions};
pub use line_history::LineHistory;
pub use timeline::Timeline;
