//! A figure as JSON, which `figure.js` draws as text and never as markup, and one offline page with
//! both. A graph goes in as SVG, already laid out and escaped.

use lectern_kit::figure::{Above, Figure, GraphState, Kind, Node, Standing, Step, Transition};
use lectern_kit::{Limit, Piece, Text};
use serde_json::{Value, json};

use super::graph;
use super::writing::{check, class, title};
use crate::render::ascii::to_ascii;
use crate::render::justification;

/// Around a graph, in pixels.
const MARGIN: usize = 10;

/// Each module comes after those that it imports.
const MODULES: [&str; 15] = [
    include_str!("figure/elements.js"),
    include_str!("figure/appearance.js"),
    include_str!("figure/tree.js"),
    include_str!("figure/legend.js"),
    include_str!("figure/lines.js"),
    include_str!("figure/boxes.js"),
    include_str!("figure/inferences.js"),
    include_str!("figure/parts.js"),
    include_str!("figure/overview.js"),
    include_str!("figure/rows.js"),
    include_str!("figure/footer.js"),
    include_str!("figure/slides.js"),
    include_str!("figure/presentation.js"),
    include_str!("figure.js"),
    include_str!("page.js"),
];

pub fn page(figure: &Figure) -> Result<String, Limit> {
    Ok(format!(
        include_str!("page.html"),
        title = title(figure.kind),
        style = concat!(include_str!("figure.css"), include_str!("page.css")),
        // With no `<` in it, nothing in the data can end its element.
        data = data(figure)?.replace('<', "\\u003c"),
        script = script(),
    ))
}

/// The modules as one, since a page in one file has nothing to import from. So an import must be
/// on one line, and no two modules may declare the same name.
fn script() -> String {
    let lines = MODULES.iter().flat_map(|module| module.split_inclusive('\n'));
    lines.filter(|line| !line.starts_with("import ")).collect()
}

pub fn data(figure: &Figure) -> Result<String, Limit> {
    spelled_data(figure, false)
}

/// For `:set ascii on`. The data also asks the script to draw its own signs in ASCII.
#[cfg(feature = "browser")]
pub fn ascii_data(mut figure: Figure) -> Result<String, Limit> {
    figure.rewrite(to_ascii);
    spelled_data(&figure, true)
}

fn spelled_data(figure: &Figure, is_ascii: bool) -> Result<String, Limit> {
    let kind = match figure.kind {
        Kind::Walk => "walk",
        Kind::Rules => "rules",
        Kind::Graph => "graph",
        Kind::Derivation if figure.trees.len() == 1 => "tree",
        _ => "steps",
    };
    let mut data = format!("{{\"kind\":\"{kind}\",\"isAscii\":{is_ascii},\"trees\":[");
    for (index, tree) in figure.trees.iter().enumerate() {
        data += if index > 0 { "," } else { "" };
        array(tree.nodes.iter().map(node), &mut data)?;
    }
    data += "],\"steps\":";
    let steps = figure.steps.iter().filter(|_| figure.kind == Kind::Transitions);
    array(steps.map(|step| step_row(step, is_ascii)), &mut data)?;
    data += ",\"legend\":";
    array(figure.legend.iter().map(|(name, meaning)| json!([name, pieces(meaning)])), &mut data)?;
    data += &format!(",\"constants\":{}", json!(figure.constants));
    if figure.kind == Kind::Graph {
        let (group, width, height) = graph::svg::group(&figure.graph, MARGIN, true)?;
        let width = width + 2 * MARGIN;
        let height = height + 2 * MARGIN;
        let style = graph::svg::STYLE;
        let picture =
            format!("<svg viewBox=\"0 0 {width} {height}\"><style>{style}</style>\n{group}</svg>");
        data += &format!(",\"graph\":{}", json!(picture));
        data += ",\"states\":";
        array(figure.graph.states.iter().map(state_row), &mut data)?;
        data += ",\"transitions\":";
        array(figure.graph.transitions.iter().map(transition), &mut data)?;
    }
    Ok(data + "}")
}

fn array(items: impl Iterator<Item = Value>, data: &mut String) -> Result<(), Limit> {
    data.push('[');
    for (index, item) in items.enumerate() {
        *data += &format!("{}{item}", if index > 0 { ",\n" } else { "" });
        check(data)?;
    }
    data.push(']');
    Ok(())
}

fn step_row(step: &Step, is_ascii: bool) -> Value {
    let mut rules = justification(step);
    if is_ascii {
        rules.rewrite(to_ascii);
    }
    json!([pieces(&step.text), pieces(&rules)])
}

fn state_row(state: &GraphState) -> Value {
    json!([pieces(&state.text), pieces(&state.ending.map(graph::remark).unwrap_or_default())])
}

fn transition(step: &Transition) -> Value {
    json!({ "from": step.from, "to": step.to, "caption": pieces(&graph::caption(step)) })
}

/// Above the bar, a number is a premise's index, and anything else is a condition's text.
fn node(node: &Node) -> Value {
    let above = node.above.iter().map(|above| match above {
        Above::Premise(index) => json!(index),
        Above::Condition(text) | Above::FailedCondition(text) => pieces(text),
    });
    let mut drawn = json!({ "rule": node.rule, "text": pieces(&node.line()), "above": above.collect::<Value>() });
    if let Some(Standing::Open(at)) = node.standing {
        drawn["goal"] = json!(at);
    }
    drawn
}

pub fn pieces(text: &Text) -> Value {
    let piece = |piece: Piece| match class(piece.role) {
        "" => json!(piece.text),
        class => json!([class, piece.text]),
    };
    text.pieces().map(piece).collect()
}
