//! Terms: programs, values, types and environments, all in one shape.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::rc::Rc;

use lectern_kit::{Decimal, Name, Shared, Span};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::ids::{ConstructorId, SortId, head};
use super::key::Key;
use super::leaves::{Mention, Unknown};
use super::table::{Digest, Entry, Table, bit_of, mix};

/// Each kind holds exactly one word, so that a term travels in two registers.
pub enum Term {
    Integer(i64),
    Name(Mention),
    Constant(ConstructorId),
    Location(u64),
    /// A term that the search has yet to find.
    Unknown(Unknown),
    /// Any number that is not an `Integer`.
    Decimal(Rc<Decimal>),
    String(Rc<String>),
    Node(Shared<Node>),
    Map(Shared<Map>),
}

pub type Terms = SmallVec<[Term; 3]>;
pub type Map = Table<Term>;

pub struct Node {
    pub constructor: ConstructorId,
    pub span: Span,
    pub fields: Terms,
    summary: Summary,
    /// Two bits for each test that is worth remembering: whether it is known, and how it ended.
    facts: Cell<u64>,
}

/// What is known of a term without walking it.
#[derive(Clone, Copy, Default)]
struct Summary {
    hash: u32,
    height: u32,
    /// A bit for each name in it, and three for an unknown, a hole, and a location or a map.
    contents: u32,
}

const HAS_UNKNOWN: u32 = 1 << 31;
const HAS_HOLE: u32 = 1 << 30;
const MAY_HOLD_LOCATIONS: u32 = 1 << 29;
const NAMES: u32 = MAY_HOLD_LOCATIONS - 1;

impl Term {
    pub const FACTS: u32 = 32;
    pub const HOLE: Term = Term::Constant(ConstructorId::HOLE);
    pub const NOTHING: Term = Term::Constant(ConstructorId::NOTHING);

    pub fn number(number: Decimal) -> Term {
        number.to_i64().map_or_else(|| Term::Decimal(Rc::new(number)), Term::Integer)
    }

    pub fn name(name: Name, span: Span) -> Term {
        Term::Name(Mention::new(name, span))
    }

    pub fn boolean(truth: bool) -> Term {
        Term::Constant(if truth { ConstructorId::TRUE } else { ConstructorId::FALSE })
    }

    pub fn string(text: impl Into<String>) -> Term {
        Term::String(Rc::new(text.into()))
    }

    pub fn list(items: impl IntoIterator<Item = Term>) -> Term {
        Term::node(ConstructorId::LIST, Span::default(), terms(items))
    }

    pub fn map(bindings: impl IntoIterator<Item = (Name, Term)>) -> Term {
        Map::from_iter(bindings.into_iter().map(|(name, term)| (Key::Name(name, 0), term))).into()
    }

    /// A variable of a [`Term::scheme`] that was made outside any search.
    pub fn type_variable(number: usize) -> Term {
        Term::generic(-1 - number as i64, SortId::ANY)
    }

    /// ∀`variables`. `body`
    pub fn scheme(variables: Vec<Term>, body: Term) -> Term {
        match variables.is_empty() {
            true => body,
            false => Term::tuple(ConstructorId::SCHEME, [Term::list(variables), body]),
        }
    }

    pub fn generic(number: i64, sort: SortId) -> Term {
        Term::tuple(ConstructorId::GENERIC, [number, sort.0.into()].map(Term::Integer))
    }

    /// Text with terms in it, each with its sort. Its `looseness` is 0 if it is closed at both
    /// ends, 2 if it is infix, and otherwise 1.
    pub fn template(
        looseness: i64,
        pieces: impl IntoIterator<Item = Result<(SortId, Term), String>>,
    ) -> Term {
        let piece = |piece| match piece {
            Ok((SortId(sort), term)) => Term::list([Term::Integer(sort.into()), term]),
            Err(text) => Term::string(text),
        };
        let fields = [Term::Integer(looseness)].into_iter().chain(pieces.into_iter().map(piece));
        Term::node(ConstructorId::TEMPLATE, Span::default(), fields.collect())
    }

    /// A template that is only the name of a metavariable.
    pub fn metavariable(name: &str) -> Term {
        Term::tuple(
            ConstructorId::TEMPLATE,
            [Term::Integer(0), Term::name(Name::new(name), Span::default())],
        )
    }

    pub fn tuple<const N: usize>(constructor: ConstructorId, fields: [Term; N]) -> Term {
        Term::node(constructor, Span::default(), fields.into_iter().collect())
    }

    #[inline(always)]
    pub fn node(constructor: ConstructorId, span: Span, fields: Terms) -> Term {
        if fields.is_empty() && constructor != ConstructorId::LIST {
            return Term::Constant(constructor);
        }
        let mut summary = Summary { hash: constructor.0 as u32, height: 1, contents: 0 };
        for field in &fields[..] {
            summary.add(field);
        }
        Term::Node(Shared::new(Node { constructor, span, fields, summary, facts: Cell::new(0) }))
    }

