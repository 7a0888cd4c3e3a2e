//! Places the parts of a proof tree, for the terminal and for SVG alike.
//!
//! Across, the unit is one character. Upward from the root's conclusion, it is the caller's.

use std::borrow::Cow;

use lectern_kit::Text;
use lectern_kit::figure::{Above, DrawnTree, Node};
use unicode_width::UnicodeWidthStr;

#[derive(Clone, Copy)]
pub struct Metrics {
    pub text_height: usize,
    pub bar_height: usize,
    pub conditions: Conditions,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Conditions {
    /// Among the premises, in the rule's order.
    Beside,
    /// Those that follow the last premise go under the premises, which is narrower and still
    /// reads in the rule's order.
    LastBelow,
}

pub struct Layout<'a> {
    pub width: usize,
    pub height: usize,
    pub parts: Vec<Part<'a>>,
}

pub struct Part<'a> {
    pub left: usize,
    pub bottom: usize,
    pub mark: Mark<'a>,
}

pub enum Mark<'a> {
    Text(Cow<'a, Text>),
    Bar { length: usize, rule: &'a str },
}

const GAP: usize = 3;

/// A node with all that is above it. Places are from its own left edge.
#[derive(Clone, Default)]
struct Block {
    width: usize,
    height: usize,
    /// Where its conclusion starts and ends; the bar below it must span that.
    foot: (usize, usize),
    bar: (usize, usize),
    first_column: usize,
}

enum Column<'a> {
    Premise(usize),
    Conditions(Vec<&'a Text>),
}

pub fn lay_out(tree: &DrawnTree, metrics: Metrics) -> Layout<'_> {
    // In preorder a premise comes after its conclusion: sizes go backward, and places forward.
    let mut blocks = vec![Block::default(); tree.nodes.len()];
    for (index, node) in tree.nodes.iter().enumerate().rev() {
        blocks[index] = measure(node, &blocks, metrics);
    }
    let mut origins = vec![(0, 0); tree.nodes.len()];
    let mut parts = Vec::new();
    for (index, node) in tree.nodes.iter().enumerate() {
        let (left, mut bottom) = origins[index];
        let block = &blocks[index];
        parts.push(Part { left: left + block.foot.0, bottom, mark: Mark::Text(node.line()) });
        let Some(rule) = &node.rule else { continue };
        bottom += metrics.text_height;
        let length = block.bar.1 - block.bar.0;
        parts.push(Part { left: left + block.bar.0, bottom, mark: Mark::Bar { length, rule } });
        bottom += metrics.bar_height;

        let (columns, below) = columns(node, metrics);
        stack(&below, left + block.bar.0, length, bottom, metrics, &mut parts);
        bottom += below.len() * metrics.text_height;
        let mut across = left + block.first_column;
        for column in &columns {
            let width = column.block(&blocks, metrics).width;
            match column {
                Column::Premise(premise) => origins[*premise] = (across, bottom),
                Column::Conditions(texts) => {
                    stack(texts, across, width, bottom, metrics, &mut parts)
                }
            }
            across += width + GAP;
        }
    }
    let root = blocks.first().cloned().unwrap_or_default();
    Layout { width: root.width, height: root.height, parts }
}

fn measure(node: &Node, blocks: &[Block], metrics: Metrics) -> Block {
    let conclusion = node.line().width();
    let Some(rule) = &node.rule else {
        return Block {
            width: conclusion,
            height: metrics.text_height,
            foot: (0, conclusion),
            ..Block::default()
        };
    };
    let (columns, below) = columns(node, metrics);
    let columns: Vec<Block> = columns.iter().map(|column| column.block(blocks, metrics)).collect();
    let row = columns.iter().map(|column| column.width + GAP).sum::<usize>().saturating_sub(GAP);
    let start = columns.first().map_or(0, |first| first.foot.0);
    let end = columns.last().map_or(0, |last| row - last.width + last.foot.1);

    let length =
        below.iter().map(|text| text.width()).chain([conclusion, end - start]).max().unwrap_or(0);
    let overhang = (length - (end - start)) / 2;
    let first_column = overhang.saturating_sub(start);
    let bar_start = first_column + start - overhang;
    let foot = bar_start + (length - conclusion) / 2;
    let label = if rule.is_empty() { 0 } else { 1 + rule.width() };
    let tallest = columns.iter().map(|column| column.height).max().unwrap_or(0);
    Block {
        width: (first_column + row).max(bar_start + length + label),
        height: tallest + (below.len() + 1) * metrics.text_height + metrics.bar_height,
        foot: (foot, foot + conclusion),
        bar: (bar_start, bar_start + length),
        first_column,
    }
}

/// What stands side by side over the bar, and the conditions that go under that.
fn columns(node: &Node, metrics: Metrics) -> (Vec<Column<'_>>, Vec<&Text>) {
    let mut columns = Vec::new();
    for above in &node.above {
        match (above, columns.last_mut()) {
            (Above::Premise(index), _) => columns.push(Column::Premise(*index)),
            (Above::Condition(text) | Above::FailedCondition(text), last) => match last {
                Some(Column::Conditions(texts)) => texts.push(text),
                _ => columns.push(Column::Conditions(vec![text])),
            },
        }
    }
    let goes_below = |last: &mut Column| {
        metrics.conditions == Conditions::LastBelow && matches!(last, Column::Conditions(_))
    };
    match columns.pop_if(goes_below) {
        Some(Column::Conditions(below)) => (columns, below),
        _ => (columns, Vec::new()),
    }
}

/// Centres lines one over another.
fn stack<'a>(
    texts: &[&'a Text],
    left: usize,
    width: usize,
    bottom: usize,
    metrics: Metrics,
    parts: &mut Vec<Part<'a>>,
) {
    for (row, text) in texts.iter().rev().enumerate() {
        let mark = Mark::Text(Cow::Borrowed(*text));
        parts.push(Part {
            left: left + (width - text.width()) / 2,
            bottom: bottom + row * metrics.text_height,
            mark,
        });
    }
}

impl Column<'_> {
    fn block(&self, blocks: &[Block], metrics: Metrics) -> Block {
        match self {
            Column::Premise(index) => blocks[*index].clone(),
            Column::Conditions(texts) => {
                let width = texts.iter().map(|text| text.width()).max().unwrap_or(0);
                Block {
                    width,
                    height: texts.len() * metrics.text_height,
                    foot: (0, width),
                    ..Block::default()
                }
            }
        }
    }
}
