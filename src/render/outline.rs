//! Trees as indented lines.

use lectern_kit::figure::Step;
use lectern_kit::{Role, Text, interrupt};

use super::wrap::{spaces, wrap};

/// Lines in preorder, joined by guides that show the tree.
pub fn outline(lines: Vec<Step>, width: usize) -> Vec<Text> {
    let deepest = deepest(width);
    let guide = |continues: bool| if continues { "│ " } else { "  " };
    // Going backward, `continues[d]` says whether a line at depth d is still to come.
    let mut continues: Vec<bool> = Vec::new();
    let mut drawn = Vec::new();
    for Step { depth, text, .. } in
        lines.into_iter().rev().take_while(|_| interrupt::check().is_ok())
    {
        let has_children = depth < deepest && continues.get(depth + 1) == Some(&true);
        continues.resize(depth + 1, false);
        let has_sibling = std::mem::replace(&mut continues[depth], true);
        let outer: String = (1..depth.min(deepest)).map(|depth| guide(continues[depth])).collect();
        let (branch, under_branch) = match depth {
            0 => (String::new(), String::new()),
            _ if depth > deepest => (numbered(depth), " ".repeat(numbered(depth).len())),
            _ => (if has_sibling { "├ " } else { "└ " }.into(), guide(has_sibling).into()),
        };
        let first = Text::of(Role::Faint, outer.clone() + &branch);
        let later = Text::of(Role::Faint, outer + &under_branch + guide(has_children));
        drawn.extend(hang(&first, &later, &text, width).into_iter().rev());
    }
    drawn.reverse();
    drawn
}

/// Lines in preorder, with no guides.
pub fn indented(lines: &[Step], width: usize) -> Vec<Text> {
    let deepest = deepest(width);
    let wrapped = |Step { depth, text, .. }: &Step| {
        let number = if *depth > deepest { numbered(*depth) } else { String::new() };
        let first = Text::of(Role::Faint, "  ".repeat(deepest.min(*depth)) + &number);
        // Further in than a child would be, so as not to be taken for one.
        hang(&first, &spaces(first.width() + 4), text, width)
    };
    lines.iter().take_while(|_| interrupt::check().is_ok()).flat_map(wrapped).collect()
}

/// Beyond this depth, lines give their depth as a number, and so keep room for their text.
fn deepest(width: usize) -> usize {
    (width / 4).clamp(1, 30)
}

fn numbered(depth: usize) -> String {
    format!("[{depth}] ")
}

/// Wraps text after the margin `first`, and after the wider `later` on the lines that follow.
fn hang(first: &Text, later: &Text, text: &Text, width: usize) -> Vec<Text> {
    const LEAST_ROOM: usize = 4;
    let overhang = later.width() - first.width();
    let room = width.saturating_sub(first.width()).max(2 * overhang).max(LEAST_ROOM);
    let mut lines = wrap(text, room, &spaces(overhang)).into_iter();
    let head = lines.next().map(|line| first.clone().then(&line));
    let in_margin = |line: Text| {
        let mut blank = overhang;
        line.pieces().fold(later.clone(), |joined, piece| {
            joined.and(piece.role, &piece.text[std::mem::take(&mut blank)..])
        })
    };
    head.into_iter().chain(lines.map(in_margin)).collect()
}
