//! Draws text, diagnostics and figures for a terminal.

pub mod ascii;
mod excerpt;
mod figure;
mod fit;
mod grammar;
mod graph;
pub mod layout;
mod messages;
mod outline;
mod renumber;
mod report;
pub mod scripts;
mod set_apart;
mod steps;
mod style;
mod wrap;

pub use figure::{figure, legend, trees_fit};
#[cfg(feature = "browser")]
pub use fit::showable;
pub use fit::{WIDTH, fit};
pub use grammar::grammar;
pub use outline::outline;
pub use report::report;
pub use steps::{justification, justification_with};
pub use style::Style;
#[cfg(feature = "browser")]
pub use style::color_of;
pub use wrap::{spaces, wrap};
