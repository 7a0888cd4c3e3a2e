//! Definitions and states as terms of `impcore.lang`, for `:ast`, `:derive` and their kin.

use lectern_kit::{Name, Span, deep};
use lectern_tools::{Reflect, RuleLanguage, Term};

use crate::Impcore;
use crate::state::{Function, State};
use crate::syntax::{Definition, Exp, Form, Test, UserFunction};

impl Reflect for Impcore {
    fn reflect_statement(&self, definition: &Definition, rules: &RuleLanguage) -> Term {
        match definition {
            Definition::Exp(exp) => term(exp, rules),
            Definition::Val(x, exp) => {
                rules.node("Val", exp.span, [Term::name(*x, exp.span), term(exp, rules)])
            }
            Definition::Define(f) => rules.node(
                "Define",
                f.span,
                [Term::name(f.name, f.span), names(&f.formals), body(f, rules)],
            ),
            Definition::Use(file, span) => rules.node("Use", *span, [Term::name(*file, *span)]),
            Definition::Test(Test::Expect(a, b)) => {
                rules.node("CheckExpect", a.span.to(b.span), [term(a, rules), term(b, rules)])
            }
            Definition::Test(Test::Assert(exp)) => {
                rules.node("CheckAssert", exp.span, [term(exp, rules)])
            }
            Definition::Test(Test::Error(exp)) => {
                rules.node("CheckError", exp.span, [term(exp, rules)])
            }
        }
    }

    fn reflect_state(&self, state: &State, rules: &RuleLanguage) -> lectern_tools::State {
        let globals = state.globals.iter().map(|(x, value)| (x, Term::Integer((*value).into())));
        let functions = state.functions.iter().map(|(name, function)| match function {
            Function::Primitive(_) => (
                name,
                rules.node("Primitive", Span::default(), [Term::name(name, Span::default())]),
            ),
            Function::User(f) => {
                (name, rules.node("User", f.span, [names(&f.formals), body(f, rules)]))
            }
        });
        rules.state([("ξ", Term::map(globals)), ("φ", Term::map(functions))])
    }
}

fn body(function: &UserFunction, rules: &RuleLanguage) -> Term {
    let body = term(&function.body, rules);
    match &function.locals {
        Some(locals) => rules.node("Locals", function.span, [names(locals), body]),
        None => body,
    }
}

fn term(exp: &Exp, rules: &RuleLanguage) -> Term {
    let span = exp.span;
    let list = |exps: &[Exp]| Term::list(exps.iter().map(|exp| term(exp, rules)));
    deep(|| match &*exp.form {
        Form::Literal(v) => rules.node("Literal", span, [Term::Integer((*v).into())]),
        Form::Var(x) => rules.node("Var", span, [Term::name(*x, span)]),
        Form::Set(x, e) => rules.node("Set", span, [Term::name(*x, span), term(e, rules)]),
        Form::If(e1, e2, e3) => rules.node("If", span, [e1, e2, e3].map(|e| term(e, rules))),
        Form::While(e1, e2) => rules.node("While", span, [e1, e2].map(|e| term(e, rules))),
        Form::Begin(exps) => rules.node("Begin", span, [list(exps)]),
        Form::Apply(f, arguments) => {
            rules.node("Apply", span, [Term::name(*f, span), list(arguments)])
        }
    })
}

fn names(names: &[Name]) -> Term {
    Term::list(names.iter().map(|name| Term::name(*name, Span::default())))
}
