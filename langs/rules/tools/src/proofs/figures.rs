//! Draws checked exercises and drafts as derivation trees.
//!
//! An exercise, from a `.proof` file, is drawn in its author's own words, with a mark beside each
//! faulty line. A draft, which is built with `:prove` and `:by`, has no text, so its judgments are
//! printed, and its open goals, which have no rule yet, are numbered.
//!
//! A `DrawnTree` is a flat list of nodes. Each node lists what stands `above` its bar: premises, by
//! their positions in that list, and side conditions. `typeset` turns source text into display
//! text.

use lectern_kit::figure::{Above, DrawnTree, Figure, Node, Standing};
use lectern_kit::{Limit, Role, Span, Text};
use lectern_terms::grammar::Grammar;

use super::draft::Draft;
use super::exercise::{Exercise, MarkedLine, ProofVerdict};
use super::outline::Citation;
use crate::derivation::{NodeVisit, ROOT};
use crate::show::{INLINE_ENTRIES_IN_TREES, Presenter, typeset};

impl Exercise {
    /// Adds the exercise's tree, and its `where` abbreviations, to a figure. An exercise that is a
    /// run of small steps gets a one-node tree for each line.
    pub(crate) fn draw(&self, presenter: &mut Presenter, figure: &mut Figure) -> Result<(), Limit> {
        let grammar = &presenter.definition.grammar;
        // Side conditions are not nodes. But line 0 is the root, and is a node even if it could not
        // be read as a judgment.
        let node_lines: Vec<_> = (0..self.lines.len())
            .filter(|&index| index == 0 || !self.lines[index].is_condition)
            .collect();
        let nodes: Vec<_> =
            node_lines.iter().map(|&index| self.node(grammar, index, &node_lines)).collect();
        for line in &self.abbreviations {
            figure.legend.push((line.name.text(), typeset(grammar, line.term)));
        }
        // The lines count toward the limit on the size of the figure. `was_cut` tells the user that
        // the limit was reached.
        for node in &nodes {
            presenter.count_line(&node.conclusion)?;
        }
        presenter.was_cut |= presenter.lines_left == 0;
        if self.is_run {
            figure.trees.extend(nodes.into_iter().map(|node| DrawnTree { nodes: vec![node] }));
        } else {
            figure.trees.push(DrawnTree { nodes });
        }
        Ok(())
    }

    /// The node for the line with this index. `node_lines` has each node's line index, in order.
    fn node(&self, grammar: &Grammar, index: usize, node_lines: &[usize]) -> Node {
        let line = &self.lines[index];
        let above = self.lines.premises_of(index).iter().map(|premise| {
            match node_lines.binary_search(premise) {
                Ok(node) => Above::Premise(node),
                Err(_) => side_condition(grammar, &self.lines[*premise]),
            }
        });
        // An open goal carries its byte offset in the file, so that an editor can ask which rules
        // fit the goal.
        let standing = match line.text.source() {
            _ if line.is_right => Some(Standing::Right),
            Some(source) if line.is_open() && !self.is_run => {
                Some(Standing::Open(source.bytes(line.text).start))
            }
            _ => None,
        };
        // The author wrote `by ?`.
        let has_hole_for_rule = line.citation == Some(Citation::Hole);
        Node {
            rule: if has_hole_for_rule { None } else { line.rule.map(Span::quote) },
            conclusion: typeset(grammar, line.text),
            above: above.collect(),
            failure: mark_text(line),
            standing,
        }
    }
}

impl Draft {
    /// The draft as a tree, with its open goals numbered from left to right.
    pub(crate) fn draw(&self, presenter: &mut Presenter) -> Result<DrawnTree, Limit> {
        // Tell the presenter how to print the draft's unknowns. Small maps are written out, and
        // larger maps are abbreviated.
        self.prepare(presenter);
        presenter.printer.inline_entries = Some(INLINE_ENTRIES_IN_TREES);
        let mut nodes: Vec<Node> = Vec::new();
        let mut open_goals = 0;
        // The positions in `nodes` of the path from the root to the node that was drawn last.
        let mut path: Vec<usize> = Vec::new();
        for NodeVisit { index, depth } in self.nodes.preorder(ROOT) {
            let node = &self.nodes[index];
            let conclusion = presenter.statement(&node.statement);
            presenter.count_line(&conclusion)?;
            let mut goal_label = None;
            if node.rule.is_none() {
                open_goals += 1;
                // `Role::Redex` is borrowed here and below for its highlighting colour.
                goal_label = Some(Text::of(Role::Redex, format!("(goal {open_goals})")));
            }
            let position = nodes.len();
            path.truncate(depth);
            if let Some(&parent) = path.last() {
                nodes[parent].above.push(Above::Premise(position));
            }
            nodes.push(Node {
                rule: node.rule.map(|rule| presenter.definition.rules[rule].name.clone()),
                conclusion,
                above: Vec::new(),
                // The label is drawn where the reason for a failure would be.
                failure: goal_label,
                standing: None,
            });
            path.push(position);
        }
        presenter.printer.inline_entries = None;
        Ok(DrawnTree { nodes })
    }
}

fn side_condition(grammar: &Grammar, line: &MarkedLine) -> Above {
    let text = typeset(grammar, line.text);
    match mark_text(line) {
        Some(mark) => Above::FailedCondition(text.and(Role::Plain, "  ").then(&mark)),
        None => Above::Condition(text),
    }
}

/// What is drawn beside a line that is not right. `None` if the line has no mark.
fn mark_text(line: &MarkedLine) -> Option<Text> {
    let mark = line.mark.as_ref()?;
    Some(match mark.verdict {
        ProofVerdict::Unfinished if line.is_undecided => Text::of(Role::Redex, "(undecided)"),
        ProofVerdict::Unfinished => Text::of(Role::Redex, "(open)"),
        _ => Text::of(Role::Failure, format!("✗ {}", mark.error.message)),
    })
}
