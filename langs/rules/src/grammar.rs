//! A language's sorts, constructors and concrete syntax.

use std::ops::Index;

use lectern_kit::{Name, Span, deep};
use rustc_hash::FxHashMap;

use crate::term::{Term, head};

#[derive(Default)]
pub struct Grammar {
    pub sorts: Vec<Sort>,
    pub productions: Vec<Production>,
    pub constructors: Vec<Constructor>,
    /// Each sort under its name and under those of its metavariables.
    pub sort_names: FxHashMap<&'static str, SortId>,
    /// Pairs of another spelling and the word it stands for.
    pub spellings: Vec<(&'static str, &'static str)>,
    /// Keywords that programs may use as names too.
    pub unreserved: Vec<&'static str>,
    /// The size that integer literals must fit.
    pub literal_bits: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SortId(pub u32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ConstructorId(pub u32);

#[derive(Default)]
pub struct Sort {
    pub name: &'static str,
    /// "an Exp"
    pub phrase: &'static str,
    pub span: Span,
    pub includes: Vec<SortId>,
    pub productions: Vec<usize>,
    /// Indexed by [`Term::head`].
    pub members: Vec<Membership>,
    /// The semantic component whose metavariables have this sort.
    pub component: Option<usize>,
}

#[derive(Clone, PartialEq)]
pub enum Membership {
    No,
    Yes,
    /// Only if the fields have the sorts of one of these productions, as in `v ::= succ v`.
    Narrowed(Vec<usize>),
}

pub struct Production {
    pub sort: SortId,
    pub items: Vec<Item>,
    pub meaning: Meaning,
    pub level: u32,
    pub grouping: Grouping,
    /// Rules may write it, but programs may not.
    pub hidden: bool,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Grouping {
    Left,
    Right,
    Neither,
}

pub enum Meaning {
    Builds(ConstructorId),
    Brackets,
    /// The term it abbreviates; `None` until that has been read.
    Sugar(Option<Term>),
}

#[derive(Clone, Copy)]
pub struct Item {
    pub symbol: Symbol,
    /// The grammar has no space before it, and so neither does printed text.
    pub glued: bool,
}

#[derive(Clone, Copy)]
pub enum Symbol {
    Word(&'static str),
    Field(Field),
}

#[derive(Clone, Copy)]
pub struct Field {
    pub sort: SortId,
    pub name: Name,
    pub list: Option<Repetition>,
    /// A term of the production's own sort can occur inside it.
    pub nests: bool,
    /// The loosest level that its term may have without brackets.
    pub level: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Repetition {
    pub at_least: usize,
    pub separator: Option<&'static str>,
}

pub struct Constructor {
    pub name: Name,
    /// The production that it is printed by; lists, schemes and calls have none.
    pub production: Option<usize>,
    /// Pairs of field indices: the names in the first are bound in the second.
    pub binders: Vec<(usize, usize)>,
    /// What a result echoes in its place, such as `<fun>`.
    pub echo: Option<String>,
}

impl SortId {
    pub const INTEGER: SortId = SortId(0);
    pub const DECIMAL: SortId = SortId(1);
    pub const NAME: SortId = SortId(2);
    pub const BOOLEAN: SortId = SortId(3);
    pub const MAP: SortId = SortId(4);
    pub const SCHEME: SortId = SortId(5);
    pub const ANY: SortId = SortId(6);
    pub const BUILT_IN: [(&str, &str); 7] = [
        ("integer", "an integer"),
        ("decimal", "a number"),
        ("name", "a name"),
        ("boolean", "a boolean"),
        ("map", "a map"),
        ("scheme", "a type scheme"),
        ("any", "a term"),
    ];
}

impl ConstructorId {
    pub const TRUE: ConstructorId = ConstructorId(0);
    pub const FALSE: ConstructorId = ConstructorId(1);
    pub const LIST: ConstructorId = ConstructorId(2);
    pub const SCHEME: ConstructorId = ConstructorId(3);
    pub const CALL: ConstructorId = ConstructorId(4);
    /// For display: the index of a component, and a value of it.
    pub const COMPONENT: ConstructorId = ConstructorId(5);
    pub const BUILT_IN: [&str; 6] = ["true", "false", "[]", "∀", "()", "{}"];

    #[inline]
    pub fn head(self) -> usize {
        head::FIRST_CONSTRUCTOR + self.0 as usize
    }
}

impl Grammar {
    pub fn heads(&self) -> usize {
        head::FIRST_CONSTRUCTOR + self.constructors.len()
    }

    pub fn sort_ids(&self) -> impl Iterator<Item = SortId> + use<> {
        (0..self.sorts.len() as u32).map(SortId)
    }

    /// The sort of a metavariable: `e`, `e1`, `e₂` and `e'` all have the sort of `e`.
    pub fn sort_of(&self, metavariable: &str) -> Option<SortId> {
        let base = metavariable.trim_end_matches(|c: char| c.is_numeric() || "_'′″’".contains(c));
        self.sort_names.get(metavariable).or_else(|| self.sort_names.get(base)).copied()
    }

    pub fn constructor_named(&self, name: Name) -> Option<ConstructorId> {
        let index = self.constructors.iter().position(|constructor| constructor.name == name)?;
        Some(ConstructorId(index as u32))
    }

    pub fn production_of(&self, constructor: ConstructorId) -> Option<&Production> {
        self[constructor].production.map(|index| &self.productions[index])
    }

    pub fn fields_of(&self, constructor: ConstructorId) -> impl Iterator<Item = &Field> {
        self.production_of(constructor).into_iter().flat_map(Production::fields)
    }

    pub fn productions_in(&self, sort: SortId) -> impl Iterator<Item = &Production> {
        self[sort].productions.iter().map(|index| &self.productions[*index])
    }

    #[inline]
    pub fn admits(&self, sort: SortId, term: &Term) -> bool {
        match &self[sort].members[term.head()] {
            Membership::Yes => true,
            Membership::No => matches!(term, Term::Unknown(_)),
            Membership::Narrowed(productions) => self.fields_fit(productions, term),
        }
    }

    pub fn may_admit(&self, sort: SortId, head: usize) -> bool {
        self[sort].members[head] != Membership::No
    }

    /// Whether each form of `inner` is a form of `outer`, going by heads alone.
    pub fn is_subsort(&self, inner: SortId, outer: SortId) -> bool {
        (0..self.heads()).all(|head| !self.may_admit(inner, head) || self.may_admit(outer, head))
    }

    /// Whether no term of `inner` needs a test to be known as one of `outer`.
    pub fn is_surely_within(&self, inner: SortId, outer: SortId) -> bool {
        let mut both = self[inner].members.iter().zip(&self[outer].members);
        both.all(|(inner, outer)| {
            *inner == Membership::No || *outer == Membership::Yes || inner == outer
        })
    }

    /// `from` and every sort that `next` leads to.
    pub fn closure(&self, from: &[SortId], next: impl Fn(SortId) -> Vec<SortId>) -> Vec<SortId> {
        let (mut found, mut pending) = (Vec::new(), from.to_vec());
        while let Some(sort) = pending.pop() {
            if !found.contains(&sort) {
                found.push(sort);
                pending.extend(next(sort));
            }
        }
        found
    }

    /// The sorts that can occur in a program of one of the given sorts.
    pub fn reachable(&self, from: &[SortId]) -> Vec<SortId> {
        self.closure(from, |sort| {
            let fields =
                self.productions_in(sort).filter(|p| !p.hidden).flat_map(Production::fields);
            fields.map(|field| field.sort).chain(self[sort].includes.iter().copied()).collect()
        })
    }

    fn fields_fit(&self, productions: &[usize], term: &Term) -> bool {
        productions.iter().any(|index| {
            let mut fields = self.productions[*index].fields().zip(term.fields());
            deep(|| {
                fields.all(|(field, term)| {
                    term.elements().iter().all(|term| self.admits(field.sort, term))
                })
            })
        })
    }
}

impl Production {
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.items.iter().filter_map(Item::field)
    }

    pub fn words(&self) -> impl Iterator<Item = &'static str> {
        let separators = self.fields().filter_map(|field| field.list?.separator);
        self.items.iter().filter_map(Item::word).chain(separators)
    }

    /// Whether it starts with a term of its own sort: an infix or postfix form.
    pub fn is_operator(&self) -> bool {
        self.items.first().is_some_and(|item| self.is_operand(item))
    }

    /// Whether it ends with a term of its own sort.
    pub fn is_open(&self) -> bool {
        self.items.last().is_some_and(|item| self.is_operand(item))
    }

    /// The word after an operator's left operand; `None` for juxtaposition.
    pub fn operator_word(&self) -> Option<&'static str> {
        self.items.get(1).and_then(Item::word)
    }

    /// The loosest level that the item at `index` may have without brackets.
    pub fn operand_level(&self, index: usize) -> u32 {
        self.items[index].field().map_or(0, |field| field.level)
    }

    /// Whether this is `shorter` with more items after it.
    pub fn extends(&self, shorter: &Production) -> bool {
        self.items.len() > shorter.items.len()
            && self.items.iter().zip(&shorter.items).all(|(a, b)| a.is_same_as(b))
    }

    fn is_operand(&self, item: &Item) -> bool {
        item.field().is_some_and(|field| field.sort == self.sort && field.list.is_none())
    }
}

impl Item {
    pub fn word(&self) -> Option<&'static str> {
        if let Symbol::Word(word) = self.symbol { Some(word) } else { None }
    }

    pub fn field(&self) -> Option<&Field> {
        if let Symbol::Field(field) = &self.symbol { Some(field) } else { None }
    }

    pub fn is_same_as(&self, other: &Item) -> bool {
        self.resembles(other)
            && self.field().map(|field| field.sort) == other.field().map(|field| field.sort)
    }

    /// Whether the two look alike, whatever their sorts.
    pub fn resembles(&self, other: &Item) -> bool {
        let separator =
            |item: &Item| item.field().map(|field| field.list.map(|list| list.separator));
        self.word() == other.word() && separator(self) == separator(other)
    }
}

impl Index<SortId> for Grammar {
    type Output = Sort;

    fn index(&self, id: SortId) -> &Sort {
        &self.sorts[id.0 as usize]
    }
}

impl Index<ConstructorId> for Grammar {
    type Output = Constructor;

    fn index(&self, id: ConstructorId) -> &Constructor {
        &self.constructors[id.0 as usize]
    }
}
