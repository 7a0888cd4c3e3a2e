//! The instructions that pass components to a premise, and out through a conclusion.

use lectern_terms::rule::ComponentSet;

use super::code::{Call, Expr, Instruction, Op, Operand};
use super::compiler::Compiler;

impl Compiler<'_, '_> {
    /// Makes a call, with the components that the premise gives it and the rest as they are.
    pub fn with_components(
        &mut self,
        inputs: &[(usize, Operand)],
        writes: ComponentSet,
        call: Call,
    ) {
        self.set_components(inputs);
        let written: Vec<_> =
            (0..self.line.components.held.len()).filter(|index| writes.contains(*index)).collect();
        written.iter().for_each(|index| self.save(*index));
        self.push(Instruction::Effect(Op::Call(call)));
        written.iter().for_each(|index| self.renew(*index));
        for (index, component) in self.definition.grammar.components.iter().enumerate() {
            if !component.is_environment || inputs.iter().all(|(given, _)| *given != index) {
                self.line.components.meant[index] = self.line.components.held(index);
            }
        }
    }

    pub fn set_components(&mut self, given: &[(usize, Operand)]) {
        for index in 0..self.line.components.held.len() {
            let wanted = given
                .iter()
                .find(|(own, _)| *own == index)
                .map_or_else(|| self.line.components.meant(index), |(_, value)| value.clone());
            if self.line.components.held[index] != wanted {
                self.save(index);
                self.push(Instruction::Effect(Op::Set(index, Expr::Operand(wanted.clone()))));
                self.line.components.held[index] = wanted;
            }
        }
    }

    /// From here on, nothing is known of what the component holds.
    pub fn lose_track_of(&mut self, index: usize) {
        self.save(index);
        self.renew(index);
        self.line.components.meant[index] = self.line.components.held(index);
    }

    fn renew(&mut self, index: usize) {
        let components = &mut self.line.components;
        components.held[index] = Operand::Version(components.versions);
        components.versions += 1;
    }

    fn save(&mut self, index: usize) {
        let components = &self.line.components;
        if let Operand::Version(version) = components.held[index]
            && components.to_save.contains(&version)
            && components.saved.iter().all(|(own, _)| *own != version)
        {
            self.line.components.saved.push((version, self.line.slots));
            self.slot_for(Expr::Operand(Operand::Component(index as u32)));
        }
    }
}
