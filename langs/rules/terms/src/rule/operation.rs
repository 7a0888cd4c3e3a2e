//! The built-in operations, as rules name them. What each does is in `primitives`.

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

    // These have no notation. Elaboration brings them in.
    /// A call, and then the value of each component as the call sees it.
    Within,
    /// A name or a location, or a list of them; and a term that they are apart from.
    Apart(Apartness),
    /// The names of this sort that a parameter or a pattern binds.
    BoundNames(SortId),
    /// No two of the operands share an element, or a key.
    Disjoint,
    /// How many elements from a position on are of the sort.
    Leading(SortId),

    // The rest say how a condition is worked out, or are steps of a search.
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
    /// These give one, or a list if their first operand is a number.
    NewUnknown(SortId),
    /// A name, location or integer. Then come the name to spell it after, and what it must avoid.
    NewKey(SortId),
    /// A binding form with its names renamed: apart from the other operands, or to them, one a binder.
    RenameApart {
        from_keys: bool,
    },
    RenameTo,
    /// A binding form with the bound names of a second term.
    RenameLike,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Apartness {
    /// The name is not free in the term. It may be a key of a map.
    NotFree,
    /// The term is a context that is a list. The name is not free in it, but an entry may declare it.
    NotFreeInEntries,
    /// The name is neither free nor a key. A location is nowhere in the term.
    Unused,
}

use Operation::*;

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
            Differs | Absent | Unlike | Apart(_) | Disjoint => SortId::BOOLEAN,
            Leading(_) => SortId::INTEGER,
            Elements | Entries | Partitions | Splits(_) | Slice | AsSet | BoundNames(_) => {
                SortId::LIST
            }
            AsMap => SortId::MAP,
            Within | Present(_) | Entry | Plug | RenameApart { .. } | RenameTo | RenameLike => {
                SortId::ANY
            }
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
