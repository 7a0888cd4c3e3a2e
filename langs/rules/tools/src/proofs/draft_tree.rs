//! The nodes of a draft (a derivation begun with `:prove`), and which of them are open goals.
//!
//! `:undo` keeps every earlier draft, so the tree is persistent: a clone takes constant time, and
//! applying a rule copies only the nodes that change. Nothing here walks the whole tree, except
//! [`DraftTree::preorder`].

use std::ops::{Index, Range};
use std::rc::Rc;

use lectern_kernel::Statement;
use lectern_kit::{Env, Shared};

use crate::derivation::{NodeVisit, ROOT};

/// Nodes are numbered in the order in which they were added, so a premise comes after its
/// conclusion.
#[derive(Clone)]
pub(super) struct DraftTree {
    nodes: Env<Rc<DraftNode>, usize>,
    /// From left to right. A rule is mostly applied to the first, which a linked list makes cheap.
    open_goals: GoalList,
    open_goal_count: usize,
}

#[derive(Clone)]
pub(super) struct DraftNode {
    pub statement: Statement,
    /// The index of the rule that has been applied. `None` for an open goal.
    pub rule: Option<usize>,
    /// Whether a part of the rule could not be matched until a premise is proved. A `let` rule, for
    /// instance, cannot generalise a type that is yet to be inferred.
    pub is_provisional: bool,
    /// The node that this node is a premise of. `None` for the root.
    pub conclusion: Option<usize>,
    pub premises: Range<usize>,
    /// How many of the premises are open goals, or have one above them.
    unfinished_premises: usize,
}

type GoalList = Option<Shared<GoalLink>>;

struct GoalLink {
    goal: usize,
    later: GoalList,
}

impl DraftTree {
    pub fn of_goal(statement: Statement) -> DraftTree {
        DraftTree {
            nodes: Env::default().with(ROOT, Rc::new(DraftNode::open(statement, None))),
            open_goals: Some(Shared::new(GoalLink { goal: ROOT, later: None })),
            open_goal_count: 1,
        }
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn open_goal_count(&self) -> usize {
        self.open_goal_count
    }

    /// The nodes that have no rule yet, from left to right.
    pub fn open_goals(&self) -> impl Iterator<Item = usize> {
        let links = std::iter::successors(self.open_goals.as_deref(), |link| link.later.as_deref());
        links.map(|link| link.goal)
    }

    /// Every node, with each conclusion before its premises.
    pub fn preorder(&self) -> impl Iterator<Item = NodeVisit> {
        let mut pending = vec![NodeVisit { index: ROOT, depth: 0 }];
        std::iter::from_fn(move || {
            let visit = pending.pop()?;
            let premises = self[visit.index].premises.clone().rev();
            pending.extend(premises.map(|index| NodeVisit { index, depth: visit.depth + 1 }));
            Some(visit)
        })
    }

    /// Gives an open goal its rule, and puts the premises in its place among the open goals.
    /// Returns the nodes that this has finished, from the goal towards the root.
    pub fn expand(&mut self, goal: usize, rule: usize, premises: Vec<Statement>) -> Vec<usize> {
        let new_goals = self.node_count()..self.node_count() + premises.len();
        for (index, premise) in new_goals.clone().zip(premises) {
            self.nodes = self.nodes.with(index, Rc::new(DraftNode::open(premise, Some(goal))));
        }
        self.replace_open_goal(goal, new_goals.clone());
        self.change(goal, |node| {
            node.rule = Some(rule);
            node.unfinished_premises = new_goals.len();
            node.premises = new_goals;
        });

        let mut finished = Vec::new();
        let mut next = Some(goal);
        while let Some(index) = next.filter(|index| self[*index].is_finished()) {
            finished.push(index);
            next = self[index].conclusion;
            if let Some(conclusion) = next {
                self.change(conclusion, |node| node.unfinished_premises -= 1);
            }
        }
        finished
    }

    pub fn change(&mut self, index: usize, change: impl FnOnce(&mut DraftNode)) {
        let mut node = self[index].clone();
        change(&mut node);
        self.nodes = self.nodes.with(index, Rc::new(node));
    }

    /// The goals after `goal` stay shared with earlier drafts.
    fn replace_open_goal(&mut self, goal: usize, new_goals: Range<usize>) {
        let mut earlier_goals = Vec::new();
        let mut rest = self.open_goals.take();
        while let Some(link) = rest.take() {
            rest = link.later.clone();
            if link.goal == goal {
                break;
            }
            earlier_goals.push(link.goal);
        }
        self.open_goal_count = self.open_goal_count + new_goals.len() - 1;
        let goals = earlier_goals.into_iter().chain(new_goals);
        self.open_goals =
            goals.rfold(rest, |later, goal| Some(Shared::new(GoalLink { goal, later })));
    }
}

impl Index<usize> for DraftTree {
    type Output = DraftNode;

    fn index(&self, index: usize) -> &DraftNode {
        self.nodes.get(index).expect("the draft has this node")
    }
}

impl DraftNode {
    /// Whether the node has a rule, and no open goal above it.
    pub fn is_finished(&self) -> bool {
        self.rule.is_some() && self.unfinished_premises == 0
    }

    fn open(statement: Statement, conclusion: Option<usize>) -> DraftNode {
        DraftNode {
            statement,
            rule: None,
            is_provisional: false,
            conclusion,
            premises: 0..0,
            unfinished_premises: 0,
        }
    }
}
