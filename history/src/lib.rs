//! Time travel, and what Lectern keeps on disk. None of it knows any language.
//!
//! This crate is internal to Lectern, and its interface may change in any release. The formats
//! that it writes do not.

pub mod journal;
pub mod script;

mod line_history;
mod records;
mod timeline;

pub use line_history::LineHistory;
pub use timeline::Timeline;
