//! The numbers by which terms refer to their grammar.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SortId(pub u32);

/// The index of the production that builds a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstructorId(pub u64);

/// The outermost form of a term. Sorts and rules are tables indexed by it.
pub mod head {
    pub const INTEGER: usize = 0;
    pub const FRACTION: usize = 1;
    pub const NAME: usize = 2;
    pub const MAP: usize = 3;
    pub const STRING: usize = 4;
    pub const LOCATION: usize = 5;
    pub const UNKNOWN: usize = 6;
    pub const FIRST_CONSTRUCTOR: usize = 7;
}

impl SortId {
    pub const INTEGER: SortId = SortId(0);
    pub const DECIMAL: SortId = SortId(1);
    pub const NAME: SortId = SortId(2);
    pub const BOOLEAN: SortId = SortId(3);
    pub const MAP: SortId = SortId(4);
    pub const SCHEME: SortId = SortId(5);
    pub const ANY: SortId = SortId(6);
    pub const STRING: SortId = SortId(7);
    pub const LOCATION: SortId = SortId(8);
    pub const LIST: SortId = SortId(9);
    pub const WORD: SortId = SortId(10);
    /// The name of each, and what errors call its terms.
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
    /// A list of `GENERIC`s, and a type that is general in them.
    pub const SCHEME: ConstructorId = ConstructorId(3);
    /// A variable of a scheme: its number and its sort.
    pub const GENERIC: ConstructorId = ConstructorId(4);
    pub const HOLE: ConstructorId = ConstructorId(5);
    /// Fills a place that has nothing to hold, such as the entry of `X` in `Γ, X`.
    pub const NOTHING: ConstructorId = ConstructorId(6);
    /// A context from the inside: the context around a node, the node, and the hole's index in it.
    pub const ZIPPER: ConstructorId = ConstructorId(7);
    /// Only while a grammar is built: any term of a sort, and any run of such.
    pub const WILDCARD: ConstructorId = ConstructorId(8);
    pub const RUN: ConstructorId = ConstructorId(9);
    /// Only for printing what is yet to be computed: see [`Term::template`](super::Term::template).
    pub const TEMPLATE: ConstructorId = ConstructorId(10);
    pub const BUILT_IN: [&str; 11] =
        ["true", "false", "[]", "∀", "α", "□", "·", "□…", "_", "…", "f(…)"];

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn head(self) -> usize {
        head::FIRST_CONSTRUCTOR + self.index()
    }
}
