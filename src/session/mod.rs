//! The session: submissions in, events out.
//!
//! It has no terminal, file system, clock or thread, and reaches the outside only through the
//! traits of [`ports`]. It knows that a line with a colon is a command, but no command by name.

mod assemble;
mod files;
mod foreign;
mod garbled;
mod load;
mod output;
mod paths;
pub mod ports;
mod proofs;
pub mod registry;
mod replay;
mod run;
mod state;
mod submit;
mod transcript;
mod travel;
mod workspace;
mod workspaces;

pub use assemble::{Assembler, InputSyntax, Remaining, Vocabulary, split_command};
pub use files::{Lookup, reason, unreadable};
pub use paths::extension;
pub use state::{Commands, Exportable, Session, Status};
#[cfg(feature = "browser")]
pub use submit::internal_error;
pub use submit::panic_message;
pub use transcript::Prompts;
pub use workspace::{Statement, Workspace};
pub use workspaces::{SavedAs, ScriptLine, Workspaces};
