//! Draws the checked exercises of a `.proof` file as derivation trees, in their author's own words,
//! with a mark beside each faulty line.
//!
//! A `DrawnTree` is a flat list of nodes. Each node lists what stands `above` its bar: premises, by
//! their positions in that list, and side conditions. `typeset` turns source text into display
//! text.

use lectern_kit::figure::{Above, DrawnTree, Figure, Node, Standing};
use lectern_kit::{Limit, Role, Span, Text};
use lectern_terms::grammar::Grammar;

use super::exercise::{Exercise, MarkedLine, ProofVerdict};
use super::outline::Citation;
use crate::show::{Presenter, typeset};

impl Exercise {
    /// Adds the exercise's tree, and its `where` abbreviations, to a figure. A run of small steps
    /// gets a tree for each step, with whatever derivation is written under that step.
    pub(crate) fn draw(&self, presenter: &mut Presenter, figure: &mut Figure) -> Result<(), Limit> {
        let grammar = &presenter.definition.grammar;
        for line in &self.abbreviations {
            figure.legend.push((line.name.text(), typeset(grammar, line.term)));
        }
        for root in self.lines.roots() {
            let tree = self.tree(grammar, root);
            // The lines count toward the limit on the size of the figure.
            for node in &tree.nodes {
                presenter.count_line(&node.conclusion)?;
            }
            figure.trees.push(tree);
        }
        // This tells the user that the limit was reached.
        presenter.was_cut |= presenter.lines_left == 0;
        Ok(())
    }

    /// The tree of the top-level line with the index `root`.
    fn tree(&self, grammar: &Grammar, root: usize) -> DrawnTree {
        // `is_condition` is also true of an unreadable line with no `by`. Such a line is a node all the
        // same if it is the root, or has lines under it.
        let is_node = |index: &usize| {
            let has_premises = !self.lines.premises_of(*index).is_empty();
            *index == root || has_premises || !self.lines[*index].is_condition
        };
        let lines = self.lines.preorder(root).map(|visit| visit.index);
        let node_lines: Vec<_> = lines.filter(is_node).collect();
        let nodes = node_lines.iter().map(|index| self.node(grammar, *index, &node_lines));
        DrawnTree { nodes: nodes.collect() }
    }

    /// The node for the line with this index. `node_lines` has the line index of each node of the
    /// tree, in order.
    fn node(&self, grammar: &Grammar, index: usize, node_lines: &[usize]) -> Node {
        let line = &self.lines[index];
        let premises = self.lines.premises_of(index);
        let above = premises.iter().map(|premise| match node_lines.binary_search(premise) {
            Ok(node) => Above::Premise(node),
            Err(_) => side_condition(grammar, &self.lines[*premise]),
        });
        // A goal is *open* if it has no rule yet. Its node carries its byte offset in the file, so
        // that an editor can ask which rules fit. In a run of small steps, the root of each tree is
        // a step, which need not name a rule, and so is open only if it says `by ?`.
        let is_step = self.is_run && index == node_lines[0];
        let is_open = line.is_open() && (!is_step || line.citation == Some(Citation::Hole));
        let standing = match line.text.source() {
            _ if line.is_right => Some(Standing::Right),
            Some(source) if is_open => Some(Standing::Open(source.bytes(line.text).start)),
            _ => None,
        };
        // The citation is what follows `by`: a name, a `?` (`Hole`) or nothing. A node whose `rule`
        // is `None` is drawn with no bar, so a line with premises gets at least an empty name.
        let rule = match line.citation {
            Some(Citation::Name) => line.rule.map(Span::quote),
            Some(Citation::Hole) if !premises.is_empty() => Some("?".into()),
            Some(Citation::Blank) => Some(String::new()),
            None if !premises.is_empty() => Some(String::new()),
            Some(Citation::Hole) | None => None,
        };
        Node {
            rule,
            conclusion: typeset(grammar, line.text),
            above: above.collect(),
            failure: mark_text(line),
            standing,
        }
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
