//! The numbers by which a term refers to the sorts and productions of its grammar.
//!
//! Every grammar starts with the same built-in sorts and constructors, so their numbers are
//! constants.

/// The index of a sort in its grammar. A sort is a set of terms, such as the expressions or the
/// values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SortId(pub u32);

/// The index, in its grammar, of the production that builds a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstructorId(pub u64);

/// The *head* of a term is a small number that says what the term is at its outermost level: a kind
/// of leaf, a map, or a constructor. Tables indexed by head say which sorts a term may have, and
/// which rules may apply to the term.
pub mod head {
    pub const INTEGER: usize = 0;
    pub const FRACTION: usize = 1;
    pub const NAME: usize = 2;
    pub const MAP: usize = 3;
    pub const STRING: usize = 4;
    pub const LOCATION: usize = 5;
    /// A logic variable, which stands for a term that is yet to be found.
    pub const UNKNOWN: usize = 6;
    /// The heads of the constructors start here.
    pub const FIRST_CONSTRUCTOR: usize = 7;
}

impl SortId {
    pub const INTEGER: SortId = SortId(0);
    /// All numbers, integers included.
    pub const DECIMAL: SortId = SortId(1);
    pub const NAME: SortId = SortId(2);
    pub const BOOLEAN: SortId = SortId(3);
    pub const MAP: SortId = SortId(4);
    /// Type schemes, such as `∀α. α → α`.
    pub const SCHEME: SortId = SortId(5);
    /// All terms.
    pub const ANY: SortId = SortId(6);
    pub const STRING: SortId = SortId(7);
    /// Addresses in a store.
    pub const LOCATION: SortId = SortId(8);
    pub const LIST: SortId = SortId(9);
    /// Names and keywords alike.
    pub const WORD: SortId = SortId(10);
    /// For each built-in sort, in order: its name, and the phrase that error messages use for its
    /// terms.
    pub const BUILT_IN: [(&str, &str); 11] = [
        ("integer", "an integer"),
        ("decimal", "a number"),
        ("name", "a name"),
        ("boolean", "a boolean"),
        ("map", "a map"),
        ("scheme", "a type scheme"),
        ("any", "a term"),
        ("string", "a string"),
        ("location", "a location"),
        ("[]", "a list"),
        ("word", "a word"),
    ];

    pub fn is_built_in(self) -> bool {
        self.index() < SortId::BUILT_IN.len()
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl ConstructorId {
    pub const TRUE: ConstructorId = ConstructorId(0);
    pub const FALSE: ConstructorId = ConstructorId(1);
    pub const LIST: ConstructorId = ConstructorId(2);
    /// A type scheme. Its fields are a list of `GENERIC` variables, and the body that they are
    /// bound in.
    pub const SCHEME: ConstructorId = ConstructorId(3);
    /// A variable of a type scheme. Its fields are the variable's number and the number of its
    /// sort.
    pub const GENERIC: ConstructorId = ConstructorId(4);
    /// The hole of an evaluation context.
    pub const HOLE: ConstructorId = ConstructorId(5);
    /// Fills a place that has nothing to hold, such as the value for the key `X` in the context
    /// `Γ, X`.
    pub const NOTHING: ConstructorId = ConstructorId(6);
    /// An evaluation context, seen from its hole outward. Its fields are the context around a node,
    /// that node, and the index of the node's field that is the hole. For `f (1 + □)`, they are the
    /// zipper for `f □`, the node of `+`, and 1.
    pub const ZIPPER: ConstructorId = ConstructorId(7);
    /// In a term that describes a `Shape` (a set of terms, such as `succ _`): any term of a sort.
    /// Its field is the number of the sort.
    pub const WILDCARD: ConstructorId = ConstructorId(8);
    /// In a list that describes a `Shape`: any number of elements. Its field describes each
    /// element.
    pub const ELLIPSIS: ConstructorId = ConstructorId(9);
    /// Text with terms in it, such as the call `size(t)`, which exists only to be printed: see
    /// [`Term::template`](super::Term::template).
    pub const TEMPLATE: ConstructorId = ConstructorId(10);
    /// The names of the built-in constructors, in order.
    pub const BUILT_IN: [&str; 11] =
        ["true", "false", "[]", "∀", "α", "□", "·", "□…", "_", "…", "f(…)"];

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The [`mod@head`] of the terms that this constructor builds.
    #[inline]
    pub fn head(self) -> usize {
        head::FIRST_CONSTRUCTOR + self.index()
    }
}
