//! A graph as a listing: each state, and under it the transitions that leave it.

use lectern_kit::figure::{Ending, Graph};
use lectern_kit::{Role, Text};

use super::wrap::{spaces, wrap};

pub fn listing(graph: &Graph, width: usize) -> Vec<Text> {
    let digits = graph.states.len().saturating_sub(1).to_string().len();
    let mut lines = Vec::new();
    let mut transitions = graph.transitions.iter().peekable();
    for (index, state) in graph.states.iter().enumerate() {
        let (role, mark) = match state.ending {
            Some(Ending::Final) => (Role::Rule, "   final"),
            Some(Ending::Stuck) => (Role::Failure, "   stuck"),
            Some(Ending::Unexplored) => (Role::Faint, "   not explored"),
            None => (Role::Plain, ""),
        };
        let line = Text::of(Role::Number, format!("{index:>digits$}  ")).then(&state.text);
        lines.extend(wrap(&line.and(role, mark), width, &spaces(digits + 6)));
        while let Some(step) = transitions.next_if(|step| step.from == index) {
            let mut line = spaces(digits + 4)
                .and(Role::Notation, if step.label.is_empty() { "" } else { "─" });
            line = line
                .then(&step.label)
                .and(Role::Notation, "→ ")
                .and(Role::Number, step.to.to_string());
            let line = line.and(Role::Faint, if step.rule.is_empty() { "" } else { "  by " });
            lines.extend(wrap(&line.and(Role::Rule, &step.rule), width, &spaces(digits + 6)));
        }
    }
    lines
}
