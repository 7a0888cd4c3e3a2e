//! Finds the updates of a *component* that can be done in place. A component is a value that rules
//! pass along, such as a store, and the machine keeps it in a register.
//!
//! A rule that concludes with `σ[ℓ ↦ v]` compiles to the code on the left, in which a *slot* is a
//! local variable. That code must copy part of the map, because the register still refers to the
//! old map while the new map is built. If nothing reads the old map or the slot afterwards,
//! `layout.rs` emits the code on the right.
//!
//! ```text
//! slot 3 = σ[ℓ ↦ v]            update σ with ℓ ↦ v
//! set σ to slot 3
//! ```

use lectern_terms::rule::Operation;

use super::code::{Expr, Op, Operand};
use super::instruction::Instruction;
use super::tree::InstructionNode;

/// If `node` computes `σ[ℓ ↦ v]` into `result_slot` only so that the result can be the next `σ`,
/// returns the index of the component `σ`. A node is one instruction, and its children are the
/// alternatives that can run next. `Let` computes a term into a new slot, and `Set` writes a
/// register.
pub fn component_updated_by(node: &InstructionNode, result_slot: u32) -> Option<usize> {
    let Instruction::Let(Expr::Apply(update)) = node.instruction else { return None };
    if update.operation != Operation::Update {
        return None;
    }
    let old_map = &update.operands[0];
    let Operand::Component(component) = *old_map else { return None };
    let component = component as usize;
    let reads_either_map = |instruction: &Instruction| {
        instruction.operands().contains(&old_map) || reads_slot(instruction, result_slot)
    };

    // Look for the `Set`, along a path with no branches that uses neither the old nor the new map.
    let mut following = &node.children[..];
    while let [next] = following {
        match next.instruction {
            Instruction::Effect(Op::Set(target, value)) if *target == component => {
                let is_last_use = *value == Expr::Operand(Operand::Slot(result_slot))
                    && !is_slot_read_in(&next.children, result_slot);
                return is_last_use.then_some(component);
            }
            Instruction::Let(_) | Instruction::Effect(Op::Set(..))
                if !reads_either_map(next.instruction) =>
            {
                following = &next.children
            }
            _ => return None,
        }
    }
    None
}

/// Whether any of these nodes, or any node below them, reads a slot.
fn is_slot_read_in(nodes: &[InstructionNode], slot: u32) -> bool {
    nodes
        .iter()
        .any(|node| reads_slot(node.instruction, slot) || is_slot_read_in(&node.children, slot))
}

fn reads_slot(instruction: &Instruction, slot: u32) -> bool {
    instruction.operands().iter().any(|operand| operand.slot() == Some(slot))
}
