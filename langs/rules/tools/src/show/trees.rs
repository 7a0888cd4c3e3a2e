//! Draws a judgment as a derivation tree. For a stuck judgment, one with no derivation, it draws as
//! much of a derivation as there is, and marks the place where the derivation fails:
//!
//! ```text
//! 0 : Bool  ✗ no rule applies
//! ──────────────────────────── T-If
//! if 0 then true else true : ?
//! ```

use lectern_engine::{Goal, PremiseEvidence, RuleAttempt, RuleFault};
use lectern_kit::figure::{Above, DrawnTree, Node};
use lectern_kit::{Limit, Role, Text};

use super::justification::{Justification, repeats_earlier};
use super::presenter::Presenter;
use super::sightings::Results;

/// A derivation tree while it is being drawn.
#[derive(Default)]
struct GrowingTree {
    /// The nodes so far, in preorder.
    nodes: Vec<Node>,
    /// The stuck judgments among the nodes, kept to notice one that comes up again.
    stuck_goals: Vec<Goal>,
}

/// A node whose premises are still being drawn.
struct OpenNode {
    /// The node's index in the tree.
    index: usize,
    /// The node's rule and premises.
    justification: Justification,
    premises_drawn: usize,
    /// The contexts, such as a final store, on the right of the node's judgment. Contexts are named
    /// in the order in which they arise, so `sightings` is told of these only after the premises.
    results: Results,
}

impl Presenter<'_> {
    /// The tree of `root`, up to the limit on lines, which `count_line` counts toward. A
    /// `PremiseEvidence` is a derived judgment, a stuck judgment or a side condition.
    pub fn derivation(&mut self, root: &PremiseEvidence) -> Result<DrawnTree, Limit> {
        // A tree has no room to repeat a store or an environment, so it uses a name such as `σ₁`.
        self.with_named_contexts(|presenter| presenter.grow_tree(root))
    }

    /// A derivation may be very deep, so this keeps a stack instead of recursing.
    fn grow_tree(&mut self, root: &PremiseEvidence) -> Result<DrawnTree, Limit> {
        let mut tree = GrowingTree::default();
        let no_mark = None;
        let mut open_nodes = vec![self.add_node(&mut tree, root, no_mark)?];
        while let Some(parent) = open_nodes.last_mut() {
            let Some(premise) = parent.justification.premises.get(parent.premises_drawn).cloned()
            else {
                self.sightings.conclude(std::mem::take(&mut parent.results));
                open_nodes.pop();
                continue;
            };
            if self.is_full() {
                break;
            }
            parent.premises_drawn += 1;
            let parent_index = parent.index;
            let mark = parent.attempt_to_mark().map(|attempt| self.failure_mark(attempt));
            // A stuck judgment has no proof for the kernel (the trusted checker) to check, so each
            // of its derived premises is checked by itself.
            if parent.justification.failed_attempt.is_some()
                && let PremiseEvidence::Derived(proof) = &premise
            {
                self.certify_partial(proof)?;
            }
            let above = if let PremiseEvidence::Condition(condition, bindings) = &premise {
                if self.printer.is_for_reader
                    && mark.is_none()
                    && self.says_nothing(condition, bindings)
                {
                    continue;
                }
                let text = self.evidence_text(&premise);
                self.count_line(&text)?;
                match mark {
                    Some(mark) => Above::FailedCondition(text.and(Role::Plain, "  ").then(&mark)),
                    None => Above::Condition(text),
                }
            } else {
                let child = self.add_node(&mut tree, &premise, mark)?;
                let above = Above::Premise(child.index);
                open_nodes.push(child);
                above
            };
            tree.nodes[parent_index].above.push(above);
        }
        // Nodes are still open if the tree was cut short.
        open_nodes.into_iter().rev().for_each(|node| self.sightings.conclude(node.results));
        Ok(DrawnTree { nodes: tree.nodes })
    }

    /// Adds a node for a judgment, without its premises. `mark` says what the parent's rule found
    /// wrong with the judgment, if anything.
    fn add_node(
        &mut self,
        tree: &mut GrowingTree,
        judgment: &PremiseEvidence,
        mark: Option<Text>,
    ) -> Result<OpenNode, Limit> {
        // A stuck judgment that is already in the tree is not explained again, which might never
        // end. A rule stops at its first stuck premise, so the stuck nodes form one chain.
        let needs_itself = match judgment {
            PremiseEvidence::Stuck(goal) => repeats_earlier(goal, tree.stuck_goals.iter()),
            _ => false,
        };
        let justification =
            if needs_itself { Justification::default() } else { self.justification(judgment)? };
        let failure = match (judgment, &justification.failed_attempt) {
            _ if needs_itself => Some(Text::of(Role::Failure, "✗ needs itself")),
            (PremiseEvidence::Stuck(_), None) => Some(Text::of(Role::Failure, "✗ no rule applies")),
            // The rule failed, but at none of the premises that are drawn.
            (_, Some(attempt)) if attempt.is_itself_at_fault() => Some(self.failure_mark(attempt)),
            _ => mark,
        };
        if let PremiseEvidence::Stuck(goal) = judgment {
            tree.stuck_goals.push(goal.clone());
        }
        let conclusion = self.evidence_text(judgment);
        self.count_line(&conclusion)?;
        let index = tree.nodes.len();
        tree.nodes.push(Node {
            rule: justification.rule.map(|rule| self.definition.rules[rule].name.clone()),
            conclusion,
            above: Vec::new(),
            failure,
            // A standing, such as "right", is only for a derivation that a person wrote.
            standing: None,
        });
        Ok(OpenNode {
            index,
            justification,
            premises_drawn: 0,
            results: self.sightings.take_results(),
        })
    }

    fn failure_mark(&mut self, attempt: &RuleAttempt) -> Text {
        Text::of(Role::Failure, format!("✗ {}", self.describe_fault(attempt)))
    }
}

impl OpenNode {
    /// The failed attempt, if the premise that is now being drawn made the attempt fail. A stuck
    /// premise needs no mark, because the tree goes on above it to the cause.
    fn attempt_to_mark(&self) -> Option<&RuleAttempt> {
        let attempt = self.justification.failed_attempt.as_ref()?;
        // A failed attempt has premises only up to the one that failed. The count includes the
        // premise that is being drawn.
        let is_last_premise = self.premises_drawn == self.justification.premises.len();
        let is_stuck = matches!(attempt.outcome, Err(RuleFault::Stuck));
        (is_last_premise && !attempt.is_itself_at_fault() && !is_stuck).then_some(attempt)
    }
}
