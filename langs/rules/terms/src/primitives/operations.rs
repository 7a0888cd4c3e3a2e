//! Carries out a built-in operation on terms: the table from each [`Operation`] to the code for it.
//!
//! ```text
//! compute(Add, [2, 3])             Ok(5)
//! compute(Quotient, [2, 0])        Err(Refused(DivisionByZero))
//! compute(Lookup, [{x ↦ 1}, y])    Err(Refused(Unbound))
//! ```

use std::cmp::Ordering;

use lectern_kit::{Decimal, Limit, Name, Span};

use super::base::{Ground, Primitives};
use super::collections::{concatenate, expect_list, expect_map, new_list};
use super::failure::{Computed, Refusal};
use super::numbers::{arithmetic, compare, expect_natural, floor_quotient, remainder};
use super::sets::set_of;
use crate::grammar::shape_of;
use crate::rule::Operation::{self, *};
use crate::term::{SortId, Term, head};

impl Primitives<'_> {
    /// The result of an operation. `sorts` has the sort that the rule gives to each operand.
    ///
    /// The caller must see to it that the operands have no unknowns (placeholders for terms not yet
    /// known) in the parts that the operation inspects. For example, `Length` needs to know its
    /// list, but not the elements.
    pub fn compute(&self, operation: Operation, sorts: &[SortId], operands: &[&Term]) -> Computed {
        Ok(match (operation, operands) {
            // Numbers. `arithmetic` tries the first function, on `i64`s, and falls back on the
            // second, which takes numbers of any size.
            (Add, [a, b]) => arithmetic(a, b, i64::checked_add, |a, b| Ok(a.add(b)?))?,
            (Subtract, [a, b]) => arithmetic(a, b, i64::checked_sub, |a, b| Ok(a.subtract(b)?))?,
            (Multiply, [a, b]) => arithmetic(a, b, i64::checked_mul, |a, b| Ok(a.multiply(b)?))?,
            (Quotient, [a, b]) => arithmetic(a, b, i64::checked_div, Decimal::quotient)?,
            (FloorQuotient, [a, b]) => floor_quotient(a, b)?,
            (Remainder, [a, b]) => arithmetic(a, b, i64::checked_rem, remainder)?,
            (Divide, [a, b]) => {
                arithmetic(a, b, no_i64_version, |a, b| a.divide(b, self.precision))?
            }
            (Power, [a, b]) => arithmetic(a, b, no_i64_version, |a, b| a.power(b, self.precision))?,
            (Minimum, [a, b]) => Term::clone(if compare(a, b)?.is_le() { a } else { b }),
            (Maximum, [a, b]) => Term::clone(if compare(a, b)?.is_ge() { a } else { b }),
            (Absolute, [a]) if compare(a, &Term::Integer(0))?.is_ge() => Term::clone(a),
            (Absolute, [a]) => self.compute(Subtract, sorts, &[&Term::Integer(0), a])?,
            (Int32, [Term::Integer(n)]) if i32::try_from(*n).is_ok() => Term::Integer(*n),
            (Int32, _) => return Err(Refusal::Overflow.into()),

            // Comparisons and booleans.
            (Less, [a, b]) => Term::boolean(compare(a, b)?.is_lt()),
            (AtMost, [a, b]) => Term::boolean(compare(a, b)?.is_le()),
            (Greater, [a, b]) => Term::boolean(compare(a, b)?.is_gt()),
            (AtLeast, [a, b]) => Term::boolean(compare(a, b)?.is_ge()),
            (Equal, [a, b]) => Term::boolean(self.have_equal_values(a, b)?),
            (Unequal, [a, b]) => Term::boolean(!self.have_equal_values(a, b)?),
            // `Differs` is `≠` as a premise, and `Unequal` is `≠` inside a boolean expression.
            (Differs, [a, b]) => Term::boolean(!self.are_equal(a, b)?),
            // `v ≠ (cons _ _)`: the term does not match a template that has wildcards.
            (Unlike, [term, template]) => {
                Term::boolean(!self.grammar.has_shape(&shape_of(template), term))
            }
            (Not, [a]) => Term::boolean(!expect_boolean(a)?),
            // `&` and `|` do not short-circuit, so both operands must be booleans.
            (And, [a, b]) => Term::boolean(expect_boolean(a)? & expect_boolean(b)?),
            (Or, [a, b]) => Term::boolean(expect_boolean(a)? | expect_boolean(b)?),

            // Lists and strings.
            (Concatenate, parts) => concatenate(parts)?,
            (Length, [Term::String(text)]) => Term::Integer(text.chars().count() as i64),
            (Length, [elements]) => Term::Integer(expect_list(elements)?.len() as i64),
            (Reverse, [elements]) => new_list(expect_list(elements)?.iter().rev().cloned())?,
            (Last, [elements]) => expect_list(elements)?.last().ok_or(Refusal::TooShort)?.clone(),
            (Nth, [elements, index]) => element_at(expect_list(elements)?, expect_natural(index)?)?,
            // `Element` counts from 1. The index 0 wraps around to an index that no list has.
            (Element, [elements, index]) => {
                element_at(expect_list(elements)?, expect_natural(index)?.wrapping_sub(1))?
            }
            (Slice, [elements, start, end]) => {
                new_list(slice(elements, start, end)?.iter().cloned())?
            }
            // The index, from `start` on, of the first element that is not of the sort.
            (Leading(sort), [elements, start, end]) => {
                let candidates = slice(elements, start, end)?.iter();
                let count = candidates.take_while(|term| self.grammar.admits(sort, term)).count();
                Term::Integer((expect_natural(start)? + count) as i64)
            }
            (Repeat, [term, count]) => {
                new_list(std::iter::repeat_n(Term::clone(term), expect_natural(count)?))?
            }
            (Range, [first, last]) => range(first, last)?,

            // Sets. Most of these operations also take a map, as the set of its keys. The sort of a
            // key is passed along because a map keeps apart names of different sorts, such as a
            // variable and a type variable. `SortId::ANY` asks for the keys of every sort.
            (Member, [element, set]) => Term::boolean(self.contains(set, element, sorts[0])?),
            (Absent, [element, set]) => Term::boolean(!self.contains(set, element, sorts[0])?),
            (Union | Override, [a, b]) => self.union(a, b)?,
            (Intersection, [a, b]) => self.intersection(a, b)?,
            (Difference, [a, b]) => self.difference(a, b)?,
            (Subset, [Term::Map(a), Term::Map(b)]) => Term::boolean(self.is_submap(a, b)?),
            (Subset, [a, b]) => {
                let only_in_a = self.difference(&self.elements(a, SortId::ANY)?, b)?;
                Term::boolean(only_in_a.fields().is_empty())
            }
            (Distinct, [elements]) => Term::boolean(self.are_distinct(expect_list(elements)?)?),
            (Disjoint, collections) => Term::boolean(self.are_disjoint(collections)?),
            // In these two, the second operand is there only to give the sort of the keys.
            (Elements, [collection, _]) => self.elements(collection, sorts[1])?,
            (Entries, [bindings, _]) => {
                let entries = self.entries(expect_map(bindings)?, sorts[1]);
                Term::list(entries.map(|(key, value)| Term::list([key, value.clone()])))
            }
            (Matching, [elements, template]) => {
                self.elements_of_shape(expect_list(elements)?, &shape_of(template))?
            }

            // Maps.
            (Lookup, [bindings, key]) => self.lookup(bindings, key, sorts)?,
            // `Entry` is a lookup that ignores any default for missing keys. A default belongs to
            // the map's declared sort, so the plain sort `MAP` is passed instead.
            (Entry, [bindings, key]) => self.lookup(bindings, key, &[SortId::MAP, sorts[1]])?,
            (Update, [bindings, key, value]) => self.update(bindings, key, value, sorts[1])?,
            (Remove, [bindings, key]) => {
                let removed_key = self.key(key, sorts[1]);
                expect_map(bindings)?.retain(|key| Some(key) != removed_key).into()
            }
            (Size, [bindings]) => Term::Integer(expect_map(bindings)?.len() as i64),
            (Domain, [bindings]) => {
                Term::list(self.entries(expect_map(bindings)?, SortId::ANY).map(|(key, _)| key))
            }
            (Values, [bindings]) => {
                let entries = self.entries(expect_map(bindings)?, SortId::ANY);
                Term::list(entries.map(|(_, value)| value.clone()))
            }

            // Conversions.
            (Cast(sort), [term]) if self.grammar.admits(sort, term) => Term::clone(term),
            (Cast(sort), [term]) => self.wrapped_as(sort, term)?,
            (AsSet, [elements]) => set_of(self.grammar, expect_list(elements)?),
            // The second operand is there only for its sort, which is the sort of the keys.
            (AsMap, [entries, _]) => self.as_map(expect_list(entries)?, sorts[1])?,
            (Character, [code_point]) => character(code_point)?,
            (NameOf, [Term::String(text)]) => name_spelled(text),
            (NameOf, _) => return Err(Refusal::NotAName.into()),

            // Bound names and evaluation contexts. `Ground` treats any unknown as a constant.
            (Substitute, [term, pairs @ ..]) => self.substitute(term, pairs, sorts, &Ground)?,
            (FreeNames, [term]) => Term::list(self.free_names(term, sorts[0])?),
            (Apart(apartness), [names, term]) => {
                Term::boolean(self.are_apart(apartness, names, term, sorts, &Ground)?)
            }
            (BoundNames(sort), [pattern]) => self.bound_names(pattern, sorts[0], sort),
            // `E[e]`
            (Plug, [context, term]) => self.plug(context, term),

            // The other operations make something up, or list the ways to match. Only a search does
            // that.
            _ => return Err(Refusal::Undetermined.into()),
        })
    }

    /// Compares two numbers or two strings by value, and any other terms up to the renaming of
    /// bound names.
    #[inline(always)]
    fn have_equal_values(&self, a: &Term, b: &Term) -> Computed<bool> {
        compare(a, b).map(Ordering::is_eq).or_else(|_| self.are_equal(a, b))
    }

    /// Makes a term fit a sort by wrapping the term in a form of that sort. For example, a number
    /// `n` that comes out of a map becomes `Num(n)` where an expression is wanted.
    fn wrapped_as(&self, sort: SortId, term: &Term) -> Computed {
        let mut wrappers = self.grammar.wrappers(sort);
        let (constructor, _) = wrappers
            .find(|(_, field_sort)| self.grammar.admits(*field_sort, term))
            .ok_or(Refusal::WrongSort)?;
        Ok(Term::from_fields(constructor, [term.clone()]))
    }
}

