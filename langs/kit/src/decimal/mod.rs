//! Numbers that behave as `java.math.BigDecimal` does, scale included.

mod error;
mod exact;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::rc::Rc;

use crate::Limit;
pub use error::ArithmeticError;
use exact::Exact;

/// An integer is a decimal of scale 0. `==` tells `1.0` from `1`; [`Decimal::compare`] does not.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decimal(Form);

/// A number is `Small` whenever it can be, so that equal numbers have equal forms.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Form {
    Small { unscaled: i64, scale: i16 },
    Large(Rc<Exact>),
}

impl Decimal {
    /// Reads a literal that the lexer accepted. Commas are passed over.
    pub fn from_literal(literal: &str) -> Result<Decimal, Limit> {
        literal
            .parse::<i64>()
            .map(Decimal::from)
            .or_else(|_| Exact::from_literal(literal).map(Decimal::of))
    }

    pub fn is_integer(&self) -> bool {
        self.exact().scale == 0
    }

    /// The number, if it is an integer that fits.
    pub fn to_i64(&self) -> Option<i64> {
        if let Form::Small { unscaled, scale: 0 } = self.0 { Some(unscaled) } else { None }
    }

    #[inline]
    pub fn add(&self, other: &Decimal) -> Result<Decimal, Limit> {
        let small =
            self.at_same_scale(other).and_then(|(x, y, scale)| small(x.checked_add(y)?, scale));
        small.map_or_else(|| self.generally(other, Exact::add), Ok)
    }

    #[inline]
    pub fn subtract(&self, other: &Decimal) -> Result<Decimal, Limit> {
        let small =
            self.at_same_scale(other).and_then(|(x, y, scale)| small(x.checked_sub(y)?, scale));
        small.map_or_else(|| self.generally(other, Exact::subtract), Ok)
    }

    #[inline]
    pub fn multiply(&self, other: &Decimal) -> Result<Decimal, Limit> {
        let both = self.as_small().zip(other.as_small());
        let small = both.and_then(|((x, s), (y, t))| small(x.checked_mul(y)?, s.checked_add(t)?));
        small.map_or_else(|| self.generally(other, Exact::multiply), Ok)
    }

    #[inline]
    pub fn compare(&self, other: &Decimal) -> Ordering {
        self.at_same_scale(other)
            .map_or_else(|| self.exact().compare(&other.exact()), |(x, y, _)| x.cmp(&y))
    }

    /// The whole quotient, truncated toward zero.
    pub fn quotient(&self, divisor: &Decimal) -> Result<Decimal, ArithmeticError> {
        self.generally(divisor, Exact::quotient)
    }

    /// The quotient, rounded half up to `precision` significant digits.
    pub fn divide(&self, divisor: &Decimal, precision: u32) -> Result<Decimal, ArithmeticError> {
        self.generally(divisor, |x, y| x.divide(y, precision))
    }

    /// `precision` is for the division that a negative exponent needs.
    pub fn power(&self, exponent: &Decimal, precision: u32) -> Result<Decimal, ArithmeticError> {
        self.generally(exponent, |x, y| x.power(y, precision))
    }

    fn of(exact: Exact) -> Decimal {
        let small = i64::try_from(&exact.unscaled)
            .ok()
            .and_then(|unscaled| small(unscaled, exact.scale.try_into().ok()?));
        small.unwrap_or_else(|| Decimal(Form::Large(Rc::new(exact))))
    }

    fn exact(&self) -> Cow<'_, Exact> {
        match &self.0 {
            Form::Small { unscaled, scale } => {
                Cow::Owned(Exact { unscaled: (*unscaled).into(), scale: (*scale).into() })
            }
            Form::Large(exact) => Cow::Borrowed(exact),
        }
    }

    #[inline(never)]
    fn generally<E>(
        &self,
        other: &Decimal,
        operation: impl FnOnce(&Exact, &Exact) -> Result<Exact, E>,
    ) -> Result<Decimal, E> {
        operation(&self.exact(), &other.exact()).map(Decimal::of)
    }

    #[inline]
    fn as_small(&self) -> Option<(i64, i16)> {
        if let Form::Small { unscaled, scale } = self.0 { Some((unscaled, scale)) } else { None }
    }

    #[inline]
    fn at_same_scale(&self, other: &Decimal) -> Option<(i64, i64, i16)> {
        let ((x, s), (y, t)) = self.as_small().zip(other.as_small())?;
        (s == t).then_some((x, y, s))
    }
}

#[inline]
fn small(unscaled: i64, scale: i16) -> Option<Decimal> {
    Some(Decimal(Form::Small { unscaled, scale }))
}

impl From<i64> for Decimal {
    fn from(n: i64) -> Decimal {
        Decimal(Form::Small { unscaled: n, scale: 0 })
    }
}

/// As `toPlainString`.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.exact().fmt(f)
    }
}
