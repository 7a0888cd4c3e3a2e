//! The arithmetic of decimals of any size.

use std::cmp::Ordering;
use std::f64::consts::LOG10_2;
use std::fmt;

use dashu_base::{BitTest, DivRem, EstimatedLog2, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::error::ArithmeticError;
use crate::limit::DIGITS;
use crate::{Limit, interrupt};

/// `unscaled` × 10^−`scale`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exact {
    pub unscaled: IBig,
    pub scale: i64,
}

impl Exact {
    pub fn from_literal(literal: &str) -> Result<Exact, Limit> {
        let digits: String = literal.chars().filter(char::is_ascii_digit).collect();
        let significant = digits.trim_start_matches('0');
        if significant.len() as u64 > DIGITS {
            return Err(Limit::Digits);
        }
        let magnitude: IBig = significant.parse().unwrap_or(IBig::ZERO);
        let scale = literal.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        Exact::checked(if literal.starts_with('-') { -magnitude } else { magnitude }, scale as i64)
    }

    pub fn add(&self, other: &Exact) -> Result<Exact, Limit> {
        self.aligned(other, |x, y, scale| Exact::checked(x + y, scale))
    }

    pub fn subtract(&self, other: &Exact) -> Result<Exact, Limit> {
        self.aligned(other, |x, y, scale| Exact::checked(x - y, scale))
    }

    pub fn compare(&self, other: &Exact) -> Ordering {
        self.aligned(other, |x, y, _| x.cmp(y))
    }

    pub fn multiply(&self, other: &Exact) -> Result<Exact, Limit> {
        Exact::checked(&self.unscaled * &other.unscaled, self.scale + other.scale)
    }

    pub fn quotient(&self, divisor: &Exact) -> Result<Exact, ArithmeticError> {
        divisor.refuse_zero()?;
        Ok(self.aligned(divisor, |x, y, _| Exact::checked(x / y, 0))?)
    }

    pub fn divide(&self, divisor: &Exact, precision: u32) -> Result<Exact, ArithmeticError> {
        divisor.refuse_zero()?;
        let preferred_scale = self.scale - divisor.scale;
        if self.unscaled.is_zero() {
            return Ok(Exact::checked(IBig::ZERO, preferred_scale)?);
        }
        let x = (&self.unscaled).unsigned_abs();
        let y = (&divisor.unscaled).unsigned_abs();
        let precision = i64::from(precision);

        // Divide to more digits than are wanted, then round the extra ones away.
        let shortfall = ((y.bit_len() as f64 - x.bit_len() as f64) * LOG10_2) as i64;
        let shift = (precision + shortfall + 3).max(0);
        let (long, remainder) = (x * ten_to(shift)).div_rem(y);
        let extra = digit_count(&long) - precision;
        let unit = ten_to(extra);
        let (mut digits, dropped) = long.div_rem(&unit);
        let mut scale = preferred_scale + shift - extra;

        if remainder.is_zero() && dropped.is_zero() {
            scale -= strip_zeros(&mut digits, scale - preferred_scale);
        } else if dropped * 2u8 >= unit {
            digits += 1u8;
            // 999 rounds to 1000, which has one digit too many.
            let carried = digit_count(&digits) - precision;
            scale -= strip_zeros(&mut digits, carried);
        }
        Ok(Exact::checked(self.unscaled.sign() * divisor.unscaled.sign() * digits, scale)?)
    }

    pub fn power(&self, exponent: &Exact, precision: u32) -> Result<Exact, ArithmeticError> {
        let one = Exact::from(1);
        let whole = exponent.quotient(&one)?;
        if whole.compare(exponent).is_ne() {
            return Err(ArithmeticError::FractionalExponent);
        }
        let power = self.natural_power(&(&whole.unscaled).unsigned_abs())?;
        if whole.unscaled < IBig::ZERO { one.divide(&power, precision) } else { Ok(power) }
    }

    fn natural_power(&self, n: &UBig) -> Result<Exact, Limit> {
        // Beyond this only 0, 1 and -1 have powers that fit, and they need only the parity.
        const HUGE: u32 = 1 << 30;
        let n = u32::try_from(n).ok().filter(|n| *n < HUGE).unwrap_or(HUGE + u32::from(n.bit(0)));
        let digits_each = f64::from(self.unscaled.log2_bounds().0) * LOG10_2;
        if digits_each * f64::from(n) > DIGITS as f64 + 1.0 {
            return Err(Limit::Digits);
        }
        Exact::checked(self.unscaled.pow(n as usize), self.scale * i64::from(n))
    }

