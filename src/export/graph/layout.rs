//! Where the boxes, labels and arrows go, in pixels from the top left. `dagre` does the placing.

use dagre::graph::GraphOptions;
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel, RankDir, Ranker};
use lectern_kit::figure::{Ending, Graph};
use lectern_kit::{Limit, Role, Text, interrupt};

use super::block::{Block, LINE, Point};
use super::routes::{Way, routes};
use super::{caption, layers, remark};

/// Labels are in smaller type than states.
pub const LABEL_SCALE: f64 = 0.8;
const PADDING: f64 = 10.0;
/// The length of the arrow into the start, and of those at the side of a box.
const SHORT_ARROW: f64 = 32.0;
/// The ranker that keeps arrows shortest is too slow for more transitions than this.
const FEW: usize = 150;
/// The widths to try for a state's lines.
const COLUMNS: [usize; 4] = [48, 36, 28, 20];
const SLIDE: Point = (1280.0, 720.0);

pub struct Drawing {
    pub width: f64,
    pub height: f64,
    pub states: Vec<(Block, Option<Ending>)>,
    /// One for each transition, in order.
    pub arrows: Vec<Arrow>,
    /// The arrow that marks the start.
    pub entry: Vec<Point>,
}

pub struct Arrow {
    /// Where it starts, and then three points for each cubic curve.
    pub path: Vec<Point>,
    pub label: Block,
}

/// States are set on more lines if the drawing then fits a slide much better.
pub fn lay_out(graph: &Graph) -> Result<Drawing, Limit> {
    let mut best = with_columns(graph, COLUMNS[0])?;
    for columns in COLUMNS[1..].iter().filter(|_| graph.transitions.len() <= FEW) {
        let to_beat = 1.1 * best.scale_on_slide();
        if to_beat >= 1.0 {
            break;
        }
        let narrower = with_columns(graph, *columns)?;
        if narrower.scale_on_slide() > to_beat {
            best = narrower;
        }
    }
    Ok(best)
}

impl Drawing {
    /// At most 1, since its type is large enough as it is.
    fn scale_on_slide(&self) -> f64 {
        (SLIDE.0 / self.width).min(SLIDE.1 / self.height).min(1.0)
    }
}

fn with_columns(graph: &Graph, columns: usize) -> Result<Drawing, Limit> {
    let depths = layers::depths(graph);
    let routed = layers::routed(graph, &depths);
    let (mut boxes, mut labels) = blocks(graph, &routed, columns);

    // Loops, and arrows that only name their target, stand in a column at the right of their box.
    let mut beside = vec![Vec::new(); boxes.len()];
    for (index, step) in graph.transitions.iter().enumerate().filter(|(index, _)| !routed[*index]) {
        beside[step.from].push(index);
    }
    let row_height = |label: &Block| label.height.max(LINE);
    let mut widths = Vec::new();
    for (block, steps) in boxes.iter_mut().zip(&beside) {
        block.height = block.height.max(steps.iter().map(|&step| row_height(&labels[step])).sum());
        let side = steps.iter().map(|&step| SHORT_ARROW + labels[step].width).fold(0.0, f64::max);
        widths.push(block.width + 2.0 * side);
    }

    let ways = place(graph, &depths, &routed, &widths, &mut boxes, &mut labels);
    interrupt::check()?;
    let mut paths = routes(&ways, &boxes, &labels);
    for (block, steps) in boxes.iter().zip(&beside) {
        let x = block.bottom_right().0;
        let mut top =
            block.y - steps.iter().map(|&step| row_height(&labels[step])).sum::<f64>() / 2.0;
        for &index in steps {
            let label = &mut labels[index];
            let step = &graph.transitions[index];
            let end = x + SHORT_ARROW;
            let y = top + row_height(label) / 2.0;
            (label.x, label.y) = (end + label.width / 2.0, y);
            top += row_height(label);
            paths[index] = if step.from == step.to {
                vec![(x, y - 9.0), (end + 8.0, y - 16.0), (end + 8.0, y + 16.0), (x, y + 9.0)]
            } else {
                straight((x, y), (end, y))
            };
        }
    }
    let entry = boxes.first().map_or(Vec::new(), |start| {
        let top = start.top_left().1;
        straight((start.x, top - SHORT_ARROW), (start.x, top))
    });
    let states = boxes.into_iter().zip(graph.states.iter().map(|state| state.ending)).collect();
    let arrows = paths.into_iter().zip(labels).map(|(path, label)| Arrow { path, label }).collect();
    Ok(framed(Drawing { width: 0.0, height: 0.0, states, arrows, entry }))
}

