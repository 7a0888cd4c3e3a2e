//! Draws a draft, which is a derivation that is being built with `:prove` and `:by`. Its open
//! goals, which have no rule yet, are numbered from left to right.
//!
//! The figure is drawn again after each `:by`, so of a large draft only the nodes nearest the *goal
//! in hand* are drawn. That is the open goal which the user is likely to work on next. A `⋮` above
//! a bar stands for premises that are left out:
//!
//! ```text
//!       ⋮
//! ───────────── Add
//! 1 + 2 + 3 ⇓ 6       4 ⇓ ?n  (goal 1)
//! ──────────────────────────────────── Add
//!         1 + 2 + 3 + 4 ⇓ ?n₁
//! ```

use std::collections::{BTreeSet, VecDeque};

use lectern_kit::figure::{Above, DrawnTree, Node};
use lectern_kit::{Limit, Role, Text};
use rustc_hash::FxHashMap;

use super::draft::Draft;
use super::draft_tree::DraftTree;
use crate::show::{INLINE_ENTRIES_IN_TREES, Presenter};

/// A draft with up to this many nodes is always drawn whole.
const MOST_NODES_IN_SMALL_DRAFT: usize = 40;
/// How many nodes of a larger draft are drawn.
const NODES_AROUND_GOAL: usize = 16;

/// How much of a draft is drawn.
#[derive(Clone, Copy, PartialEq)]
pub enum DraftPart {
    Whole,
    AroundGoalInHand,
}

/// Where in the figure a premise goes.
struct PlaceAboveBar {
    /// The position of the premise's conclusion among the drawn nodes.
    conclusion: usize,
    /// The premise's index among the things above that conclusion's bar.
    place: usize,
}

impl Draft {
    /// The part that is worth drawing after a `:by`.
    pub fn part_to_show(&self) -> DraftPart {
        let is_small = self.nodes.node_count() <= MOST_NODES_IN_SMALL_DRAFT;
        if is_small { DraftPart::Whole } else { DraftPart::AroundGoalInHand }
    }

    pub(crate) fn draw(
        &self,
        presenter: &mut Presenter,
        part: DraftPart,
    ) -> Result<DrawnTree, Limit> {
        self.prepare(presenter);
        presenter.printer.inline_entries = Some(INLINE_ENTRIES_IN_TREES);
        let shown = match part {
            DraftPart::Whole => (0..self.nodes.node_count()).collect(),
            DraftPart::AroundGoalInHand => nodes_around(&self.nodes, self.node_in_hand),
        };
        let goal_numbers = goal_numbers(&self.nodes, &shown);

        let mut drawn: Vec<Node> = Vec::new();
        // The indices of the nodes still to draw. The lowest node in the figure has the least
        // index, and stands above no bar.
        let mut pending: Vec<(usize, Option<PlaceAboveBar>)> =
            shown.first().map(|lowest| (*lowest, None)).into_iter().collect();
        while let Some((index, below)) = pending.pop() {
            let position = drawn.len();
            if let Some(PlaceAboveBar { conclusion, place }) = below {
                drawn[conclusion].above[place] = Above::Premise(position);
            }
            let node = &self.nodes[index];
            let conclusion = presenter.statement(&node.statement);
            presenter.count_line(&conclusion)?;

            // Every place starts as `⋮`, and a premise that is drawn then takes its own place.
            let premises: Vec<_> = shown.range(node.premises.clone()).copied().collect();
            let is_left_out =
                |premise: usize| !node.premises.is_empty() && !shown.contains(&premise);
            let gaps_before = usize::from(is_left_out(node.premises.start));
            let gaps_after =
                usize::from(!premises.is_empty() && is_left_out(node.premises.end - 1));
            let gap = Above::Condition(Text::of(Role::Faint, "⋮"));
            let above = vec![gap; gaps_before + premises.len() + gaps_after];
            for (place, premise) in premises.into_iter().enumerate().rev() {
                let below = PlaceAboveBar { conclusion: position, place: gaps_before + place };
                pending.push((premise, Some(below)));
            }

            // `Role::Redex` is borrowed for its highlighting colour.
            let label = |number| Text::of(Role::Redex, format!("(goal {number})"));
            drawn.push(Node {
                rule: node.rule.map(|rule| presenter.definition.rules[rule].name.clone()),
                conclusion,
                above,
                // The label is drawn where the reason for a failure would be.
                failure: goal_numbers.get(&index).map(label),
                standing: None,
            });
        }
        presenter.printer.inline_entries = None;
        Ok(DrawnTree { nodes: drawn })
    }
}

/// The nodes nearest to `centre`, found breadth first. A node leads to its conclusion, to the
/// premises just left and right of itself, and to its own first premise if none is shown yet. The
/// premises of a node have consecutive indices, and those that are shown have no gap between them.
fn nodes_around(tree: &DraftTree, centre: usize) -> BTreeSet<usize> {
    let mut shown = BTreeSet::new();
    let mut queue = VecDeque::from([centre]);
    while shown.len() < NODES_AROUND_GOAL
        && let Some(index) = queue.pop_front()
    {
        if !shown.insert(index) {
            continue;
        }
        let node = &tree[index];
        if let Some(conclusion) = node.conclusion {
            queue.push_back(conclusion);
            let siblings = &tree[conclusion].premises;
            queue.extend([index + 1, index - 1].iter().filter(|next| siblings.contains(next)));
        }
        if shown.range(node.premises.clone()).next().is_none() {
            queue.extend(node.premises.clone().next());
        }
    }
    shown
}

/// The number, counting from 1, of each open goal that is shown.
fn goal_numbers(tree: &DraftTree, shown: &BTreeSet<usize>) -> FxHashMap<usize, usize> {
    let shown_goals = shown.iter().filter(|index| tree[**index].rule.is_none()).count();
    let numbered = tree.open_goals().zip(1..);
    numbered.filter(|(goal, _)| shown.contains(goal)).take(shown_goals).collect()
}
