//! Draws text, diagnostics and figures for a terminal.

pub mod ascii;
mod excerpt;
mod figure;
pub mod layout;
mod renumber;
mod report;
mod style;
mod wrap;

pub use figure::{figure, justification, legend, outline};
pub use report::report;
pub use style::Style;
pub use wrap::wrap;
