//! Sorts whose terms are lists, and the one order in which a set is kept.

use lectern_kit::deep;

use super::model::Grammar;
use crate::term::{ConstructorId, SortId, Term};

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

    pub fn has_sets(&self) -> bool {
        self.sorts.iter().any(|sort| sort.list_style.is_set)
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