    fn refuse_zero(&self) -> Result<(), ArithmeticError> {
        if self.unscaled.is_zero() { Err(ArithmeticError::DivisionByZero) } else { Ok(()) }
    }

    /// Passes on both numbers' digits at the larger of their scales.
    fn aligned<T>(&self, other: &Exact, combine: impl FnOnce(&IBig, &IBig, i64) -> T) -> T {
        let rescaled = |number: &Exact, scale: i64| match number.unscaled.is_zero() {
            true => IBig::ZERO,
            false => &number.unscaled * ten_to(scale - number.scale),
        };
        pay_for_bits(self.unscaled.bit_len().min(other.unscaled.bit_len()));
        match self.scale.cmp(&other.scale) {
            Ordering::Equal => combine(&self.unscaled, &other.unscaled, self.scale),
            Ordering::Less => combine(&rescaled(self, other.scale), &other.unscaled, other.scale),
            Ordering::Greater => combine(&self.unscaled, &rescaled(other, self.scale), self.scale),
        }
    }

    /// Every result passes through here, so no number is over the limit when written out.
    fn checked(unscaled: IBig, scale: i64) -> Result<Exact, Limit> {
        pay_for_bits(unscaled.bit_len());
        let number = Exact { unscaled, scale };
        let plainly_small = number.unscaled.bit_len() as u64 + scale.unsigned_abs() < DIGITS;
        if plainly_small { Ok(number) } else { number.checked_closely() }
    }

    #[cold]
    fn checked_closely(self) -> Result<Exact, Limit> {
        let limit = DIGITS as i64;
        if self.scale >= limit {
            return Err(Limit::Digits);
        }
        if self.unscaled.is_zero() {
            // Zero is written `0` at any negative scale, which must still not grow for ever.
            return Ok(Exact { scale: self.scale.max(i32::MIN.into()), ..self });
        }
        let room = limit + self.scale.min(0);
        let estimate = (self.unscaled.bit_len() as f64 * LOG10_2) as i64;
        let fits = match estimate - room {
            ..-1 => true,
            2.. => false,
            _ => digit_count(&(&self.unscaled).unsigned_abs()) <= room,
        };
        if fits { Ok(self) } else { Err(Limit::Digits) }
    }
}

impl From<i64> for Exact {
    fn from(n: i64) -> Exact {
        Exact { unscaled: n.into(), scale: 0 }
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sign = if self.unscaled < IBig::ZERO { "-" } else { "" };
        let digits = digits_of((&self.unscaled).unsigned_abs());
        let places = self.scale.unsigned_abs() as usize;
        if self.scale <= 0 {
            let zeros = if self.unscaled.is_zero() { 0 } else { places };
            return write!(f, "{sign}{digits}{}", "0".repeat(zeros));
        }
        let padded = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = padded.split_at(padded.len() - places);
        write!(f, "{sign}{whole}.{fraction}")
    }
}

/// A huge number is written in halves, so that Ctrl-C is seen. What it then gives is thrown away.
fn digits_of(n: UBig) -> String {
    const SHORT: usize = 50_000;
    let half = (n.bit_len() as f64 * LOG10_2) as usize / 2;
    pay_for_bits(n.bit_len());
    if half < SHORT {
        return n.to_string();
    }
    if matches!(interrupt::check(), Err(Limit::Interrupted | Limit::Budget)) {
        return String::new();
    }
    let (high, low) = n.div_rem(ten_to(half as i64));
    let high = digits_of(high);
    let low = digits_of(low);
    high + &"0".repeat(half - low.len()) + &low
}

/// Charges a submission's budget, if there is one, for about a product of numbers of this size. A
/// budget stays used up, so the caller's next check reports that.
fn pay_for_bits(bits: usize) {
    let words = bits as u64 / 64;
    let _ = interrupt::charge(words * (words.isqrt() + 8));
}

fn ten_to(exponent: i64) -> UBig {
    let power = UBig::from(10u8).pow(exponent as usize);
    pay_for_bits(power.bit_len());
    power
}

fn digit_count(n: &UBig) -> i64 {
    n.ilog(&UBig::from(10u8)) as i64 + 1
}

/// Removes at most `most` trailing zeros, in runs of halving length, and says how many.
fn strip_zeros(n: &mut UBig, most: i64) -> i64 {
    let most = most.min(n.trailing_zeros().unwrap_or(0) as i64);
    let mut stripped = 0;
    for run in (0..32).rev().map(|bit| 1 << bit) {
        if stripped + run <= most {
            let (shorter, remainder) = (&*n).div_rem(ten_to(run));
            if remainder.is_zero() {
                *n = shorter;
                stripped += run;
            }
        }
    }
    stripped
}
