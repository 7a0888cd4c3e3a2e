//! The indices on metavariables, which let a rule write a list as `t1, ..., tn`.
//!
//! The two ends of such a list are merged into one pattern for its typical element. A variable that
//! changes along the list gets the subscript `ᵢ`, and the list's length is named after the last
//! index. That length is written `|n|` here, to tell it from a metavariable `n`.
//!
//! ```text
//! first      last       typical element      length
//! l1 = t1    ln = tn    lᵢ = tᵢ              |n|
//! x1 ↦ 0     xk ↦ 0     xᵢ ↦ 0               |k|
//! ```

use lectern_terms::rule::{Form, Metavariable, MetavariableKind, Pattern};

/// The letters that can number the elements of a list, each plain and as a subscript.
const INDEX_LETTERS: [(char, char); 6] =
    [('i', 'ᵢ'), ('j', 'ⱼ'), ('k', 'ₖ'), ('m', 'ₘ'), ('n', 'ₙ'), ('p', 'ₚ')];
const PRIMES: [char; 4] = ['\'', '′', '″', '’'];

/// A metavariable's name, cut apart at its index: `t_j'` has the base `t`, the index `j` and a
/// prime.
pub struct IndexedName<'n, Index> {
    pub base: &'n str,
    pub index: Index,
    primes: String,
}

/// A metavariable such as `t1'`, seen as an element of a list.
pub struct NumberedElement {
    /// The name of the list's typical element: `tᵢ'`.
    pub element: Metavariable,
    pub number: u32,
}

/// What the indices at the two ends of `e1, ..., en` have been seen to be.
#[derive(Default)]
pub struct IndexRange {
    /// The number on the first element: 0 or 1.
    pub first: Option<u32>,
    /// The variable for the index on the last element, as [`length_named`] gives it.
    pub length: Option<Metavariable>,
}

/// Returns the variable for the `n` of `e1, ..., en`. Its kind keeps the variable apart from an
/// ordinary metavariable that is also spelled `n`.
pub fn length_named(letter: Metavariable) -> Metavariable {
    Metavariable { kind: MetavariableKind::Length, ..letter }
}

/// Whether the name is one of the plain letters that can be an index, such as `i` or `n`.
pub fn is_index_letter(name: &str) -> bool {
    INDEX_LETTERS.iter().any(|(letter, _)| name.chars().eq([*letter]))
}

/// Cuts a name such as `tj` or `tⱼ` apart. Returns `None` unless the index is a letter.
pub fn split_at_index_letter(name: &str) -> Option<IndexedName<'_, char>> {
    split_at_index(name, |c| {
        let letter = INDEX_LETTERS.iter().find(|(plain, subscript)| c == *plain || c == *subscript);
        letter.map(|(plain, _)| *plain)
    })
}

/// Cuts a name such as `t1` into the typical element `tᵢ` and the number 1. Returns `None` unless
/// the index is a single digit, and the name is one that the rule's author wrote.
pub fn numbered_element(name: Metavariable) -> Option<NumberedElement> {
    let subscript_digit =
        |c: char| u32::from(c).checked_sub('₀'.into()).filter(|digit| *digit < 10);
    let digit = |c: char| c.to_digit(10).or_else(|| subscript_digit(c));
    let indexed = split_at_index(name.name.as_str(), digit)
        .filter(|_| name.kind == MetavariableKind::Written)?;
    // `t12` is not element 2 of a list `t1`.
    if indexed.base.ends_with(|c| digit(c).is_some()) {
        return None;
    }
    Some(NumberedElement { element: indexed.element_name(), number: indexed.index })
}

impl<Index> IndexedName<'_, Index> {
    /// Returns the name of the typical element of the list: `tᵢ'` for `t1'` or `tn'`.
    pub fn element_name(&self) -> Metavariable {
        Metavariable::new(
            MetavariableKind::TypicalElement,
            format!("{}ᵢ{}", self.base, self.primes),
        )
    }
}

impl IndexRange {
    /// Returns the typical element of a list that goes from `first` to `last`, and records the
    /// indices. Returns `None` if the two differ in more than their indices, or if those indices
    /// disagree with the ones on record.
    pub fn generalise(&mut self, first: &Pattern, last: &Pattern) -> Option<Pattern> {
        // `t1` was parsed as a plain variable, and `tn` as the element `tᵢ` with the index `n`.
        if let Form::Variable(name) = &*first.form
            && let Form::Indexed { element: last_element, index } = &*last.form
        {
            let NumberedElement { element, number } = numbered_element(*name)?;
            let length = length_named(*index);
            let agrees = *self.first.get_or_insert(number) == number
                && *self.length.get_or_insert(length) == length;
            let starts_at_0_or_1 = number <= 1;
            return (element == *last_element && starts_at_0_or_1 && agrees)
                .then(|| first.with_form(Form::Variable(element)));
        }
        // Otherwise go part by part, as from `l1 = t1` and `ln = tn` to `lᵢ = tᵢ`.
        if !have_same_root(first, last) {
            return None;
        }
        let mut last_parts = last.parts();
        let generalise_part = |part: &Pattern| {
            last_parts.next().and_then(|last_part| self.generalise(part, last_part)).ok_or(())
        };
        first.try_map(generalise_part).ok()
    }
}

/// Whether the two patterns are the same at their roots, whatever their parts are.
fn have_same_root(first: &Pattern, second: &Pattern) -> bool {
    // Give `first` the parts of `second`, and see whether that makes the two equal.
    let mut second_parts = second.parts();
    let with_second_parts = first.try_map(|_| second_parts.next().cloned().ok_or(()));
    with_second_parts.is_ok_and(|pattern| pattern == *second)
}

/// The index is the last character but for primes, if `as_index` accepts that character.
fn split_at_index<Index>(
    name: &str,
    as_index: impl Fn(char) -> Option<Index>,
) -> Option<IndexedName<'_, Index>> {
    let mut characters = name.trim_end_matches(PRIMES).chars();
    let index = as_index(characters.next_back()?)?;
    let base = characters.as_str().trim_end_matches(|c| c == '_' || PRIMES.contains(&c));
    (!base.is_empty()).then(|| IndexedName { base, index, primes: name.matches(PRIMES).collect() })
}
