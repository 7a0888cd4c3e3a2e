//! The ways to divide a map or a set in two, for a conclusion such as `Γ1, Γ2 ⊢ e1 e2 : B`.
//!
//! A collection of `n` members has 2ⁿ *partitions*, so they are numbered, made one at a time, and
//! charged to the search's budget. A *guide* says which partition is the likeliest: the first half
//! gets the entries whose names are free in the guide. For the rule above the guide is `e1`, so a
//! well-typed term needs no second try. Each bit of a partition's number moves one member to the
//! other half.
//!
//! ```text
//! f:A, x:B with the guide f       0   f:A        and   x:B
//!                                 1   nothing    and   f:A, x:B
//!                                 2   f:A, x:B   and   nothing
//!                                 3   x:B        and   f:A
//! ```

use lectern_kit::{Limit, Name};
use lectern_terms::term::{Map, SortId, Term};

use crate::engine::Engine;
use crate::verdict::{Halt, Reason};

/// A partition's number has so many bits. To come to the last such number is to give up.
const NUMBER_BITS: usize = 30;
/// The effort that making a partition costs, and the further effort for each member.
const PARTITION_EFFORT: u64 = 100;
const MEMBER_EFFORT: u64 = 20;

/// The partitions of one collection.
pub struct Partitions<'t> {
    /// A map, or a set, which is held as a list.
    whole: &'t Term,
    size: usize,
    guide: &'t Term,
}

impl<'t> Partitions<'t> {
    /// `operands` is the list of a collection and a guide. `None` if the first is no collection.
    pub fn of(operands: &'t Term) -> Option<Partitions<'t>> {
        let [whole, guide] = operands.fields() else { return None };
        let size = match whole {
            Term::Map(map) => map.len(),
            _ => whole.as_list()?.len(),
        };
        Some(Partitions { whole, size, guide })
    }

    /// How many numbers there are to try.
    pub fn count(&self) -> usize {
        1 << self.size.min(NUMBER_BITS)
    }

    /// The partition with this number, as the list of its two halves.
    pub fn nth(&self, engine: &Engine, number: usize) -> Result<Term, Halt> {
        let is_out_of_numbers = self.size > NUMBER_BITS && number + 1 == self.count();
        let effort = PARTITION_EFFORT + MEMBER_EFFORT * self.size as u64;
        if number > 0 && (is_out_of_numbers || !engine.can_afford_alternative(effort)) {
            return Err(Reason::TooManyPartitions { members: self.size }.into());
        }
        let guiding_names = free_names(engine, self.guide)?;
        let mut moves = number;
        // This is called once for each member, in order.
        let mut is_in_first_half = |name: Option<Name>| {
            let is_moved = moves & 1 == 1;
            moves >>= 1;
            name.is_some_and(|name| guiding_names.contains(&name)) != is_moved
        };
        Ok(if let Term::Map(map) = self.whole {
            let entries = map.sorted().into_iter().map(|(key, value)| (key, value.clone()));
            let (first, second): (Vec<_>, Vec<_>) =
                entries.partition(|(key, _)| is_in_first_half(key.as_name()));
            Term::list([first, second].map(|half| half.into_iter().collect::<Map>().into()))
        } else {
            let members = self.whole.fields().iter().cloned();
            let (first, second): (Vec<_>, Vec<_>) =
                members.partition(|member| is_in_first_half(declared_name(member)));
            Term::list([first, second].map(Term::list))
        })
    }
}

/// The `x` of an entry such as `x:T`, in a context that is a list or a set.
pub fn declared_name(entry: &Term) -> Option<Name> {
    entry.fields().first().unwrap_or(entry).as_name()
}

/// The free names of a term, whatever their sorts.
pub fn free_names(engine: &Engine, term: &Term) -> Result<Vec<Name>, Limit> {
    let any_name = None;
    let variables = engine.primitives.free_variables(term, SortId::ANY, any_name)?;
    Ok(variables.iter().map(|variable| variable.name).collect())
}
