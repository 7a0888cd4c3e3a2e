//! The evaluator. It takes in one stride the steps that `simple.lang` takes one at a time.

use lectern_kit::{Decimal, Diagnostic, Env, Name, deep, interrupt};

use crate::syntax::{Exp, Form};

pub fn eval(exp: &Exp, env: &Env<Decimal>) -> Result<Decimal, Diagnostic> {
    deep(|| match &*exp.form {
        Form::Num(n) => Ok(n.clone()),
        // Var
        Form::Var(x) => env.get(*x).cloned().ok_or_else(|| unbound(*x, exp, env)),
        // SumLeft, SumRight, Sum
        Form::Sum(e1, e2) => {
            let n1 = eval(e1, env)?;
            let n2 = eval(e2, env)?;
            interrupt::check().and(n1.add(&n2)).map_err(|limit| limit.at(exp.span))
        }
        // LetBind, LetBody, LetDone
        Form::Let(x, e1, e2) => eval(e2, &env.with(*x, eval(e1, env)?)),
    })
}

fn unbound(name: Name, exp: &Exp, env: &Env<Decimal>) -> Diagnostic {
    Diagnostic::new(format!("unbound variable `{name}`"), exp.span, "nothing binds this name here")
        .suggest(name.as_str(), env.keys().map(Name::as_str))
}
