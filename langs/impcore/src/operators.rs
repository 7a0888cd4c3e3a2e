//! The functions that compile to instructions rather than calls.

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Arithmetic(Arithmetic),
    Compare(Comparison),
    /// `(not b)` is `(= b 0)`.
    Not,
    /// `(negated n)` is `(- 0 n)`.
    Negated,
    And,
    Or,
    Print(Format),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Number,
    Line,
    Character,
}

pub const PRIMITIVES: [(&str, Operator); 10] = [
    ("+", Operator::Arithmetic(Arithmetic::Add)),
    ("-", Operator::Arithmetic(Arithmetic::Sub)),
    ("*", Operator::Arithmetic(Arithmetic::Mul)),
    ("/", Operator::Arithmetic(Arithmetic::Div)),
    ("=", Operator::Compare(Comparison::Eq)),
    ("<", Operator::Compare(Comparison::Lt)),
    (">", Operator::Compare(Comparison::Gt)),
    ("print", Operator::Print(Format::Number)),
    ("println", Operator::Print(Format::Line)),
    ("printu", Operator::Print(Format::Character)),
];

/// Each function of `basis.imp`, what it amounts to, and the functions that it calls.
pub const BASIS: [(&str, Operator, &[&str]); 8] = [
    ("and", Operator::And, &[]),
    ("or", Operator::Or, &[]),
    ("not", Operator::Not, &[]),
    ("<=", Operator::Compare(Comparison::Le), &["not", ">"]),
    (">=", Operator::Compare(Comparison::Ge), &["not", "<"]),
    ("!=", Operator::Compare(Comparison::Ne), &["not", "="]),
    ("mod", Operator::Arithmetic(Arithmetic::Mod), &["-", "*", "/"]),
    ("negated", Operator::Negated, &["-"]),
];

impl Comparison {
    /// The one that holds when this does not.
    pub fn negated(self) -> Comparison {
        match self {
            Comparison::Eq => Comparison::Ne,
            Comparison::Ne => Comparison::Eq,
            Comparison::Lt => Comparison::Ge,
            Comparison::Le => Comparison::Gt,
            Comparison::Gt => Comparison::Le,
            Comparison::Ge => Comparison::Lt,
        }
    }

    /// The same, with the operands the other way round.
    pub fn swapped(self) -> Comparison {
        match self {
            Comparison::Lt => Comparison::Gt,
            Comparison::Le => Comparison::Ge,
            Comparison::Gt => Comparison::Lt,
            Comparison::Ge => Comparison::Le,
            symmetric => symmetric,
        }
    }
}
