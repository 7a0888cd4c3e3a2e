//! Emits the instructions that pass components, such as an environment or a store, into a premise
//! and out through a conclusion.
//!
//! The machine, which runs the compiled rules, keeps each component in a register, and a rule's
//! other values in numbered slots. A register is set only when a call or a return is about to need
//! a value that the register does not hold. An old value is saved in a slot only if the rule needs
//! that value again. `components.rs` does the bookkeeping for both. It numbers each value that
//! turns up in a register, and calls the number a *version*. A component's *logical* value is the
//! one that the rule's text gives it at this point, which the register may not hold yet.
//!
//! ```text
//! Γ, x:T1 ⊢ t2 : T2                s1 = Γ with x:T1 added     (`s1` is slot 1, and so on)
//! -----------------------          s2 = Γ                     save the old value
//! Γ ⊢ λx:T1. t2 : T1 → T2          set Γ to s1
//!                                  s3 = call ⊢ on t2
//!                                  s4 = the type T1 → s3
//!                                  set Γ to s2                restore the old value
//!                                  return s4
//! ```

use lectern_terms::rule::ComponentSet;

use super::code::{CallSite, ComponentValue, Expr, Op, Operand};
use super::compiler::Compiler;

impl Compiler<'_, '_> {
    /// Emits a call. The callee gets `inputs` for the components that the premise mentions, and
    /// the present values of the rest. `writes` has the components that the callee may change.
    pub fn emit_call(&mut self, call: CallSite, inputs: &[ComponentValue], writes: ComponentSet) {
        self.load_registers(inputs);
        let declarations = &self.definition.grammar.components;
        let changed = (0..declarations.len()).filter(|component| writes.contains(*component));
        for component in changed.clone() {
            self.save_if_needed_later(component);
        }
        self.emit_effect(Op::Call(call));
        for component in changed {
            self.state.components.give_register_new_version(component);
        }
        // What the callee has left in each register is *adopted* as the logical value. The
        // exception is an environment that the premise gave explicitly, such as `Γ, x:T1`.
        for (component, declaration) in declarations.iter().enumerate() {
            let is_input = inputs.iter().any(|input| input.component == component);
            let is_local_to_premise = declaration.is_environment && is_input;
            if !is_local_to_premise {
                self.state.components.adopt_register(component);
            }
        }
    }

    /// Makes each register hold its component's value in `overrides`, or else the value that the
    /// component has at this point of the rule.
    pub fn load_registers(&mut self, overrides: &[ComponentValue]) {
        for component in 0..self.definition.grammar.components.len() {
            let wanted = match overrides.iter().find(|given| given.component == component) {
                Some(given) => given.value.clone(),
                None => self.state.components.logical(component),
            };
            if self.state.components.in_register(component) != wanted {
                self.save_if_needed_later(component);
                self.emit_effect(Op::Set(component, Expr::Operand(wanted.clone())));
                self.state.components.set_register(component, wanted);
            }
        }
    }

    /// From here on, each of these components has whatever value its register holds, and that value
    /// is not assumed to equal any earlier value. A loop needs this for the components it changes.
    pub fn forget_values_of(&mut self, components: &[usize]) {
        for &component in components {
            self.save_if_needed_later(component);
            self.state.components.give_register_new_version(component);
            self.state.components.adopt_register(component);
        }
    }

    /// Copies a register that is about to be overwritten to a slot, if the rule needs the value
    /// again.
    fn save_if_needed_later(&mut self, component: usize) {
        if let Some(version) = self.state.components.version_to_save(component) {
            // `emit_let` fills the next free slot, whose number is `slot_count`.
            self.state.components.record_saved(version, self.state.slot_count);
            self.emit_let(Expr::Operand(Operand::Component(component as u32)));
        }
    }
}
