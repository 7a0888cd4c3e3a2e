//! Statements and environments as terms of `calc.lang`, for `:ast`, `:derive` and their kin.

use lectern_kit::{Span, deep};
use lectern_tools::{Reflect, RuleLanguage, State, Term};
use rustc_hash::FxHashMap;

use crate::Calc;
use crate::syntax::{Exp, Form, Operator, Statement};
use crate::types::{Node, Scheme};
use crate::value::{Closure, Globals, Value};

impl Reflect for Calc {
    fn reflect_statement(
        &self,
        Statement { binder, exp }: &Statement,
        rules: &RuleLanguage,
    ) -> Term {
        let term = Reflector::new(rules).exp(exp);
        match binder {
            Some(x) => rules.node("Bind", exp.span, [Term::name(*x, exp.span), term]),
            None => term,
        }
    }

    fn reflect_state(&self, globals: &Globals, rules: &RuleLanguage) -> State {
        let mut reflector = Reflector::new(rules);
        let values =
            Term::map(globals.iter().map(|(x, global)| (x, reflector.value(&global.value))));
        let types =
            Term::map(globals.iter().map(|(x, global)| (x, reflector.scheme(&global.scheme))));
        rules.state([("ρ", values), ("Γ", types)])
    }
}

/// Remembers by address what it has made, so that what is shared stays shared.
struct Reflector<'a> {
    rules: &'a RuleLanguage,
    bodies: FxHashMap<usize, Term>,
    closures: FxHashMap<(usize, usize), Term>,
}

impl<'a> Reflector<'a> {
    fn new(rules: &'a RuleLanguage) -> Self {
        Reflector { rules, bodies: FxHashMap::default(), closures: FxHashMap::default() }
    }

    fn exp(&self, exp: &Exp) -> Term {
        let rules = self.rules;
        let span = exp.span;
        deep(|| match &*exp.form {
            Form::Num(n) => rules.node("Num", span, [Term::number(n.clone())]),
            Form::Bool(truth) => rules.node(if *truth { "True" } else { "False" }, span, []),
            Form::Var(x) => rules.node("Var", span, [Term::name(*x, span)]),
            Form::Binary { operator, left, right, .. } => {
                rules.node(constructor(*operator), span, [self.exp(left), self.exp(right)])
            }
            Form::If { condition, yes, no, .. } => {
                rules.node("If", span, [condition, yes, no].map(|e| self.exp(e)))
            }
            Form::Let { name, bound, body } => {
                rules.node("Let", span, [Term::name(*name, span), self.exp(bound), self.exp(body)])
            }
            Form::Fun(function) => rules.node(
                "Fun",
                span,
                [Term::name(function.parameter, span), self.exp(&function.body)],
            ),
            Form::App { function, argument } => {
                rules.node("App", span, [self.exp(function), self.exp(argument)])
            }
        })
    }

    fn value(&mut self, value: &Value) -> Term {
        match value {
            Value::Num(n) => Term::number(n.clone()),
            Value::Bool(truth) => Term::boolean(*truth),
            Value::Closure(closure) => deep(|| self.closure(closure)),
        }
    }

    fn closure(&mut self, closure: &Closure) -> Term {
        let Closure { function, scope } = closure;
        let key = (function.address(), scope.address());
        if let Some(term) = self.closures.get(&key) {
            return term.clone();
        }
        let body = self.bodies.get(&key.0).cloned().unwrap_or_else(|| self.exp(&function.body));
        self.bodies.insert(key.0, body.clone());
        let captured = Term::map(closure.captures().map(|(x, value)| (x, self.value(value))));
        let term = self.rules.node(
            "Closure",
            function.code,
            [Term::name(function.parameter, function.code), body, captured],
        );
        self.closures.entry(key).or_insert(term).clone()
    }

    fn scheme(&self, scheme: &Scheme) -> Term {
        let (mut terms, mut unknowns): (Vec<Term>, _) = (Vec::new(), Vec::new());
        for node in scheme.0.iter() {
            terms.push(match *node {
                Node::Num => self.rules.node("NumType", Span::default(), []),
                Node::Bool => self.rules.node("BoolType", Span::default(), []),
                Node::Arrow(from, to) => self.rules.node(
                    "Arrow",
                    Span::default(),
                    [from, to].map(|ty| terms[ty.0 as usize].clone()),
                ),
                Node::Unknown | Node::Link(_) => {
                    unknowns.push_mut(Term::type_variable(terms.len())).clone()
                }
            });
        }
        Term::scheme(unknowns, terms.pop().expect("a scheme has a root"))
    }
}

fn constructor(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "Add",
        Operator::Sub => "Sub",
        Operator::Mul => "Mul",
        Operator::Div => "Div",
        Operator::Pow => "Pow",
        Operator::Lt => "Lt",
        Operator::Eq => "Eq",
    }
}
