//! From bytes to inputs: decoding, reading files, and telling where one typed input ends.

mod assemble;
mod decode;
mod files;

pub use assemble::{Assembler, Remaining, is_incomplete};
pub use decode::{TextReader, clean};
pub use files::{Files, extension, path_argument, unreadable, write_whole};
