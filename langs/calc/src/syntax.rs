//! The core abstract syntax. Sugar is gone from it, but for the signs that errors speak of.

use lectern_kit::{Decimal, Name, Shared, Span, deep};
use rustc_hash::{FxHashMap, FxHashSet};

/// Bind if it has a binder, and else Exp.
pub struct Statement {
    pub binder: Option<Name>,
    pub exp: Exp,
}

pub struct Exp {
    pub form: Shared<Form>,
    pub span: Span,
}

pub enum Form {
    Num(Decimal),
    Bool(bool),
    Var(Name),
    Binary { operator: Operator, written: Sign, left: Exp, right: Exp },
    If { written: Sign, condition: Exp, yes: Exp, no: Exp },
    Let { name: Name, bound: Exp, body: Exp },
    Fun(Shared<Function>),
    App { function: Exp, argument: Exp },
}

pub struct Function {
    pub parameter: Name,
    pub body: Exp,
    /// From the parameter to the end of the body.
    pub code: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Lt,
    Eq,
}

/// The operator or keyword that the user wrote: `>` for a swapped `Lt`, `&` for an `If`.
#[derive(Clone, Copy)]
pub struct Sign {
    pub text: &'static str,
    pub span: Span,
}

impl Exp {
    pub fn new(form: Form, span: Span) -> Exp {
        Exp { form: Shared::new(form), span }
    }
}

impl Function {
    /// In the order of their first use.
    pub fn free_variables(&self) -> Vec<Name> {
        let mut search = FreeVariables::default();
        search.under(self.parameter, &self.body);
        search.found
    }
}

#[derive(Default)]
struct FreeVariables {
    /// How many binders of each name are around the place of the search.
    binders: FxHashMap<Name, usize>,
    seen: FxHashSet<Name>,
    found: Vec<Name>,
}

impl FreeVariables {
    fn under(&mut self, binder: Name, exp: &Exp) {
        *self.binders.entry(binder).or_default() += 1;
        self.visit(exp);
        *self.binders.entry(binder).or_default() -= 1;
    }

    fn visit(&mut self, exp: &Exp) {
        deep(|| match &*exp.form {
            Form::Num(_) | Form::Bool(_) => {}
            Form::Var(name) => {
                if self.binders.get(name).is_none_or(|count| *count == 0) && self.seen.insert(*name)
                {
                    self.found.push(*name);
                }
            }
            Form::Binary { left: a, right: b, .. } | Form::App { function: a, argument: b } => {
                [a, b].into_iter().for_each(|e| self.visit(e))
            }
            Form::If { condition, yes, no, .. } => {
                [condition, yes, no].into_iter().for_each(|e| self.visit(e))
            }
            Form::Let { name, bound, body } => {
                self.visit(bound);
                self.under(*name, body);
            }
            Form::Fun(function) => self.under(function.parameter, &function.body),
        });
    }
}
