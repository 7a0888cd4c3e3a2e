//! A reading is one way to understand a stretch of a rule's text. This file defines readings, and
//! how the parser chooses between two readings of the same text.
//!
//! ```text
//! in the list        new reading        `keep_best` leaves
//! A, cost 3          B, cost 0          B
//! A, cost 0          A, cost 0          A
//! A, cost 0          B, cost 0          A, marked as ambiguous with B
//! A, ends at 5       B, ends at 9       both, since they read different text
//! ```

use std::rc::Rc;

use lectern_kit::Span;
use lectern_terms::rule::Pattern;
use lectern_terms::term::SortId;

/// One way to read the text from some position, which the caller knows, up to `end`.
#[derive(Clone)]
pub struct Reading<T> {
    /// What the text means when it is read in this way.
    pub value: T,
    /// The byte position in the source just after the text.
    pub end: usize,
    /// How far-fetched the reading is: a sum of the constants in `costs.rs`.
    pub cost: u32,
    /// The first flaw in the reading or in any of its parts.
    pub flaw: Option<Rc<Flaw>>,
    /// About how deeply the patterns in the value nest.
    pub height: u32,
}

/// What is wrong with a reading. A flaw becomes an error only if its reading is chosen in the end.
pub enum Flaw {
    /// The same text can be read as either of these terms, at the same cost.
    AmbiguousTerm(Pattern, Pattern),
    /// The judgment, or the premises, at this span can be read in two ways at the same cost.
    AmbiguousJudgment(Span),
    /// A term stands where another sort is wanted.
    WrongSort { term: Pattern, wanted: SortId },
}

/// The value of a reading, which can be compared with another value for the same text.
pub trait Comparable: Clone {
    /// Whether both readings must be kept, because different text may follow each.
    fn must_keep_both(&self, _rival: &Self) -> bool {
        false
    }

    /// Returns the ambiguity between the two values, or `None` if they mean the same.
    fn ambiguity_with(&self, rival: &Self) -> Option<Flaw>;
}

/// A value that knows where it is written.
pub trait Spanned {
    fn span(&self) -> Span;
}

impl<T> Reading<T> {
    pub fn new(value: T, end: usize, cost: u32) -> Reading<T> {
        Reading { value, end, cost, flaw: None, height: 0 }
    }

    /// Returns a reading of the same text, with the same cost and flaw, that means `value`.
    pub fn with_value<U>(&self, value: U) -> Reading<U> {
        Reading {
            value,
            end: self.end,
            cost: self.cost,
            flaw: self.flaw.clone(),
            height: self.height,
        }
    }

    /// Changes the value, and keeps the end, the cost and the flaw.
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Reading<U> {
        Reading {
            value: change(self.value),
            end: self.end,
            cost: self.cost,
            flaw: self.flaw,
            height: self.height,
        }
    }

    /// Joins this reading and `next`, which follows it, into one reading that means `value`.
    pub fn then<U, V>(&self, next: &Reading<U>, value: V) -> Reading<V> {
        let flaw = self.flaw.clone().or_else(|| next.flaw.clone());
        Reading {
            value,
            end: next.end,
            cost: self.cost + next.cost,
            flaw,
            height: self.height.max(next.height),
        }
    }

    pub fn ending_at(self, end: usize) -> Reading<T> {
        Reading { end, ..self }
    }

    pub fn plus_cost(self, extra: u32) -> Reading<T> {
        Reading { cost: self.cost + extra, ..self }
    }
}

impl<T: Clone> Reading<Vec<T>> {
    /// Returns this sequence with one more element, `next`, at its end.
    pub fn followed_by(&self, next: &Reading<T>) -> Reading<Vec<T>> {
        self.then(next, [&self.value[..], std::slice::from_ref(&next.value)].concat())
    }
}

/// Adds `new` to a list of readings that all start where `new` does. If the list has a reading of
/// the same text, only the cheaper stays. A tie keeps the earlier one, and notes any ambiguity.
pub fn keep_best<T: Comparable>(readings: &mut Vec<Reading<T>>, new: Reading<T>) {
    let rival =
        readings.iter_mut().find(|old| old.end == new.end && !old.value.must_keep_both(&new.value));
    match rival {
        None => readings.push(new),
        Some(old) if new.cost < old.cost => *old = new,
        Some(old) if new.cost == old.cost && old.flaw.is_none() => {
            old.flaw = old.value.ambiguity_with(&new.value).map(Rc::new).or(new.flaw);
        }
        Some(_) => {}
    }
}

/// Returns the best reading of each stretch of text, as [`keep_best`] chooses it.
pub fn best_of<T: Comparable>(readings: impl IntoIterator<Item = Reading<T>>) -> Vec<Reading<T>> {
    let mut best = Vec::new();
    for reading in readings {
        keep_best(&mut best, reading);
    }
    best
}

/// Removes and returns the reading that ends first. When readings are extended in this order, each
/// has met all of its rivals before anything is built on it.
pub fn take_shortest<T>(readings: &mut Vec<Reading<T>>) -> Option<Reading<T>> {
    let shortest = (0..readings.len()).min_by_key(|index| readings[*index].end)?;
    Some(readings.remove(shortest))
}

impl Comparable for Pattern {
    fn ambiguity_with(&self, rival: &Pattern) -> Option<Flaw> {
        (self != rival).then(|| Flaw::AmbiguousTerm(self.clone(), rival.clone()))
    }
}

/// Sequences of one length are compared element by element. If the lengths differ, the text was
/// divided in two ways, and is ambiguous as a whole.
impl<T: Comparable + Spanned> Comparable for Vec<T> {
    fn ambiguity_with(&self, rival: &Vec<T>) -> Option<Flaw> {
        if self.len() == rival.len() {
            self.iter().zip(rival).find_map(|(first, second)| first.ambiguity_with(second))
        } else {
            let whole_span = self.iter().chain(rival).map(T::span).reduce(Span::to);
            whole_span.map(Flaw::AmbiguousJudgment)
        }
    }
}

impl Spanned for Pattern {
    fn span(&self) -> Span {
        self.span
    }
}
