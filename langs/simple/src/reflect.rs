//! Statements and environments as terms of `simple.lang`, for `:ast`, `:derive` and `:step`.

use lectern_kit::{Decimal, Env, deep};
use lectern_tools::{Reflect, RuleLanguage, State, Term};

use crate::Simple;
use crate::syntax::{Exp, Form, Statement};

impl Reflect for Simple {
    fn reflect_statement(&self, statement: &Statement, rules: &RuleLanguage) -> Term {
        match statement {
            Statement::Exp(exp) => term(exp, rules),
            Statement::Bind(x, exp) => {
                rules.node("Bind", exp.span, [Term::name(*x, exp.span), term(exp, rules)])
            }
        }
    }

    fn reflect_state(&self, env: &Env<Decimal>, rules: &RuleLanguage) -> State {
        rules.state([("ρ", Term::map(env.iter().map(|(x, n)| (x, Term::number(n.clone())))))])
    }
}

fn term(exp: &Exp, rules: &RuleLanguage) -> Term {
    let span = exp.span;
    deep(|| match &*exp.form {
        Form::Num(n) => rules.node("Num", span, [Term::number(n.clone())]),
        Form::Var(x) => rules.node("Var", span, [Term::name(*x, span)]),
        Form::Sum(e1, e2) => rules.node("Sum", span, [term(e1, rules), term(e2, rules)]),
        Form::Let(x, e1, e2) => {
            rules.node("Let", span, [Term::name(*x, span), term(e1, rules), term(e2, rules)])
        }
    })
}
