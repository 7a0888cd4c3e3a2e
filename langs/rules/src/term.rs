//! Terms: programs, values, types and environments, all in one shape.

use std::cell::Cell;
use std::rc::Rc;

use lectern_kit::{Decimal, Env, Name, Shared, Span, deep, interrupt};
use smallvec::SmallVec;

use crate::grammar::{ConstructorId, SortId};

#[derive(Clone)]
pub enum Term {
    Integer(i64),
    /// Any number that is not an `Integer`.
    Decimal(Rc<Decimal>),
    Name(Name, Span),
    Constant(ConstructorId),
    Node(Shared<Node>),
    Map(Shared<Map>),
    /// A type that inference has yet to find.
    Unknown(u64),
    /// Only in the terms of a rule, never in a running program.
    Meta(Rc<Metavariable>),
}

pub struct Node {
    pub constructor: ConstructorId,
    pub height: u32,
    pub span: Span,
    pub fields: Fields,
}

pub type Fields = SmallVec<[Term; 3]>;
pub type Map = Env<Term, Key>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Name(Name),
    Integer(i64),
}

pub struct Metavariable {
    pub name: Name,
    pub sort: SortId,
    /// Written `e...`, it stands for a run of list elements.
    pub spread: bool,
    pub span: Span,
}

/// The outermost form of a term. Sorts and rules are tables indexed by it.
pub mod head {
    pub const INTEGER: usize = 0;
    pub const FRACTION: usize = 1;
    pub const NAME: usize = 2;
    pub const MAP: usize = 3;
    pub const UNKNOWN: usize = 4;
    pub const FIRST_CONSTRUCTOR: usize = 5;
}

impl Term {
    pub fn number(number: Decimal) -> Term {
        number.to_i64().map_or_else(|| Term::Decimal(Rc::new(number)), Term::Integer)
    }

    pub fn boolean(truth: bool) -> Term {
        Term::Constant(if truth { ConstructorId::TRUE } else { ConstructorId::FALSE })
    }

    pub fn list(items: impl IntoIterator<Item = Term>) -> Term {
        Term::node(ConstructorId::LIST, Span::default(), items.into_iter().collect())
    }

    pub fn map(bindings: impl IntoIterator<Item = (Name, Term)>) -> Term {
        Term::Map(Shared::new(
            bindings.into_iter().map(|(name, term)| (Key::Name(name), term)).collect(),
        ))
    }

    pub fn fresh_unknown() -> Term {
        thread_local!(static MADE: Cell<u64> = const { Cell::new(0) });
        Term::Unknown(MADE.replace(MADE.get() + 1))
    }

    /// ∀`unknowns`. `body`
    pub fn scheme(unknowns: Vec<Term>, body: Term) -> Term {
        if unknowns.is_empty() {
            return body;
        }
        Term::node(
            ConstructorId::SCHEME,
            Span::default(),
            [Term::list(unknowns), body].into_iter().collect(),
        )
    }

    pub(crate) fn node(constructor: ConstructorId, span: Span, fields: Fields) -> Term {
        if fields.is_empty() && constructor != ConstructorId::LIST {
            return Term::Constant(constructor);
        }
        let height = 1 + fields.iter().map(Term::height).max().unwrap_or(0);
        Term::Node(Shared::new(Node { constructor, height, span, fields }))
    }

    /// A built-in operation that a rule has yet to apply.
    pub(crate) fn call(name: Name, span: Span, arguments: impl IntoIterator<Item = Term>) -> Term {
        let fields = [Term::Name(name, span)].into_iter().chain(arguments).collect();
        Term::node(ConstructorId::CALL, span, fields)
    }

    /// The same term with each of its fields changed.
    pub(crate) fn try_map<E>(
        &self,
        change: impl FnMut(&Term) -> Result<Term, E>,
    ) -> Result<Term, E> {
        let Term::Node(node) = self else { return Ok(self.clone()) };
        let fields = deep(|| node.fields.iter().map(change).collect::<Result<_, E>>())?;
        Ok(Term::node(node.constructor, node.span, fields))
    }

