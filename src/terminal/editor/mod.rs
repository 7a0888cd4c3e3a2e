//! The prompt.

mod complete;
mod conversation;
mod helper;
mod highlight;
mod hint;
mod plain;
mod reader;
mod rich;
mod tabs;

pub use conversation::converse;
