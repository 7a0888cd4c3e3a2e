//! The evaluator: ρ ⊢ e ⇓ v. It runs only well-typed expressions.

use lectern_kit::{
    ArithmeticError, Budget, Call, Diagnostic, Limit, Name, Settings, Shared, deep, interrupt,
    limit,
};

use crate::syntax::{Exp, Form, Operator};
use crate::value::{Closure, Globals, Scope, Value};

pub fn run(exp: &Exp, globals: &Globals, settings: Settings) -> Result<Value, Diagnostic> {
    let budget = Budget::new(settings.fuel, limit::NATIVE_FUEL);
    let mut evaluator =
        Evaluator { budget, precision: settings.precision, depth: 0, unwound: Vec::new() };
    evaluator
        .eval(exp, &Shared::new(Scope::Top(globals.clone())))
        .map_err(|error| error.called_from(evaluator.unwound))
}

struct Evaluator {
    budget: Budget,
    precision: u32,
    depth: usize,
    /// The calls that an error has passed through, innermost first.
    unwound: Vec<Call>,
}

type Evaluation = Result<Value, Diagnostic>;

impl Evaluator {
    /// The axioms, which need no stack.
    #[inline(always)]
    fn eval(&mut self, exp: &Exp, scope: &Shared<Scope>) -> Evaluation {
        match &*exp.form {
            // Num
            Form::Num(n) => Ok(Value::Num(n.clone())),
            // True, False
            Form::Bool(truth) => Ok(Value::Bool(*truth)),
            // Var
            Form::Var(x) => Ok(scope.get(*x).unwrap_or_else(|| ill_typed()).clone()),
            // Fun
            Form::Fun(function) => {
                Ok(Value::Closure(Closure { function: function.clone(), scope: scope.clone() }))
            }
            _ => self.descend(exp, scope),
        }
    }

    #[inline(never)]
    fn descend(&mut self, exp: &Exp, scope: &Shared<Scope>) -> Evaluation {
        deep(|| self.eval_with_premises(exp, scope))
    }

    fn eval_with_premises(&mut self, exp: &Exp, scope: &Shared<Scope>) -> Evaluation {
        match &*exp.form {
            // Add, Sub, Mul, Div, Pow, Lt, Eq
            Form::Binary { operator, left, right, .. } => {
                let n1 = self.eval(left, scope)?;
                let n2 = self.eval(right, scope)?;
                self.operate(*operator, &n1, &n2).map_err(|error| explain(error, exp, right, &n2))
            }
            Form::If { condition, yes, no, .. } => match self.eval(condition, scope)? {
                // IfTrue
                Value::Bool(true) => self.eval(yes, scope),
                // IfFalse
                _ => self.eval(no, scope),
            },
            // Let
            Form::Let { name, bound, body } => {
                let value = self.eval(bound, scope)?;
                self.eval(body, &extend(scope.clone(), *name, value))
            }
            // App
            Form::App { function, argument } => {
                let Value::Closure(closure) = self.eval(function, scope)? else { ill_typed() };
                let inner =
                    extend(closure.scope, closure.function.parameter, self.eval(argument, scope)?);
                self.enter_call().map_err(|limit| limit.at(exp.span))?;
                let result = self.eval(&closure.function.body, &inner);
                self.depth -= 1;
                result.inspect_err(|_| self.unwind(exp, function))
            }
            Form::Num(_) | Form::Bool(_) | Form::Var(_) | Form::Fun(_) => {
                unreachable!("`eval` does the axioms")
            }
        }
    }

    #[inline(never)]
    fn operate(
        &self,
        operator: Operator,
        left: &Value,
        right: &Value,
    ) -> Result<Value, ArithmeticError> {
        let (Value::Num(x), Value::Num(y)) = (left, right) else { ill_typed() };
        interrupt::check()?;
        Ok(match operator {
            Operator::Add => Value::Num(x.add(y)?),
            Operator::Sub => Value::Num(x.subtract(y)?),
            Operator::Mul => Value::Num(x.multiply(y)?),
            Operator::Div => Value::Num(x.divide(y, self.precision)?),
            Operator::Pow => Value::Num(x.power(y, self.precision)?),
            Operator::Lt => Value::Bool(x.compare(y).is_lt()),
            Operator::Eq => Value::Bool(x.compare(y).is_eq()),
        })
    }

    fn enter_call(&mut self) -> Result<(), Limit> {
        self.depth += 1;
        if self.depth > limit::CALL_DEPTH { Err(Limit::Depth) } else { self.budget.spend() }
    }

    #[cold]
    fn unwind(&mut self, call: &Exp, function: &Exp) {
        let function = if let Form::Var(name) = *function.form { Some(name) } else { None };
        self.unwound.push(Call { site: call.span, function });
    }
}

fn extend(outer: Shared<Scope>, name: Name, value: Value) -> Shared<Scope> {
    Shared::new(Scope::Local { name, value, outer })
}

#[cold]
fn explain(
    error: ArithmeticError,
    operation: &Exp,
    right: &Exp,
    right_value: &Value,
) -> Diagnostic {
    let is_power = matches!(*operation.form, Form::Binary { operator: Operator::Pow, .. });
    match error {
        ArithmeticError::Limit(limit) => limit.at(operation.span),
        ArithmeticError::DivisionByZero if is_power => {
            Diagnostic::new("division by zero", operation.span, "a negative power of zero")
        }
        ArithmeticError::DivisionByZero => {
            Diagnostic::new("division by zero", operation.span, "the divisor is zero")
        }
        ArithmeticError::FractionalExponent => {
            let shown: String = right_value.show().to_string().chars().take(40).collect();
            Diagnostic::new("fractional exponent", right.span, format!("this is {shown}"))
                .help("Calc's arithmetic is exact, so an exponent must be a whole number")
        }
    }
}

fn ill_typed() -> ! {
    unreachable!("the type checker lets no such expression through")
}
