//! Why an operation on numbers has no result.

use crate::Limit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArithmeticError {
    DivisionByZero,
    FractionalExponent,
    Limit(Limit),
}

impl From<Limit> for ArithmeticError {
    fn from(limit: Limit) -> Self {
        ArithmeticError::Limit(limit)
    }
}
