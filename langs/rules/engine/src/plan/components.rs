//! Tracks, while a rule is compiled, where the values of the *components* are: the environments and
//! stores that rules pass along. Thanks to this, a component that a rule only passes along costs no
//! instruction, even if the rule mentions it.
//!
//! The machine keeps each component in a register. Each value that turns up in a register, at the
//! start of the rule or after a call, is named by a number: its *version*.
//!
//! ```text
//! ⟨e1, σ⟩ ⇓ ⟨v1, σ1⟩    ⟨e2, σ1⟩ ⇓ ⟨v2, σ2⟩        σ, σ1 and σ2 are versions 0, 1 and 2
//! ```
//!
//! The second premise wants version 1, which is in the register already, so nothing is emitted. If
//! that premise wanted `σ` instead, version 0 would have been overwritten. The tracker then notes
//! that version 0 must be saved in a *slot*, a local variable of the rule, and the rule is compiled
//! again.
//!
//! An [`Operand`] says where an instruction finds a term. `Operand::Version` exists only during
//! compilation, and is *resolved* to a register (`Operand::Component`) or to a slot.

use super::code::{Expr, Op, Operand, Test};
use super::instruction::Instruction;

/// What the compiler knows of the components at one point of a rule.
#[derive(Clone)]
pub struct ComponentTracker {
    /// For each component, the value that it has according to the rule.
    logical: Vec<Operand>,
    /// For each component, the value that is in its register. This may lag behind `logical`, since
    /// a register is set only when a call or a return needs the value.
    registers: Vec<Operand>,
    /// The number of the next new version.
    next_version: u32,
    /// The versions that the rule needs after their registers have been overwritten.
    versions_to_save: Vec<u32>,
    saved: Vec<SavedVersion>,
    /// Whether an instruction has needed a version that was neither in a register nor saved.
    has_lost_version: bool,
}

/// Records that a version has been copied to a slot.
#[derive(Clone)]
struct SavedVersion {
    version: u32,
    slot: u32,
}

impl ComponentTracker {
    /// The tracker for the start of a rule, where component number `i` has version `i`.
    pub fn new(component_count: usize) -> ComponentTracker {
        let initial: Vec<_> = (0..component_count as u32).map(Operand::Version).collect();
        ComponentTracker {
            logical: initial.clone(),
            registers: initial,
            next_version: component_count as u32,
            versions_to_save: Vec::new(),
            saved: Vec::new(),
            has_lost_version: false,
        }
    }

    /// If the rule has needed a version that was not saved, returns the tracker with which to
    /// compile the rule again. Returns `None` if the instructions are right as they are.
    pub fn tracker_for_retry(&self) -> Option<ComponentTracker> {
        self.has_lost_version.then(|| ComponentTracker {
            versions_to_save: self.versions_to_save.clone(),
            ..ComponentTracker::new(self.registers.len())
        })
    }

    /// The value that a component has according to the rule.
    pub fn logical(&self, component: usize) -> Operand {
        self.logical[component].clone()
    }

    pub fn set_logical(&mut self, component: usize, value: Operand) {
        self.logical[component] = value;
    }

    /// The value that is in a component's register.
    pub fn in_register(&self, component: usize) -> Operand {
        self.registers[component].clone()
    }

    pub fn set_register(&mut self, component: usize, value: Operand) {
        self.registers[component] = value;
    }

    /// Records that a register now holds a value about which nothing is known, as after a call.
    pub fn give_register_new_version(&mut self, component: usize) {
        self.registers[component] = Operand::Version(self.next_version);
        self.next_version += 1;
    }

    /// Records that the rule goes on with the value that is in a component's register.
    pub fn adopt_register(&mut self, component: usize) {
        self.logical[component] = self.in_register(component);
    }

    /// The components whose logical values are not what they were in `earlier`.
    pub fn changed_since(&self, earlier: &ComponentTracker) -> Vec<usize> {
        let has_changed =
            |component: &usize| self.logical[*component] != earlier.logical[*component];
        (0..self.logical.len()).filter(has_changed).collect()
    }

