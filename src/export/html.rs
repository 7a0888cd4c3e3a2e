//! A figure as JSON, which `figure.js` draws as text and never as markup, and one offline page with
//! both. A graph goes in as SVG, already laid out and escaped.

use lectern_kit::figure::{Above, Figure, Kind, Node, Standing};
use lectern_kit::{Limit, Piece, Text};
use serde_json::{Value, json};

use super::graph;
use super::writing::{check, class, title};
use crate::render::justification;

/// Around a graph, in pixels.
const MARGIN: usize = 10;

pub fn page(figure: &Figure) -> Result<String, Limit> {
    Ok(format!(
        include_str!("page.html"),
        title = title(figure.kind),
        style = concat!(include_str!("figure.css"), include_str!("page.css")),
        // With no `<` in it, nothing in the data can end its element.
        data = data(figure)?.replace('<', "\\u003c"),
        script = concat!(include_str!("figure.js"), include_str!("page.js")),
    ))
}

pub fn data(figure: &Figure) -> Result<String, Limit> {
    let kind = match figure.kind {
        Kind::Walk => "walk",
        Kind::Rules => "rules",
        Kind::Graph => "graph",
        Kind::Derivation if figure.trees.len() == 1 => "tree",
        _ => "steps",
    };
    let mut data = format!("{{\"kind\":\"{kind}\",\"trees\":[");
    for (index, tree) in figure.trees.iter().enumerate() {
        data += if index > 0 { "," } else { "" };
        array(tree.nodes.iter().map(node), &mut data)?;
    }
    data += "],\"steps\":";
    let steps = figure.steps.iter().filter(|_| figure.kind == Kind::Transitions);
    array(steps.map(|step| json!([pieces(&step.text), pieces(&justification(step))])), &mut data)?;
    data += ",\"legend\":";
    array(figure.legend.iter().map(|(name, meaning)| json!([name, pieces(meaning)])), &mut data)?;
    if figure.kind == Kind::Graph {
        let (group, width, height) = graph::svg::group(&figure.graph, MARGIN, true)?;
        let width = width + 2 * MARGIN;
        let height = height + 2 * MARGIN;
        let style = graph::svg::STYLE;
        let picture =
            format!("<svg viewBox=\"0 0 {width} {height}\"><style>{style}</style>\n{group}</svg>");
        data += &format!(",\"graph\":{}", json!(picture));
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