    /// Runs a test of a node only once. Of the [`Term::FACTS`] numbers, each test has its own.
    #[inline]
    pub fn remembering<E>(
        &self,
        fact: Option<u32>,
        test: impl FnOnce() -> Result<bool, E>,
    ) -> Result<bool, E> {
        let (Term::Node(node), Some(fact)) = (self, fact) else { return test() };
        let (is_known, holds) = (1 << (2 * fact), 2 << (2 * fact));
        if node.facts.get() & is_known == 0 {
            let answer = if test()? { holds } else { 0 };
            node.facts.update(|facts| facts | is_known | answer);
        }
        Ok(node.facts.get() & holds != 0)
    }

    /// As `drop`, but with no call unless there is something to free.
    #[inline(always)]
    pub fn discard(self) {
        match self {
            Term::Node(node) => drop(node),
            Term::Decimal(_) | Term::String(_) | Term::Map(_) => drop(self),
            _ => std::mem::forget(self),
        }
    }

    /// Adds to a list, in place if nothing else holds it.
    #[inline]
    pub fn push(&mut self, element: Term) {
        if let Term::Node(list) = self
            && let Some(list) = list.get_mut()
        {
            list.summary.add(&element);
            list.facts.set(0);
            return list.fields.push(element);
        }
        *self = Term::list(self.fields().iter().cloned().chain([element]));
    }

    pub fn with_field(&self, index: usize, field: Term) -> Term {
        let Term::Node(node) = self else { return self.clone() };
        let mut fields = node.fields.clone();
        fields[index] = field;
        Term::node(node.constructor, node.span, fields)
    }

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

    #[inline]
    pub fn fields(&self) -> &[Term] {
        if let Term::Node(node) = self { &node.fields } else { &[] }
    }

    #[inline]
    pub fn as_list(&self) -> Option<&[Term]> {
        (self.constructor() == Some(ConstructorId::LIST)).then(|| self.fields())
    }

    #[inline(always)]
    pub fn as_name(&self) -> Option<Name> {
        if let Term::Name(mention) = self { Some(mention.name()) } else { None }
    }

    pub fn as_boolean(&self) -> Option<bool> {
        [true, false].into_iter().find(|truth| self.is(&Term::boolean(*truth)))
    }

    pub fn is_segment(&self) -> bool {
        matches!(self, Term::Unknown(unknown) if unknown.is_segment())
    }

    /// Whether it is a list with no segment among its elements.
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

    pub fn is_scheme(&self) -> bool {
        self.constructor() == Some(ConstructorId::SCHEME)
    }

    /// The elements of a list; any other term is its own only element.
    pub fn elements(&self) -> &[Term] {
        self.as_list().unwrap_or(std::slice::from_ref(self))
    }

    #[inline(always)]
    pub fn as_key(&self, space: u8) -> Option<Key> {
        Some(match self {
            Term::Name(mention) => Key::Name(mention.name(), space),
            Term::Integer(n) => Key::Integer(*n),
            Term::Location(location) => Key::Location(*location),
            Term::Constant(constructor) => Key::Constant(*constructor),
            _ => return self.as_rare_key(),
        })
    }

    #[inline(never)]
    fn as_rare_key(&self) -> Option<Key> {
        match self {
            Term::String(text) => Some(Key::String(Name::new(text))),
            Term::Decimal(number) => Some(Key::Number(Name::new(&number.to_string()))),
            _ => None,
        }
    }

    /// Where it was written, if that is known.
    #[inline]
    pub fn span(&self) -> Span {
        match self {
            Term::Name(mention) => mention.span(),
            Term::Node(node) => node.span,
            _ => Span::default(),
        }
    }

    #[inline]
    pub fn height(&self) -> u32 {
        if let Term::Node(node) = self { node.summary.height } else { 0 }
    }

    /// Terms that are `==` have the same.
    #[inline]
    pub fn fingerprint(&self) -> u32 {
        self.summary().hash
    }

    /// Whether it holds an unknown, solved or not.
    #[inline]
    pub fn has_unknowns(&self) -> bool {
        match self {
            Term::Node(node) => node.summary.contents & HAS_UNKNOWN != 0,
            Term::Map(map) => map.has_unknowns(),
            other => matches!(other, Term::Unknown(_)),
        }
    }

    #[inline]
    pub fn may_hold_locations(&self) -> bool {
        self.summary().contents & MAY_HOLD_LOCATIONS != 0
    }

    pub fn has_hole(&self) -> bool {
        self.summary().contents & HAS_HOLE != 0
    }

    /// If not, the name is nowhere in it.
    pub fn may_mention(&self, name: Name) -> bool {
        self.summary().contents & bit_of(name) != 0
    }

    #[inline]
    pub fn has_names(&self) -> bool {
        self.summary().contents & NAMES != 0
    }