    /// The version in a component's register, if that version must be saved and is not saved yet.
    pub fn version_to_save(&self, component: usize) -> Option<u32> {
        let Operand::Version(version) = self.registers[component] else { return None };
        let is_needed = self.versions_to_save.contains(&version);
        (is_needed && self.slot_of(version).is_none()).then_some(version)
    }

    pub fn record_saved(&mut self, version: u32, slot: u32) {
        self.saved.push(SavedVersion { version, slot });
    }

    /// Forgets the versions that were saved in slots which are being dropped.
    pub fn forget_slots_from(&mut self, first_dropped: u32) {
        self.saved.retain(|saved| saved.slot < first_dropped);
    }

    /// Replaces each version in an instruction by the register or the slot that holds the version.
    /// A version that is in neither is noted as lost, for [`Self::tracker_for_retry`].
    pub fn resolve_versions(&mut self, instruction: &mut Instruction) {
        match instruction {
            Instruction::Test(test) => self.resolve_versions_in_test(test),
            Instruction::Let(expr) | Instruction::Effect(Op::Set(_, expr)) => {
                self.resolve_versions_in_expr(expr)
            }
            Instruction::Effect(Op::Choose { list, .. }) => self.resolve(list),
            Instruction::Effect(Op::NewKey(_, operands)) => self.resolve_all(operands),
            Instruction::Effect(Op::Call(call)) => self.resolve_versions_in_exprs(&mut call.given),
            Instruction::Effect(Op::Emit(format) | Op::Fail(format)) => {
                for interpolation in &mut format.interpolations {
                    self.resolve(&mut interpolation.term);
                }
                self.resolve_all(&mut format.missing);
            }
            Instruction::Effect(Op::Return(conclusion)) => {
                for variable in &mut conclusion.variables {
                    self.resolve(&mut variable.operand);
                }
                self.resolve_versions_in_exprs(&mut conclusion.found);
            }
            // The parts of a loop were resolved when its body was compiled.
            Instruction::Loop(_) | Instruction::Effect(_) => {}
        }
    }

    pub fn resolve_versions_in_expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Operand(operand) => self.resolve(operand),
            Expr::Node(_, fields) => self.resolve_versions_in_exprs(fields),
            Expr::Apply(primitive) => self.resolve_all(&mut primitive.operands),
        }
    }

    fn resolve_versions_in_exprs(&mut self, exprs: &mut [Expr]) {
        for expr in exprs {
            self.resolve_versions_in_expr(expr);
        }
    }

    fn resolve_versions_in_test(&mut self, test: &mut Test) {
        match test {
            Test::Head(operand, _)
            | Test::Length(operand, _)
            | Test::Sort(operand, _)
            | Test::AllOfSort(operand, _)
            | Test::HasRuleFor(_, operand) => self.resolve(operand),
            Test::Same(left, right) | Test::Lengths { list: left, length: right, .. } => {
                self.resolve(left);
                self.resolve(right);
            }
            Test::Holds(primitive) => self.resolve_all(&mut primitive.operands),
        }
    }

    fn resolve_all(&mut self, operands: &mut [Operand]) {
        for operand in operands {
            self.resolve(operand);
        }
    }

    fn resolve(&mut self, operand: &mut Operand) {
        let Operand::Version(version) = *operand else { return };
        if let Some(component) = self.registers.iter().position(|value| value == operand) {
            *operand = Operand::Component(component as u32);
        } else if let Some(slot) = self.slot_of(version) {
            *operand = Operand::Slot(slot);
        } else {
            self.versions_to_save.push(version);
            self.has_lost_version = true;
        }
    }

    /// The slot in which a version has been saved, if there is such a slot.
    fn slot_of(&self, version: u32) -> Option<u32> {
        self.saved.iter().find(|saved| saved.version == version).map(|saved| saved.slot)
    }
}
