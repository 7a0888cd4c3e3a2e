//! Lays a tree of instructions out as operations with jumps.
//!
//! Up to a rule's first effect, failing is a jump to the next branch. From there on it would have
//! something to undo, so a choice is made at that point, if a later rule could still apply.

use lectern_kit::deep;
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::Operation;
use rustc_hash::FxHashMap;

use super::code::{Application, Call, Exit, Expr, Instruction, Op, Operand, Tail};
use super::determinism::all_exclude;
use super::shortcuts;
use super::tree::Node;

pub fn lay_out(grammar: &Grammar, nodes: &[Node], slots: u32) -> Vec<Op> {
    let mut layout =
        Layout { grammar, ops: Vec::new(), labels: Vec::new(), starts: FxHashMap::default() };
    layout.branches(
        nodes,
        Branch {
            slots,
            later: Vec::new(),
            passed: Vec::new(),
            follows_shared_choice: false,
            updated: Vec::new(),
        },
    );
    let Layout { mut ops, labels, starts, .. } = layout;
    for op in &mut ops {
        let exits = match op {
            Op::Test(_, exit)
            | Op::Let(_, exit)
            | Op::IsHead(.., exit)
            | Op::IsNotHead(.., exit)
            | Op::IsOfSort(.., exit)
            | Op::IsOfLength(.., exit)
            | Op::IsName(.., exit)
            | Op::IsInteger(.., exit) => vec![exit],
            Op::Enter { exit, next_rule, .. } => vec![exit, next_rule],
            _ => continue,
        };
        exits
            .into_iter()
            .flatten()
            .for_each(|exit| exit.target = starts[&labels[exit.target as usize]]);
    }
    ops
}

struct Layout<'a> {
    grammar: &'a Grammar,
    ops: Vec<Op>,
    /// Until the end, the target of an exit is an index into these.
    labels: Vec<*const Node<'a>>,
    /// Where the code of each node begins.
    starts: FxHashMap<*const Node<'a>, u32>,
}

#[derive(Clone)]
struct Branch<'a> {
    slots: u32,
    /// The branches that a jump can reach from here, the nearest last, each with the slots it shares.
    later: Vec<(&'a Node<'a>, u32)>,
    /// What has passed since the last effect.
    passed: Vec<&'a Instruction>,
    /// If that choice has several outcomes, the rules that share it take their turns one by one.
    follows_shared_choice: bool,
    /// The components that have been updated in place, ahead of their `Set`.
    updated: Vec<usize>,
}

impl<'a> Layout<'a> {
    fn branches(&mut self, nodes: &'a [Node<'a>], branch: Branch<'a>) {
        for (index, node) in nodes.iter().enumerate() {
            self.starts.insert(node, self.ops.len() as u32);
            let mut own = branch.clone();
            own.later.extend(nodes[index + 1..].iter().rev().map(|later| (later, branch.slots)));
            deep(|| self.node(node, own));
        }
    }

    /// To the first later branch that could still apply, past the tests that it is sure to pass.
    fn exit_from(&mut self, branch: &mut Branch<'a>) -> Option<Exit> {
        let passed = &branch.passed;
        while branch
            .later
            .pop_if(|(node, shared)| self.is_excluded(node, *shared, passed))
            .is_some()
        {}
        let (mut node, slots) = *branch.later.last()?;
        while matches!(node.instruction, Instruction::Test(_))
            && passed.contains(&node.instruction)
            && reads_only(node.instruction, slots)
            && let Some(next) = node.next.iter().find(|next| !self.is_excluded(next, slots, passed))
        {
            node = next;
        }
        self.labels.push(node);
        Some(Exit { target: self.labels.len() as u32 - 1, slots })
    }

    fn node(&mut self, node: &'a Node<'a>, mut branch: Branch<'a>) {
        let mut exit = self.exit_from(&mut branch);
        if node.instruction.is_pure() {
            branch.passed.push(node.instruction);
        } else {
            let next_rule = exit.filter(|_| *node.instruction != Instruction::Effect(Op::Commit));
            if next_rule.is_some() || branch.follows_shared_choice {
                self.ops.push(Op::Enter {
                    rules: node.rules.clone(),
                    exit,
                    next_rule,
                    common: branch.later.first().map_or(0, |(_, farthest)| *farthest),
                    cannot_fail: cannot_fail(node),
                });
            }
            (branch.later, branch.passed, exit) = (Vec::new(), Vec::new(), None);
            branch.follows_shared_choice = node.rules.len() > 1
                && (branch.follows_shared_choice || node.instruction.is_choice());
        }
        match (node.instruction, updated_component(node, branch.slots)) {
            (Instruction::Let(Expr::Apply(update)), Some(index))
                if exit.is_none() && !branch.follows_shared_choice =>
            {
                self.ops.push(Op::Update(index, update.clone()));
                branch.updated.push(index);
            }
            (Instruction::Effect(Op::Set(index, _)), _) if branch.updated.contains(index) => {
                branch.updated.retain(|own| own != index)
            }
            (instruction, _) => self.instruction(instruction, &node.rules, exit),
        }
        if let (Instruction::Effect(Op::Call(_)), Some(Op::Call(call))) =
            (node.instruction, self.ops.last_mut())
        {
            call.tail = tail(call, branch.slots, &node.next);
        }
        branch.slots += node.instruction.pushes();
        self.branches(&node.next, branch);
    }

    fn instruction(&mut self, instruction: &Instruction, rules: &[u32], exit: Option<Exit>) {
        let op = match instruction.clone() {
            Instruction::Test(test) => shortcuts::test(self.grammar, test, exit),
            Instruction::Let(expr) => Op::Let(expr, exit),
            Instruction::Effect(Op::Call(call)) => Op::Call(Call { rules: rules.to_vec(), ..call }),
            Instruction::Effect(Op::Choose { list, .. }) => {
                Op::Choose { list, rules: rules.to_vec() }
            }
            Instruction::Effect(op) => op,
            Instruction::Loop(inner) => {
                let next = self.ops.len();
                self.ops.push(Op::Commit);
                inner
                    .body
                    .iter()
                    .for_each(|instruction| self.instruction(instruction, rules, exit));
                self.ops[next] = Op::Next {
                    turns: inner.turns,
                    over: inner.over,
                    done: self.ops.len() as u32 + 1,
                };
                Op::Collect { turns: inner.turns, makes: inner.makes, next: next as u32 }
            }
        };
        self.ops.push(op);
    }

    /// Whether every way through a later branch fails. Only the first `shared` slots are the same there.
    fn is_excluded(&self, node: &Node, shared: u32, passed: &[&Instruction]) -> bool {
        let is_comparable =
            matches!(node.instruction, Instruction::Test(_) | Instruction::Let(Expr::Apply(_)))
                && reads_only(node.instruction, shared);
        node.instruction.is_pure()
            && ((is_comparable && all_exclude(self.grammar, passed, node.instruction))
                || node.next.iter().all(|next| self.is_excluded(next, shared, passed)))
    }
}

