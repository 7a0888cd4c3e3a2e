//! A graph in Graphviz's language, with no layout.

use lectern_kit::Limit;
use lectern_kit::figure::{Ending, Graph};

use super::{caption, remark};
use crate::export::writing::check;

pub fn digraph(graph: &Graph) -> Result<String, Limit> {
    let mut dot = String::from(
        "digraph {\n  node [shape=box, style=rounded, fontname=monospace];\n  \
         edge [fontname=monospace];\n",
    );
    for (index, state) in graph.states.iter().enumerate() {
        let mut label = escaped(&state.text.to_string());
        label.extend(state.ending.map(|ending| format!("\\n{}", remark(ending))));
        let start = if index == 0 { ", penwidth=2, xlabel=start" } else { "" };
        let ending = match state.ending {
            Some(Ending::Final) => ", peripheries=2",
            Some(Ending::Stuck) => ", color=red",
            Some(Ending::Unexplored) => ", style=\"rounded,dashed\"",
            None => "",
        };
        dot += &format!("  {index} [label=\"{label}\"{start}{ending}];\n");
        check(&dot)?;
    }
    for step in &graph.transitions {
        let label = escaped(&caption(step).to_string());
        dot += &format!("  {} -> {} [label=\"{label}\"];\n", step.from, step.to);
        check(&dot)?;
    }
    Ok(dot + "}\n")
}

/// Graphviz refuses a string of over 16,384 bytes, and a very wide node, so a long text becomes
/// lines that are joined with `+`. It reads both backslash escapes and HTML entities in a label.
fn escaped(text: &str) -> String {
    const LINE: usize = 200;
    let line = |line: &[char]| {
        String::from_iter(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
    };
    Vec::from_iter(text.chars()).chunks(LINE).map(line).collect::<Vec<_>>().join("\\n\" + \"")
}
