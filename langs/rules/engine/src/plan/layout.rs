//! Flattens a tree of instructions to the operations and jumps of the machine, which runs compiled
//! rules. Each path from a root is one rule, and rules that start alike share their first nodes. An
//! *exit* is the jump that an operation takes if it fails.
//!
//! A *pure* instruction only tests a term, or computes one into a numbered slot. Any other, such as
//! a call, is an *effect*. Before a rule's first effect, a failed test can simply jump to the next
//! alternative. After an effect there may be something to undo, so failing means backtracking. That
//! is why an `Enter` goes before the effect if a later rule could still apply: `Enter` makes the
//! choice point to backtrack to.
//!
//! ```text
//! ┬─ test A ── call P ── return         0  test A, else go to 4
//! └─ test B ── return                   1  enter, with the next rule at 4
//!                                       2  call P
//!                                       3  return
//!                                       4  test B, else backtrack
//!                                       5  return
//! ```
//!
//! If `determinism.rs` can tell that A and B never both pass, the `Enter` is left out.

use lectern_kit::deep;
use lectern_terms::grammar::Grammar;
use rustc_hash::FxHashMap;

use super::code::{CallSite, Exit, Expr, Op};
use super::determinism::is_sure_to_fail_after;
use super::in_place::component_updated_by;
use super::instruction::{Instruction, ListLoop};
use super::shortcuts::op_for_test;
use super::tail_calls::work_after_call;
use super::tree::InstructionNode;

/// Returns the operations for the tree with these roots. At the start, the goal's given terms fill
/// the first `given_count` slots.
pub fn lay_out(grammar: &Grammar, roots: &[InstructionNode], given_count: u32) -> Vec<Op> {
    let mut emitter = CodeEmitter {
        grammar,
        ops: Vec::new(),
        labels: Vec::new(),
        addresses: FxHashMap::default(),
    };
    let start = PathState {
        slot_count: given_count,
        fallbacks: Vec::new(),
        passed: Vec::new(),
        follows_shared_choice: false,
        updated_in_place: Vec::new(),
    };
    emitter.emit_alternatives(roots, start);
    emitter.resolve_labels()
}

struct CodeEmitter<'a> {
    grammar: &'a Grammar,
    ops: Vec<Op>,
    /// The nodes that exits jump to. An exit jumps forward, to code that is not emitted yet. So
    /// until `resolve_labels`, the target of an exit is an index into this list.
    labels: Vec<*const InstructionNode<'a>>,
    /// For each node that has been emitted, the index of its first operation.
    addresses: FxHashMap<*const InstructionNode<'a>, u32>,
}

/// What is known when the machine has come down the tree to some node.
#[derive(Clone)]
struct PathState<'a> {
    /// How many slots are in use.
    slot_count: u32,
    /// The alternatives that a failed test can still jump to. The next to try is the last.
    fallbacks: Vec<Fallback<'a>>,
    /// The pure instructions that have succeeded since the last effect.
    passed: Vec<&'a Instruction>,
    /// Whether several rules have shared an instruction that can succeed more than once. The
    /// machine may then be trying one of those rules alone, so each effect needs an `Enter` that
    /// turns the other rules away.
    follows_shared_choice: bool,
    /// The components, such as stores, for which an `Update` has been emitted. An `Update` changes
    /// a store in place. It replaces a `Let` that computes `σ[ℓ ↦ v]` and the later `Set` of `σ` to
    /// that value, so the `Set` is left out.
    updated_in_place: Vec<usize>,
}

/// A later alternative: a later sibling of a node on the path.
#[derive(Clone, Copy)]
struct Fallback<'a> {
    node: &'a InstructionNode<'a>,
    /// How many slots were in use where the alternative branches off.
    shared_slots: u32,
}

