//! Lists the small terms of a sort systematically, in order of size.
//!
//! Shrinking a counterexample tries these terms as replacements.
//! A term's *size* counts its nodes. The terms of one size are made by
//! sharing that size among each form's fields in every way. For `Term t ::= n | "-" t`, where `n`
//! is an integer, the list starts:
//!
//! ```text
//! 0,  1,  -0,  -1,  --0,  --1
//! ```

use std::rc::Rc;

use lectern_kit::Span;
use lectern_terms::grammar::Shape;
use lectern_terms::term::{ConstructorId, SortId, Term};
use rustc_hash::FxHashMap;

use super::term_maker::{Alternative, TermMaker};

/// The most terms of one form and size. No larger size is started once a sort has this many terms.
const MOST_TERMS: usize = 20;
const LARGEST_SIZE: usize = 9;

/// The first few terms of a sort, the smallest first.
pub fn small_terms(maker: &TermMaker, sort: SortId) -> Vec<Term> {
    let mut enumerator = Enumerator { maker, memo: FxHashMap::default() };
    let mut terms = Vec::new();
    for size in 0..=LARGEST_SIZE {
        if terms.len() < MOST_TERMS {
            terms.extend(enumerator.of_sort(sort, size).iter().cloned());
        }
    }
    terms.truncate(2 * MOST_TERMS);
    terms
}

struct Enumerator<'a> {
    /// Knows the alternatives of each sort, among which are a few sample numbers and names.
    maker: &'a TermMaker<'a>,
    /// The results of `of_sort`, by sort and size.
    memo: FxHashMap<(SortId, usize), Rc<[Term]>>,
}

impl Enumerator<'_> {
    /// The terms of a sort that have exactly this size.
    fn of_sort(&mut self, sort: SortId, size: usize) -> Rc<[Term]> {
        if let Some(terms) = self.memo.get(&(sort, size)) {
            return terms.clone();
        }
        // A sort may lead back to itself at the same size. The empty entry ends that recursion.
        self.memo.insert((sort, size), Rc::default());
        let alternatives = self.maker.alternatives(sort);
        let mut terms = Vec::new();
        for (index, alternative) in alternatives.iter().enumerate() {
            if alternative.least_size <= size && !is_third_literal(alternatives, index) {
                terms.extend_from_slice(&self.of_shape(&alternative.shape, size));
            }
        }
        let terms: Rc<[Term]> = terms.into();
        self.memo.insert((sort, size), terms.clone());
        terms
    }

    /// The terms of a shape (a pattern of sorts, such as `Term + Term`) that have exactly this
    /// size.
    fn of_shape(&mut self, shape: &Shape, size: usize) -> Rc<[Term]> {
        match shape {
            Shape::Literal(term) if size == 1 => Rc::new([term.clone()]),
            // An `Ellipsis`, which is a repetition, is no term by itself. `sequences` expands it.
            Shape::Literal(_) | Shape::Ellipsis(_) => Rc::default(),
            Shape::Any(sort) => self.of_sort(*sort, size),
            Shape::Node(id, fields) => {
                // This is 1, or 0 for a list or a form that only wraps one field.
                let size_of_node = self.maker.least_size(shape) - self.least_total_size(fields);
                let Some(size_of_fields) = size.checked_sub(size_of_node) else {
                    return Rc::default();
                };
                let build = |fields: Vec<Term>| match *id {
                    ConstructorId::LIST => Term::list(fields),
                    _ => Term::node(*id, Span::default(), fields.into()),
                };
                self.sequences(fields, size_of_fields).into_iter().map(build).collect()
            }
        }
    }

    /// The sequences of terms that fit the `shapes` in order, and whose sizes add up to `size`.
    fn sequences(&mut self, shapes: &[Shape], size: usize) -> Vec<Vec<Term>> {
        let Some((first_shape, later_shapes)) = shapes.split_first() else {
            return if size == 0 { vec![Vec::new()] } else { Vec::new() };
        };
        let mut sequences = Vec::new();
        if let Shape::Ellipsis(element) = first_shape {
            // A repetition is either empty, or one element followed by the repetition again. The
            // element must use up some size, or the recursion would not end.
            sequences = self.sequences(later_shapes, size);
            let least_size = self.maker.least_size(element).max(1);
            self.add_sequences(element, least_size, shapes, size, &mut sequences);
        } else {
            let least_size = self.maker.least_size(first_shape);
            self.add_sequences(first_shape, least_size, later_shapes, size, &mut sequences);
        }
        sequences
    }

    /// Adds the sequences of a total `size` that have a term of `first_shape`, no smaller than
    /// `least_first_size`, followed by terms of the `later_shapes`.
    fn add_sequences(
        &mut self,
        first_shape: &Shape,
        least_first_size: usize,
        later_shapes: &[Shape],
        size: usize,
        sequences: &mut Vec<Vec<Term>>,
    ) {
        let most_first_size = size.saturating_sub(self.least_total_size(later_shapes));
        for first_size in least_first_size..=most_first_size {
            let firsts = self.of_shape(first_shape, first_size);
            if firsts.is_empty() || sequences.len() >= MOST_TERMS {
                continue;
            }
            for rest in self.sequences(later_shapes, size - first_size) {
                let room = MOST_TERMS.saturating_sub(sequences.len());
                for first in firsts.iter().take(room) {
                    sequences.push([std::slice::from_ref(first), &rest].concat());
                }
            }
        }
    }

    fn least_total_size(&self, shapes: &[Shape]) -> usize {
        shapes.iter().map(|shape| self.maker.least_size(shape)).sum()
    }
}

/// Whether an alternative is a literal that follows two literals of its own kind. Such a literal is
/// left out, since in a small term two names and two numbers show nearly all that three would.
fn is_third_literal(alternatives: &[Alternative], index: usize) -> bool {
    let Shape::Literal(literal) = &alternatives[index].shape else { return false };
    let is_same_kind = |earlier: &Alternative| match &earlier.shape {
        Shape::Literal(earlier) => earlier.head() == literal.head(),
        _ => false,
    };
    index >= 2 && alternatives[index - 2..index].iter().all(is_same_kind)
}
