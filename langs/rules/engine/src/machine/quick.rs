//! The commonest operations on their commonest operands, small enough to be inlined in the machine.
//!
//! Where these decline, `operations.rs` has the answer. The reference solver asks only there.

use lectern_terms::rule::Operation::{self, *};
use lectern_terms::term::{ConstructorId, Key, Term};

#[inline(always)]
pub fn unary(operation: Operation, operand: &Term) -> Option<Term> {
    match (operation, operand) {
        (Int32, Term::Integer(n)) => i32::try_from(*n).is_ok().then_some(Term::Integer(*n)),
        (Length, Term::Node(list)) if list.constructor == ConstructorId::LIST => {
            Some(Term::Integer(list.fields.len() as i64))
        }
        _ => None,
    }
}

/// `space` is the name space of `b`, as a key.
#[inline(always)]
pub fn binary(operation: Operation, a: &Term, b: &Term, space: u8) -> Option<Term> {
    match (a, b) {
        (Term::Map(map), _) if operation == Lookup => map.find(b, space).cloned(),
        (Term::Integer(a), Term::Integer(b)) => Some(match operation {
            Add => Term::Integer(a.checked_add(*b)?),
            Subtract => Term::Integer(a.checked_sub(*b)?),
            Multiply => Term::Integer(a.checked_mul(*b)?),
            Less => Term::boolean(a < b),
            AtMost => Term::boolean(a <= b),
            Greater => Term::boolean(a > b),
            AtLeast => Term::boolean(a >= b),
            Equal => Term::boolean(a == b),
            Unequal | Differs => Term::boolean(a != b),
            _ => return None,
        }),
        _ => None,
    }
}

/// `ρ[x ↦ v]`, for one name or a list of them.
#[inline(never)]
pub fn ternary(
    operation: Operation,
    map: &Term,
    keys: &Term,
    values: &Term,
    space: u8,
) -> Option<Term> {
    let (Update, Term::Map(map), (keys, values)) = (operation, map, entries(keys, values)?) else {
        return None;
    };
    if let [Term::Name(only)] = keys {
        return Some(map.with_all(&[Key::Name(only.name(), space)], values).into());
    }
    let mut names = [Key::Integer(0); 4];
    let names = names.get_mut(..keys.len())?;
    for (name, key) in names.iter_mut().zip(keys) {
        *name = Key::Name(key.as_name()?, space);
    }
    Some(map.with_all(names, values).into())
}

#[inline(always)]
fn entries<'t>(keys: &'t Term, values: &'t Term) -> Option<(&'t [Term], &'t [Term])> {
    match keys.as_list() {
        None => Some((std::slice::from_ref(keys), std::slice::from_ref(values))),
        Some(keys) => values
            .as_list()
            .filter(|values| values.len() == keys.len())
            .map(|values| (keys, values)),
    }
}

/// `σ[ℓ ↦ v]` in place, for one location or a list of them. Says whether it could.
#[inline(always)]
pub fn store(store: &mut Term, keys: &Term, values: &Term) -> bool {
    let (Some((keys, values)), Term::Map(store)) = (entries(keys, values), store) else {
        return false;
    };
    let Some(store) =
        store.get_mut().filter(|_| keys.iter().all(|key| matches!(key, Term::Location(_))))
    else {
        return false;
    };
    for (key, value) in keys.iter().zip(values) {
        if let Term::Location(location) = key {
            store.insert(Key::Location(*location), value.clone());
        }
    }
    true
}
