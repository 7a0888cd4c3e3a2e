//! The abstract syntax.

use lectern_kit::{Decimal, Name, Shared, Span};

pub enum Statement {
    Bind(Name, Exp),
    Exp(Exp),
}

pub struct Exp {
    pub form: Shared<Form>,
    pub span: Span,
}

pub enum Form {
    Num(Decimal),
    Var(Name),
    Sum(Exp, Exp),
    Let(Name, Exp, Exp),
}

impl Exp {
    pub fn new(form: Form, span: Span) -> Exp {
        Exp { form: Shared::new(form), span }
    }
}