/// The boxes and the labels. States are numbered only if some label has to name one.
fn blocks(graph: &Graph, routed: &[bool], columns: usize) -> (Vec<Block>, Vec<Block>) {
    let steps = || graph.transitions.iter().zip(routed);
    let is_numbered = steps().any(|(step, routed)| !routed && step.from != step.to);
    let number = |state: usize, is_shown: bool| match is_shown {
        true => Text::of(Role::Faint, format!("#{state} ")),
        false => Text::default(),
    };
    let boxes = graph.states.iter().enumerate().map(|(index, state)| {
        let text = number(index, is_numbered).then(&state.text);
        Block::of(&text, state.ending.map(remark), columns, 1.0, PADDING)
    });
    let labels = steps().map(|(step, routed)| {
        let text = number(step.to, !routed && step.from != step.to).then(&caption(step));
        Block::of(&text, None, columns, LABEL_SCALE, 2.0)
    });
    (boxes.collect(), labels.collect())
}

/// Positions the boxes and the routed labels, and gives the way that each routed arrow takes.
fn place(
    graph: &Graph,
    depths: &[usize],
    routed: &[bool],
    widths: &[f64],
    boxes: &mut [Block],
    labels: &mut [Block],
) -> Vec<Way> {
    let options = GraphOptions { directed: true, multigraph: true, compound: false };
    let mut placed = dagre::graph::Graph::with_options(options);
    let name = |index: usize| format!("{index:06}");
    for (index, (block, &width)) in boxes.iter().zip(widths).enumerate() {
        let node = NodeLabel { width, height: block.height, ..NodeLabel::default() };
        placed.set_node(name(index), Some(node));
    }
    // dagre counts layers from the sinks, so every edge is given to it pointing up at the start.
    let mut ways = Vec::new();
    for (index, step) in graph.transitions.iter().enumerate().filter(|(index, _)| routed[*index]) {
        let rises = depths[step.to] < depths[step.from];
        let (upper, lower) = if rises { (step.to, step.from) } else { (step.from, step.to) };
        let Block { width, height, .. } = labels[index];
        let edge = EdgeLabel { width, height, labelpos: LabelPos::Center, ..EdgeLabel::default() };
        placed.set_edge(name(lower), name(upper), Some(edge), Some(&name(index)));
        ways.push(Way { index, upper, lower, rises, through: Vec::new() });
    }
    let options = LayoutOptions {
        rankdir: RankDir::BT,
        ranker: if ways.len() <= FEW { Ranker::NetworkSimplex } else { Ranker::LongestPath },
        nodesep: 32.0,
        ranksep: 56.0,
        ..LayoutOptions::default()
    };
    dagre::layout(&mut placed, Some(options));

    for (index, block) in boxes.iter_mut().enumerate() {
        (block.x, block.y) =
            placed.node(&name(index)).and_then(|node| node.x.zip(node.y)).unwrap_or_default();
    }
    for way in &mut ways {
        let edge = placed.edge(&name(way.lower), &name(way.upper), Some(&name(way.index)));
        let (Some(edge), label) = (edge, &mut labels[way.index]) else { continue };
        (label.x, label.y) = edge.x.zip(edge.y).unwrap_or_default();
        let inner = edge.points.iter().skip(1).rev().skip(1);
        way.through = inner.map(|point| (point.x, point.y)).collect();
    }
    ways
}

fn straight(from: Point, to: Point) -> Vec<Point> {
    vec![from, from, from, to]
}

/// Moves the drawing to the origin, and measures it.
fn framed(mut drawing: Drawing) -> Drawing {
    let Drawing { states, arrows, entry, .. } = &mut drawing;
    let (paths, labels): (Vec<_>, Vec<_>) =
        arrows.iter_mut().map(|arrow| (&mut arrow.path, &mut arrow.label)).unzip();
    let blocks: Vec<_> = states.iter_mut().map(|(block, _)| block).chain(labels).collect();
    let points: Vec<_> = paths.into_iter().flatten().chain(entry).collect();
    let corners = blocks.iter().flat_map(|block| [block.top_left(), block.bottom_right()]);
    let all: Vec<Point> = corners.chain(points.iter().map(|point| **point)).collect();
    let extreme = |pick: fn(f64, f64) -> f64| {
        all.iter().copied().reduce(|a, b| (pick(a.0, b.0), pick(a.1, b.1))).unwrap_or_default()
    };
    let (left, top) = extreme(f64::min);
    let (right, bottom) = extreme(f64::max);
    blocks.into_iter().for_each(|block| (block.x, block.y) = (block.x - left, block.y - top));
    points.into_iter().for_each(|point| *point = (point.0 - left, point.1 - top));
    Drawing { width: right - left, height: bottom - top, ..drawing }
}
