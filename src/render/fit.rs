//! Fits a line of a command's answer to the width.

use lectern_kit::{Text, printable};
use unicode_width::UnicodeWidthStr;

use super::ascii::to_ascii;
use super::style::Style;
use super::wrap::wrap;

/// The columns to lay text out for, where the screen does not say.
pub const WIDTH: usize = 100;

/// With nothing that a screen would obey, or that the style forbids.
pub fn showable(mut line: Text, style: Style) -> Text {
    line.rewrite(printable);
    if style.ascii {
        line.rewrite(to_ascii);
    }
    line
}

/// What does not fit goes on under the line's second column, if it has columns, or else indented.
pub fn fit(line: &Text, width: usize, style: Style) -> Vec<Text> {
    let line = showable(line.clone(), style);
    if line.width() <= width {
        return vec![line];
    }
    let text = line.to_string();
    let rest_after_gap = text.trim_start().split_once("  ").map(|(_, rest)| rest.trim_start());
    let column = rest_after_gap.map(|rest| text.width() - rest.width());
    let indent = (text.len() - text.trim_start().len() + 2).min(width / 2);
    let indent = column.filter(|column| *column <= width / 3).unwrap_or(indent);
    wrap(&line, width, &Text::plain(" ".repeat(indent)))
}
