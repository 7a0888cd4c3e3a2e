//! The built-in operations that side conditions call.

use std::borrow::Cow;
use std::cmp::Ordering;

use lectern_kit::{ArithmeticError, Decimal, Limit, Name, Shared, Span, limit};

use super::bindings::Bindings;
use super::miss::Miss::{self, Refused};
use super::miss::Refusal::*;
use super::substitution::substitute;
use super::unknowns::Solution;
use crate::term::{Key, Map, Term};

pub struct Operation {
    pub name: &'static str,
    pub arity: usize,
    pub run: fn(&[Term], &Bindings) -> Result<Term, Miss>,
}

impl Operation {
    pub const LOOKUP: &str = "map(key)";
    pub const UPDATE: &str = "map[key ↦ value]";
    pub const SUBSTITUTE: &str = "term[name := value]";

    pub fn named(name: Name) -> Option<&'static Operation> {
        OPERATIONS.iter().find(|operation| operation.name == name.as_str())
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        OPERATIONS.iter().map(|operation| operation.name)
    }

    /// Whether it is written with brackets, and so may stand in any term.
    pub fn is_notation(&self) -> bool {
        [Operation::LOOKUP, Operation::UPDATE, Operation::SUBSTITUTE].contains(&self.name)
    }
}

const fn operation(
    name: &'static str,
    arity: usize,
    run: fn(&[Term], &Bindings) -> Result<Term, Miss>,
) -> Operation {
    Operation { name, arity, run }
}

static OPERATIONS: &[Operation] = &[
    // Numbers
    operation("add", 2, |a, _| arithmetic(a, i64::checked_add, |x, y| Ok(x.add(y)?))),
    operation("sub", 2, |a, _| arithmetic(a, i64::checked_sub, |x, y| Ok(x.subtract(y)?))),
    operation("mul", 2, |a, _| arithmetic(a, i64::checked_mul, |x, y| Ok(x.multiply(y)?))),
    operation("quot", 2, |a, _| arithmetic(a, i64::checked_div, Decimal::quotient)),
    operation("rem", 2, |a, _| {
        arithmetic(a, i64::checked_rem, |x, y| Ok(x.subtract(&x.quotient(y)?.multiply(y)?)?))
    }),
    operation("div", 2, |a, rule| arithmetic(a, |_, _| None, |x, y| x.divide(y, rule.precision))),
    operation("pow", 2, |a, rule| arithmetic(a, |_, _| None, |x, y| x.power(y, rule.precision))),
    operation("int32", 1, |a, _| match a[0] {
        Term::Integer(n) if i32::try_from(n).is_ok() => Ok(Term::Integer(n)),
        _ => Err(Refused(Overflow)),
    }),
    operation("character", 1, character),
    // Comparisons
    operation("islt", 2, |a, _| compare(a, Ordering::is_lt)),
    operation("isle", 2, |a, _| compare(a, Ordering::is_le)),
    operation("isgt", 2, |a, _| compare(a, Ordering::is_gt)),
    operation("isge", 2, |a, _| compare(a, Ordering::is_ge)),
    operation("iseq", 2, |a, _| {
        compare(a, Ordering::is_eq).or_else(|_| Ok(Term::boolean(a[0] == a[1])))
    }),
    // Booleans
    operation("not", 1, |a, _| Ok(Term::boolean(!boolean(&a[0])?))),
    operation("and", 2, |a, _| Ok(Term::boolean(boolean(&a[0])? & boolean(&a[1])?))),
    operation("or", 2, |a, _| Ok(Term::boolean(boolean(&a[0])? | boolean(&a[1])?))),
    // Lists
    operation("length", 1, |a, _| Ok(Term::Integer(list(&a[0])?.len() as i64))),
    operation("append", 2, |a, _| new_list(list(&a[0])?.iter().chain(list(&a[1])?))),
    operation("reverse", 1, |a, _| new_list(list(&a[0])?.iter().rev())),
    operation("last", 1, |a, _| list(&a[0])?.last().cloned().ok_or(Refused(TooShort))),
    operation("nth", 2, |a, _| list(&a[0])?.get(index(&a[1])?).cloned().ok_or(Refused(TooShort))),
    operation("repeat", 2, |a, _| new_list(std::iter::repeat_n(&a[0], index(&a[1])?))),
    operation("distinct", 1, |a, _| {
        let keys = list(&a[0])?.iter().map(key).collect::<Result<rustc_hash::FxHashSet<_>, _>>()?;
        Ok(Term::boolean(keys.len() == list(&a[0])?.len()))
    }),
    // Maps
    operation("get", 2, |a, _| get(&a[1], &a[0])),
    operation(Operation::LOOKUP, 2, |a, _| get(&a[0], &a[1])),
    operation("put", 3, put),
    operation(Operation::UPDATE, 3, put),
    operation("has", 2, |a, _| Ok(Term::boolean(contains(&a[1], &a[0])?))),
    operation("size", 1, |a, _| Ok(Term::Integer(map(&a[0])?.len() as i64))),
    operation("bind", 3, bind),
    // Syntax and types
    operation(Operation::SUBSTITUTE, 3, |a, rule| match a[1] {
        Term::Name(name, _) => Ok(substitute(rule.grammar, &a[0], name, &a[2])?),
        _ => Err(Refused(NotAName)),
    }),
    operation("generalise", 1, |a, rule| {
        Ok(rule.state.solution().generalise(&a[0], std::iter::empty())?)
    }),
    operation("generaliseIn", 2, |a, rule| {
        Ok(rule.state.solution().generalise(&a[1], map(&a[0])?.iter().map(|(_, term)| term))?)
    }),
    operation("instantiate", 1, |a, _| Ok(Solution::instantiate(&a[0])?)),
];

