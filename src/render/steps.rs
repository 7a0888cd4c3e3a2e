//! The lines of `:step`: terms, with their rules in a column beside them.

use lectern_kit::figure::{Figure, Kind, Step};
use lectern_kit::{Role, Text};
use unicode_width::UnicodeWidthStr;

use super::ascii::to_ascii;
use super::style::Style;
use super::wrap::{spaces, wrap};

/// Between a term and its rules.
const GAP: usize = 3;
const INDENT: usize = 4;

pub fn steps(figure: &Figure, width: usize, style: Style) -> Vec<Text> {
    let rows: Vec<(Vec<Text>, Text)> = (figure.steps.iter())
        .map(|step| {
            let mut rules = justification(step);
            if style.ascii {
                rules.rewrite(to_ascii);
            }
            (wrap(&step.text, width, &spaces(INDENT)), rules)
        })
        .collect();
    // Where a term's rules could start on its last line, if they fit there.
    let beside = |term: &[Text], rules: &Text| {
        Some(term.last()?.width() + GAP).filter(|start| start + rules.width() <= width)
    };
    let column = rows.iter().filter_map(|(term, rules)| beside(term, rules)).max().unwrap_or(width);
    let is_underlined = figure.kind == Kind::Transitions && !style.color;

    let mut lines = Vec::new();
    for (term, rules) in rows {
        let start = column.min(width.saturating_sub(rules.width()));
        let is_beside = beside(&term, &rules).is_some();
        let count = term.len();
        for (index, mut line) in term.into_iter().enumerate() {
            let underline = underline(&line).filter(|_| is_underlined);
            if is_beside && index + 1 == count && !rules.is_empty() {
                line.append(&spaces(start - line.width()).then(&rules));
            }
            lines.push(line);
            lines.extend(underline);
        }
        if !is_beside && !rules.is_empty() {
            let indent = spaces(start.max(INDENT));
            lines.extend(wrap(&indent.clone().then(&rules), width, &indent));
        }
    }
    lines
}

/// The rule that does a step's work, and then those that lead to it: `Var in SumLeft, LetBody`.
/// Rules with no name are left out.
pub fn justification(step: &Step) -> Text {
    justification_with(step, Role::Faint)
}

/// `outer_role` is for the names of the rules that lead to the one that does the work.
pub fn justification_with(step: &Step, outer_role: Role) -> Text {
    const MOST_NAMED: usize = 6;
    let mut inner_first = step.rules.iter().rev();
    let Some(axiom) = inner_first.next() else { return Text::default() };
    let mut inner_first = inner_first.filter(|rule| !rule.is_empty());
    let mut around: Vec<&str> = inner_first.by_ref().take(MOST_NAMED).map(String::as_str).collect();
    around.extend(inner_first.next().map(|_| "…"));
    let mut text = Text::of(Role::Rule, axiom);
    if !around.is_empty() {
        text.push(outer_role, if axiom.is_empty() { "" } else { " " });
        text = text.and(Role::Faint, "in ").and(outer_role, around.join(", "));
    }
    text
}

/// Shows the redex where colour cannot.
fn underline(text: &Text) -> Option<Text> {
    let before = text.pieces().take_while(|piece| !piece.role.is_redex());
    let redex = text.pieces().filter(|piece| piece.role.is_redex());
    let before: usize = before.map(|piece| piece.text.width()).sum();
    let length: usize = redex.map(|piece| piece.text.width()).sum();
    (length > 0).then(|| Text::plain(" ".repeat(before) + &"‾".repeat(length)))
}
