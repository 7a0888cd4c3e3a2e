//! Lays out the lines of an exported derivation or run.
//!
//! Premises are indented under their conclusion. In a deep tree the indentation alone would grow
//! with the square of the depth, so there the premises go in braces, and the indentation is only a
//! guide to the eye, which stops growing:
//!
//! ```text
//! 1 + 2 ⇓ 3   by Add {
//!   1 ⇓ 1     by Num {};
//!   2 ⇓ 2     by Num {}}
//! ```

use lectern_kit::{Limit, Text, interrupt, limit};
use lectern_syntax::grammar::is_name_part;

/// The indentation for each level of premises.
const INDENT: &str = "  ";
/// With braces, a line is indented by at most this many levels.
const MOST_LEVELS_WITH_BRACES: usize = 10;
/// The `by`s are lined up in one column, but a line wider than this does not move the column.
const WIDEST_ALIGNED: usize = 72;

pub struct ExportedLine {
    pub depth: usize,
    /// A judgment, a step, or the term that a run starts from.
    pub text: Text,
    /// What follows `by`. `None` for a line with no `by`.
    pub rule: Option<String>,
}

/// The lines, which are in preorder, with their `by`s in one column. A tree that is deeper than
/// `deepest_indented` gets braces.
pub fn lay_out(lines: &[ExportedLine], deepest_indented: usize) -> Result<String, Limit> {
    let has_braces = lines.iter().any(|line| line.depth > deepest_indented)
        && lines.iter().all(can_stand_in_braces);
    let most_levels = if has_braces { MOST_LEVELS_WITH_BRACES } else { usize::MAX };
    let levels = |line: &ExportedLine| line.depth.min(most_levels);
    let width = |line: &ExportedLine| INDENT.len() * levels(line) + line.text.width();
    let column =
        lines.iter().map(width).filter(|width| *width <= WIDEST_ALIGNED).max().unwrap_or(0);
    let mut text = String::new();
    for (index, line) in lines.iter().enumerate() {
        text += &format!("{}{}", INDENT.repeat(levels(line)), line.text);
        if let Some(rule) = &line.rule {
            let padding = " ".repeat(column.saturating_sub(width(line)));
            text += &format!("{padding}   by {rule}");
        }
        if has_braces {
            text += &braces_between(line, lines.get(index + 1));
        }
        text.push('\n');
        interrupt::check()?;
        if text.len() > limit::EXPORT_BYTES {
            return Err(Limit::Export);
        }
    }
    Ok(text)
}

/// What follows a line's rule: the brace that opens its premises, and any that close before `next`.
fn braces_between(line: &ExportedLine, next: Option<&ExportedLine>) -> String {
    match next {
        Some(next) if next.depth > line.depth => " {".into(),
        Some(next) => format!(" {{}}{};", "}".repeat(line.depth - next.depth)),
        None => format!(" {{}}{}", "}".repeat(line.depth)),
    }
}

/// With braces, the first word `by` ends a judgment, and a brace or a `;` ends a rule's name.
fn can_stand_in_braces(line: &ExportedLine) -> bool {
    let has_word_by = line.text.to_string().split(|c| !is_name_part(c)).any(|word| word == "by");
    !has_word_by && line.rule.as_ref().is_some_and(|rule| !rule.contains(['{', '}', ';']))
}
