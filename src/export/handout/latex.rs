//! A handout as pages of LaTeX.
//!
//! Long lines are broken here, by a count of their characters. TeX then measures each box, flows
//! the boxes into lines and pages, and shrinks any that the count has let through too wide.

use lectern_kit::figure::Figure;
use lectern_kit::handout::{Handout, Lettering, SortDefinition};
use lectern_kit::{Limit, Text};

use super::{Block, Inference, blocks};
use crate::export::latex_text::{math, prose, rule_name, stack};
use crate::export::tokens::with_angle_brackets;
use crate::export::writing::check;
use crate::render::{spaces, wrap};

/// About how many characters fit across the page, and in the grammar's column of forms.
const PAGE_COLUMNS: usize = 104;
const FORM_COLUMNS: usize = 80;
/// What stands beside a bar may always take so many.
const LABEL_COLUMNS: usize = 44;
const BETWEEN_PREMISES: usize = 4;

pub fn document(figure: &Figure, handout: &Handout) -> Result<String, Limit> {
    let lettering = &figure.lettering;
    let mut code = String::from(include_str!("preamble.tex"));
    code += &format!("\\fit{{\\Large\\bfseries {}}}\\par\\bigskip\n", prose(&handout.title));
    let sorts: String = handout.grammar.iter().map(|it| sort(it, lettering)).collect();
    code += &format!("\n\\grammar{{%\n{sorts}}}\n");
    for section in &handout.sections {
        let forms = section.forms.iter().map(|form| broken(form, FORM_COLUMNS, lettering));
        code +=
            &format!("\n\\judgment{{{}}}{{{}}}\n", stack('l', forms.collect()), section.caption);
        for block in blocks(figure, section) {
            code += &match block {
                Block::Equation(equation) => {
                    format!("\\clause{{{}}}\n", broken(equation, PAGE_COLUMNS, lettering))
                }
                Block::Inferences(rules) => {
                    let rules: Vec<_> = rules.iter().map(|it| proof_tree(it, lettering)).collect();
                    format!("\\begin{{rules}}\n{}\\end{{rules}}\n", rules.join("\\nextrule\n"))
                }
            };
            check(&code)?;
        }
    }
    Ok(code + "\\end{document}\n")
}

fn sort(sort: &SortDefinition, lettering: &Lettering) -> String {
    let form = |form| {
        let lines = lines(form, FORM_COLUMNS, lettering).into_iter();
        let lines: Vec<_> = lines.map(|it| format!("\\form{{{}}}", math(&it, lettering))).collect();
        lines.join("\n  \\continued ")
    };
    let forms: Vec<_> = sort.forms.iter().map(form).collect();
    let bar = if sort.needs_line_per_form { "\n  \\altline " } else { "\n  \\alt " };
    let metavariables = math(&sort.metavariables, lettering);
    format!("\\sort{{{}}}{{{metavariables}}}{{{}}}%\n", prose(&sort.name), forms.join(bar))
}

fn proof_tree(rule: &Inference, lettering: &Lettering) -> String {
    let judgments = rule.premises.iter().chain([&rule.conclusion]);
    let widest_judgment = judgments.map(|text| text.width()).max().unwrap_or(0);
    let label_room = PAGE_COLUMNS.saturating_sub(widest_judgment).max(LABEL_COLUMNS);
    let conditions: Vec<_> =
        rule.conditions.iter().flat_map(|it| lines(it, label_room, lettering)).collect();
    let label_width = conditions.iter().map(Text::width).fold(rule.name.len(), usize::max);
    let room = PAGE_COLUMNS - label_width.min(label_room).min(PAGE_COLUMNS / 2);

    let rows = rows_of(&rule.premises, room).into_iter();
    let rows: Vec<Vec<_>> =
        rows.map(|row| row.iter().map(|it| broken(it, room, lettering)).collect()).collect();
    let hypotheses = match &rows[..] {
        [] => Vec::new(),
        [row] => row.clone(),
        _ => vec![stack('c', rows.iter().map(|row| row.join(r"\qquad ")).collect())],
    };
    let above: String = hypotheses.iter().map(|it| format!("  \\hypo{{{it}}}\n")).collect();
    let label_lines = usize::from(!rule.name.is_empty()) + conditions.len();
    let conclusion_lines = lines(rule.conclusion, room, lettering).len();
    let strut = format!(r"\labelstrut{{{label_lines}}}{{{conclusion_lines}}}");
    format!(
        "\\fit{{\\begin{{prooftree}}\n{above}  \\infer{{{}}}{}{{{}}}\n\\end{{prooftree}}{strut}}}\n",
        hypotheses.len(),
        label(rule.name, &conditions, lettering),
        broken(rule.conclusion, room, lettering),
    )
}

/// What stands beside the bar: the rule's name, over the lines of its conditions.
fn label(name: &str, conditions: &[Text], lettering: &Lettering) -> String {
    let name = (!name.is_empty()).then(|| rule_name(name, lettering));
    let conditions = conditions.iter().map(|line| format!("${}$", math(line, lettering)));
    let lines: Vec<_> = name.into_iter().chain(conditions).collect();
    match &lines[..] {
        [] => String::new(),
        [line] => format!(r"[{{\small{line}}}]"),
        _ => format!(
            r"[{{\small\begin{{tabular}}{{@{{}}l@{{}}}}{}\end{{tabular}}}}]",
            lines.join("\\\\\n    ")
        ),
    }
}

/// Fills rows of at most `room` columns. A premise that is wider has a row to itself.
fn rows_of<'a>(premises: &[&'a Text], room: usize) -> Vec<Vec<&'a Text>> {
    let mut rows: Vec<Vec<&Text>> = Vec::new();
    let width_of =
        |row: &[&Text]| row.iter().map(|it| it.width() + BETWEEN_PREMISES).sum::<usize>();
    for premise in premises {
        match rows.last_mut() {
            Some(row) if width_of(row) + premise.width() <= room => row.push(premise),
            _ => rows.push(vec![premise]),
        }
    }
    rows
}

/// The text as mathematics, on several lines if it is wider than `room`.
fn broken(text: &Text, room: usize, lettering: &Lettering) -> String {
    stack('l', lines(text, room, lettering).iter().map(|line| math(line, lettering)).collect())
}

fn lines(text: &Text, room: usize, lettering: &Lettering) -> Vec<Text> {
    const INDENT: usize = 6;
    wrap(&with_angle_brackets(text, lettering), room, &spaces(INDENT))
}
