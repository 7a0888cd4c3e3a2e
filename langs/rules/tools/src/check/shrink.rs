//! Smaller terms that are like a given one.

use lectern_syntax::grammar::{Grammar, Shape};
use lectern_syntax::term::{ConstructorId, SortId, Term};

use super::terms::TermMaker;

/// Each differs from the term in one place: that is a part of itself, or a simple term, or has lost
/// an element or an entry. The boldest come first.
pub fn smaller(
    grammar: &Grammar,
    maker: &TermMaker,
    term: &Term,
    sort: SortId,
    simple: &dyn Fn(SortId) -> Vec<Term>,
) -> Vec<Term> {
    if let Term::Map(map) = term {
        return map
            .sorted()
            .into_iter()
            .map(|(dropped, _)| map.retain(|key| key != dropped).into())
            .collect();
    }
    let (is_list, mut found) = (term.constructor() == Some(ConstructorId::LIST), Vec::new());
    if is_list {
        let without = |index: usize| {
            Term::list(
                term.fields()
                    .iter()
                    .enumerate()
                    .filter(|(own, _)| *own != index)
                    .map(|(_, element)| element.clone()),
            )
        };
        found.extend((0..term.fields().len()).map(without));
    } else {
        let mut parts: Vec<_> = term.fields().iter().collect();
        while let Some(part) = parts.pop() {
            found.extend(
                Some(part.clone())
                    .filter(|part| part.as_list().is_none() && grammar.admits(sort, part)),
            );
            parts.extend(part.fields());
        }
        found.sort_by_key(Term::height);
        let is_smallest = term.height() == 0 && maker.least(&Shape::Any(sort)) >= 1;
        found.extend(simple(sort).into_iter().take_while(|other| other != term).filter(|other| {
            other.height() <= term.height() && (!is_smallest || other.head() == term.head())
        }));
    }
    for (index, field) in term.fields().iter().enumerate() {
        let own = term
            .constructor()
            .and_then(|id| grammar[id].fields().nth(index))
            .map(|field| field.sort);
        let sort = own.or(grammar[sort].list.map(|list| list.sort)).unwrap_or(sort);
        found.extend(
            smaller(grammar, maker, field, sort, simple)
                .into_iter()
                .map(|field| term.with_field(index, field)),
        );
    }
    found
}
