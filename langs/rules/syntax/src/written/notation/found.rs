//! Readings of a stretch of text, and how the best is chosen.

use std::rc::Rc;

use lectern_kit::Span;
use lectern_terms::rule::Pattern;
use lectern_terms::term::SortId;

#[derive(Clone)]
pub struct Found<T> {
    pub value: T,
    pub end: usize,
    /// How far-fetched it is. Of two readings, the cheaper is meant.
    pub cost: u32,
    pub ambiguity: Option<Rc<Ambiguity>>,
}

pub enum Ambiguity {
    /// The same text can be read as either.
    Ambiguous(Pattern, Pattern),
    /// The same judgment can be read in two ways.
    AmbiguousJudgment(Span),
    /// It stands where another sort is wanted.
    Misfit(Pattern, SortId),
}

/// What can be told apart from another reading of the same text.
pub trait Reading: Clone {
    /// Whether what follows could depend on which of the two is taken.
    fn stands_apart(&self, _: &Self) -> bool {
        false
    }

    /// `None` if they mean the same.
    fn conflict(&self, other: &Self) -> Option<Ambiguity>;
}

impl<T> Found<T> {
    pub fn new(value: T, end: usize, cost: u32) -> Found<T> {
        Found { value, end, cost, ambiguity: None }
    }

    pub fn with<U>(&self, value: U) -> Found<U> {
        Found { value, end: self.end, cost: self.cost, ambiguity: self.ambiguity.clone() }
    }

    /// This and then `next`, which together mean `value`.
    pub fn then<U, V>(&self, next: &Found<U>, value: V) -> Found<V> {
        let ambiguity = self.ambiguity.clone().or_else(|| next.ambiguity.clone());
        Found { value, end: next.end, cost: self.cost + next.cost, ambiguity }
    }

    pub fn ending(self, end: usize) -> Found<T> {
        Found { end, ..self }
    }

    pub fn costing(self, more: u32) -> Found<T> {
        Found { cost: self.cost + more, ..self }
    }
}

impl<T: Clone> Found<Vec<T>> {
    pub fn followed_by(&self, next: &Found<T>) -> Found<Vec<T>> {
        self.then(next, [&self.value[..], std::slice::from_ref(&next.value)].concat())
    }
}

/// Adds a reading, unless there is a better one of the same text.
pub fn keep<T: Reading>(kept: &mut Vec<Found<T>>, new: Found<T>) {
    match kept.iter_mut().find(|old| old.end == new.end && !old.value.stands_apart(&new.value)) {
        None => kept.push(new),
        Some(old) if new.cost < old.cost => *old = new,
        Some(old) if new.cost == old.cost && old.ambiguity.is_none() => {
            old.ambiguity = old.value.conflict(&new.value).map(Rc::new).or(new.ambiguity);
        }
        Some(_) => {}
    }
}

pub fn best_of<T: Reading>(all: impl IntoIterator<Item = Found<T>>) -> Vec<Found<T>> {
    let mut kept = Vec::new();
    all.into_iter().for_each(|found| keep(&mut kept, found));
    kept
}

impl Reading for Pattern {
    fn conflict(&self, other: &Pattern) -> Option<Ambiguity> {
        (self != other).then(|| Ambiguity::Ambiguous(self.clone(), other.clone()))
    }
}

impl<T: Reading + Spanned> Reading for Vec<T> {
    fn conflict(&self, other: &Vec<T>) -> Option<Ambiguity> {
        let whole = || {
            self.iter().chain(other).map(T::span).reduce(Span::to).map(Ambiguity::AmbiguousJudgment)
        };
        if self.len() == other.len() {
            self.iter().zip(other).find_map(|(a, b)| a.conflict(b))
        } else {
            whole()
        }
    }
}

pub trait Spanned {
    fn span(&self) -> Span;
}

impl Spanned for Pattern {
    fn span(&self) -> Span {
        self.span
    }
}