    /// Equality that takes constant time, and so may miss equal terms that were built apart.
    #[inline(always)]
    pub fn is(&self, other: &Term) -> bool {
        match (self, other) {
            (Term::Integer(a), Term::Integer(b)) => a == b,
            (Term::Name(a), Term::Name(b)) => a.name() == b.name(),
            (Term::Constant(a), Term::Constant(b)) => a == b,
            (Term::Node(a), Term::Node(b)) => a == b,
            (Term::Map(a), Term::Map(b)) => a == b,
            (Term::Location(a), Term::Location(b)) => a == b,
            (Term::Unknown(a), Term::Unknown(b)) => a == b,
            (Term::Decimal(a), Term::Decimal(b)) => a == b,
            (Term::String(a), Term::String(b)) => a == b,
            _ => false,
        }
    }

    #[inline(always)]
    fn summary(&self) -> Summary {
        let leaf = |hash: u32, contents| Summary { hash, height: 0, contents };
        match self {
            Term::Node(node) => node.summary,
            Term::Integer(n) => leaf(*n as u32 ^ (*n >> 32) as u32, 0),
            Term::Name(own) => leaf(mix(0x51, own.name().number()), bit_of(own.name())),
            Term::Constant(ConstructorId::HOLE) => leaf(0x52, HAS_HOLE),
            Term::Constant(constructor) => leaf(mix(0x53, constructor.0 as u32), 0),
            Term::Location(location) => leaf(mix(0x54, *location as u32), MAY_HOLD_LOCATIONS),
            Term::Unknown(unknown) => leaf(mix(0x55, unknown.id()), HAS_UNKNOWN),
            Term::Map(map) => leaf(
                map.fingerprint(),
                MAY_HOLD_LOCATIONS
                    | map.names()
                    | if self.has_unknowns() { HAS_UNKNOWN } else { 0 },
            ),
            Term::Decimal(_) => leaf(0x56, 0),
            Term::String(text) => leaf(fingerprint_of_text(text), 0),
        }
    }
}

/// Quicker than `collect`, for the few terms that there mostly are.
#[inline(always)]
pub fn terms(items: impl IntoIterator<Item = Term>) -> Terms {
    let mut terms = Terms::new();
    for item in items {
        terms.push(item);
    }
    terms
}

impl Map {
    /// Whether the name is a key, in any name space.
    pub fn has_name(&self, name: Name) -> bool {
        (0..Key::SPACES).any(|space| self.get(Key::Name(name, space)).is_some())
    }

    /// `space` is the name space of the key.
    #[inline(always)]
    pub fn find(&self, key: &Term, space: u8) -> Option<&Term> {
        // Apart, each of the commonest gets code of its own.
        match key {
            Term::Name(mention) => self.get(Key::Name(mention.name(), space)),
            Term::Location(location) => self.get(Key::Location(*location)),
            _ => self.get(key.as_key(space)?),
        }
    }
}

/// Written out so that it is inlined: the machine does little else as often.
impl Clone for Term {
    #[inline(always)]
    fn clone(&self) -> Term {
        match self {
            Term::Node(node) => Term::Node(node.clone()),
            Term::Integer(n) => Term::Integer(*n),
            Term::Name(mention) => Term::Name(*mention),
            Term::Constant(constructor) => Term::Constant(*constructor),
            Term::Location(location) => Term::Location(*location),
            Term::Unknown(unknown) => Term::Unknown(*unknown),
            Term::Decimal(number) => Term::Decimal(number.clone()),
            Term::String(text) => Term::String(text.clone()),
            Term::Map(map) => Term::Map(map.clone()),
        }
    }
}

impl Summary {
    #[inline(always)]
    fn add(&mut self, field: &Term) {
        let field = field.summary();
        self.hash = mix(self.hash, field.hash);
        self.height = self.height.max(field.height + 1);
        self.contents |= field.contents;
    }
}

impl Entry for Term {
    #[inline]
    fn digest(&self) -> Digest {
        let Summary { hash, contents, .. } = self.summary();
        Digest { hash, names: contents & NAMES, has_unknowns: contents & HAS_UNKNOWN != 0 }
    }
}

impl From<Map> for Term {
    #[inline]
    fn from(map: Map) -> Term {
        Term::Map(Shared::new(map))
    }
}

impl Key {
    pub fn term(self) -> Term {
        match self {
            Key::Name(name, _) => Term::name(name, Span::default()),
            Key::Integer(n) => Term::Integer(n),
            Key::Number(digits) => {
                Term::number(Decimal::from_literal(digits.as_str()).expect("a number printed them"))
            }
            Key::Location(location) => Term::Location(location),
            Key::Constant(constructor) => Term::Constant(constructor),
            Key::String(text) => Term::string(text.as_str()),
        }
    }
}

/// Of its ends only, so that a long string costs no more than a short one.
#[inline(never)]
fn fingerprint_of_text(text: &str) -> u32 {
    let (bytes, kept) = (text.as_bytes(), text.len().min(32));
    FxBuildHasher.hash_one((&bytes[..kept], &bytes[bytes.len() - kept..], bytes.len())) as u32
}
