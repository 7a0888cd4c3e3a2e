//! Derivations, steps and rules as lines of text.

use lectern_kit::figure::{Above, Derivation, Figure, Kind, Step};
use lectern_kit::{Role, Text, interrupt, printable};
use unicode_width::UnicodeWidthStr;

use super::Style;
use super::ascii::to_ascii;
use super::layout::{Conditions, Layout, Mark, Metrics, lay_out};

pub fn figure(mut figure: Figure, width: usize, style: Style) -> Vec<Text> {
    // Both can change the width of the text, so they come before the layout.
    figure.rewrite(printable);
    if style.ascii {
        figure.rewrite(to_ascii);
    }
    let mut lines = Vec::new();
    match figure.kind {
        Kind::Trace => {
            lines =
                figure.steps.iter().map(|step| indentation(step.depth).then(&step.text)).collect()
        }
        Kind::Transitions | Kind::Walk => lines = steps(&figure, width, style),
        Kind::StepDerivations if figure.trees.is_empty() => {
            lines.push(Text::of(Role::Faint, "This is final: it takes no steps."))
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
                lines.extend(match is_whole.then(|| drawn(&tree, width)).flatten() {
                    Some(drawn) => drawn,
                    None if figure.kind == Kind::Rules => stacked_rule(tree),
                    None => outline(flattened(tree)),
                });
            }
        }
    }
    lines.extend((!figure.legend.is_empty()).then(Text::default));
    lines.extend(legend(&figure));
    lines
}

/// `where ρ = {x ↦ 1}`, and so on.
pub fn legend(figure: &Figure) -> impl Iterator<Item = Text> {
    figure.legend.iter().enumerate().map(|(index, (name, meaning))| {
        Text::of(Role::Faint, if index == 0 { "where " } else { "      " })
            .and(Role::Meta, name)
            .and(Role::Notation, " = ")
            .then(meaning)
    })
}

/// The rule that does a step's work, and then those that lead to it: `Var in SumLeft, LetBody`.
pub fn justification(step: &Step) -> Text {
    const MOST_NAMED: usize = 6;
    let mut inner_first = step.rules.iter().rev();
    let Some(axiom) = inner_first.next() else { return Text::default() };
    let mut around: Vec<&str> = inner_first.by_ref().take(MOST_NAMED).map(String::as_str).collect();
    around.extend(inner_first.next().map(|_| "…"));
    Text::of(Role::Rule, axiom).and(
        Role::Faint,
        if around.is_empty() { String::new() } else { format!(" in {}", around.join(", ")) },
    )
}

/// Lines in preorder, joined by guides that show the tree.
pub fn outline(lines: Vec<Step>) -> Vec<Text> {
    // Going backward, `continues[d]` says whether a line at depth d is still to come.
    let mut continues: Vec<bool> = Vec::new();
    let mut drawn: Vec<Text> = (lines.into_iter().rev())
        .take_while(|_| interrupt::check().is_ok())
        .map(|line| {
            continues.resize(line.depth + 1, false);
            let shown = line.depth.min(DEEPEST);
            let mut guides: String =
                (1..shown).map(|depth| if continues[depth] { "│ " } else { "  " }).collect();
            match (line.depth, std::mem::replace(&mut continues[line.depth], true)) {
                (0, _) => {}
                (depth, _) if depth > DEEPEST => guides += &format!("[{depth}] "),
                (_, true) => guides += "├ ",
                (_, false) => guides += "└ ",
            }
            Text::of(Role::Faint, guides).then(&line.text)
        })
        .collect();
    drawn.reverse();
    drawn
}

/// Beyond this depth, lines give their depth as a number.
const DEEPEST: usize = 30;

fn indentation(depth: usize) -> Text {
    Text::of(
        Role::Faint,
        "  ".repeat(depth.min(DEEPEST))
            + &if depth > DEEPEST { format!("[{depth}] ") } else { String::new() },
    )
}

/// The tree with its premises side by side, if there is a way to fit it.
fn drawn(tree: &Derivation, width: usize) -> Option<Vec<Text>> {
    // A leaf takes several columns and any other node two rows, so a huge tree needs no layout.
    const MOST_NODES: usize = 5000;
    let layouts = [Conditions::Beside, Conditions::Below]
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

fn bar(length: usize, rule: &str) -> Text {
    Text::of(Role::Notation, "─".repeat(length) + " ").and(Role::Rule, rule)
}

/// A rule whose premises are too wide to stand side by side.
fn stacked_rule(mut rule: Derivation) -> Vec<Text> {
    let name = rule.nodes[0].rule.take().unwrap_or_default();
    let mut lines: Vec<Text> = flattened(rule).into_iter().map(|line| line.text).collect();
    let length = lines.iter().map(Text::width).max().unwrap_or(0);
    lines.push(bar(length, &name));
    lines.rotate_left(1);
    lines
}

/// Each judgment after its rule's name, and below it what it rests on. The tree is taken apart
/// on the way, since it may be too large to have twice.
fn flattened(mut tree: Derivation) -> Vec<Step> {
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
                    .map(|rule| Text::of(Role::Rule, rule).and(Role::Plain, "  "));
                name.unwrap_or_default().then(&node.line())
            }
        };
        lines.push(Step { depth, text, rules: Vec::new() });
    }
    lines
}

fn steps(figure: &Figure, width: usize, style: Style) -> Vec<Text> {
    // The rules line up in a column, unless a term is too long for that.
    let fitting = figure.steps.iter().map(|step| (step.text.width(), justification(step).width()));
    let column = fitting
        .filter(|(term, rules)| term + 3 + rules <= width)
        .map(|(term, _)| term)
        .max()
        .unwrap_or(0);
    let mut lines = Vec::new();
    for step in &figure.steps {
        let rules = justification(step);
        let end = column.min(width.saturating_sub(rules.width() + 3));
        let gap = if rules.is_empty() { 0 } else { 3 + end.saturating_sub(step.text.width()) };
        lines.push(step.text.clone().and(Role::Plain, " ".repeat(gap)).then(&rules));
        if figure.kind == Kind::Transitions && !style.color {
            lines.extend(underline(&step.text).filter(|_| step.text.width() <= width));
        }
    }
    lines
}

/// Shows the redex where colour cannot.
fn underline(text: &Text) -> Option<Text> {
    let redex = text.pieces().find(|piece| piece.role == Role::Redex)?;
    let before =
        text.pieces().take_while(|piece| piece.role != Role::Redex).map(|piece| piece.text.width());
    Some(Text::plain(" ".repeat(before.sum()) + &"‾".repeat(redex.text.width())))
}
