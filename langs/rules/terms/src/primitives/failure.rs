//! The ways in which an operation can have no result. They are small, since failing is routine.

use lectern_kit::Limit;

#[derive(Clone, Copy)]
pub enum PrimitiveFailure {
    Refused(Refusal),
    /// It needs an unknown to be solved first.
    Waits,
    /// Ends the whole evaluation, and not only the rule.
    Limit(Limit),
}

pub type Computed<T = crate::term::Term> = Result<T, PrimitiveFailure>;

impl From<Limit> for PrimitiveFailure {
    fn from(limit: Limit) -> PrimitiveFailure {
        PrimitiveFailure::Limit(limit)
    }
}

impl From<Refusal> for PrimitiveFailure {
    fn from(refusal: Refusal) -> PrimitiveFailure {
        PrimitiveFailure::Refused(refusal)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Refusal {
    Overflow,
    DivisionByZero,
    FractionalExponent,
    TooShort,
    LengthsDiffer,
    Unbound,
    NoEquation,
    WouldCapture,
    Undetermined,
    WrongSort,
    Mismatch,
    /// A name is not apart from a term, or two parts of a context overlap.
    Clash,
    NotACharacter,
    NotAName,
    NotANumber,
    NotANatural,
    NotABoolean,
    NotAList,
    NotAMap,
}

impl Refusal {
    pub fn text(self) -> &'static str {
        match self {
            Refusal::Overflow => "arithmetic overflow",
            Refusal::DivisionByZero => "division by zero",
            Refusal::FractionalExponent => "the exponent is not whole",
            Refusal::TooShort => "the list is too short",
            Refusal::LengthsDiffer => "the lists differ in length",
            Refusal::Unbound => "unbound",
            Refusal::NoEquation => "no equation applies",
            Refusal::WouldCapture => "renaming its bound name would capture another",
            Refusal::Undetermined => "too little is known of it yet",
            Refusal::WrongSort => "not of the sort that is needed here",
            Refusal::Mismatch => "it does not match",
            Refusal::Clash => "it clashes with a name that is already in use",
            Refusal::NotACharacter => "not a Unicode code point",
            Refusal::NotAName => "not a name",
            Refusal::NotANumber => "not a number",
            Refusal::NotANatural => "not a natural number",
            Refusal::NotABoolean => "not a boolean",
            Refusal::NotAList => "not a list",
            Refusal::NotAMap => "not a map",
        }
    }
}