fn reads_only(instruction: &Instruction, slots: u32) -> bool {
    instruction.operands().iter().all(|operand| operand.slot().is_none_or(|slot| slot < slots))
}

/// The component, if the node puts `σ[ℓ ↦ v]` in `slot` only to be the next `σ`.
fn updated_component(node: &Node, slot: u32) -> Option<usize> {
    fn reads(node: &Node, slot: u32) -> bool {
        node.instruction.operands().iter().any(|operand| operand.slot() == Some(slot))
            || node.next.iter().any(|next| reads(next, slot))
    }
    let Instruction::Let(Expr::Apply(Application {
        operation: Operation::Update, operands, ..
    })) = node.instruction
    else {
        return None;
    };
    let (old @ Operand::Component(component), mut rest) = (&operands[0], &node.next[..]) else {
        return None;
    };
    while let [only] = rest {
        let operands = only.instruction.operands();
        match only.instruction {
            Instruction::Effect(Op::Set(index, new)) if *index == *component as usize => {
                let is_last_use = *new == Expr::Operand(Operand::Slot(slot))
                    && !only.next.iter().any(|next| reads(next, slot));
                return is_last_use.then_some(*index);
            }
            Instruction::Let(_) | Instruction::Effect(Op::Set(..))
                if operands
                    .iter()
                    .all(|operand| *operand != old && operand.slot() != Some(slot)) =>
            {
                rest = &only.next
            }
            _ => break,
        }
    }
    None
}

fn cannot_fail(node: &Node) -> bool {
    match node.instruction {
        Instruction::Effect(Op::Return(_) | Op::Fail(_)) => true,
        Instruction::Effect(Op::Set(..) | Op::Emit(_)) => {
            node.next.first().is_some_and(cannot_fail)
        }
        _ => false,
    }
}

/// `first` is the slot of the first term that the call finds.
fn tail(call: &Call, first: u32, next: &[Node]) -> Tail {
    let answer: Vec<_> =
        (first..first + call.found).map(|slot| Expr::Operand(Operand::Slot(slot))).collect();
    let (mut restores, mut rest) = (Vec::new(), next);
    while let [only] = rest {
        match only.instruction {
            Instruction::Effect(Op::Set(
                index,
                Expr::Operand(
                    old @ (Operand::Slot(_)
                    | Operand::Field(..)
                    | Operand::Path(..)
                    | Operand::Constant(_)),
                ),
            )) if old.slot().is_none_or(|slot| slot < first) => {
                restores.push((*index, old.clone()))
            }
            Instruction::Effect(Op::Return(conclusion)) if conclusion.found == answer => {
                return Tail::Restore(restores);
            }
            Instruction::Effect(Op::Return(conclusion))
                if restores.is_empty()
                    && conclusion
                        .found
                        .iter()
                        .all(|term| matches!(term, Expr::Operand(Operand::Constant(_)))) =>
            {
                return Tail::Idempotent;
            }
            _ => break,
        }
        rest = &only.next;
    }
    if next.iter().all(|node| only_filters(node, first, &answer)) {
        Tail::Idempotent
    } else {
        Tail::More
    }
}

fn only_filters(node: &Node, first: u32, answer: &[Expr]) -> bool {
    match node.instruction {
        Instruction::Test(test) => {
            test.operands().iter().all(|operand| operand.slot().is_none_or(|slot| slot >= first))
                && node.next.iter().all(|next| only_filters(next, first, answer))
        }
        Instruction::Effect(Op::Return(conclusion)) => conclusion.found == answer,
        _ => false,
    }
}
