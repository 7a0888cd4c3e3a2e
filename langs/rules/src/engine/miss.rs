//! The ways in which a rule can fail. They fit in two bytes, since failing is routine.

use lectern_kit::Limit;

/// Why a match or a condition did not hold.
#[derive(Clone, Copy)]
pub enum Miss {
    Mismatch,
    /// An operation has no result for its arguments.
    Refused(Refusal),
    /// Ends the whole evaluation, and not only the rule.
    Limit(Limit),
}

impl From<Limit> for Miss {
    fn from(limit: Limit) -> Miss {
        Miss::Limit(limit)
    }
}

#[derive(Clone, Copy)]
pub enum Refusal {
    Overflow,
    TooShort,
    NotAName,
    DivisionByZero,
    FractionalExponent,
    NotACharacter,
    Unbound,
    LengthsDiffer,
    NotANumber,
    NotANatural,
    NotABoolean,
    NotAList,
    NotAMap,
    NotAKey,
}

impl Refusal {
    pub fn text(self) -> &'static str {
        match self {
            Refusal::Overflow => "arithmetic overflow",
            Refusal::TooShort => "the list is too short",
            Refusal::NotAName => "not a name",
            Refusal::DivisionByZero => "division by zero",
            Refusal::FractionalExponent => "the exponent is not whole",
            Refusal::NotACharacter => "not a Unicode code point",
            Refusal::Unbound => "unbound",
            Refusal::LengthsDiffer => "the lists differ in length",
            Refusal::NotANumber => "not a number",
            Refusal::NotANatural => "not a natural number",
            Refusal::NotABoolean => "not a boolean",
            Refusal::NotAList => "not a list",
            Refusal::NotAMap => "not a map",
            Refusal::NotAKey => "neither a name nor an integer",
        }
    }
}

#[inline]
pub fn require(holds: bool) -> Result<(), Miss> {
    if holds { Ok(()) } else { Err(Miss::Mismatch) }
}