pub fn contains(collection: &Term, element: &Term) -> Result<bool, Miss> {
    match collection.as_list() {
        Some(elements) => Ok(elements.contains(element)),
        None => Ok(map(collection)?.get(key(element)?).is_some()),
    }
}

#[inline]
fn arithmetic(
    operands: &[Term],
    small: impl Fn(i64, i64) -> Option<i64>,
    general: impl Fn(&Decimal, &Decimal) -> Result<Decimal, ArithmeticError>,
) -> Result<Term, Miss> {
    if let [Term::Integer(x), Term::Integer(y)] = operands
        && let Some(result) = small(*x, *y)
    {
        return Ok(Term::Integer(result));
    }
    general(&*number(&operands[0])?, &*number(&operands[1])?).map(Term::number).map_err(|error| {
        match error {
            ArithmeticError::DivisionByZero => Refused(DivisionByZero),
            ArithmeticError::FractionalExponent => Refused(FractionalExponent),
            ArithmeticError::Limit(limit) => Miss::Limit(limit),
        }
    })
}

fn compare(operands: &[Term], holds: fn(Ordering) -> bool) -> Result<Term, Miss> {
    Ok(Term::boolean(holds(match operands {
        [Term::Integer(x), Term::Integer(y)] => x.cmp(y),
        _ => number(&operands[0])?.compare(&*number(&operands[1])?),
    })))
}

fn character(operands: &[Term], _: &Bindings) -> Result<Term, Miss> {
    let code = index(&operands[0]).ok().and_then(|code| char::from_u32(code.try_into().ok()?));
    let character = code.ok_or(Refused(NotACharacter))?;
    Ok(Term::Name(Name::new(&character.to_string()), Span::default()))
}

fn get(bindings: &Term, name: &Term) -> Result<Term, Miss> {
    map(bindings)?.get(key(name)?).cloned().ok_or(Refused(Unbound))
}

fn put(operands: &[Term], _: &Bindings) -> Result<Term, Miss> {
    Ok(Term::Map(Shared::new(map(&operands[0])?.with(key(&operands[1])?, operands[2].clone()))))
}

fn bind(operands: &[Term], _: &Bindings) -> Result<Term, Miss> {
    let (names, values) = (list(&operands[1])?, list(&operands[2])?);
    if names.len() != values.len() {
        return Err(Refused(LengthsDiffer));
    }
    let mut bound = map(&operands[0])?.clone();
    for (name, value) in names.iter().zip(values) {
        bound = bound.with(key(name)?, value.clone());
    }
    Ok(Term::Map(Shared::new(bound)))
}

pub fn new_list<'a>(elements: impl Iterator<Item = &'a Term>) -> Result<Term, Miss> {
    if elements.size_hint().0 > limit::STATEMENT_TOKENS {
        return Err(Miss::Limit(Limit::Memory));
    }
    Ok(Term::list(elements.cloned()))
}

fn number(term: &Term) -> Result<Cow<'_, Decimal>, Miss> {
    match term {
        Term::Integer(n) => Ok(Cow::Owned(Decimal::from(*n))),
        Term::Decimal(number) => Ok(Cow::Borrowed(number)),
        _ => Err(Refused(NotANumber)),
    }
}

fn index(term: &Term) -> Result<usize, Miss> {
    let natural = if let Term::Integer(n) = term { usize::try_from(*n).ok() } else { None };
    natural.ok_or(Refused(NotANatural))
}

fn boolean(term: &Term) -> Result<bool, Miss> {
    [true, false]
        .into_iter()
        .find(|truth| term.is(&Term::boolean(*truth)))
        .ok_or(Refused(NotABoolean))
}

fn list(term: &Term) -> Result<&[Term], Miss> {
    term.as_list().ok_or(Refused(NotAList))
}

fn map(term: &Term) -> Result<&Map, Miss> {
    if let Term::Map(map) = term { Ok(map) } else { Err(Refused(NotAMap)) }
}

fn key(term: &Term) -> Result<Key, Miss> {
    term.as_key().ok_or(Refused(NotAKey))
}
