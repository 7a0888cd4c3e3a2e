//! A LaTeX document on the `ebproof` package, with each page cut to fit what is on it.

use lectern_kit::figure::{Above, DrawnTree, Figure, Kind};
use lectern_kit::handout::Lettering;
use lectern_kit::{Limit, Role, Text};

use super::graph;
use super::latex_text::{LONGEST_LINE, columns, math, rule_name, stack};
use super::writing::check;
use crate::render::justification_with;

const TREE_PREAMBLE: &str = r"% To use a tree elsewhere, copy its prooftree environment and add
% \usepackage{amssymb,stmaryrd,ebproof}.
% If it is too wide for a slide, put it in \resizebox{\textwidth}{!}{...}.
\documentclass{article}
\usepackage{amssymb,stmaryrd,ebproof}
";

const GRAPH_PREAMBLE: &str = r"% To use the graph elsewhere, copy its tikzpicture environment and add
% \usepackage{amssymb,stmaryrd,tikz}.
% If it is too large for a slide, put it in \resizebox{!}{0.8\textheight}{...}.
\documentclass{article}
\usepackage{amssymb,stmaryrd,tikz}
";

const FITTED_PAGES: &str = r"\newsavebox{\contents}
\newenvironment{fittedpage}{\begin{lrbox}{\contents}\begin{tabular}{@{}l@{}}}{%
  \end{tabular}\end{lrbox}%
  \pdfpagewidth=\dimexpr\wd\contents+20pt\relax
  \pdfpageheight=\dimexpr\ht\contents+\dp\contents+20pt\relax
  \hoffset=\dimexpr10pt-1in\relax \voffset=\hoffset
  \shipout\hbox{\usebox{\contents}}}
\begin{document}
";

/// What one tree may take, in characters and lines. TeX's limit on a length is about five
/// metres, so parts of a larger tree are set on their own, as 𝒟₁, 𝒟₂ and so on.
const WIDEST: usize = 2200;
const TALLEST: usize = 200;
const LINES_ON_A_PAGE: usize = 60;
const ROWS_IN_A_TABLE: usize = 40;

/// Some LaTeX, and about how much room it takes.
#[derive(Default)]
struct Fragment {
    code: String,
    width: usize,
    lines: usize,
}

pub fn document(figure: &Figure) -> Result<String, Limit> {
    let lettering = &figure.lettering;
    let mut blocks = Vec::new();
    let mut preamble = TREE_PREAMBLE;
    if figure.kind == Kind::Graph {
        preamble = GRAPH_PREAMBLE;
        blocks.push(Fragment {
            code: graph::tikz::picture(&figure.graph, lettering)?,
            ..Fragment::default()
        });
    } else if matches!(figure.kind, Kind::Transitions | Kind::Walk) {
        blocks.extend(tables(
            figure
                .steps
                .iter()
                .map(|step| [step.text.clone(), justification_with(step, Role::Rule)]),
            r"l@{\qquad}l",
            lettering,
        ));
    } else {
        let mut parts = Vec::new();
        for tree in &figure.trees {
            blocks.push(proof_tree(commands(tree, figure, &mut parts)?));
        }
        blocks.extend(parts.into_iter().rev());
    }
    let legend =
        figure.legend.iter().map(|(name, meaning)| [Text::of(Role::Meta, name), meaning.clone()]);
    blocks.extend(tables(legend, "l@{{}={}}l", lettering));

    let mut document = String::from(preamble) + FITTED_PAGES;
    for page in batches(blocks, |block| block.lines + 1, LINES_ON_A_PAGE) {
        let blocks: Vec<_> = page.into_iter().map(|block| block.code).collect();
        document += &format!(
            "\\begin{{fittedpage}}\n{}\n\\end{{fittedpage}}\n",
            blocks.join("\n\\\\ \\\\\n")
        );
        check(&document)?;
    }
    if document.ends_with(FITTED_PAGES) {
        document += "\\begin{fittedpage}\nNo steps.\n\\end{fittedpage}\n";
    }
    Ok(document + "\\end{document}\n")
}

/// ebproof works as a stack: premises first, and then the inference that takes them.
fn commands(
    tree: &DrawnTree,
    figure: &Figure,
    parts: &mut Vec<Fragment>,
) -> Result<Fragment, Limit> {
    let lettering = &figure.lettering;
    let mut done: Vec<Fragment> = tree.nodes.iter().map(|_| Fragment::default()).collect();
    for (index, node) in tree.nodes.iter().enumerate().rev() {
        let Some(rule) = &node.rule else {
            done[index] = hypothesis(&[&node.line()], lettering);
            continue;
        };
        let mut premises = Vec::new();
        // Slides are narrow, so in a derivation neighbouring conditions share one column.
        let share_column = |a: &Above, b: &Above| {
            figure.kind != Kind::Rules && a.condition().is_some() && b.condition().is_some()
        };
        for column in node.above.chunk_by(share_column) {
            premises.push(match column {
                [Above::Premise(premise)] => std::mem::take(&mut done[*premise]),
                _ => hypothesis(
                    &column.iter().filter_map(Above::condition).collect::<Vec<_>>(),
                    lettering,
                ),
            });
        }
        while premises.iter().map(|premise| premise.width).sum::<usize>() > WIDEST
            || premises.iter().any(|premise| premise.lines > TALLEST)
        {
            premises = batches(premises, |premise| premise.width, WIDEST)
                .into_iter()
                .map(|batch| set_apart(batch, parts))
                .collect();
        }
        done[index] = inference(premises, Some(rule), &node.line(), lettering);
        check(&done[index].code)?;
    }
    Ok(done.into_iter().next().unwrap_or_default())
}

