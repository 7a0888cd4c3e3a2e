//! Derivations, steps and rules as lines of text.

use lectern_kit::figure::{Above, DrawnTree, Figure, Kind, Step};
use lectern_kit::{Role, Text, interrupt, printable};

use super::ascii::to_ascii;
use super::grammar::grammar;
use super::layout::{Conditions, Layout, Mark, Metrics, lay_out};
use super::outline::{indented, outline};
use super::set_apart::set_apart;
use super::steps::steps;
use super::style::Style;
use super::wrap::{spaces, wrap};

pub fn figure(mut figure: Figure, width: usize, style: Style) -> Vec<Text> {
    // Both can change the width of the text, so they come before the layout.
    figure.rewrite(printable);
    if style.ascii {
        figure.rewrite(to_ascii);
    }
    let mut lines = Vec::new();
    match figure.kind {
        Kind::Graph => lines = super::graph::listing(&figure.graph, width),
        Kind::Syntax => {
            lines.extend(figure.handout.iter().flat_map(|it| grammar(&it.grammar, width)))
        }
        Kind::Trace => lines = indented(&figure.steps, width),
        Kind::Transitions | Kind::Walk => lines = steps(&figure, width, style),
        Kind::StepDerivations if figure.trees.is_empty() => {
            lines =
                wrap(&Text::of(Role::Faint, "This is final: it takes no steps."), width, &spaces(0))
        }
        Kind::Derivation | Kind::StepDerivations | Kind::Rules => {
            let count = figure.trees.len();
            for (index, tree) in
                figure.trees.drain(..).enumerate().take_while(|_| interrupt::check().is_ok())
            {
                lines.extend((index > 0).then(Text::default));
                lines.extend(
                    (figure.kind == Kind::StepDerivations)
                        .then(|| Text::of(Role::Faint, format!("Step {}", index + 1))),
                );
                let is_whole = !figure.cut || index + 1 < count;
                let in_parts =
                    || (figure.kind != Kind::Rules).then(|| drawn_in_parts(&tree, width, style))?;
                lines.extend(
                    match is_whole.then(|| drawn(&tree, width).or_else(in_parts)).flatten() {
                        Some(drawn) => drawn,
                        None if figure.kind == Kind::Rules => stacked_rule(tree, width),
                        None => outline(flattened(tree), width),
                    },
                );
            }
        }
    }
    lines.extend((!figure.legend.is_empty()).then(Text::default));
    lines.extend(legend(&figure, width));
    lines
}

/// Whether each tree can be drawn in one piece, within so many columns.
pub fn trees_fit(figure: &Figure, width: usize) -> bool {
    figure.trees.iter().all(|tree| drawn(tree, width).is_some())
}

/// `where ρ = {x ↦ 1}`, and so on.
pub fn legend(figure: &Figure, width: usize) -> impl Iterator<Item = Text> {
    figure.legend.iter().enumerate().flat_map(move |(index, (name, meaning))| {
        let line = Text::of(Role::Faint, if index == 0 { "where " } else { "      " })
            .and(Role::Meta, name)
            .and(Role::Notation, " = ")
            .then(meaning);
        wrap(&line, width, &spaces("where ρ = {".chars().count()))
    })
}

/// The tree with its premises side by side, if there is a way to fit it.
fn drawn(tree: &DrawnTree, width: usize) -> Option<Vec<Text>> {
    // A leaf takes several columns and any other node two rows, so a huge tree needs no layout.
    const MOST_NODES: usize = 5000;
    let layouts = [Conditions::Beside, Conditions::LastBelow]
        .into_iter()
        .filter(|_| tree.nodes.len() <= MOST_NODES);
    let mut layouts = layouts
        .map(|conditions| lay_out(tree, Metrics { text_height: 1, bar_height: 1, conditions }));
    let Layout { height, mut parts, .. } = layouts.find(|layout| layout.width <= width)?;
    parts.sort_by_key(|part| part.left);
    let mut rows = vec![Text::default(); height];
    for part in parts {
        let row = &mut rows[height - 1 - part.bottom];
        row.push(Role::Plain, " ".repeat(part.left.saturating_sub(row.width())));
        match part.mark {
            Mark::Text(text) => row.append(&text),
            Mark::Bar { length, rule } => row.append(&bar(length, rule)),
        }
    }
    Some(rows)
}

fn drawn_in_parts(tree: &DrawnTree, width: usize, style: Style) -> Option<Vec<Text>> {
    let mut lines = Vec::new();
    for (name, part) in set_apart(tree, width, style)? {
        if !lines.is_empty() {
            lines.extend([Text::default(), name.and(Role::Notation, " =")]);
        }
        lines.extend(drawn(&part, width)?);
    }
    Some(lines)
}

fn bar(length: usize, rule: &str) -> Text {
    let gap = if rule.is_empty() { "" } else { " " };
    Text::of(Role::Notation, "─".repeat(length) + gap).and(Role::Rule, rule)
}

/// A rule whose premises are too wide to stand side by side.
fn stacked_rule(mut rule: DrawnTree, width: usize) -> Vec<Text> {
    let name = rule.nodes[0].rule.take().unwrap_or_default();
    let wrapped = |text: &Text| wrap(text, width, &spaces(4));
    let mut parts: Vec<_> = flattened(rule).iter().map(|line| wrapped(&line.text)).collect();
    let longest = parts.iter().flatten().map(Text::width).max().unwrap_or(0);
    let room = width.saturating_sub(bar(0, &name).width()).max(1);
    let conclusion = parts.remove(0);
    parts.extend([wrapped(&bar(longest.min(room), &name)), conclusion]);
    parts.concat()
}

/// Each judgment after its rule's name, and below it what it rests on. The tree is taken apart
/// on the way, since it may be too large to have twice.
fn flattened(mut tree: DrawnTree) -> Vec<Step> {
    let mut lines = Vec::new();
    let mut pending = vec![(0, Above::Premise(0))];
    while let Some((depth, above)) = pending.pop().filter(|_| interrupt::check().is_ok()) {
        let text = match above {
            Above::Condition(text) | Above::FailedCondition(text) => text,
            Above::Premise(index) => {
                let mut node = std::mem::take(&mut tree.nodes[index]);
                pending.extend(node.above.drain(..).rev().map(|above| (depth + 1, above)));
                let name = node
                    .rule
                    .as_ref()
                    .filter(|rule| !rule.is_empty())
                    .map(|rule| Text::of(Role::Rule, rule).and(Role::Plain, "  "));
                name.unwrap_or_default().then(&node.line())
            }
        };
        lines.push(Step { depth, text, rules: Vec::new() });
    }
    lines
}
