//! The shape of a derivation: which nodes are the premises of which.
//!
//! A derivation passes through several stages, and only the contents of its nodes change. It is a
//! `Derivation<WrittenLine>` when it is read from a file, and a `Derivation<MarkedLine>` when it
//! has been checked.
//!
//! ```text
//! index   node                   premises
//! 0       1 + 2 ⇓ 3   by Add     1, 2
//! 1         1 ⇓ 1     by Num
//! 2         2 ⇓ 2     by Num
//! ```
//!
//! Nodes are referred to by index, so nothing recurses, however deep a student's derivation is. A
//! run of small steps has the same type: each step is a node that is the premise of no other.

use std::ops::{Deref, DerefMut};

/// The index of the first node. In a tree, that is the conclusion.
pub const ROOT: usize = 0;

/// Nodes in the order in which they were added, so each premise comes after its conclusion. It can
/// be used as a slice of those nodes.
#[derive(Clone)]
pub struct Derivation<N> {
    nodes: Vec<N>,
    /// For each node, the indices of its premises, from left to right.
    premises: Vec<Vec<usize>>,
}

/// A node that [`Derivation::preorder`] has come to.
#[derive(Clone, Copy)]
pub struct NodeVisit {
    pub index: usize,
    /// How many inferences lie between this node and the node where the walk started.
    pub depth: usize,
}

impl<N> Derivation<N> {
    pub fn of_root(root: N) -> Self {
        Derivation { nodes: vec![root], premises: vec![Vec::new()] }
    }

    /// Adds a node as the last premise of `conclusion`, or with `None` as the premise of no node.
    /// Returns the new node's index.
    pub fn add(&mut self, conclusion: Option<usize>, node: N) -> usize {
        let index = self.nodes.len();
        self.nodes.push(node);
        self.premises.push(Vec::new());
        if let Some(conclusion) = conclusion {
            self.premises[conclusion].push(index);
        }
        index
    }

    pub fn premises_of(&self, index: usize) -> &[usize] {
        &self.premises[index]
    }

    /// The nodes that are the premise of no other: the root of a tree, or the lines of a run.
    pub fn roots(&self) -> Vec<usize> {
        let mut is_premise = vec![false; self.nodes.len()];
        self.premises.iter().flatten().for_each(|premise| is_premise[*premise] = true);
        (0..self.nodes.len()).filter(|index| !is_premise[*index]).collect()
    }

    /// The subtree at `start`, with each conclusion before its premises.
    pub fn preorder(&self, start: usize) -> impl Iterator<Item = NodeVisit> {
        let mut pending = vec![NodeVisit { index: start, depth: 0 }];
        std::iter::from_fn(move || {
            let visit = pending.pop()?;
            let premises = self.premises[visit.index].iter().rev();
            pending.extend(premises.map(|&index| NodeVisit { index, depth: visit.depth + 1 }));
            Some(visit)
        })
    }

    /// A derivation of the same shape. `convert` gets each node's index and contents, in order.
    pub fn map<M>(&self, mut convert: impl FnMut(usize, &N) -> M) -> Derivation<M> {
        let nodes = self.nodes.iter().enumerate().map(|(index, node)| convert(index, node));
        Derivation { nodes: nodes.collect(), premises: self.premises.clone() }
    }
}

impl<N> Default for Derivation<N> {
    fn default() -> Self {
        Derivation { nodes: Vec::new(), premises: Vec::new() }
    }
}

impl<N> Deref for Derivation<N> {
    type Target = [N];

    fn deref(&self) -> &[N] {
        &self.nodes
    }
}

impl<N> DerefMut for Derivation<N> {
    fn deref_mut(&mut self) -> &mut [N] {
        &mut self.nodes
    }
}
