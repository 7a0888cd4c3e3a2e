//! All the small terms of a sort, in order of size.

use std::rc::Rc;

use lectern_kit::Span;
use lectern_terms::grammar::Shape;
use lectern_terms::term::{ConstructorId, SortId, Term};
use rustc_hash::FxHashMap;

use super::terms::TermMaker;

/// Of one sort and size, or of one form.
const MOST_TERMS: usize = 3000;
const LARGEST: usize = 9;

pub fn small_terms(maker: &TermMaker, sort: SortId) -> Vec<Term> {
    let (mut enumerator, mut terms) =
        (Enumerator { maker, known: FxHashMap::default() }, Vec::new());
    for size in 0..=LARGEST {
        if terms.len() < MOST_TERMS {
            terms.extend(enumerator.of_shape(&Shape::Any(sort), size).iter().cloned());
        }
    }
    terms.truncate(2 * MOST_TERMS);
    terms
}

struct Enumerator<'a> {
    maker: &'a TermMaker<'a>,
    known: FxHashMap<(SortId, usize), Rc<[Term]>>,
}

impl Enumerator<'_> {
    fn of_shape(&mut self, shape: &Shape, size: usize) -> Rc<[Term]> {
        match shape {
            Shape::Literal(term) if size == 1 => Rc::new([term.clone()]),
            Shape::Literal(_) | Shape::Run(_) => Rc::default(),
            Shape::Any(sort) => {
                if let Some(known) = self.known.insert((*sort, size), Rc::default()) {
                    self.known.insert((*sort, size), known.clone());
                    return known;
                }
                // Two names and two numbers show all that three would.
                let ways = self.maker.ways(*sort);
                let is_third = |index: usize| {
                    index >= 2 && ways[index - 2..=index].iter().all(|(_, way)| matches!((way, &ways[index].1), (Shape::Literal(a), Shape::Literal(b)) if a.head() == b.head()))
                };
                let ways = ways
                    .iter()
                    .enumerate()
                    .filter(|(index, (least, _))| *least <= size && !is_third(*index));
                let terms: Rc<[Term]> =
                    ways.flat_map(|(_, (_, way))| self.of_shape(way, size).to_vec()).collect();
                self.known.insert((*sort, size), terms.clone());
                terms
            }
            Shape::Node(id, shapes) => {
                let own = self.maker.least(shape)
                    - shapes.iter().map(|shape| self.maker.least(shape)).sum::<usize>();
                let rows =
                    size.checked_sub(own).map(|size| self.rows(shapes, size)).unwrap_or_default();
                rows.into_iter()
                    .map(|row| {
                        if *id == ConstructorId::LIST {
                            Term::list(row)
                        } else {
                            Term::node(*id, Span::default(), row.into())
                        }
                    })
                    .collect()
            }
        }
    }

    fn rows(&mut self, shapes: &[Shape], size: usize) -> Vec<Vec<Term>> {
        let (first, later, mut rows) = match shapes.split_first() {
            None => return Vec::from_iter((size == 0).then(Vec::new)),
            Some((Shape::Run(element), later)) => (&**element, shapes, self.rows(later, size)),
            Some((first, later)) => (first, later, Vec::new()),
        };
        let room = size.saturating_sub(later.iter().map(|shape| self.maker.least(shape)).sum());
        for own in self.maker.least(first).max(usize::from(later.len() == shapes.len()))..=room {
            let firsts = self.of_shape(first, own);
            for rest in if firsts.is_empty() || rows.len() >= MOST_TERMS {
                Vec::new()
            } else {
                self.rows(later, size - own)
            } {
                let room = MOST_TERMS.saturating_sub(rows.len());
                rows.extend(
                    firsts
                        .iter()
                        .take(room)
                        .map(|first| [std::slice::from_ref(first), &rest].concat()),
                );
            }
        }
        rows
    }
}
