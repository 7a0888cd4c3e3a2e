//! The tables of how a rule spells the built-in operations: by name, as in `add(n1, n2)`, or with a
//! sign, as in `n1 + n2`. The parser of rules reads by these tables, and the command
//! `:rules --explicit` prints by them.

use lectern_terms::rule::Operation::{self, *};

/// Each row has a name, its operation, and the order in which the operation takes the written
/// arguments. So `&[1, 0]` makes `get(k, m)` the `Lookup` of `m` and `k`. A name has one row for
/// each number of arguments it takes.
pub const NAMED_OPERATIONS: [(&str, Operation, &[usize]); 47] = [
    ("add", Add, &[0, 1]),
    ("sub", Subtract, &[0, 1]),
    ("mul", Multiply, &[0, 1]),
    // `quot` truncates, and `div` keeps the fraction, as Calc does.
    ("quot", Quotient, &[0, 1]),
    ("floordiv", FloorQuotient, &[0, 1]),
    ("rem", Remainder, &[0, 1]),
    ("div", Divide, &[0, 1]),
    ("pow", Power, &[0, 1]),
    ("min", Minimum, &[0, 1]),
    ("max", Maximum, &[0, 1]),
    ("abs", Absolute, &[0]),
    ("int32", Int32, &[0]),
    ("character", Character, &[0]),
    ("islt", Less, &[0, 1]),
    ("isle", AtMost, &[0, 1]),
    ("isgt", Greater, &[0, 1]),
    ("isge", AtLeast, &[0, 1]),
    ("iseq", Equal, &[0, 1]),
    ("not", Not, &[0]),
    ("and", And, &[0, 1]),
    ("or", Or, &[0, 1]),
    ("length", Length, &[0]),
    ("append", Concatenate, &[0, 1]),
    ("reverse", Reverse, &[0]),
    ("last", Last, &[0]),
    ("nth", Nth, &[0, 1]),
    ("repeat", Repeat, &[0, 1]),
    ("distinct", Distinct, &[0]),
    ("get", Lookup, &[1, 0]),
    ("has", Member, &[0, 1]),
    ("put", Update, &[0, 1, 2]),
    ("bind", Update, &[0, 1, 2]),
    ("size", Size, &[0]),
    ("dom", Domain, &[0]),
    ("range", Values, &[0]),
    ("FV", FreeNames, &[0]),
    ("fv", FreeNames, &[0]),
    ("FTV", FreeNames, &[0]),
    ("ftv", FreeNames, &[0]),
    ("nameOf", NameOf, &[0]),
    ("stringOf", StringOf, &[0]),
    ("generalise", Generalise, &[0]),
    ("generalise", GeneraliseIn, &[0, 1]),
    ("generaliseIn", GeneraliseIn, &[0, 1]),
    ("generalize", Generalise, &[0]),
    ("generalize", GeneraliseIn, &[0, 1]),
    ("instantiate", Instantiate, &[0]),
];

/// Each infix sign, with its operation and its precedence level. A higher level binds more tightly,
/// and all signs group to the left.
pub const INFIX_OPERATIONS: [(&str, Operation, u32); 26] = [
    ("∨", Or, 1),
    ("∧", And, 2),
    ("=", Equal, COMPARISON_LEVEL),
    ("==", Equal, COMPARISON_LEVEL),
    ("≠", Unequal, COMPARISON_LEVEL),
    ("<", Less, COMPARISON_LEVEL),
    ("≤", AtMost, COMPARISON_LEVEL),
    (">", Greater, COMPARISON_LEVEL),
    ("≥", AtLeast, COMPARISON_LEVEL),
    ("∈", Member, COMPARISON_LEVEL),
    ("⊆", Subset, COMPARISON_LEVEL),
    ("..", Range, 5),
    ("++", Concatenate, 5),
    ("∪", Union, 5),
    ("∩", Intersection, 6),
    ("\\", Difference, 5),
    ("∖", Difference, 5),
    ("+", Add, 7),
    ("-", Subtract, 7),
    ("*", Multiply, 8),
    ("×", Multiply, 8),
    ("·", Multiply, 8),
    ("/", Quotient, 8),
    ("÷", Quotient, 8),
    ("mod", Remainder, 8),
    ("^", Power, 10),
];

/// The level of the prefix `¬`.
pub const NOT_LEVEL: u32 = 3;
/// The level of comparisons, which may be chained as in `0 ≤ n < 10`.
pub const COMPARISON_LEVEL: u32 = 4;
/// The level of the prefix `-`.
pub const MINUS_LEVEL: u32 = 9;
