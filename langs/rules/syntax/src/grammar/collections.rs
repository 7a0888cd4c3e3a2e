//! Sorts whose terms are lists or sets, in whichever way their author wrote them.

use lectern_kit::deep;

use super::build::BRACKETS;
use super::model::{Grammar, Repetition};
use super::sorts::{Alternative, WrittenItem, WrittenSort};
use crate::outline::Format;
use crate::term::{ConstructorId, SortId, Term};

/// The words that a book gives the empty context.
pub const EMPTY_MARKS: [&str; 3] = ["∅", "•", "·"];

/// How the terms of a sort of lists are written, beyond their elements and separators.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct ListStyle {
    pub brackets: Option<(&'static str, &'static str)>,
    /// The word for the empty one, which may also start any other, as in `∅, x:T`.
    pub empty: Option<&'static str>,
    /// Its elements are kept sorted, and once each.
    pub is_set: bool,
}

/// A sort of lists, as its alternatives describe it.
pub struct WrittenList<'w> {
    /// The rows that an element may be.
    pub elements: Vec<&'w [(WrittenItem, lectern_kit::Span)]>,
    pub repetition: Repetition,
    pub style: ListStyle,
}

/// `Γ ::= A* by ","`, `φ ::= "{" s* by "," "}" {set}`, or `Γ ::= "∅" | Γ "," x ":" T`.
/// `set` is an attribute only here, and only if `is_set_free`; elsewhere it names a constructor.
pub fn as_list(sort: &WrittenSort, is_set_free: bool) -> Option<WrittenList<'_>> {
    let says_set = |own: &Alternative| {
        is_set_free && own.attributes.name.is_some_and(|(name, _)| name.as_str() == "set")
    };
    let is_plain = |own: &Alternative| {
        own.format == Format::Two
            && own.sugar.is_none()
            && (own.attributes.name.is_none() || says_set(own))
    };
    let all = Some(&sort.alternatives[..]).filter(|all| all.iter().all(is_plain))?;
    let style = ListStyle { is_set: all.iter().any(says_set), ..ListStyle::default() };
    let (empty, others): (Vec<_>, Vec<_>) = all.iter().partition(|own| empty_mark(own).is_some());
    let style = ListStyle { empty: empty.first().and_then(|own| empty_mark(own)?), ..style };
    match (&empty[..], &others[..]) {
        ([] | [_], [only])
            if (empty.is_empty() || style.is_set)
                && let Some(list) = repeated(only, style) =>
        {
            Some(list)
        }
        ([_], [_, ..]) => Some(WrittenList {
            elements: others.iter().map(|own| extension(sort, own)).collect::<Option<_>>()?,
            repetition: Repetition { at_least: 0, separator: Some(",") },
            style,
        }),
        _ => None,
    }
}

/// `Some(None)` for `ε`.
fn empty_mark(alternative: &Alternative) -> Option<Option<&'static str>> {
    match alternative.items[..] {
        [(WrittenItem::Word(word), _)] if EMPTY_MARKS.contains(&word) => Some(Some(word)),
        [(WrittenItem::Field(name, None), _)] if name.as_str() == "ε" => Some(None),
        _ => None,
    }
}

fn repeated(only: &Alternative, style: ListStyle) -> Option<WrittenList<'_>> {
    let (inside, brackets) = match &only.items[..] {
        [_] => (&only.items[..], None),
        [(WrittenItem::Word(open), _), inside @ .., (WrittenItem::Word(close), _)]
            if style.is_set && BRACKETS.contains(&(open, close)) =>
        {
            (inside, Some((*open, *close)))
        }
        _ => return None,
    };
    let [(WrittenItem::Field(_, Some(repetition)) | WrittenItem::Group(_, repetition), _)] = inside
    else {
        return None;
    };
    let style = ListStyle { brackets, ..style };
    Some(WrittenList { elements: vec![inside], repetition: *repetition, style })
}

