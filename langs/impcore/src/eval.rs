//! The meaning of definitions and unit tests: ⟨d, ξ, φ⟩ → ⟨ξ′, φ′⟩.

use lectern_kit::{
    Budget, Diagnostic, Evaluated, Failure, Host, Name, Role, Severity, Text, limit,
};

use crate::machine;
use crate::state::{Function, State};
use crate::syntax::{Definition, Exp, Test};

pub fn definition(
    definition: &Definition,
    state: &State,
    basis: &State,
    registers: &mut Vec<i32>,
    host: &mut dyn Host,
) -> Evaluated<State> {
    let budget = Budget::new(host.settings().fuel, limit::NATIVE_FUEL);
    let mut evaluator = Evaluator { state: state.clone(), basis, registers, budget, host };
    match evaluator.definition(definition) {
        Ok(echo) => Ok((echo, evaluator.state)),
        // Assignments made before an error remain.
        Err(error) => Err(Failure { error, kept: Some(evaluator.state) }),
    }
}

struct Evaluator<'a> {
    state: State,
    basis: &'a State,
    registers: &'a mut Vec<i32>,
    budget: Budget,
    host: &'a mut dyn Host,
}

impl Evaluator<'_> {
    fn definition(&mut self, definition: &Definition) -> Result<Text, Diagnostic> {
        match definition {
            // DefineGlobal
            Definition::Val(name, exp) => self.bind(*name, exp),
            // EvalExp
            Definition::Exp(exp) => self.bind(Name::new("it"), exp),
            // DefineFunction
            Definition::Define(function) => {
                self.state.functions =
                    self.state.functions.with(function.name, Function::User(function.clone()));
                Ok(Text::plain(function.name.as_str()))
            }
            Definition::Test(test) => self.test(test).map(|()| Text::default()),
            Definition::Use(_, span) => Err(Diagnostic::new(
                "`use` needs a session",
                *span,
                "no file can be read from here",
            )),
        }
    }

    fn bind(&mut self, name: Name, exp: &Exp) -> Result<Text, Diagnostic> {
        let value = self.eval(exp)?;
        self.state.globals = self.state.globals.with(name, value);
        Ok(Text::of(Role::Number, value.to_string()))
    }

    fn test(&mut self, test: &Test) -> Result<(), Diagnostic> {
        let failed = |message: String, exp: &Exp, value: i32| {
            Diagnostic::new(message, exp.span, format!("this is {value}"))
        };
        match test {
            Test::Expect(exp, expected) => {
                let found = self.eval_for("Check-expect", exp)?;
                let wanted = self.eval_for("Check-expect", expected)?;
                if found == wanted {
                    return Ok(());
                }
                let message = format!(
                    "Check-expect failed: expected {} to evaluate to {wanted}, but it's {found}",
                    exp.span.quote()
                );
                Err(failed(message, exp, found).label(expected.span, format!("this is {wanted}")))
            }
            Test::Assert(exp) => match self.eval_for("Check-assert", exp)? {
                0 => Err(failed(
                    format!("Check-assert failed: {} evaluates to 0", exp.span.quote()),
                    exp,
                    0,
                )),
                _ => Ok(()),
            },
            Test::Error(exp) => match self.eval(exp) {
                Ok(value) => {
                    let message = format!(
                        "Check-error failed: evaluating {} should be an error, but it gives {value}",
                        exp.span.quote()
                    );
                    Err(failed(message, exp, value))
                }
                Err(error) if error.severity == Severity::Interrupted => Err(error),
                Err(_) => Ok(()),
            },
        }
    }

    /// Evaluates for a test that an error would fail.
    fn eval_for(&mut self, test: &str, exp: &Exp) -> Result<i32, Diagnostic> {
        self.eval(exp).map_err(|mut error| {
            if error.severity != Severity::Interrupted {
                error.message = format!(
                    "{test} failed: evaluating {} causes an error: {}",
                    exp.span.quote(),
                    error.message
                );
            }
            error
        })
    }

    fn eval(&mut self, exp: &Exp) -> Result<i32, Diagnostic> {
        let value;
        (value, self.state.globals) =
            machine::run(exp, &self.state, self.basis, self.registers, &mut self.budget, self.host);
        value
    }
}
