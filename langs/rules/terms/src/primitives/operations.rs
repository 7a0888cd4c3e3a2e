//! What each built-in operation does.

use std::cmp::Ordering;

use lectern_kit::{Decimal, Limit, Name, Span};

use super::base::{Ground, Primitives};
use super::collections::{concatenate, list, map, new_list};
use super::failure::Computed;
use super::failure::Refusal::*;
use super::numbers::{arithmetic, compare, floor_quotient, natural, remainder};
use crate::grammar::shape_of;
use crate::rule::Operation::{self, *};
use crate::term::{SortId, Term, head};

impl Primitives<'_> {
    /// For operands that have no unknowns where it looks. `sorts` are what the rule says of them.
    pub fn compute(&self, operation: Operation, sorts: &[SortId], operands: &[&Term]) -> Computed {
        let ordered = |a, b, holds: fn(Ordering) -> bool| {
            compare(a, b).map(|order| Term::boolean(holds(order)))
        };
        let is_equal = |a, b| compare(a, b).map(Ordering::is_eq).or_else(|_| self.are_equal(a, b));
        let all = |terms: &[Term]| new_list(terms.iter().cloned());
        Ok(match (operation, operands) {
            (Lookup, [bindings, key]) => self.lookup(bindings, key, sorts)?,
            (Add, [a, b]) => arithmetic(a, b, i64::checked_add, |a, b| Ok(a.add(b)?))?,
            (Subtract, [a, b]) => arithmetic(a, b, i64::checked_sub, |a, b| Ok(a.subtract(b)?))?,
            (Less, [a, b]) => ordered(a, b, Ordering::is_lt)?,
            (AtMost, [a, b]) => ordered(a, b, Ordering::is_le)?,
            (Greater, [a, b]) => ordered(a, b, Ordering::is_gt)?,
            (AtLeast, [a, b]) => ordered(a, b, Ordering::is_ge)?,
            (Differs, [a, b]) => Term::boolean(!self.are_equal(a, b)?),
            (Update, [bindings, key, value]) => self.update(bindings, key, value, sorts[1])?,
            (Member, [element, among]) => Term::boolean(self.contains(among, element, sorts[0])?),
            (Absent, [element, among]) => Term::boolean(!self.contains(among, element, sorts[0])?),
            (Cast(sort), [term]) if self.grammar.admits(sort, term) => Term::clone(term),
            (Cast(sort), [term]) => self.wrapped_as(sort, term)?,
            (Multiply, [a, b]) => arithmetic(a, b, i64::checked_mul, |a, b| Ok(a.multiply(b)?))?,
            (Quotient, [a, b]) => arithmetic(a, b, i64::checked_div, Decimal::quotient)?,
            (FloorQuotient, [a, b]) => floor_quotient(a, b)?,
            (Remainder, [a, b]) => arithmetic(a, b, i64::checked_rem, remainder)?,
            (Divide, [a, b]) => arithmetic(a, b, |_, _| None, |a, b| a.divide(b, self.precision))?,
            (Power, [a, b]) => arithmetic(a, b, |_, _| None, |a, b| a.power(b, self.precision))?,
            (Minimum, [a, b]) => Term::clone(if compare(a, b)?.is_le() { a } else { b }),
            (Maximum, [a, b]) => Term::clone(if compare(a, b)?.is_ge() { a } else { b }),
            (Absolute, [a]) if compare(a, &Term::Integer(0))?.is_ge() => Term::clone(a),
            (Absolute, [a]) => self.compute(Subtract, sorts, &[&Term::Integer(0), a])?,
            (Int32, [Term::Integer(n)]) if i32::try_from(*n).is_ok() => Term::Integer(*n),
            (Int32, _) => return Err(Overflow.into()),
            (Equal, [a, b]) => Term::boolean(is_equal(a, b)?),
            (Unequal, [a, b]) => Term::boolean(!is_equal(a, b)?),
            (Unlike, [term, template]) => {
                Term::boolean(!self.grammar.has_shape(&shape_of(template), term))
            }
            (Not, [a]) => Term::boolean(!boolean(a)?),
            (And, [a, b]) => Term::boolean(boolean(a)? & boolean(b)?),
            (Or, [a, b]) => Term::boolean(boolean(a)? | boolean(b)?),

            (Character, [code]) => {
                let character =
                    natural(code).ok().and_then(|code| char::from_u32(code.try_into().ok()?));
                name(&character.ok_or(NotACharacter)?.to_string())
            }
            (NameOf, [Term::String(text)]) => name(text),
            (NameOf, _) => return Err(NotAName.into()),

            (Concatenate, parts) => concatenate(parts)?,
            (Length, [Term::String(text)]) => Term::Integer(text.chars().count() as i64),
            (Length, [other]) => Term::Integer(list(other)?.len() as i64),
            (Reverse, [elements]) => new_list(list(elements)?.iter().rev().cloned())?,
            (Last, [elements]) => list(elements)?.last().ok_or(TooShort)?.clone(),
            (Nth, [elements, index]) => {
                list(elements)?.get(natural(index)?).ok_or(TooShort)?.clone()
            }
            (Element, [elements, index]) => {
                list(elements)?.get(natural(index)?.wrapping_sub(1)).ok_or(TooShort)?.clone()
            }
            (Slice, [elements, start, end]) => {
                all(list(elements)?.get(natural(start)?..natural(end)?).ok_or(TooShort)?)?
            }
            (Leading(sort), [elements, start, end]) => {
                let within = list(elements)?.get(natural(start)?..natural(end)?).ok_or(TooShort)?;
                Term::Integer(
                    (natural(start)?
                        + within.iter().take_while(|term| self.grammar.admits(sort, term)).count())
                        as i64,
                )
            }
            (Repeat, [term, count]) => {
                new_list(std::iter::repeat_n(Term::clone(term), natural(count)?))?
            }
            (Range, [Term::Integer(first), Term::Integer(last)]) => {
                new_list((*first..=*last).map(Term::Integer))?
            }
            (Range, [first, last]) if compare(first, last)?.is_gt() => Term::list([]),
            (Range, ends) if ends.iter().all(|end| end.head() == head::INTEGER) => {
                return Err(Limit::Memory.into());
            }
            (Range, _) => return Err(NotANatural.into()),
            (Distinct, [elements]) => Term::boolean(self.are_distinct(list(elements)?)?),
            (Union | Override, [a, b]) => self.union(a, b)?,
            (Intersection, [a, b]) => self.filter(a, b, true)?,
            (Difference, [a, b]) => self.filter(a, b, false)?,
            (Subset, [a, b]) => Term::boolean(
                self.filter(&self.elements(a, SortId::ANY)?, b, false)?.fields().is_empty(),
            ),

            (Entry, [bindings, key]) => self.lookup(bindings, key, &[SortId::MAP, sorts[1]])?,
            (Remove, [bindings, key]) => {
                let key = self.key(key, sorts[1]);
                map(bindings)?.retain(|own| Some(own) != key).into()
            }
            (Size, [bindings]) => Term::Integer(map(bindings)?.len() as i64),
            (Domain, [bindings]) => self.elements(map(bindings).map(|_| bindings)?, SortId::ANY)?,
            (Values, [bindings]) => Term::list(
                self.entries(map(bindings)?, SortId::ANY).map(|(_, value)| value.clone()),
            ),
            (AsSet, [elements]) => self.grammar.set_of(list(elements)?),
            (AsMap, [entries, _]) => self.as_map(list(entries)?, sorts[1])?,

            (Substitute, [term, pairs @ ..]) => self.substitute(term, pairs, sorts, &Ground)?,
            (FreeNames, [term]) => Term::list(self.free_names(term, sorts[0])?),
            (Apart(apartness), [names, term]) => {
                Term::boolean(self.are_apart(apartness, names, term, sorts, &Ground)?)
            }
            (BoundNames(sort), [holder]) => self.bound_names(holder, sorts[0], sort),
            (Disjoint, collections) => Term::boolean(self.are_disjoint(collections)?),
            (Plug, [context, term]) => self.plug(context, term),
            // The others make something up, or list the ways to match: only a search does that.
            _ => return Err(Undetermined.into()),
        })
    }

    /// A number from a map is `Num(n)` where an expression is wanted.
    fn wrapped_as(&self, sort: SortId, term: &Term) -> Computed {
        let wrapper =
            self.grammar.wrappers(sort).find(|(_, inner)| self.grammar.admits(*inner, term));
        Ok(Term::tuple(wrapper.ok_or(WrongSort)?.0, [term.clone()]))
    }
}

fn boolean(term: &Term) -> Computed<bool> {
    term.as_boolean().ok_or(NotABoolean.into())
}

fn name(text: &str) -> Term {
    Term::name(Name::new(text), Span::default())
}
