//! What lasts from one definition to the next. The third name space, ρ, lasts only for a call.

use lectern_kit::{Env, Shared};

use crate::operators::Operator;
use crate::syntax::UserFunction;

#[derive(Clone, PartialEq)]
pub struct State {
    /// ξ
    pub globals: Env<i32>,
    /// φ
    pub functions: Env<Function>,
}

#[derive(Clone, PartialEq)]
pub enum Function {
    Primitive(Operator),
    User(Shared<UserFunction>),
}

impl Function {
    pub fn arity(&self) -> usize {
        match self {
            Function::Primitive(Operator::Print(_)) => 1,
            Function::Primitive(_) => 2,
            Function::User(function) => function.formals.len(),
        }
    }

    /// `x y`
    pub fn formals(&self) -> String {
        match self {
            Function::Primitive(_) => ["x", "y"][..self.arity()].join(" "),
            Function::User(function) => {
                function.formals.iter().map(|name| name.as_str()).collect::<Vec<_>>().join(" ")
            }
        }
    }
}
