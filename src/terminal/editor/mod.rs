//! The prompt.

mod conversation;
mod external;
mod external_command;
mod helper;
mod hint;
mod plain;
mod reader;
mod rich;
mod tabs;

pub use conversation::converse;
