//! A graph as SVG elements, for a picture and for the page.

use lectern_kit::Limit;
use lectern_kit::figure::{Ending, Graph};

use super::block::{Block, Point};
use super::caption;
use super::layout::lay_out;
use crate::export::writing::{check, escaped, spans};

pub const STYLE: &str = ".graph text{fill:currentColor;font-size:20px;white-space:pre}\
.graph .edge text{font-size:16px}.graph rect{fill:#fff}\
.state rect,.arrow{stroke:currentColor;stroke-width:1.5}.arrow{fill:none;marker-end:url(#head)}\
#head{fill:currentColor}.state.start rect{stroke-width:2.5}\
.state.stuck rect{stroke:#d93025;stroke-width:3}.state.unexplored rect{stroke-dasharray:6 4}";

const HEAD: &str = "<marker id=\"head\" markerUnits=\"userSpaceOnUse\" markerWidth=\"10\" \
markerHeight=\"10\" refX=\"9\" refY=\"5\" orient=\"auto\"><path d=\"M0 0L10 5L0 10z\"/></marker>\n";

/// A group to stand `margin` from the top left corner, and its width and height without that.
/// In a page, each edge is a button.
pub fn group(graph: &Graph, margin: usize, in_page: bool) -> Result<(String, usize, usize), Limit> {
    let drawing = lay_out(graph)?;
    let mut svg = format!("<g class=\"graph\" transform=\"translate({margin} {margin})\">\n{HEAD}");
    svg += &path("arrow", &drawing.entry);
    for (index, (block, ending)) in drawing.states.iter().enumerate() {
        let start = if index == 0 { " start" } else { "" };
        let (class, inner) = match ending {
            Some(Ending::Final) => (" final", rectangle(block, 3.5)),
            Some(Ending::Stuck) => (" stuck", String::new()),
            Some(Ending::Unexplored) => (" unexplored", String::new()),
            None => ("", String::new()),
        };
        let outer = rectangle(block, 0.0);
        let lines = lines(block);
        svg += &format!("<g class=\"state{start}{class}\">{outer}{inner}{lines}</g>\n");
        check(&svg)?;
    }
    for (arrow, step) in drawing.arrows.iter().zip(&graph.transitions) {
        svg += "<g class=\"edge\"";
        if in_page {
            let from = &graph.states[step.from].text;
            let to = &graph.states[step.to].text;
            let title = escaped(&format!("{} from {from} to {to}", caption(step)));
            svg += &format!(" role=\"button\" tabindex=\"0\"><title>{title}</title>");
            svg += &path("target", &arrow.path);
        } else {
            svg += ">";
        }
        svg += &path("arrow", &arrow.path);
        if !arrow.label.lines.is_empty() {
            svg += &(rectangle(&arrow.label, 0.0) + &lines(&arrow.label));
        }
        svg += "</g>\n";
        check(&svg)?;
    }
    Ok((svg + "</g>\n", drawing.width.ceil() as usize, drawing.height.ceil() as usize))
}

fn path(class: &str, points: &[Point]) -> String {
    let point = |(index, (x, y)): (usize, &Point)| {
        format!("{}{x:.1} {y:.1}", ["M", "C"].get(index).unwrap_or(&" "))
    };
    let data: String = points.iter().enumerate().map(point).collect();
    format!("<path class=\"{class}\" d=\"{data}\"/>")
}

fn rectangle(block: &Block, inset: f64) -> String {
    let (left, top) = block.top_left();
    format!(
        "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{:.1}\" rx=\"{}\"/>",
        left + inset,
        top + inset,
        block.width - 2.0 * inset,
        block.height - 2.0 * inset,
        7.0 - inset,
    )
}

fn lines(block: &Block) -> String {
    let line = |(text, middle, length): (_, f64, f64)| {
        format!(
            "<text x=\"{:.1}\" y=\"{:.1}\" textLength=\"{length:.1}\" lengthAdjust=\"spacingAndGlyphs\">{}</text>",
            block.x - length / 2.0,
            middle + 7.0 * block.scale,
            spans(text),
        )
    };
    block.rows().map(line).collect()
}
