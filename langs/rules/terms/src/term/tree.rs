//! [`Term`], the one type that represents every program, value, type and environment of every
//! language.
//!
//! A term is a leaf, a map, or a node. A node has a constructor, which says which form of the
//! grammar built the node, and a term for each field of that form. The form's words are not stored:
//!
//! ```text
//! λx:Nat. x * 2      Node(λ, [Name(x), Constant(Nat), Node(*, [Name(x), Integer(2)])])
//! ```
//!
//! Terms never change once they are shared, so a clone only copies a pointer.

use std::cell::Cell;
use std::rc::Rc;

use lectern_kit::{Decimal, Name, Shared, Span};
use smallvec::SmallVec;

use super::ids::{ConstructorId, head};
use super::leaves::{NameOccurrence, Unknown};
use super::summary::{
    HAS_HOLE, HAS_UNKNOWN, MAY_HOLD_LOCATIONS, NAME_BITS, Summary, hash_of_text, mix, name_bit,
    seed,
};
use super::table::{Digest, Table, TableValue};

/// A tree of abstract syntax. Each variant holds exactly one machine word, so that a term can be
/// passed in two registers.
pub enum Term {
    Integer(i64),
    /// An identifier of the program, such as a variable or a label.
    Name(NameOccurrence),
    /// A form that has no fields, such as `true` or `Nat`.
    Constant(ConstructorId),
    /// An address in a store.
    Location(u64),
    /// A placeholder for a term that a search has yet to find. Or a *parameter*, which stands for
    /// any term of its sort, as the `n` in "for all `n`" does.
    Unknown(Unknown),
    /// Any number that is not an `Integer`: a fraction, or a whole number too large for 64 bits.
    Decimal(Rc<Decimal>),
    String(Rc<String>),
    /// A form that has fields, or a list.
    Node(Shared<Node>),
    /// A finite map, such as an environment or a store.
    Map(Shared<Map>),
}

/// The fields of a node. Up to three are stored without an allocation of their own.
pub type Terms = SmallVec<[Term; 3]>;
/// A finite map whose values are terms.
pub type Map = Table<Term>;

/// A constructor applied to fields. A list is a node whose constructor is [`ConstructorId::LIST`]
/// and whose fields are the elements.
pub struct Node {
    pub constructor: ConstructorId,
    /// Where the node was written, or the default span if a rule built the node.
    pub span: Span,
    pub fields: Terms,
    /// A hash, the height, and flags for what occurs inside, all worked out from the fields.
    summary: Summary,
    /// Two bits for each slot of [`Term::cached_test`]: whether the test has been run, and its
    /// result.
    test_cache: Cell<u64>,
}

/// Building terms.
impl Term {
    /// The hole `□` of an evaluation context.
    pub const HOLE: Term = Term::Constant(ConstructorId::HOLE);
    /// A filler where a term is needed and there is none, as for the value of `X` in `Γ, X`.
    pub const NOTHING: Term = Term::Constant(ConstructorId::NOTHING);

    /// An `Integer` if the number fits in one, and otherwise a `Decimal`.
    pub fn number(number: Decimal) -> Term {
        number.to_i64().map_or_else(|| Term::Decimal(Rc::new(number)), Term::Integer)
    }

    pub fn name(name: Name, span: Span) -> Term {
        Term::Name(NameOccurrence::new(name, span))
    }

    pub fn boolean(truth: bool) -> Term {
        Term::Constant(if truth { ConstructorId::TRUE } else { ConstructorId::FALSE })
    }

    pub fn string(text: impl Into<String>) -> Term {
        Term::String(Rc::new(text.into()))
    }

    pub fn list(elements: impl IntoIterator<Item = Term>) -> Term {
        Term::node(ConstructorId::LIST, Span::default(), collect_terms(elements))
    }

    /// A node that was written nowhere, and so has no span.
    pub fn from_fields<const N: usize>(constructor: ConstructorId, fields: [Term; N]) -> Term {
        Term::node(constructor, Span::default(), fields.into_iter().collect())
    }

    /// Applies a constructor to fields. With no fields the result is a `Constant`, except that the
    /// empty list is still a `Node`.
    #[inline(always)]
    pub fn node(constructor: ConstructorId, span: Span, fields: Terms) -> Term {
        if fields.is_empty() && constructor != ConstructorId::LIST {
            return Term::Constant(constructor);
        }
        let mut summary = Summary { hash: constructor.0 as u32, height: 1, contents: 0 };
        for field in &fields[..] {
            summary.add_field(field.summary());
        }
        let test_cache = Cell::new(0);
        Term::Node(Shared::new(Node { constructor, span, fields, summary, test_cache }))
    }

    /// Appends an element to this list. The list is copied only if another term shares it.
    #[inline]
    pub fn push(&mut self, element: Term) {
        if let Term::Node(list) = self
            && let Some(list) = list.get_mut()
        {
            list.summary.add_field(element.summary());
            list.test_cache.set(0);
            list.fields.push(element);
            return;
        }
        *self = Term::list(self.fields().iter().cloned().chain([element]));
    }

