//! A term that the parser of rules has read, together with what precedence needs to know about it.
//!
//! The parser finds every *reading* of a text: each way to parse it from some position, with the
//! position where that way ends. Whether an operator may take a term as its operand depends on how
//! the term was written: `(a + b)` may be followed by `* c`, and `a + b` may not. An [`Edge`]
//! records that.
//!
//! ```text
//! with  t "-" t {left 3}      level    is_operator    open_ends
//! t1                          none     no             none
//! (t1 - t2)                   none     no             none
//! t1 - t2                     3        yes            one, for `t2`, with `loosest` = 4
//! ```
//!
//! After `t1 - t2`, an operator of level 4 or more would take only `t2` as its left operand. A
//! second `-`, of level 3, takes the whole term, which is what grouping to the left means.

use lectern_terms::rule::Pattern;
use lectern_terms::term::SortId;
use smallvec::SmallVec;

use super::reading::{Comparable, Flaw, Reading};

/// Asks for a term of any sort, as `SortId::ANY` does, but prefers a form of the language to a
/// built-in operation that is spelled alike, such as `not(b)`. This has nothing to do with type
/// schemes: `SortId::SCHEME` is borrowed since it is another sort that admits every term.
pub const ANY_TERM: SortId = SortId::SCHEME;

/// A term, with what decides which operators may take it without brackets.
#[derive(Clone)]
pub struct ParsedTerm {
    pub pattern: Pattern,
    pub edge: Edge,
}

/// How a term binds to its neighbours. The default is a *closed* term, such as `true` or `[a + b]`,
/// which no neighbouring operator can pull apart.
#[derive(Clone, Default, PartialEq)]
pub struct Edge {
    /// The precedence level of the outermost form, or `None` if that form is closed at both ends.
    pub level: Option<u32>,
    /// Whether the term starts with an operand, as `a + b` does and `λx. e` does not.
    pub is_operator: bool,
    pub open_ends: OpenEnds,
    /// Whether the term is in the notation that all sorts share, as a metavariable or `(t)` is.
    /// With `Term ::= Value | ...`, the parser reads `(v)` directly as a `Term`. This flag lets it
    /// skip the copy that it finds by reading a `Value`.
    pub is_in_shared_notation: bool,
}

/// The fields that a term ends with. `λx. a + b` ends with the body of the `λ`, and with `b`.
pub type OpenEnds = SmallVec<[OpenEnd; 2]>;

/// A field at the right end of a term, into which a following operator might go.
#[derive(Clone, Copy, PartialEq)]
pub struct OpenEnd {
    pub sort: SortId,
    /// The lowest level of an operator that would go into the field.
    pub loosest: u32,
}

impl Edge {
    /// The edge of a closed term in the notation that all sorts share.
    pub fn in_shared_notation() -> Edge {
        Edge { is_in_shared_notation: true, ..Edge::default() }
    }

    /// The edge of a term in the shared notation, such as `Γ, x:T`, that binds more loosely than
    /// any of the language's forms.
    pub fn loosest_in_shared_notation() -> Edge {
        Edge { level: Some(0), is_operator: true, ..Edge::in_shared_notation() }
    }

    /// Whether the term can be the operand of any operator without brackets.
    pub fn is_closed(&self) -> bool {
        self.level.is_none() && self.open_ends.is_empty()
    }

    /// Whether the outermost form is closed, or has at least this precedence level.
    pub fn binds_at_least(&self, loosest: u32) -> bool {
        self.level.is_none_or(|level| level >= loosest)
    }
}

impl Reading<Pattern> {
    pub fn with_edge(self, edge: Edge) -> Reading<ParsedTerm> {
        self.map(|pattern| ParsedTerm { pattern, edge })
    }

    /// Returns the pattern as a term that is closed at both ends.
    pub fn into_closed(self) -> Reading<ParsedTerm> {
        self.with_edge(Edge::default())
    }

    /// Returns the pattern as a closed term in the notation that all sorts share.
    pub fn in_shared_notation(self) -> Reading<ParsedTerm> {
        self.with_edge(Edge::in_shared_notation())
    }
}

impl Reading<ParsedTerm> {
    pub fn without_edge(&self) -> Reading<Pattern> {
        self.with_value(self.value.pattern.clone())
    }
}

/// Of two readings of the same text, the parser usually keeps only the better. If their edges
/// differ it keeps both, since a following operator may accept only one of them.
impl Comparable for ParsedTerm {
    fn must_keep_both(&self, rival: &ParsedTerm) -> bool {
        self.edge != rival.edge
    }

    fn ambiguity_with(&self, rival: &ParsedTerm) -> Option<Flaw> {
        self.pattern.ambiguity_with(&rival.pattern)
    }
}
