//! Fast paths for the commonest primitives on their commonest operands, such as `+` on two machine
//! integers. Most are inlined in the loop of the machine, which runs compiled rules.
//!
//! A `None` from a function here does not mean that the primitive has no value. It means that the
//! general implementation must be asked. The slow reference solver uses only the general
//! implementation, so the tests that compare it with the machine check these paths.

use lectern_terms::rule::Operation::{self, *};
use lectern_terms::term::{ConstructorId, Key, Term};

/// The most names that [`ternary`] binds at once. Their keys are put in an array on the stack.
const MAX_NAMES: usize = 4;

/// The check that an integer fits in 32 bits, and the length of a list.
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

/// A lookup in a map, and arithmetic and comparison of integers.
///
/// In a lookup, `left` is the map and `right` is the key. `key_space` is a number that keeps apart
/// names of different sorts, such as the variable `a` and the type variable `a`.
#[inline(always)]
pub fn binary(operation: Operation, left: &Term, right: &Term, key_space: u8) -> Option<Term> {
    match (left, right) {
        (Term::Map(map), key) if operation == Lookup => map.find(key, key_space).cloned(),
        (Term::Integer(left), Term::Integer(right)) => Some(match operation {
            Add => Term::Integer(left.checked_add(*right)?),
            Subtract => Term::Integer(left.checked_sub(*right)?),
            Multiply => Term::Integer(left.checked_mul(*right)?),
            Less => Term::boolean(left < right),
            AtMost => Term::boolean(left <= right),
            Greater => Term::boolean(left > right),
            AtLeast => Term::boolean(left >= right),
            Equal => Term::boolean(left == right),
            // These are `≠` inside an expression and `≠` as a premise. They agree on integers.
            Unequal | Differs => Term::boolean(left != right),
            _ => return None,
        }),
        _ => None,
    }
}

/// The extension of an environment, `ρ[x ↦ v]`, for one name or for a short list of names.
/// `key_space` is as for [`binary`].
// Adding to a map takes much code, which is kept out of the machine's loop.
#[inline(never)]
pub fn ternary(
    operation: Operation,
    map: &Term,
    keys: &Term,
    values: &Term,
    key_space: u8,
) -> Option<Term> {
    let NewEntries { keys, values } = NewEntries::of(keys, values)?;
    let Term::Map(map) = map else { return None };
    if operation != Update {
        return None;
    }
    // One name needs no buffer.
    if let [Term::Name(only)] = keys {
        return Some(map.with_all(&[Key::Name(only.name(), key_space)], values).into());
    }
    // Too many keys, or a key that is not a name, is left to the general implementation.
    let mut buffer = [Key::Integer(0); MAX_NAMES];
    let name_keys = buffer.get_mut(..keys.len())?;
    for (name_key, key) in name_keys.iter_mut().zip(keys) {
        *name_key = Key::Name(key.as_name()?, key_space);
    }
    Some(map.with_all(name_keys, values).into())
}

/// Does `σ[ℓ ↦ v]` in place, for one location or a list of locations. Returns false, with the store
/// unchanged, if something else refers to the store or a key is not a location.
#[inline(always)]
pub fn store_in_place(store: &mut Term, keys: &Term, values: &Term) -> bool {
    let Some(NewEntries { keys, values }) = NewEntries::of(keys, values) else { return false };
    let Term::Map(store) = store else { return false };
    let Some(store) = store.get_mut() else { return false };
    // Every key is checked before the first write, so that a refusal leaves the store unchanged.
    if !keys.iter().all(|key| matches!(key, Term::Location(_))) {
        return false;
    }
    for (key, value) in keys.iter().zip(values) {
        if let Term::Location(location) = key {
            store.insert(Key::Location(*location), value.clone());
        }
    }
    true
}

/// The keys that an update sets, and as many values.
struct NewEntries<'t> {
    keys: &'t [Term],
    values: &'t [Term],
}

impl<'t> NewEntries<'t> {
    /// Takes one key and one value, or two lists. Returns `None` if `keys` is a list and `values`
    /// is not a list of the same length.
    #[inline(always)]
    fn of(keys: &'t Term, values: &'t Term) -> Option<Self> {
        match keys.as_list() {
            None => Some(NewEntries {
                keys: std::slice::from_ref(keys),
                values: std::slice::from_ref(values),
            }),
            Some(keys) => {
                let values = values.as_list()?;
                (values.len() == keys.len()).then_some(NewEntries { keys, values })
            }
        }
    }
}
