//! What lasts from one definition to the next. The third name space, ρ, lasts only for a call.

use lectern_kit::{Env, Name, Shared};

use crate::operators::{BASIS, Operator};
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

/// The operator that a name stands for. A function of the basis is one only while it, and all
/// that it calls, are as they first were: a new `not` must change `<=`.
pub fn operator(name: Name, state: &State, basis: &State) -> Option<Operator> {
    let is_original = |name: Name| state.functions.get(name) == basis.functions.get(name);
    match state.functions.get(name)? {
        Function::Primitive(operator) => Some(*operator),
        Function::User(_) if !is_original(name) => None,
        Function::User(_) => {
            let (_, operator, callees) =
                BASIS.iter().find(|(known, ..)| *known == name.as_str())?;
            callees.iter().all(|callee| is_original(Name::new(callee))).then_some(*operator)
        }
    }
}
