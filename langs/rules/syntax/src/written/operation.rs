//! The built-in operations, as rules name them. What each does is in the engine's `primitives`.

use crate::term::SortId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Quotient,
    FloorQuotient,
    Remainder,
    Divide,
    Power,
    Minimum,
    Maximum,
    Absolute,
    Int32,
    Character,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    Not,
    And,
    Or,
    /// Of strings or of lists.
    Concatenate,
    Length,
    Reverse,
    Last,
    Repeat,
    Distinct,
    Range,
    /// From 0, as `nth` counts.
    Nth,
    /// From 1, as `lj` counts.
    Element,
    Member,
    Union,
    Intersection,
    Difference,
    Subset,
    /// A map and a key.
    Lookup,
    /// A map, a key and a value; or lists of keys and values.
    Update,
    Remove,
    Override,
    Size,
    Domain,
    Values,
    /// A term, and then pairs of a name and its replacement; or of lists of those.
    Substitute,
    FreeNames,
    /// The name whose letters are a string's, and the string of a name or a number.
    NameOf,
    StringOf,
    Generalise,
    GeneraliseIn,
    Instantiate,
    /// Gives its operand if that is of the sort.
    Cast(SortId),
    /// A list, sorted and with no repeats.
    AsSet,
    /// A list of entries such as `x:T`, and a term that only gives the keys' sort. The last for a key counts.
    AsMap,

    // The rest have no notation. Mode analysis brings them in.
    /// The value that a component has now.
    Present(usize),
    /// `≠` and `∉` as premises: no unknown may later be solved so as to make them false.
    Differs,
    Absent,
    /// A term, and one with wildcards that it does not match.
    Unlike,
    /// A lookup that no default answers.
    Entry,
    /// The keys of a map, or a list as it is.
    Elements,
    /// Each key of a map with its value; each way to cut a map or a set in two.
    Entries,
    Partitions,
    /// Each way to take a term as a context of the sort and what is in its hole; and the reverse.
    Splits(SortId),
    Plug,
    /// A list, and the positions between which to cut it.
    Slice,
    /// How many elements from a position on are of the sort.
    Leading(SortId),
    /// These give one, or a list if their first operand is a number.
    NewUnknown(SortId),
    /// A name, location or integer. Then come the name to spell it after, and what it must avoid.
    NewKey(SortId),
    /// A binding form with its names renamed: apart from the other operands, or to them, one a binder.
    RenameApart {
        from_keys: bool,
    },
    RenameTo,
}

use Operation::*;

/// A name, its operation, and where each argument goes among the operands.
pub const NAMED: [(&str, Operation, &[usize]); 47] = [
    ("add", Add, &[0, 1]),
    ("sub", Subtract, &[0, 1]),
    ("mul", Multiply, &[0, 1]),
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

/// Each sign with its level. All group to the left.
pub const INFIX: [(&str, Operation, u32); 26] = [
    ("∨", Or, 1),
    ("∧", And, 2),
    ("=", Equal, COMPARING),
    ("==", Equal, COMPARING),
    ("≠", Unequal, COMPARING),
    ("<", Less, COMPARING),
    ("≤", AtMost, COMPARING),
    (">", Greater, COMPARING),
    ("≥", AtLeast, COMPARING),
    ("∈", Member, COMPARING),
    ("⊆", Subset, COMPARING),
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
pub const NEGATING: u32 = 3;
pub const COMPARING: u32 = 4;
pub const SIGNING: u32 = 9;

impl Operation {
    /// `None` if that depends on its operands.
    pub fn result(self) -> Option<SortId> {
        Some(match self {
            Quotient | FloorQuotient | Int32 | Length | Size => SortId::INTEGER,
            Divide | Power => SortId::DECIMAL,
            Character | NameOf => SortId::NAME,
            StringOf => SortId::STRING,
            Less | AtMost | Greater | AtLeast | Equal | Unequal | Not | And | Or | Distinct
            | Member | Subset => SortId::BOOLEAN,
            Reverse | Repeat | Range | Intersection | Domain | Values | FreeNames => SortId::LIST,
            Last | Nth | Lookup | Generalise | GeneraliseIn | Instantiate => SortId::ANY,
            Cast(sort) | NewUnknown(sort) | NewKey(sort) => sort,
            Differs | Absent | Unlike => SortId::BOOLEAN,
            Leading(_) => SortId::INTEGER,
            Elements | Entries | Partitions | Splits(_) | Slice | AsSet => SortId::LIST,
            AsMap => SortId::MAP,
            Present(_) | Entry | Plug | RenameApart { .. } | RenameTo => SortId::ANY,
            Add | Subtract | Multiply | Remainder | Minimum | Maximum | Absolute | Concatenate
            | Element | Union | Difference | Update | Remove | Override | Substitute => {
                return None;
            }
        })
    }

    /// The sorts that its operands may have when it is written as a sign; any, if there are none.
    pub fn operands(self) -> &'static [SortId] {
        match self {
            Equal | Unequal | Member => &[],
            Not | And | Or => &[SortId::BOOLEAN],
            Concatenate => &[SortId::STRING, SortId::LIST],
            Union | Intersection | Difference | Subset => &[SortId::LIST, SortId::MAP],
            Less | AtMost | Greater | AtLeast => &[SortId::DECIMAL, SortId::STRING],
            _ => &[SortId::DECIMAL],
        }
    }

    /// Whether it makes unknowns, or is about them, even if its operands have none.
    pub fn needs_unknowns(self) -> bool {
        matches!(self, NewUnknown(_)) || self.depends_on_time()
    }

    /// Whether its result depends on which unknowns are still unsolved, or makes new ones.
    pub fn depends_on_time(self) -> bool {
        matches!(self, Generalise | GeneraliseIn | Instantiate)
    }
}
