//! Arithmetic and comparison. Numbers may be of any size, but an operation on two 64-bit integers
//! whose result also fits in 64 bits is done directly by the processor. Any other number is a
//! `Decimal`.
//!
//! `Computed` is a `Result`, of a term by default. Its error is a `Refusal` if the operation has no
//! value, as for `1 / 0`, or a `Limit` if, for instance, the result would be too large.

use std::borrow::Cow;
use std::cmp::Ordering;

use lectern_kit::{ArithmeticError, Decimal};

use super::failure::{Computed, PrimitiveFailure, Refusal};
use crate::term::Term;

type DecimalResult = Result<Decimal, ArithmeticError>;

/// Applies a binary operation to two numbers. `on_integers` is tried first if both are 64-bit
/// integers. If it returns `None`, as on overflow, `on_decimals` decides.
#[inline(always)]
pub fn arithmetic(
    a: &Term,
    b: &Term,
    on_integers: impl Fn(i64, i64) -> Option<i64>,
    on_decimals: impl Fn(&Decimal, &Decimal) -> DecimalResult,
) -> Computed {
    match (a, b) {
        (Term::Integer(a), Term::Integer(b)) if let Some(result) = on_integers(*a, *b) => {
            Ok(Term::Integer(result))
        }
        _ => decimal_arithmetic(a, b, &on_decimals),
    }
}

/// What is left over by a division that rounds toward zero. It has the sign of `a`.
pub fn remainder(a: &Decimal, b: &Decimal) -> DecimalResult {
    Ok(a.subtract(&a.quotient(b)?.multiply(b)?)?)
}

/// Division that rounds down: -7 divided by 2 is -4.
pub fn floor_quotient(a: &Term, b: &Term) -> Computed {
    let truncated = arithmetic(a, b, i64::checked_div, Decimal::quotient)?;
    let left_over = arithmetic(a, b, i64::checked_rem, remainder)?;
    // Rounding toward zero went upward exactly if the remainder and the divisor have opposite
    // signs, as -1 and 2 have for -7 divided by 2.
    let zero = Term::Integer(0);
    let was_rounded_up = compare(&left_over, &zero)? == compare(b, &zero)?.reverse();
    let correction = Term::Integer(i64::from(was_rounded_up));
    arithmetic(&truncated, &correction, i64::checked_sub, |a, b| Ok(a.subtract(b)?))
}

/// Orders two numbers, or two strings.
#[inline(always)]
pub fn compare(a: &Term, b: &Term) -> Computed<Ordering> {
    Ok(match (a, b) {
        (Term::Integer(a), Term::Integer(b)) => a.cmp(b),
        (Term::String(a), Term::String(b)) => a.cmp(b),
        _ => expect_number(a)?.compare(&*expect_number(b)?),
    })
}

/// The value of a term, which must be a natural number that can serve as an index or a count.
pub fn expect_natural(term: &Term) -> Computed<usize> {
    let natural = if let Term::Integer(n) = term { usize::try_from(*n).ok() } else { None };
    natural.ok_or(Refusal::NotANatural.into())
}

fn decimal_arithmetic(
    a: &Term,
    b: &Term,
    operation: &dyn Fn(&Decimal, &Decimal) -> DecimalResult,
) -> Computed {
    let a = expect_number(a)?;
    let b = expect_number(b)?;
    operation(&a, &b).map(Term::number).map_err(|error| match error {
        ArithmeticError::DivisionByZero => Refusal::DivisionByZero.into(),
        ArithmeticError::FractionalExponent => Refusal::FractionalExponent.into(),
        ArithmeticError::Limit(limit) => PrimitiveFailure::Limit(limit),
    })
}

fn expect_number(term: &Term) -> Computed<Cow<'_, Decimal>> {
    match term {
        Term::Integer(n) => Ok(Cow::Owned(Decimal::from(*n))),
        Term::Decimal(number) => Ok(Cow::Borrowed(number)),
        _ => Err(Refusal::NotANumber.into()),
    }
}