fn hypothesis(texts: &[&Text], lettering: &Lettering) -> Fragment {
    let rooms = || texts.iter().map(|text| room_for(text));
    let stacked = stack('c', texts.iter().map(|text| math(text, lettering)).collect());
    Fragment {
        code: format!("  \\hypo{{{stacked}}}\n"),
        width: rooms().map(|room| room.width).max().unwrap_or(0),
        lines: rooms().map(|room| room.lines).sum(),
    }
}

fn inference(
    premises: Vec<Fragment>,
    rule: Option<&str>,
    conclusion: &Text,
    lettering: &Lettering,
) -> Fragment {
    let bottom = room_for(conclusion);
    let above: String = premises.iter().map(|premise| premise.code.as_str()).collect();
    // A `]` in the label would end it early, were it not in braces.
    let (options, label) = match rule {
        None => ("[no rule]", String::new()),
        Some("") => ("", String::new()),
        Some(rule) => ("", format!("[{{{}}}]", rule_name(rule, lettering))),
    };
    Fragment {
        code: format!(
            "{above}  \\infer{options}{{{}}}{label}{{{}}}\n",
            premises.len(),
            math(conclusion, lettering)
        ),
        width: premises.iter().map(|premise| premise.width).sum::<usize>().max(bottom.width)
            + rule.map_or(0, str::len),
        lines: premises.iter().map(|premise| premise.lines).max().unwrap_or(0) + bottom.lines,
    }
}

/// Moves some premises to a part of their own, and gives its name to stand in for them.
fn set_apart(premises: Vec<Fragment>, parts: &mut Vec<Fragment>) -> Fragment {
    let name = format!(r"\mathcal{{D}}_{{{}}}", parts.len() + 1);
    let part = proof_tree(inference(premises, None, &Text::default(), &Lettering::default()));
    parts.push(Fragment { code: format!("${name} = {{}}$\n{}", part.code), ..part });
    Fragment { code: format!("  \\hypo{{{name}}}\n"), width: 12, lines: 1 }
}

fn proof_tree(commands: Fragment) -> Fragment {
    Fragment {
        code: format!("\\begin{{prooftree}}\n{}\\end{{prooftree}}", commands.code),
        ..commands
    }
}

fn tables(
    rows: impl Iterator<Item = [Text; 2]>,
    alignment: &str,
    lettering: &Lettering,
) -> impl Iterator<Item = Fragment> {
    let row = |[left, right]: [Text; 2]| Fragment {
        code: format!("  {{}}{} & {}", math(&left, lettering), math(&right, lettering)),
        width: 0,
        lines: room_for(&left).lines.max(room_for(&right).lines),
    };
    batches(rows.map(row).collect(), |row| row.lines, ROWS_IN_A_TABLE).into_iter().map(
        move |rows| {
            let code = rows.iter().map(|row| row.code.as_str()).collect::<Vec<_>>().join(" \\\\\n");
            Fragment {
                code: format!(
                    "$\\begin{{array}}{{@{{}}{alignment}@{{}}}}\n{code}\n\\end{{array}}$"
                ),
                width: 0,
                lines: rows.iter().map(|row| row.lines).sum(),
            }
        },
    )
}

fn room_for(text: &Text) -> Fragment {
    let length: usize = text.pieces().flat_map(|piece| piece.text.chars()).map(columns).sum();
    Fragment {
        code: String::new(),
        width: length.min(LONGEST_LINE) + 4,
        lines: 1 + length / LONGEST_LINE,
    }
}

/// Splits a sequence into runs whose sizes add up to at most `most`, or that are one item long.
fn batches(
    fragments: Vec<Fragment>,
    size: impl Fn(&Fragment) -> usize,
    most: usize,
) -> Vec<Vec<Fragment>> {
    let (mut batches, mut filled): (Vec<Vec<Fragment>>, usize) = (Vec::new(), 0);
    for fragment in fragments {
        filled += size(&fragment);
        match batches.last_mut() {
            Some(batch) if filled <= most => batch.push(fragment),
            _ => {
                filled = size(&fragment);
                batches.push(vec![fragment]);
            }
        }
    }
    batches
}
