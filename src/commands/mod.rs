//! The commands. They use the session, which knows them only as [`crate::session::Commands`].

mod check;
mod command;
mod dispatch;
mod environment;
mod export;
mod help;
mod inspect;
mod memory;
mod play;
mod prove;
mod save;
mod settings;
mod table;
mod travel;

pub use command::ArgumentKind;
pub use dispatch::{Dispatcher, find};
pub use prove::split_number;
pub use settings::SETTINGS;
pub use table::COMMANDS;
