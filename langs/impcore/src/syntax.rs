//! The abstract syntax.

use lectern_kit::{Name, Shared, Span};

pub enum Definition {
    Val(Name, Exp),
    Define(Shared<UserFunction>),
    Use(Name, Span),
    Test(Test),
    Exp(Exp),
}

pub enum Test {
    Expect(Exp, Exp),
    Assert(Exp),
    Error(Exp),
}

pub struct UserFunction {
    pub name: Name,
    pub formals: Vec<Name>,
    pub locals: Option<Vec<Name>>,
    pub body: Exp,
    pub span: Span,
    /// The name and the formals.
    pub header: Span,
}

pub struct Exp {
    pub form: Shared<Form>,
    pub span: Span,
}

pub enum Form {
    Literal(i32),
    Var(Name),
    Set(Name, Exp),
    If(Exp, Exp, Exp),
    While(Exp, Exp),
    Begin(Vec<Exp>),
    Apply(Name, Vec<Exp>),
}

impl Exp {
    pub fn new(form: Form, span: Span) -> Exp {
        Exp { form: Shared::new(form), span }
    }
}

pub const RANGE: &str = "Impcore's integers run from -2147483648 to 2147483647";
