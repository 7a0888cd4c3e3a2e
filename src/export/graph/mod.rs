//! A graph of states: one layout, and the formats that draw it.

mod block;
pub mod dot;
mod layers;
mod layout;
mod routes;
pub mod svg;
pub mod tikz;

use lectern_kit::figure::{Ending, Transition};
use lectern_kit::{Role, Text};

/// What is written on an arrow: the rule, and then the label.
pub fn caption(step: &Transition) -> Text {
    let gap = if step.rule.is_empty() || step.label.is_empty() { "" } else { ": " };
    Text::of(Role::Rule, step.rules()).and(Role::Notation, gap).then(&step.label)
}

/// What is written under a state that no arrow leaves.
pub fn remark(ending: Ending) -> Text {
    match ending {
        Ending::Final => Text::of(Role::Rule, "final"),
        Ending::Stuck => Text::of(Role::Failure, "stuck"),
        Ending::Unexplored => Text::of(Role::Faint, "not explored"),
    }
}
