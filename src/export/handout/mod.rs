//! A language on paper: its grammar, and then each judgment's form in a box, over its rules.

pub mod html;
pub mod latex;

use lectern_kit::Text;
use lectern_kit::figure::{DrawnTree, Figure};
use lectern_kit::handout::Section;

/// A rule as a handout shows it.
struct Inference<'a> {
    name: &'a str,
    premises: Vec<&'a Text>,
    /// They stand beside the bar.
    conditions: Vec<&'a Text>,
    conclusion: &'a Text,
}

enum Block<'a> {
    /// Rules that flow across the page.
    Inferences(Vec<Inference<'a>>),
    /// An equation with no bar, which has a line to itself.
    Equation(&'a Text),
}

fn blocks<'a>(figure: &'a Figure, section: &Section) -> Vec<Block<'a>> {
    let mut blocks = Vec::new();
    for tree in section.rules.iter().map(|&index| &figure.trees[index]) {
        match (inference(tree), blocks.last_mut()) {
            (Some(rule), Some(Block::Inferences(rules))) => rules.push(rule),
            (Some(rule), _) => blocks.push(Block::Inferences(vec![rule])),
            (None, _) => blocks.push(Block::Equation(&tree.nodes[0].conclusion)),
        }
    }
    blocks
}

fn inference(tree: &DrawnTree) -> Option<Inference<'_>> {
    let root = &tree.nodes[0];
    Some(Inference {
        name: root.rule.as_deref()?,
        premises: root.premises().map(|index| &tree.nodes[index].conclusion).collect(),
        conditions: root.conditions().collect(),
        conclusion: &root.conclusion,
    })
}
