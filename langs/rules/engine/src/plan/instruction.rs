//! Instructions: the form that a single rule has after it is compiled, and before it is merged
//! with other rules.
//!
//! Unlike an operation of the machine ([`Op`]), an instruction has no jumps. It does not say where
//! to go when it fails, and a loop is one instruction. So the instructions of two rules can be
//! compared for equality, which is how `tree.rs` finds what the rules share.
//!
//! A running rule keeps its terms in numbered *slots*, which form a stack. The first slots hold the
//! terms that the rule is given. An *operand* names a term to read: a slot, a field of a slot, a
//! constant, or an environment or store. For `succ t → succ t'` with the premise `t → t'`:
//!
//! ```text
//! Test      slot 0 is a `succ`
//! Effect    call `→` on field 0 of slot 0, which pushes t' as slot 1
//! Effect    return `succ` of slot 1
//! ```

use super::code::{Expr, Op, Operand, Test};

/// The instructions of one rule, in the order in which they run.
pub struct CompiledRule {
    /// The index of the rule among the core rules of the language.
    pub index: usize,
    pub instructions: Vec<Instruction>,
}

/// One step of a compiled rule.
#[derive(Clone, PartialEq)]
pub enum Instruction {
    /// Makes the rule fail unless the test passes.
    Test(Test),
    /// Pushes the value of the expression as a new slot.
    Let(Expr),
    Loop(ListLoop),
    /// An operation that does more than test or compute, such as a call, a return or the setting of
    /// the store. Some effects push slots too: see [`Instruction::slots_pushed`].
    Effect(Op),
}

/// A loop that goes through some lists in step, and may build other lists.
#[derive(Clone, PartialEq)]
pub struct ListLoop {
    /// The first of the slots in which the loop keeps its progress, as
    /// [`LOOP_COUNTERS`](super::code::LOOP_COUNTERS) describes. Earlier instructions push them.
    pub first_slot: u32,
    /// Each turn starts by pushing the next element of each of these lists.
    pub lists: Vec<Operand>,
    pub body: Vec<Instruction>,
    /// What each turn adds to each list that the loop builds.
    pub elements: Vec<Expr>,
}

impl Instruction {
    /// All the operands that the instruction reads.
    pub fn operands(&self) -> Vec<&Operand> {
        fn operands_of(exprs: &[Expr]) -> impl Iterator<Item = &Operand> {
            exprs.iter().flat_map(Expr::operands)
        }
        match self {
            Instruction::Test(test) => test.operands(),
            Instruction::Let(expr) | Instruction::Effect(Op::Set(_, expr)) => expr.operands(),
            Instruction::Loop(ListLoop { lists, body, elements, .. }) => {
                let in_body = body.iter().flat_map(Instruction::operands);
                lists.iter().chain(in_body).chain(operands_of(elements)).collect()
            }
            Instruction::Effect(Op::Choose { list, .. }) => vec![list],
            Instruction::Effect(Op::NewKey(_, operands)) => operands.iter().collect(),
            Instruction::Effect(Op::Call(call)) => operands_of(&call.given).collect(),
            Instruction::Effect(Op::Emit(format) | Op::Fail(format)) => {
                let terms = format.interpolations.iter().map(|interpolation| &interpolation.term);
                // `missing` is the `x` and `ρ` of a failed lookup, for suggesting a similar name.
                terms.chain(&format.missing).collect()
            }
            Instruction::Effect(Op::Return(conclusion)) => {
                // `found` are the results. `variables` are kept for showing the derivation.
                let variables = conclusion.variables.iter().map(|variable| &variable.operand);
                operands_of(&conclusion.found).chain(variables).collect()
            }
            Instruction::Effect(_) => Vec::new(),
        }
    }

    /// Whether every slot that the instruction reads is among the first `count` slots.
    pub fn reads_only_first_slots(&self, count: u32) -> bool {
        self.operands().iter().all(|operand| operand.slot().is_none_or(|slot| slot < count))
    }

    /// Whether the instruction changes nothing but slots.
    pub fn is_pure(&self) -> bool {
        match self {
            Instruction::Test(_) | Instruction::Let(_) => true,
            Instruction::Loop(list_loop) => list_loop.body.iter().all(Instruction::is_pure),
            Instruction::Effect(_) => false,
        }
    }

    /// Whether the instruction can succeed again when the machine backtracks to it.
    pub fn is_nondeterministic(&self) -> bool {
        match self {
            Instruction::Effect(Op::Choose { .. }) => true,
            // `takes_first` says that the caller wants no answer but the first.
            Instruction::Effect(Op::Call(call)) => !call.takes_first,
            Instruction::Loop(list_loop) => {
                list_loop.body.iter().any(Instruction::is_nondeterministic)
            }
            _ => false,
        }
    }

    /// How many more slots there are after the instruction than before. `Choose` pushes an element
    /// of a list, `NewKey` a new name or location, and `Call` each term of its answer.
    pub fn slots_pushed(&self) -> u32 {
        match self {
            Instruction::Let(_) | Instruction::Effect(Op::Choose { .. } | Op::NewKey(..)) => 1,
            Instruction::Effect(Op::Call(call)) => call.found_count,
            _ => 0,
        }
    }
}
