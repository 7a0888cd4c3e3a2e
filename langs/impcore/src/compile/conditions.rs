//! Compiles a condition to jumps, so that its 1 or 0 is never made.
//!
//! Each function gives the addresses of its jumps, for the caller to land.

use lectern_kit::{Span, deep};

use super::{Compiler, Operand};
use crate::code::Address;
use crate::code::Instruction::{self, *};
use crate::operators::{Comparison, Operator};
use crate::syntax::{Exp, Form};

impl Compiler<'_, '_> {
    /// Jumps if the condition's truth is the one given, and else goes on.
    pub(super) fn jump_if(&mut self, condition: &Exp, truth: bool) -> Vec<Address> {
        let span = condition.span;
        let free = self.free;
        let sense = |comparison: Comparison| if truth { comparison } else { comparison.negated() };
        let jumps = deep(|| match &*condition.form {
            Form::Literal(k) if (*k != 0) == truth => self.jump(span),
            Form::Literal(_) => Vec::new(),
            // `&&` and `||`
            Form::If(first, other, fixed) if let Form::Literal(k) = *fixed.form => {
                self.short_circuit(first, false, k != 0, other, truth)
            }
            Form::If(first, fixed, other) if let Form::Literal(k) = *fixed.form => {
                self.short_circuit(first, true, k != 0, other, truth)
            }
            Form::Apply(name, arguments)
                if self.operator(*name, arguments) == Some(Operator::Not) =>
            {
                self.jump_if(&arguments[0], !truth)
            }
            Form::Apply(name, arguments)
                if let Some(Operator::Compare(comparison)) = self.operator(*name, arguments) =>
            {
                let (a, b) = self.operands(&arguments[0], &arguments[1]);
                self.jump_on(sense(comparison), a, b, span)
            }
            _ => {
                let value = self.operand(condition);
                self.jump_on(sense(Comparison::Ne), value, Operand::Constant(0), span)
            }
        });
        self.free = free;
        jumps
    }

    /// For a condition that is `settled` when `first` has the truth `settling`, and else is `other`.
    fn short_circuit(
        &mut self,
        first: &Exp,
        settling: bool,
        settled: bool,
        other: &Exp,
        truth: bool,
    ) -> Vec<Address> {
        let early = self.jump_if(first, settling);
        let mut jumps = self.jump_if(other, truth);
        if settled == truth {
            jumps.extend(early);
        } else {
            self.program.land(early);
        }
        jumps
    }

    pub(super) fn jump_on(
        &mut self,
        comparison: Comparison,
        left: Operand,
        right: Operand,
        span: Span,
    ) -> Vec<Address> {
        if let (Operand::Constant(_), Operand::Register(_)) = (left, right) {
            return self.jump_on(comparison.swapped(), right, left, span);
        }
        let a = self.in_register(left, span);
        let target = 0;
        let jump = match right {
            Operand::Register(b) => match comparison {
                Comparison::Eq => JumpIfEq { a, b, target },
                Comparison::Ne => JumpIfNe { a, b, target },
                Comparison::Lt => JumpIfLt { a, b, target },
                Comparison::Le => JumpIfLe { a, b, target },
                Comparison::Gt => JumpIfLt { a: b, b: a, target },
                Comparison::Ge => JumpIfLe { a: b, b: a, target },
            },
            Operand::Constant(k) => match comparison {
                Comparison::Eq => JumpIfEqConstant { a, k, target },
                Comparison::Ne => JumpIfNeConstant { a, k, target },
                Comparison::Lt => JumpIfLtConstant { a, k, target },
                Comparison::Le => JumpIfLeConstant { a, k, target },
                Comparison::Gt => JumpIfGtConstant { a, k, target },
                Comparison::Ge => JumpIfGeConstant { a, k, target },
            },
        };
        self.emit_jump(jump, span)
    }

    pub(super) fn jump(&mut self, span: Span) -> Vec<Address> {
        self.emit_jump(Jump { target: 0 }, span)
    }

    fn emit_jump(&mut self, jump: Instruction, span: Span) -> Vec<Address> {
        let address = self.program.next_address();
        self.emit(jump, span);
        vec![address]
    }
}