/// What follows `Γ ","`.
fn extension<'w>(
    sort: &WrittenSort,
    alternative: &'w Alternative,
) -> Option<&'w [(WrittenItem, lectern_kit::Span)]> {
    let Alternative { items, attributes, .. } = alternative;
    let is_own = |(item, _): &(WrittenItem, _)| matches!(item, WrittenItem::Field(name, None) if sort.has_metavariable(*name));
    let is_bare = attributes.binders.is_empty() && !attributes.hidden && attributes.echo.is_none();
    match &items[..] {
        [first, (WrittenItem::Word(","), _), rest @ ..]
            if is_own(first) && is_bare && !rest.is_empty() && !rest.iter().any(is_own) =>
        {
            Some(rest)
        }
        _ => None,
    }
}

/// A piece of a term, for putting terms in order. A bound name counts by where it is bound.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Piece {
    End,
    Integer(i64),
    Text(usize, String),
    Bound(usize),
    Head(usize),
}

impl Grammar {
    /// The sort that says how a list is written where a term of this sort is wanted.
    pub fn list_sort_in(&self, sort: SortId) -> Option<SortId> {
        let included = || self[sort].includes.iter().find_map(|inner| self.list_sort_in(*inner));
        self[sort].list.map(|_| sort).or_else(included)
    }

    /// Whether its terms are lists of entries such as `x:T`, in which a key can be looked up.
    pub fn is_association_list(&self, sort: SortId) -> bool {
        let is_key = |sort| {
            [SortId::NAME, SortId::INTEGER, SortId::LOCATION]
                .iter()
                .any(|key| self.is_subsort(sort, *key))
        };
        self[sort].list.is_some_and(|list| {
            self.productions_in(list.sort).any(|entry| {
                entry.fields().count() > 1 && entry.fields().take(1).all(|key| is_key(key.sort))
            })
        })
    }

    /// The one list that stands for the set of these elements.
    pub fn set_of(&self, elements: &[Term]) -> Term {
        let keyed = |element| {
            let mut key = Vec::new();
            self.add_pieces(element, &mut Vec::new(), &mut key);
            (key, element)
        };
        let mut all: Vec<_> = elements.iter().map(keyed).collect();
        all.sort_by(|(a, _), (b, _)| a.cmp(b));
        all.dedup_by(|(a, _), (b, _)| a == b);
        Term::list(all.into_iter().map(|(_, element)| element.clone()))
    }

    /// As [`Grammar::set_of`], if the term is a list where a set is wanted.
    pub fn sorted_if_set(&self, sort: SortId, term: Term) -> Term {
        match term.as_list() {
            Some(elements) if self[sort].list_style.is_set => self.set_of(elements),
            _ => term,
        }
    }

    fn add_pieces<'t>(&self, term: &'t Term, bound: &mut Vec<&'t Term>, key: &mut Vec<Piece>) {
        let text = |text: String| Piece::Text(term.head(), text);
        key.push(match term {
            Term::Integer(n) => Piece::Integer(*n),
            Term::Name(own) => (bound.iter().rposition(|name| *name == term))
                .map_or_else(|| text(own.name().to_string()), Piece::Bound),
            Term::Location(number) => text(format!("{number:020}")),
            Term::Unknown(own) => text(own.id().to_string()),
            Term::Decimal(number) => text(number.to_string()),
            Term::String(string) => text(string.to_string()),
            Term::Constant(_) | Term::Node(_) | Term::Map(_) => Piece::Head(term.head()),
        });
        if let Term::Map(map) = term {
            for (name, value) in map.sorted() {
                self.add_pieces(&name.term(), &mut Vec::new(), key);
                deep(|| self.add_pieces(value, bound, key));
            }
        }
        let binders = &self[term.constructor().unwrap_or(ConstructorId::LIST)].binders;
        // After Ctrl-C, the order no longer matters.
        let fields = term.fields().iter().take_while(|_| lectern_kit::interrupt::check().is_ok());
        for (index, field) in fields.enumerate() {
            let outer = bound.len();
            let in_scope =
                binders.iter().filter(|own| own.scope.field == index || own.names.field == index);
            let names = in_scope.flat_map(|own| term.fields()[own.names.field].elements());
            bound.extend(names.filter(|name| name.as_name().is_some()));
            deep(|| self.add_pieces(field, bound, key));
            bound.truncate(outer);
        }
        key.push(Piece::End);
    }
}