    /// A copy of this node with the field at `index` replaced. Any other term is returned
    /// unchanged.
    pub fn with_field(&self, index: usize, field: Term) -> Term {
        let Term::Node(node) = self else { return self.clone() };
        let mut fields = node.fields.clone();
        fields[index] = field;
        Term::node(node.constructor, node.span, fields)
    }
}

/// Looking at the outermost level of a term.
impl Term {
    /// A number for the term's constructor, or for its kind of leaf. See [`mod@head`].
    #[inline(always)]
    pub fn head(&self) -> usize {
        match self {
            Term::Node(node) => node.constructor.head(),
            Term::Constant(constructor) => constructor.head(),
            Term::Integer(_) => head::INTEGER,
            Term::Decimal(number) if number.is_integer() => head::INTEGER,
            Term::Decimal(_) => head::FRACTION,
            Term::Name(_) => head::NAME,
            Term::Map(_) => head::MAP,
            Term::String(_) => head::STRING,
            Term::Location(_) => head::LOCATION,
            Term::Unknown(_) => head::UNKNOWN,
        }
    }

    #[inline]
    pub fn constructor(&self) -> Option<ConstructorId> {
        match self {
            Term::Constant(constructor) => Some(*constructor),
            Term::Node(node) => Some(node.constructor),
            _ => None,
        }
    }

    /// The fields of a node, or the elements of a list. Any other term has no fields.
    #[inline]
    pub fn fields(&self) -> &[Term] {
        if let Term::Node(node) = self { &node.fields } else { &[] }
    }

    #[inline]
    pub fn as_list(&self) -> Option<&[Term]> {
        (self.constructor() == Some(ConstructorId::LIST)).then(|| self.fields())
    }

    /// The elements of a list. Any other term is treated as a list with that term as its only
    /// element.
    pub fn elements(&self) -> &[Term] {
        self.as_list().unwrap_or(std::slice::from_ref(self))
    }

    #[inline(always)]
    pub fn as_name(&self) -> Option<Name> {
        if let Term::Name(occurrence) = self { Some(occurrence.name()) } else { None }
    }

    pub fn as_boolean(&self) -> Option<bool> {
        match self {
            Term::Constant(ConstructorId::TRUE) => Some(true),
            Term::Constant(ConstructorId::FALSE) => Some(false),
            _ => None,
        }
    }

    /// Whether the term is a segment: a parameter that stands for any number of elements of a list.
    pub fn is_segment(&self) -> bool {
        matches!(self, Term::Unknown(unknown) if unknown.is_segment())
    }

    /// Whether the term is a list with no segment among its elements.
    pub fn has_known_length(&self) -> bool {
        self.as_list()
            .is_some_and(|elements| !self.has_unknowns() || !elements.iter().any(Term::is_segment))
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Term::Integer(n) => *n < 0,
            Term::Decimal(number) => number.to_string().starts_with('-'),
            _ => false,
        }
    }

    /// Where the term was written, or the default span if that is not known.
    #[inline]
    pub fn span(&self) -> Span {
        match self {
            Term::Name(occurrence) => occurrence.span(),
            Term::Node(node) => node.span,
            _ => Span::default(),
        }
    }

    /// Whether two terms are equal leaves, or the very same node or map in memory. This test never
    /// looks inside a node, so it says no to equal nodes that were built separately.
    #[inline(always)]
    pub fn is_identical(&self, other: &Term) -> bool {
        match (self, other) {
            (Term::Integer(a), Term::Integer(b)) => a == b,
            (Term::Name(a), Term::Name(b)) => a.name() == b.name(),
            (Term::Constant(a), Term::Constant(b)) => a == b,
            // `Shared` compares addresses.
            (Term::Node(a), Term::Node(b)) => a == b,
            (Term::Map(a), Term::Map(b)) => a == b,
            (Term::Location(a), Term::Location(b)) => a == b,
            (Term::Unknown(a), Term::Unknown(b)) => a == b,
            (Term::Decimal(a), Term::Decimal(b)) => a == b,
            (Term::String(a), Term::String(b)) => a == b,
            _ => false,
        }
    }
}

/// Questions about a whole term that take constant time. A node works out the answers, its
/// [`Summary`], when it is built.
impl Term {
    /// How deeply nodes are nested in the term. A leaf or a map has height 0.
    #[inline]
    pub fn height(&self) -> u32 {
        if let Term::Node(node) = self { node.summary.height } else { 0 }
    }

    /// A hash of the term. Terms that are `==` have the same fingerprint.
    #[inline]
    pub fn fingerprint(&self) -> u32 {
        self.summary().hash
    }

    /// Whether the term contains an unknown, solved or not. Parameters count as unknowns.
    #[inline]
    pub fn has_unknowns(&self) -> bool {
        match self {
            Term::Node(node) => node.summary.contents & HAS_UNKNOWN != 0,
            Term::Map(map) => map.has_unknowns(),
            leaf => matches!(leaf, Term::Unknown(_)),
        }
    }

