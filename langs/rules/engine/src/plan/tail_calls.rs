//! Works out what a rule has left to do after a call. The machine uses this to run a last premise
//! in its caller's frame, so that a loop in the user's program takes constant space.
//!
//! ```text
//! what follows the call                                   the result
//! return the callee's answer                              RestoreAndReturn, of no components
//! set ρ back to its old value, and return the answer      RestoreAndReturn, of ρ
//! return a constant                                       Idempotent
//! test the answer, and return the answer                  Idempotent
//! add 1 to the answer, and return the sum                 MoreWork
//! ```
//!
//! A *component* is a value that rules pass along, such as the environment `ρ`. *Idempotent* work
//! has the same result whether it is done once or twice, so a recursion need do it only at its
//! outermost level.

use super::code::{AfterCall, CallSite, ComponentValue, Expr, Op, Operand};
use super::instruction::Instruction;
use super::tree::InstructionNode;

/// Classifies the code after a call. Code is a tree: `following`, like a node's `children`, lists
/// the alternatives for the next instruction. A frame keeps its values in numbered *slots*, and the
/// call puts the terms of its answer in the slots from `first_found_slot` on.
pub fn work_after_call(
    call: &CallSite,
    first_found_slot: u32,
    following: &[InstructionNode],
) -> AfterCall {
    let found_slots = first_found_slot..first_found_slot + call.found_count;
    let answer: Vec<_> = found_slots.map(|slot| Expr::Operand(Operand::Slot(slot))).collect();

    // Follow the code while it has no alternatives and only sets components to old values.
    let mut restores = Vec::new();
    let mut rest = following;
    while let [next] = rest {
        match next.instruction {
            Instruction::Effect(Op::Set(component, Expr::Operand(value)))
                if is_known_before_call(value, first_found_slot) =>
            {
                restores.push(ComponentValue { component: *component, value: value.clone() })
            }
            Instruction::Effect(Op::Return(conclusion)) if conclusion.found == answer => {
                return AfterCall::RestoreAndReturn(restores);
            }
            Instruction::Effect(Op::Return(conclusion))
                if restores.is_empty() && conclusion.found.iter().all(is_constant) =>
            {
                return AfterCall::Idempotent;
            }
            _ => break,
        }
        rest = &next.children;
    }

    if following.iter().all(|node| only_tests_answer(node, first_found_slot, &answer)) {
        AfterCall::Idempotent
    } else {
        AfterCall::MoreWork
    }
}

/// Whether an operand can be read before the call, with the same result as after the call.
fn is_known_before_call(operand: &Operand, first_found_slot: u32) -> bool {
    matches!(operand, Operand::Constant(_))
        || operand.slot().is_some_and(|slot| slot < first_found_slot)
}

fn is_constant(expr: &Expr) -> bool {
    matches!(expr, Expr::Operand(Operand::Constant(_)))
}

/// Whether every path from `node` has only tests that read no slot from before the call, and then
/// returns the callee's answer unchanged.
fn only_tests_answer(node: &InstructionNode, first_found_slot: u32, answer: &[Expr]) -> bool {
    match node.instruction {
        Instruction::Test(test) => {
            let is_older_slot =
                |operand: &Operand| operand.slot().is_some_and(|slot| slot < first_found_slot);
            !test.operands().into_iter().any(is_older_slot)
                && node
                    .children
                    .iter()
                    .all(|child| only_tests_answer(child, first_found_slot, answer))
        }
        Instruction::Effect(Op::Return(conclusion)) => conclusion.found == answer,
        _ => false,
    }
}
