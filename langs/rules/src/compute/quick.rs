//! The commonest operations on their commonest operands, small enough to be inlined in the machine.
//!
//! Where these decline, `operations.rs` has the answer. The reference solver asks only there.

use crate::term::{ConstructorId, Key, Term};
use crate::written::Operation::{self, *};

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
        (Term::Map(map), _) if operation == Lookup => map.get(b.as_key(space)?).cloned(),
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
        (_, Term::Constant(_)) if operation == Differs && !a.has_unknowns() => {
            Some(Term::boolean(!a.is(b)))
        }
        _ => None,
    }
}

/// `σ[ℓ ↦ v]` in place, for one location or a list of them. Says whether it could.
#[inline(always)]
pub fn store(store: &mut Term, keys: &Term, values: &Term) -> bool {
    let (keys, values) = match (keys.as_list(), values.as_list()) {
        (None, _) => (std::slice::from_ref(keys), std::slice::from_ref(values)),
        (Some(keys), Some(values)) if keys.len() == values.len() => (keys, values),
        _ => return false,
    };
    let Term::Map(store) = store else { return false };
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
