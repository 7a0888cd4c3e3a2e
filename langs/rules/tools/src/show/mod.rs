//! Turns rules, proofs and failures into text and figures.

mod components;
mod conditions;
mod diagnosis;
mod equations;
mod explanation;
mod explicit;
mod exploration;
mod judgments;
mod mistyped;
mod parameters;
mod places;
mod presenter;
mod proof_files;
mod proofs;
mod rules;
mod source;
mod steps;
mod syntax_tree;
mod trace;
mod trees;
mod unbound;
mod undecided;
pub mod verdicts;

pub use components::Components;
pub use conditions::is_call;
pub use diagnosis::diagnose;
pub use explanation::{Explanation, Extent, RuleForm, View};
pub use exploration::{Asked, cut_short, outcome_lines};
pub use parameters::ParameterNames;
pub use presenter::{Presenter, QUOTED};
pub use syntax_tree::syntax_tree;