/// For an operation that has no version for machine integers.
fn no_i64_version(_: i64, _: i64) -> Option<i64> {
    None
}

fn expect_boolean(term: &Term) -> Computed<bool> {
    term.as_boolean().ok_or(Refusal::NotABoolean.into())
}

#[inline]
fn element_at(elements: &[Term], index: usize) -> Computed {
    elements.get(index).cloned().ok_or(Refusal::TooShort.into())
}

/// The elements of a list from `start` up to, but not including, `end`.
#[inline]
fn slice<'t>(elements: &'t Term, start: &Term, end: &Term) -> Computed<&'t [Term]> {
    expect_list(elements)?
        .get(expect_natural(start)?..expect_natural(end)?)
        .ok_or(Refusal::TooShort.into())
}

/// The list of the integers from `first` to `last`, inclusive.
fn range(first: &Term, last: &Term) -> Computed {
    if let (Term::Integer(first), Term::Integer(last)) = (first, last) {
        new_list((*first..=*last).map(Term::Integer))
    } else if compare(first, last)?.is_gt() {
        Ok(Term::list([]))
    } else if first.head() == head::INTEGER && last.head() == head::INTEGER {
        // One end is a whole number that does not fit in 64 bits.
        Err(Limit::Memory.into())
    } else {
        Err(Refusal::NotANatural.into())
    }
}

/// The name that consists of the one character with this code point.
fn character(code_point: &Term) -> Computed {
    let code_point = expect_natural(code_point).ok().and_then(|number| u32::try_from(number).ok());
    let character = code_point.and_then(char::from_u32).ok_or(Refusal::NotACharacter)?;
    Ok(name_spelled(&character.to_string()))
}

fn name_spelled(text: &str) -> Term {
    Term::name(Name::new(text), Span::default())
}
