//! Derivations, steps and rules as plain data, ready for any renderer.

use std::borrow::Cow;

use crate::handout::{Handout, Lettering};
use crate::{Role, Text, interrupt};

pub struct Figure {
    pub kind: Kind,
    pub trees: Vec<DrawnTree>,
    /// The sequence that `:step` shows, or the lines of a trace.
    pub steps: Vec<Step>,
    pub graph: Graph,
    /// For the grammar, and for the rules of whole judgments: how they are laid out on paper.
    pub handout: Option<Handout>,
    pub lettering: Lettering,
    /// The environments behind the short names in the text.
    pub legend: Vec<(String, Text)>,
    /// The names in the legend of the components that judgments leave out, since they never change.
    pub constants: Vec<String>,
    /// Whether the figure holds only the start of what there is.
    pub cut: bool,
    /// Whether it shows a derivation that the kernel has not checked.
    pub is_unchecked: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// One tree.
    Derivation,
    /// A tree for each small step.
    StepDerivations,
    /// The terms that small steps pass through, and a tree for each step.
    Transitions,
    /// The judgments of one tree, in the order of evaluation.
    Walk,
    /// The engine's search, as lines.
    Trace,
    /// A tree for each rule.
    Rules,
    /// A handout that has only the grammar.
    Syntax,
    /// The configurations that small steps can reach, and perhaps a tree for each transition.
    Graph,
}

/// Breadth first from the start, which is the first.
#[derive(Default)]
pub struct Graph {
    pub states: Vec<GraphState>,
    /// In the order of the states that they leave.
    pub transitions: Vec<Transition>,
}

pub struct GraphState {
    pub text: Text,
    pub ending: Option<Ending>,
}

/// Why no transition leaves a state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Final,
    Stuck,
    /// A limit was met first.
    Unexplored,
}

pub struct Transition {
    pub from: usize,
    pub to: usize,
    /// Either may be empty.
    pub rule: String,
    pub label: Text,
    /// Where all steps have one `rule`, the rule at the root that tells them apart. Otherwise empty.
    pub under: String,
}

impl Transition {
    pub fn rules(&self) -> String {
        if self.under.is_empty() {
            self.rule.clone()
        } else {
            format!("{}, {}", self.under, self.rule)
        }
    }
}

/// A derivation as text to draw. The nodes are in preorder, so no walk over it needs recursion.
#[derive(Default)]
pub struct DrawnTree {
    pub nodes: Vec<Node>,
}

#[derive(Clone, Default)]
pub struct Node {
    /// `None` for a judgment that stands without a bar: a rule's premise, or one that is stuck.
    pub rule: Option<String>,
    pub conclusion: Text,
    pub above: Vec<Above>,
    /// Set on the one judgment that an evaluation failed at, to say why.
    pub failure: Option<Text>,
    /// In a derivation that someone wrote. A wrong one has a `failure` instead.
    pub standing: Option<Standing>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    /// The kernel has accepted it.
    Right,
    /// It has no rule yet, and starts at this byte of its file.
    Open(usize),
}

/// What stands above a bar.
#[derive(Clone)]
pub enum Above {
    /// A judgment, by its index among the nodes.
    Premise(usize),
    Condition(Text),
    FailedCondition(Text),
}

pub struct Step {
    pub depth: usize,
    pub text: Text,
    /// The rules that justify it, outermost first.
    pub rules: Vec<String>,
}

impl Figure {
    /// Whether it is whole, and has more than lines of text.
    pub fn is_drawable(&self) -> bool {
        !self.cut && (!self.trees.is_empty() || self.kind == Kind::Graph)
    }

    /// What must be said wherever it is shown.
    pub fn caveat(&self) -> Option<&'static str> {
        self.is_unchecked
            .then_some("Not all of this derivation could be checked against the rules.")
    }

    pub fn new(kind: Kind) -> Figure {
        Figure {
            kind,
            trees: Vec::new(),
            steps: Vec::new(),
            graph: Graph::default(),
            handout: None,
            lettering: Lettering::default(),
            legend: Vec::new(),
            constants: Vec::new(),
            cut: false,
            is_unchecked: false,
        }
    }

    /// Changes every piece of text in it.
    pub fn rewrite(&mut self, change: impl Fn(&str) -> Cow<str> + Copy) {
        let rewrite = |text: &mut Text| text.rewrite(change);
        let rename = |name: &mut String| *name = change(name).into_owned();
        for node in self
            .trees
            .iter_mut()
            .flat_map(|tree| &mut tree.nodes)
            .take_while(|_| interrupt::check().is_ok())
        {
            node.rule.iter_mut().for_each(rename);
            node.failure.iter_mut().chain([&mut node.conclusion]).for_each(rewrite);
            for above in &mut node.above {
                if let Above::Condition(text) | Above::FailedCondition(text) = above {
                    rewrite(text);
                }
            }
        }
        for step in &mut self.steps {
            rewrite(&mut step.text);
            step.rules.iter_mut().for_each(rename);
        }
        self.graph.states.iter_mut().for_each(|state| rewrite(&mut state.text));
        for transition in &mut self.graph.transitions {
            rename(&mut transition.rule);
            rename(&mut transition.under);
            rewrite(&mut transition.label);
        }
        if let Some(Handout { title, grammar, sections }) = &mut self.handout {
            rename(title);
            for sort in grammar {
                rename(&mut sort.name);
                sort.forms.iter_mut().chain([&mut sort.metavariables]).for_each(rewrite);
            }
            sections.iter_mut().flat_map(|section| &mut section.forms).for_each(rewrite);
        }
        self.constants.iter_mut().for_each(rename);
        for (name, meaning) in &mut self.legend {
            rename(name);
            rewrite(meaning);
        }
    }
}

impl DrawnTree {
    /// The indices of the nodes, each premise before its conclusion.
    pub fn evaluation_order(&self) -> Vec<usize> {
        let mut reversed = Vec::with_capacity(self.nodes.len());
        let mut pending: Vec<usize> = (0..self.nodes.len().min(1)).collect();
        while let Some(index) = pending.pop() {
            reversed.push(index);
            pending.extend(self.nodes[index].premises());
        }
        reversed.reverse();
        reversed
    }
}

impl Node {
    pub fn premises(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.above.iter().filter_map(|above| match above {
            Above::Premise(index) => Some(*index),
            _ => None,
        })
    }

    /// The conclusion, with the reason for its failure if it has one.
    pub fn line(&self) -> Cow<'_, Text> {
        match &self.failure {
            Some(failure) => {
                Cow::Owned(self.conclusion.clone().and(Role::Plain, "  ").then(failure))
            }
            None if self.standing == Some(Standing::Right) => {
                Cow::Owned(self.conclusion.clone().and(Role::Rule, " ✓"))
            }
            None => Cow::Borrowed(&self.conclusion),
        }
    }

    pub fn conditions(&self) -> impl Iterator<Item = &Text> {
        self.above.iter().filter_map(Above::condition)
    }
}

impl Above {
    pub fn condition(&self) -> Option<&Text> {
        match self {
            Above::Condition(text) | Above::FailedCondition(text) => Some(text),
            Above::Premise(_) => None,
        }
    }
}
