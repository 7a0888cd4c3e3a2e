//! The ways in which a built-in operation can have no result.
//!
//! Failure is routine, since it is how a search learns that a rule does not apply. So these types
//! are small, and hold no terms and no text.

use lectern_kit::Limit;

use crate::term::Term;

/// Why an operation gave no result.
#[derive(Clone, Copy)]
pub enum PrimitiveFailure {
    /// The operation has no result for these operands, so the rule that uses it does not apply.
    Refused(Refusal),
    /// The result depends on what an unknown (a placeholder for a term) stands for. A search can
    /// try again once the unknown is solved.
    Waits,
    /// A limit was reached, or the user pressed Ctrl-C. This ends the whole evaluation, and not
    /// only the rule.
    Limit(Limit),
}

/// The outcome of a built-in operation, which is a term unless `T` says otherwise.
pub type Computed<T = Term> = Result<T, PrimitiveFailure>;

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

/// What is wrong with the operands of an operation. [`Refusal::text`] has the words for each case.
#[derive(Clone, Copy, PartialEq)]
pub enum Refusal {
    Overflow,
    DivisionByZero,
    FractionalExponent,
    TooShort,
    LengthsDiffer,
    /// A key is not in a map.
    Unbound,
    /// A function that the rule file defines by equations has none for these arguments.
    NoEquation,
    /// Renaming a bound name would capture a free one, as renaming `x` to `y` in `λx. y` would.
    WouldCapture,
    /// The operands have unknowns, and unlike with `Waits`, trying again later will not help.
    Undetermined,
    WrongSort,
    /// A term does not match a pattern.
    Mismatch,
    /// A name that must be new to a term occurs there, or the parts of a context such as `Γ1, Γ2`
    /// must be disjoint and are not.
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
    /// The reason, as an error message gives it.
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