    /// Whether the term contains a location or a map.
    #[inline]
    pub fn may_hold_locations(&self) -> bool {
        self.summary().contents & MAY_HOLD_LOCATIONS != 0
    }

    /// Whether the term contains [`Term::HOLE`] outside any map.
    pub fn has_hole(&self) -> bool {
        self.summary().contents & HAS_HOLE != 0
    }

    /// A quick filter: `false` means that the name is nowhere in the term, and `true` that it may
    /// be.
    pub fn may_mention(&self, name: Name) -> bool {
        self.summary().contents & name_bit(name) != 0
    }

    #[inline]
    pub fn has_names(&self) -> bool {
        self.summary().contents & NAME_BITS != 0
    }

    /// A leaf stores no summary, so its summary is worked out here. `contents` has the flags, and
    /// one bit, chosen by hashing, for each name. A `seed` keeps the hashes of two kinds apart.
    #[inline(always)]
    fn summary(&self) -> Summary {
        let leaf = |hash: u32, contents| Summary { hash, height: 0, contents };
        match self {
            Term::Node(node) => node.summary,
            // Mixing the high half keeps -4, whose bits are those of 3 inverted, apart from 3.
            Term::Integer(n) => leaf(*n as u32 ^ mix(0, (*n >> 32) as u32), 0),
            Term::Name(occurrence) => {
                let name = occurrence.name();
                leaf(mix(seed::NAME, name.number()), name_bit(name))
            }
            Term::Constant(ConstructorId::HOLE) => leaf(seed::HOLE, HAS_HOLE),
            Term::Constant(constructor) => leaf(mix(seed::CONSTANT, constructor.0 as u32), 0),
            Term::Location(location) => {
                leaf(mix(seed::LOCATION, *location as u32), MAY_HOLD_LOCATIONS)
            }
            Term::Unknown(unknown) => leaf(mix(seed::UNKNOWN, unknown.id()), HAS_UNKNOWN),
            Term::Map(map) => {
                let unknown_flag = if map.has_unknowns() { HAS_UNKNOWN } else { 0 };
                leaf(map.fingerprint(), MAY_HOLD_LOCATIONS | map.name_bits() | unknown_flag)
            }
            Term::Decimal(_) => leaf(seed::DECIMAL, 0),
            Term::String(text) => leaf(hash_of_text(text), 0),
        }
    }
}

/// What is there only for speed.
impl Term {
    /// How many different tests a node can cache the results of.
    pub const CACHE_SLOTS: u32 = 32;

    /// Runs a test of this term, and caches the result in the node so that the test runs only once.
    /// Each test must have its own `slot`, below [`Term::CACHE_SLOTS`]. With no slot, or on a term
    /// that is not a node, the test runs every time.
    #[inline]
    pub fn cached_test<E>(
        &self,
        slot: Option<u32>,
        test: impl FnOnce() -> Result<bool, E>,
    ) -> Result<bool, E> {
        let (Term::Node(node), Some(slot)) = (self, slot) else { return test() };
        let was_run_bit = 1 << (2 * slot);
        let passed_bit = 2 << (2 * slot);
        if node.test_cache.get() & was_run_bit == 0 {
            let result = if test()? { passed_bit } else { 0 };
            node.test_cache.update(|cache| cache | was_run_bit | result);
        }
        Ok(node.test_cache.get() & passed_bit != 0)
    }

    /// Does what `drop` does, but makes no call unless the term owns memory.
    #[inline(always)]
    pub fn discard(self) {
        match self {
            Term::Node(node) => drop(node),
            Term::Decimal(_) | Term::String(_) | Term::Map(_) => drop(self),
            _ => std::mem::forget(self),
        }
    }
}

/// Collects terms into the fields of a node. For a few terms this is quicker than `collect`.
#[inline(always)]
pub fn collect_terms(items: impl IntoIterator<Item = Term>) -> Terms {
    let mut collected = Terms::new();
    for item in items {
        collected.push(item);
    }
    collected
}

/// Written out, and not derived, so that it is always inlined: running rules clones terms
/// constantly.
impl Clone for Term {
    #[inline(always)]
    fn clone(&self) -> Term {
        match self {
            Term::Node(node) => Term::Node(node.clone()),
            Term::Integer(n) => Term::Integer(*n),
            Term::Name(occurrence) => Term::Name(*occurrence),
            Term::Constant(constructor) => Term::Constant(*constructor),
            Term::Location(location) => Term::Location(*location),
            Term::Unknown(unknown) => Term::Unknown(*unknown),
            Term::Decimal(number) => Term::Decimal(number.clone()),
            Term::String(text) => Term::String(text.clone()),
            Term::Map(map) => Term::Map(map.clone()),
        }
    }
}

impl TableValue for Term {
    #[inline]
    fn digest(&self) -> Digest {
        let Summary { hash, contents, .. } = self.summary();
        Digest { hash, name_bits: contents & NAME_BITS, has_unknowns: contents & HAS_UNKNOWN != 0 }
    }
}

impl From<Map> for Term {
    #[inline]
    fn from(map: Map) -> Term {
        Term::Map(Shared::new(map))
    }
}
