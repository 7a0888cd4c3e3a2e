//! Turns terms, rules and searches into text and figures.

mod brackets;
mod explanation;
mod judgments;
mod legend;
mod printer;
mod rules;
mod steps;
mod stuck;
mod syntax_tree;
mod trace;
mod trees;

pub use explanation::{Explanation, Extent, View};
pub use printer::Printer;
pub use stuck::diagnose;
pub use syntax_tree::syntax_tree;
