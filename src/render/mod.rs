//! Draws text, diagnostics and figures for a terminal.

pub mod ascii;
mod excerpt;
mod figure;
pub mod layout;
mod messages;
mod outline;
mod renumber;
mod report;
mod steps;
mod style;
mod wrap;

pub use figure::{figure, legend};
pub use outline::{outline, outline_within};
pub use report::{report, report_within};
pub use steps::justification;
pub use style::Style;
pub use wrap::wrap;
