//! Chooses the instructions for an operator.

use lectern_kit::Span;

use super::{Compiler, Operand, Target};
use crate::code::Instruction::*;
use crate::operators::{Arithmetic, Comparison, Operator};
use crate::syntax::{Exp, Form};

impl Compiler<'_, '_> {
    pub(super) fn operate(
        &mut self,
        operator: Operator,
        exp: &Exp,
        arguments: &[Exp],
        target: Target,
    ) {
        let span = exp.span;
        let deliver = |value| move |this: &mut Self| this.deliver(value, target, span);
        match operator {
            Operator::Arithmetic(arithmetic) => {
                let (a, b) = self.operands(&arguments[0], &arguments[1]);
                self.arithmetic(arithmetic, a, b, target, span);
            }
            Operator::Negated => {
                let n = self.operand(&arguments[0]);
                self.arithmetic(Arithmetic::Sub, Operand::Constant(0), n, target, span);
            }
            Operator::Compare(_) | Operator::Not => {
                let if_false = self.jump_if(exp, false);
                self.choose(
                    if_false,
                    target,
                    span,
                    deliver(Operand::Constant(1)),
                    deliver(Operand::Constant(0)),
                );
            }
            Operator::And | Operator::Or => {
                let (b, c) = self.operands(&arguments[0], &arguments[1]);
                let if_false = self.jump_on(Comparison::Eq, b, Operand::Constant(0), span);
                let (yes, no) = if operator == Operator::And { (c, b) } else { (b, c) };
                self.choose(if_false, target, span, deliver(yes), deliver(no));
            }
            Operator::Print(format) => {
                let value = self.operand(&arguments[0]);
                let a = self.in_register(value, span);
                self.emit(Print { format, a }, span);
                self.deliver(value, target, span);
            }
        }
    }

    /// Two operands, left to right. In `(+ x (set x 1))`, the first `x` must be copied.
    pub(super) fn operands(&mut self, left: &Exp, right: &Exp) -> (Operand, Operand) {
        const LOOKAHEAD: u32 = 4;
        let a = match self.operand(left) {
            a @ Operand::Register(register)
                if self.is_variable(register) && self.may_assign(right, LOOKAHEAD) =>
            {
                Operand::Register(self.copy(a, left.span))
            }
            a => a,
        };
        (a, self.operand(right))
    }

    /// Whether evaluating this could change a variable in the window. When in doubt, it could.
    fn may_assign(&self, exp: &Exp, lookahead: u32) -> bool {
        match &*exp.form {
            Form::Literal(_) | Form::Var(_) => false,
            Form::Apply(name, arguments) if lookahead > 0 => {
                // A callee cannot reach its caller's formals, but it can reach the globals.
                let callee_may =
                    self.formals.is_none() && self.operator(*name, arguments).is_none();
                callee_may
                    || arguments.iter().any(|argument| self.may_assign(argument, lookahead - 1))
            }
            _ => true,
        }
    }

    fn arithmetic(
        &mut self,
        operation: Arithmetic,
        left: Operand,
        right: Operand,
        target: Target,
        span: Span,
    ) {
        use Operand::{Constant as K, Register as R};
        let is_power_of_two = |k: i32| k > 0 && k.count_ones() == 1;
        match (operation, left, right) {
            (Arithmetic::Add, R(a), K(k)) | (Arithmetic::Add, K(k), R(a)) => {
                self.produce(target, span, |to| AddConstant { to, a, k })
            }
            (Arithmetic::Mul, R(a), K(k)) | (Arithmetic::Mul, K(k), R(a)) => {
                self.produce(target, span, |to| MulConstant { to, a, k })
            }
            (Arithmetic::Sub, R(a), K(k)) if k != i32::MIN => {
                self.produce(target, span, |to| AddConstant { to, a, k: -k })
            }
            (Arithmetic::Div, R(a), K(k)) if is_power_of_two(k) => {
                self.produce(target, span, |to| DivPowerOfTwo { to, a, bits: k.ilog2() })
            }
            (Arithmetic::Mod, R(a), K(k)) if is_power_of_two(k) => {
                self.produce(target, span, |to| ModPowerOfTwo { to, a, bits: k.ilog2() })
            }
            (Arithmetic::Div, R(a), K(k)) if k > 0 => {
                self.produce(target, span, |to| DivConstant { to, a, k })
            }
            (Arithmetic::Mod, R(a), K(k)) if k > 0 => {
                self.produce(target, span, |to| ModConstant { to, a, k })
            }
            _ => {
                let a = self.in_register(left, span);
                let b = self.in_register(right, span);
                self.produce(target, span, |to| match operation {
                    Arithmetic::Add => Add { to, a, b },
                    Arithmetic::Sub => Sub { to, a, b },
                    Arithmetic::Mul => Mul { to, a, b },
                    Arithmetic::Div => Div { to, a, b },
                    Arithmetic::Mod => Mod { to, a, b },
                });
            }
        }
    }
}
