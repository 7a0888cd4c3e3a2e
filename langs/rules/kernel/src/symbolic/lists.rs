//! Membership in lists that have *parameters*: symbols that stand for any term of a sort. A test
//! gives `Err(Waits)` if its answer depends on what the parameters stand for, and the proof assumes
//! nothing that settles the answer.
//!
//! Such a list may contain a *segment*: a parameter that stands for any number of elements. With a
//! segment `xs`:
//!
//! ```text
//! 1 ∈ [xs, 1]      true
//! 2 ∈ [xs, 1]      Err(Waits), unless something is assumed about 2 ∈ xs
//! ```

use lectern_terms::primitives::{Computed, PrimitiveFailure::Waits};
use lectern_terms::rule::Operation::Member;
use lectern_terms::term::Term;

use super::{Symbolic, any_is_true};

impl Symbolic<'_> {
    /// Whether `element` is in the list. `element` may be a segment, which is in any list that has
    /// that very segment. The `fields` of a list are its *parts*: its elements and segments. One
    /// part that gives `true` decides, even if other parts wait.
    pub(super) fn is_element(&self, element: &Term, list: &Term) -> Computed<bool> {
        any_is_true(list.fields().iter().map(|part| self.is_in_part(element, part)))
    }

    /// Whether any two of the lists have an element in common.
    pub(super) fn share_an_element(&self, lists: &[Term]) -> Computed<bool> {
        let pairs_of_lists = lists
            .iter()
            .enumerate()
            .flat_map(|(index, later)| lists[..index].iter().map(move |earlier| (earlier, later)));
        any_is_true(pairs_of_lists.flat_map(|(earlier, later)| {
            earlier.fields().iter().map(move |element| self.is_shared_with(element, later))
        }))
    }

    /// Like [`Symbolic::is_element`], but never `true` for a segment: `[xs]` and `[xs]` share no
    /// element if `xs` is empty.
    fn is_shared_with(&self, element: &Term, list: &Term) -> Computed<bool> {
        let is_in_list = self.is_element(element, list)?;
        if is_in_list && element.is_segment() { Err(Waits) } else { Ok(is_in_list) }
    }

    /// Whether `element` is the given part of a list, or is among the elements of that part if the
    /// part is a segment.
    fn is_in_part(&self, element: &Term, part: &Term) -> Computed<bool> {
        if element == part {
            return Ok(true);
        }
        match (element.is_segment(), part.is_segment()) {
            (false, false) => self.are_equal(element, part),
            // Is `2` among `xs`? The assumption may be written `2 ∈ [xs]` or `2 ∈ xs`.
            (false, true) => self
                .assumed_truth(Member, &[element.clone(), Term::list([part.clone()])])
                .or_else(|| self.assumed_truth(Member, &[element.clone(), part.clone()]))
                .ok_or(Waits),
            // Are the elements of `xs` equal to `2`? Surely not, if `2 ∉ xs` is assumed.
            (true, false) => match self.assumed_truth(Member, &[part.clone(), element.clone()]) {
                Some(false) => Ok(false),
                Some(true) | None => Err(Waits),
            },
            (true, true) => Err(Waits),
        }
    }
}