    #[inline]
    pub(crate) fn head(&self) -> usize {
        match self {
            Term::Integer(_) => head::INTEGER,
            Term::Decimal(number) if number.is_integer() => head::INTEGER,
            Term::Decimal(_) => head::FRACTION,
            Term::Name(..) => head::NAME,
            Term::Map(_) => head::MAP,
            Term::Unknown(_) | Term::Meta(_) => head::UNKNOWN,
            Term::Constant(constructor) => constructor.head(),
            Term::Node(node) => node.constructor.head(),
        }
    }

    pub(crate) fn constructor(&self) -> Option<ConstructorId> {
        match self {
            Term::Constant(constructor) => Some(*constructor),
            Term::Node(node) => Some(node.constructor),
            _ => None,
        }
    }

    pub(crate) fn fields(&self) -> &[Term] {
        if let Term::Node(node) = self { &node.fields } else { &[] }
    }

    pub(crate) fn as_list(&self) -> Option<&[Term]> {
        (self.constructor() == Some(ConstructorId::LIST)).then(|| self.fields())
    }

    /// The elements of a list; any other term is its own only element.
    pub(crate) fn elements(&self) -> &[Term] {
        self.as_list().unwrap_or(std::slice::from_ref(self))
    }

    pub(crate) fn as_key(&self) -> Option<Key> {
        match self {
            Term::Name(name, _) => Some(Key::Name(*name)),
            Term::Integer(n) => Some(Key::Integer(*n)),
            _ => None,
        }
    }

    pub(crate) fn height(&self) -> u32 {
        if let Term::Node(node) = self { node.height } else { 0 }
    }

    /// Where it was written, if that is known.
    pub(crate) fn span(&self) -> Span {
        match self {
            Term::Name(_, span) => *span,
            Term::Node(node) => node.span,
            Term::Meta(meta) => meta.span,
            _ => Span::default(),
        }
    }

    /// Equality that takes constant time, and so may miss equal terms that were built apart.
    #[inline(always)]
    pub(crate) fn is(&self, other: &Term) -> bool {
        match (self, other) {
            (Term::Integer(a), Term::Integer(b)) => a == b,
            (Term::Decimal(a), Term::Decimal(b)) => a == b,
            (Term::Name(a, _), Term::Name(b, _)) => a == b,
            (Term::Constant(a), Term::Constant(b)) => a == b,
            (Term::Node(a), Term::Node(b)) => a == b,
            (Term::Map(a), Term::Map(b)) => a == b,
            (Term::Unknown(a), Term::Unknown(b)) => a == b,
            _ => false,
        }
    }

    /// Equality that looks into at most `maps` maps on any path, and compares deeper ones by
    /// address. A closure's environment can hold a chain of any length, too long to walk often.
    #[inline]
    pub(crate) fn equals_within(&self, other: &Term, maps: u32) -> bool {
        self.is(other)
            || (matches!(self, Term::Node(_) | Term::Map(_)) && self.has_equal_parts(other, maps))
    }

    fn has_equal_parts(&self, other: &Term, maps: u32) -> bool {
        // Terms that share subterms can take exponential time to compare.
        interrupt::check().is_ok()
            && match (self, other) {
                (Term::Node(a), Term::Node(b)) => {
                    (a.constructor, a.height, a.fields.len())
                        == (b.constructor, b.height, b.fields.len())
                        && deep(|| {
                            a.fields.iter().zip(&b.fields).all(|(a, b)| a.equals_within(b, maps))
                        })
                }
                (Term::Map(a), Term::Map(b)) if maps > 0 => {
                    deep(|| a.agrees_with(b, |a, b| a.equals_within(b, maps - 1)))
                }
                _ => false,
            }
    }
}

/// Structural equality. Spans do not count.
impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Term) -> bool {
        self.equals_within(other, u32::MAX)
    }
}

impl Key {
    pub fn term(self) -> Term {
        match self {
            Key::Name(name) => Term::Name(name, Span::default()),
            Key::Integer(n) => Term::Integer(n),
        }
    }

    pub fn name(self) -> Name {
        match self {
            Key::Name(name) => name,
            Key::Integer(n) => Name::new(&n.to_string()),
        }
    }

    pub fn order(&self) -> (&'static str, i64) {
        match self {
            Key::Name(name) => (name.as_str(), 0),
            Key::Integer(n) => ("", *n),
        }
    }
}
