//! New names and locations.

use lectern_kit::{Name, Span};
use lectern_syntax::term::{Key, SortId, Term};

use super::collections::new_list;
use super::context::Primitives;
use super::failure::Computed;
use super::numbers::natural;
use crate::state::State;

impl Primitives<'_> {
    /// A list of so many, if `count` is a number.
    pub(super) fn one_or_many(&self, count: &Term, mut make: impl FnMut() -> Computed) -> Computed {
        if count.is(&Term::NOTHING) {
            return make();
        }
        let mut made = new_list(std::iter::empty())?;
        (0..natural(count)?).try_for_each(|_| make().map(|term| made.push(term))).map(|()| made)
    }

    /// The same terms always give the same keys, so a run that goes round in a circle is seen to.
    pub(super) fn new_keys(&self, sort: SortId, count: &Term, avoided: &[&Term]) -> Computed {
        let maps = avoided
            .iter()
            .filter_map(|term| if let Term::Map(map) = term { Some(map) } else { None });
        let is_location = self.grammar.may_admit(sort, lectern_syntax::term::head::LOCATION);
        let mut number = maps
            .map(|map| if is_location { map.next_location() } else { map.len() as u64 })
            .max()
            .unwrap_or(0);
        self.one_or_many(count, || {
            loop {
                let key = match self.grammar.is_name_sort(sort) {
                    _ if is_location => Term::Location(number),
                    true => self.numbered_name(sort, number),
                    false => Term::Integer(number as i64),
                };
                number += 1;
                if !avoided.iter().any(|term| {
                    !(is_location && matches!(term, Term::Map(_))) && occurs(&key, term)
                }) {
                    return Ok(key);
                }
            }
        })
    }

    pub(super) fn unique_name(&self, sort: SortId, avoided: &[Term], state: &mut State) -> Term {
        let mut names = std::iter::repeat_with(|| {
            self.numbered_name(sort, state.solution_mut().new_number().into())
        });
        names
            .find(|name| !avoided.iter().any(|term| occurs(name, term)))
            .expect("names never run out")
    }

    fn numbered_name(&self, sort: SortId, number: u64) -> Term {
        let letter = self.grammar[sort].letter;
        let letter = if letter.is_ascii() && !self.grammar.has_word(letter) { letter } else { "x" };
        Term::name(
            Name::new(&if number == 0 { letter.into() } else { format!("{letter}{number}") }),
            Span::default(),
        )
    }
}

/// Anywhere in a term, bound or not. Of a large map only the keys count, or a run would be quadratic.
fn occurs(key: &Term, term: &Term) -> bool {
    const MOST_VALUES: usize = 64;
    match (key, term) {
        (Term::Name(own), Term::Map(map)) => {
            (0..4).any(|space| map.get(Key::Name(own.name(), space)).is_some())
                || (map.len() <= MOST_VALUES && map.iter().any(|(_, value)| occurs(key, value)))
        }
        (_, Term::Map(map)) => key.as_key(0).is_some_and(|key| map.get(key).is_some()),
        (Term::Name(own), _) if !term.may_mention(own.name()) => false,
        _ => {
            term.is(key)
                || lectern_kit::deep(|| term.fields().iter().any(|field| occurs(key, field)))
        }
    }
}
