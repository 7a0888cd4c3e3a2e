//! Arithmetic and comparison. Small integers never leave the machine's own.

use std::borrow::Cow;
use std::cmp::Ordering;

use lectern_kit::{ArithmeticError, Decimal};

use super::failure::Refusal::*;
use super::failure::{Computed, PrimitiveFailure};
use crate::term::Term;

type Exact = Result<Decimal, ArithmeticError>;

#[inline(always)]
pub fn arithmetic(
    a: &Term,
    b: &Term,
    small: impl Fn(i64, i64) -> Option<i64>,
    general: impl Fn(&Decimal, &Decimal) -> Exact,
) -> Computed {
    match (a, b) {
        (Term::Integer(a), Term::Integer(b)) if let Some(result) = small(*a, *b) => {
            Ok(Term::Integer(result))
        }
        _ => exactly(a, b, &general),
    }
}

fn exactly(a: &Term, b: &Term, operation: &dyn Fn(&Decimal, &Decimal) -> Exact) -> Computed {
    operation(&*number(a)?, &*number(b)?).map(Term::number).map_err(|error| match error {
        ArithmeticError::DivisionByZero => DivisionByZero.into(),
        ArithmeticError::FractionalExponent => FractionalExponent.into(),
        ArithmeticError::Limit(limit) => PrimitiveFailure::Limit(limit),
    })
}

pub fn remainder(a: &Decimal, b: &Decimal) -> Exact {
    Ok(a.subtract(&a.quotient(b)?.multiply(b)?)?)
}

pub fn floor_quotient(a: &Term, b: &Term) -> Computed {
    let quotient = arithmetic(a, b, i64::checked_div, Decimal::quotient)?;
    let (left, zero) = (arithmetic(a, b, i64::checked_rem, remainder)?, Term::Integer(0));
    let was_rounded_up = compare(&left, &zero)? == compare(b, &zero)?.reverse();
    arithmetic(&quotient, &Term::Integer(was_rounded_up.into()), i64::checked_sub, |a, b| {
        Ok(a.subtract(b)?)
    })
}

/// Of two numbers, or of two strings.
#[inline(always)]
pub fn compare(a: &Term, b: &Term) -> Computed<Ordering> {
    Ok(match (a, b) {
        (Term::Integer(a), Term::Integer(b)) => a.cmp(b),
        (Term::String(a), Term::String(b)) => a.cmp(b),
        _ => number(a)?.compare(&*number(b)?),
    })
}

pub fn natural(term: &Term) -> Computed<usize> {
    let natural = if let Term::Integer(n) = term { usize::try_from(*n).ok() } else { None };
    natural.ok_or(NotANatural.into())
}

fn number(term: &Term) -> Computed<Cow<'_, Decimal>> {
    match term {
        Term::Integer(n) => Ok(Cow::Owned(Decimal::from(*n))),
        Term::Decimal(number) => Ok(Cow::Borrowed(number)),
        _ => Err(NotANumber.into()),
    }
}
