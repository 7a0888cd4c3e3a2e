//! Makes a wide tree fit by setting subtrees apart as 𝒟₁, 𝒟₂ and so on, as books do.

use lectern_kit::figure::{Above, DrawnTree, Node};
use lectern_kit::{Role, Text};

use super::layout::{Conditions, Metrics, lay_out};
use super::style::Style;

/// More than these are harder to follow than an outline.
const MOST_PARTS: usize = 6;
const MOST_NODES: usize = 80;
const METRICS: Metrics =
    Metrics { text_height: 1, bar_height: 1, conditions: Conditions::LastBelow };

/// The tree and then its parts, each with its name and none wider than `width`.
pub fn set_apart(tree: &DrawnTree, width: usize, style: Style) -> Option<Vec<(Text, DrawnTree)>> {
    let mut roots = vec![0];
    let premises = |index: usize| tree.nodes[index].premises();
    // From the leaves down, a node that is too wide gives up its widest premises, but no axiom.
    for index in (0..Some(tree.nodes.len()).filter(|count| *count <= MOST_NODES)?).rev() {
        let width_of =
            |root, roots: &[usize]| lay_out(&part(tree, root, roots, style), METRICS).width;
        while width_of(index, &roots) > width {
            let is_tree = |premise: &usize| premises(*premise).next().is_some();
            let kept =
                premises(index).filter(|premise| is_tree(premise) && !roots.contains(premise));
            roots.push(
                kept.max_by_key(|premise| width_of(*premise, &roots))
                    .filter(|_| roots.len() <= MOST_PARTS)?,
            );
        }
    }
    roots.sort_unstable();
    let named =
        |(number, root): (usize, &usize)| (name(number, style), part(tree, *root, &roots, style));
    Some(roots.iter().enumerate().map(named).collect())
}

/// The subtree at `root`, with names in place of the other `roots`.
fn part(tree: &DrawnTree, root: usize, roots: &[usize], style: Style) -> DrawnTree {
    let mut nodes = Vec::<Node>::new();
    let mut pending = vec![(root, None::<(usize, usize)>)];
    while let Some((index, below)) = pending.pop() {
        let copy = nodes.len();
        if let Some((parent, place)) = below {
            nodes[parent].above[place] = Above::Premise(copy);
        }
        match roots.iter().position(|other| *other == index && index != root) {
            Some(number) => nodes.push(Node { conclusion: name(number, style), ..Node::default() }),
            None => {
                nodes.push(tree.nodes[index].clone());
                for (place, above) in tree.nodes[index].above.iter().enumerate().rev() {
                    if let Above::Premise(premise) = above {
                        pending.push((*premise, Some((copy, place))));
                    }
                }
            }
        }
    }
    DrawnTree { nodes }
}

fn name(number: usize, style: Style) -> Text {
    let digit = char::from_u32('₀' as u32 + number as u32).unwrap_or_default();
    Text::of(Role::Meta, if style.ascii { format!("D{number}") } else { format!("𝒟{digit}") })
}