impl<'a> CodeEmitter<'a> {
    /// Emits sibling nodes in order. Each falls back on the siblings after it.
    fn emit_alternatives(&mut self, nodes: &'a [InstructionNode<'a>], path: PathState<'a>) {
        for (index, node) in nodes.iter().enumerate() {
            self.addresses.insert(node, self.ops.len() as u32);
            let mut node_path = path.clone();
            for sibling in nodes[index + 1..].iter().rev() {
                node_path.fallbacks.push(Fallback { node: sibling, shared_slots: path.slot_count });
            }
            deep(|| self.emit_node(node, node_path));
        }
    }

    /// Emits a node and everything below the node.
    fn emit_node(&mut self, node: &'a InstructionNode<'a>, mut path: PathState<'a>) {
        let mut exit = self.exit_to_next_fallback(&mut path);
        if node.instruction.is_pure() {
            path.passed.push(node.instruction);
        } else {
            self.emit_enter_if_needed(node, &path, exit);
            // From here on, only backtracking can reach the earlier fallbacks.
            exit = None;
            path.fallbacks.clear();
            path.passed.clear();
            path.follows_shared_choice = node.rules.len() > 1
                && (path.follows_shared_choice || node.instruction.is_nondeterministic());
        }

        // A component may be changed early only if no other rule can be reached from here.
        let may_update_early = exit.is_none() && !path.follows_shared_choice;
        match node.instruction {
            Instruction::Let(Expr::Apply(update))
                if may_update_early
                    && let Some(component) = component_updated_by(node, path.slot_count) =>
            {
                self.ops.push(Op::Update(component, update.clone()));
                path.updated_in_place.push(component);
            }
            Instruction::Effect(Op::Set(component, _))
                if path.updated_in_place.contains(component) =>
            {
                path.updated_in_place.retain(|updated| updated != component)
            }
            Instruction::Effect(Op::Call(call)) => {
                // If little is left to do after the call, the machine can make it a tail call.
                let after = work_after_call(call, path.slot_count, &node.children);
                let rules = node.rules.clone();
                self.ops.push(Op::Call(CallSite { rules, after, ..call.clone() }));
            }
            instruction => self.emit_instruction(instruction, &node.rules, exit),
        }
        path.slot_count += node.instruction.slots_pushed();
        self.emit_alternatives(&node.children, path);
    }

    /// Emits the `Enter` that goes before an effect, unless the `Enter` would have nothing to do.
    fn emit_enter_if_needed(
        &mut self,
        node: &InstructionNode,
        path: &PathState,
        exit: Option<Exit>,
    ) {
        // A `Commit` rules out the later rules, like Prolog's cut, so those rules need no choice
        // point.
        let is_commit = *node.instruction == Instruction::Effect(Op::Commit);
        let next_rule = if is_commit { None } else { exit };
        if next_rule.is_some() || path.follows_shared_choice {
            self.ops.push(Op::Enter {
                rules: node.rules.clone(),
                exit,
                next_rule,
                // The fallback that branches off nearest the root shares the fewest slots.
                shared_slots: path.fallbacks.first().map_or(0, |farthest| farthest.shared_slots),
                cannot_fail: cannot_fail(node),
            });
        }
    }

    /// Emits an instruction that `rules` share, and that takes `exit` if it fails.
    fn emit_instruction(&mut self, instruction: &Instruction, rules: &[u32], exit: Option<Exit>) {
        let op = match instruction.clone() {
            Instruction::Test(test) => op_for_test(self.grammar, test, exit),
            Instruction::Let(expr) => Op::Let(expr, exit),
            Instruction::Effect(Op::Call(call)) => {
                Op::Call(CallSite { rules: rules.to_vec(), ..call })
            }
            Instruction::Effect(Op::Choose { list, among, .. }) => {
                Op::Choose { list, among, rules: rules.to_vec() }
            }
            Instruction::Effect(op) => op,
            Instruction::Loop(list_loop) => return self.emit_loop(list_loop, rules, exit),
        };
        self.ops.push(op);
    }

    /// Emits a loop over some lists: a `StartTurn`, the body, and an `EndTurn` that jumps back.
    fn emit_loop(&mut self, list_loop: ListLoop, rules: &[u32], exit: Option<Exit>) {
        let ListLoop { first_slot, lists, body, elements } = list_loop;
        let loop_start = self.ops.len();
        // This placeholder is replaced when the end of the loop is known.
        self.ops.push(Op::Commit);
        for instruction in &body {
            self.emit_instruction(instruction, rules, exit);
        }
        self.ops.push(Op::EndTurn { first_slot, elements, loop_start: loop_start as u32 });
        let after_loop = self.ops.len() as u32;
        self.ops[loop_start] = Op::StartTurn { first_slot, lists, after_loop };
    }

    /// The exit to the first fallback that could still apply, or `None` if no fallback could.
    /// Removes from `path` the nearer fallbacks, which are sure to fail.
    fn exit_to_next_fallback(&mut self, path: &mut PathState<'a>) -> Option<Exit> {
        let passed = &path.passed;
        while let Some(nearest) = path.fallbacks.last()
            && self.is_excluded(nearest.node, nearest.shared_slots, passed)
        {
            path.fallbacks.pop();
        }
        let Fallback { node: mut target, shared_slots } = *path.fallbacks.last()?;
        // The jump skips the fallback's first tests, if the same tests have passed on this path.
        while matches!(target.instruction, Instruction::Test(_))
            && passed.contains(&target.instruction)
            && target.instruction.reads_only_first_slots(shared_slots)
            && let Some(child) =
                target.children.iter().find(|child| !self.is_excluded(child, shared_slots, passed))
        {
            target = child;
        }
        let label = self.labels.len() as u32;
        self.labels.push(target);
        Some(Exit { target: label, slots: shared_slots })
    }

    /// Whether every path from `node` fails before any effect, given that `passed` have succeeded.
    /// Only the first `shared_slots` slots hold the same terms for `node` as for `passed`.
    fn is_excluded(
        &self,
        node: &InstructionNode,
        shared_slots: u32,
        passed: &[&Instruction],
    ) -> bool {
        let instruction = node.instruction;
        if !instruction.is_pure() {
            return false;
        }
        let can_fail =
            matches!(instruction, Instruction::Test(_) | Instruction::Let(Expr::Apply(_)));
        let fails_here = can_fail
            && instruction.reads_only_first_slots(shared_slots)
            && is_sure_to_fail_after(self.grammar, passed, instruction);
        fails_here
            || node.children.iter().all(|child| self.is_excluded(child, shared_slots, passed))
    }

    /// Replaces the label in each exit by the index of an operation, and returns the finished code.
    fn resolve_labels(mut self) -> Vec<Op> {
        let resolve = |exit: &mut Option<Exit>| {
            if let Some(exit) = exit {
                exit.target = self.addresses[&self.labels[exit.target as usize]];
            }
        };
        for op in &mut self.ops {
            match op {
                Op::Test(_, exit)
                | Op::Let(_, exit)
                | Op::IsHead(.., exit)
                | Op::IsNotHead(.., exit)
                | Op::IsOfSort(.., exit)
                | Op::IsOfLength(.., exit)
                | Op::IsName(.., exit)
                | Op::IsInteger(.., exit) => resolve(exit),
                Op::Enter { exit, next_rule, .. } => {
                    resolve(exit);
                    resolve(next_rule);
                }
                _ => {}
            }
        }
        self.ops
    }
}

/// Whether the first path from a node is sure to end in an answer or in a rule's error message.
fn cannot_fail(node: &InstructionNode) -> bool {
    match node.instruction {
        Instruction::Effect(Op::Return(_) | Op::Fail(_)) => true,
        Instruction::Effect(Op::Set(..) | Op::Emit(_)) => {
            node.children.first().is_some_and(cannot_fail)
        }
        _ => false,
    }
}
