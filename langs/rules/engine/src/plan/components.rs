//! Keeps track of which value each component holds, so that one that a rule only passes along
//! costs nothing, whether the rule mentions it or not.

use super::code::{Expr, Instruction, Op, Operand};

#[derive(Clone)]
pub struct Components {
    /// What each is, by the rule's meaning.
    pub(super) meant: Vec<Operand>,
    /// What the machine has in each.
    pub(super) held: Vec<Operand>,
    pub(super) versions: u32,
    /// The versions that are needed after they are overwritten, and the slots they are saved in.
    pub(super) to_save: Vec<u32>,
    pub(super) saved: Vec<(u32, u32)>,
    is_faulty: bool,
}

impl Components {
    pub fn new(count: usize) -> Components {
        let first: Vec<_> = (0..count as u32).map(Operand::Version).collect();
        Components {
            meant: first.clone(),
            held: first,
            versions: count as u32,
            to_save: Vec::new(),
            saved: Vec::new(),
            is_faulty: false,
        }
    }

    /// If a value was needed that had not been saved, what to start again with.
    pub fn retry(&self) -> Option<Components> {
        self.is_faulty.then(|| Components {
            to_save: self.to_save.clone(),
            ..Components::new(self.held.len())
        })
    }

    pub fn meant(&self, index: usize) -> Operand {
        self.meant[index].clone()
    }

    pub fn held(&self, index: usize) -> Operand {
        self.held[index].clone()
    }

    /// Those that mean something else than they did.
    pub fn changed_since(&self, earlier: &Components) -> Vec<usize> {
        (0..self.meant.len()).filter(|index| self.meant[*index] != earlier.meant[*index]).collect()
    }

    pub fn forget_slots_from(&mut self, first: u32) {
        self.saved.retain(|(_, slot)| *slot < first);
    }

    /// Replaces each version by where it now is.
    pub fn locate_in(&mut self, instruction: &mut Instruction) {
        use super::code::Test::*;
        let (mut operands, mut exprs): (Vec<&mut Operand>, Vec<&mut Expr>) =
            (Vec::new(), Vec::new());
        match instruction {
            Instruction::Test(
                Head(a, _) | Length(a, ..) | Sort(a, _) | AllOfSort(a, _) | CanStart(_, a),
            )
            | Instruction::Effect(Op::Choose { list: a, .. }) => operands.push(a),
            Instruction::Test(Same(a, b) | Lengths { list: a, other: b, .. }) => {
                operands.extend([a, b])
            }
            Instruction::Test(Holds(application)) => operands.extend(&mut application.operands),
            Instruction::Let(expr) | Instruction::Effect(Op::Set(_, expr)) => exprs.push(expr),
            Instruction::Effect(Op::Invent(_, own)) => operands.extend(own),
            Instruction::Effect(Op::Call(call)) => exprs.extend(&mut call.given),
            Instruction::Effect(Op::Emit(format) | Op::Fail(format)) => operands
                .extend(format.terms.iter_mut().map(|(.., term)| term).chain(&mut format.missing)),
            Instruction::Effect(Op::Return(conclusion)) => {
                exprs.extend(&mut conclusion.found);
                operands.extend(conclusion.variables.iter_mut().map(|(_, operand)| operand));
            }
            Instruction::Effect(_) | Instruction::Loop(_) => {}
        }
        operands.into_iter().for_each(|operand| self.locate(operand));
        exprs.into_iter().for_each(|expr| self.locate_all(expr));
    }

    pub fn locate_all(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Operand(operand) => self.locate(operand),
            Expr::Node(_, fields) => fields.iter_mut().for_each(|field| self.locate_all(field)),
            Expr::Apply(application) => {
                application.operands.iter_mut().for_each(|operand| self.locate(operand))
            }
        }
    }

    fn locate(&mut self, operand: &mut Operand) {
        let Operand::Version(version) = *operand else { return };
        let held = self
            .held
            .iter()
            .position(|held| held == operand)
            .map(|index| Operand::Component(index as u32));
        match held.or_else(|| {
            self.saved.iter().find(|(own, _)| *own == version).map(|(_, slot)| Operand::Slot(*slot))
        }) {
            Some(located) => *operand = located,
            None => {
                self.to_save.push(version);
                self.is_faulty = true;
            }
        }
    }
}
