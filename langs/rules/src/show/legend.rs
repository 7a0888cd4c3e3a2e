//! Short names for environments (ξ, ρ₁), and the list that says what they stand for.

use std::hash::{BuildHasher, Hash};

use lectern_kit::{Shared, Text, interrupt};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::printer::Printer;
use crate::definition::Definition;
use crate::engine::State;
use crate::grammar::SortId;
use crate::term::{Map, Term};

#[derive(Default)]
pub struct Legend {
    entries: Vec<Entry>,
    /// Holding the map keeps its address its own.
    by_address: FxHashMap<(SortId, usize), (usize, Shared<Map>)>,
    by_contents: FxHashMap<(SortId, u64), usize>,
    counts: FxHashMap<SortId, usize>,
}

struct Entry {
    name: String,
    sort: SortId,
    map: Shared<Map>,
}

impl Legend {
    /// Equal maps share a name. The first of each component has the bare letter.
    pub fn name(&mut self, definition: &Definition, sort: SortId, map: &Shared<Map>) -> String {
        let is_component = definition.grammar[sort].component.is_some();
        let sort = if is_component { sort } else { SortId::MAP };
        let known = self.by_address.get(&(sort, map.address())).map(|(index, _)| *index);
        let index = known.unwrap_or_else(|| {
            let index = self.find_or_add(
                if is_component { definition.grammar[sort].name } else { "m" },
                sort,
                map,
            );
            self.by_address.insert((sort, map.address()), (index, map.clone()));
            index
        });
        self.entries[index].name.clone()
    }

    fn find_or_add(&mut self, letter: &str, sort: SortId, map: &Shared<Map>) -> usize {
        let contents = (sort, fingerprint(map));
        if let Some(index) = self.by_contents.get(&contents).filter(|index| {
            self.entries[**index].map.agrees_with(map, |a, b| a.equals_within(b, 1))
        }) {
            return *index;
        }
        let count = self.counts.entry(sort).or_default();
        let subscript = if *count == 0 { String::new() } else { subscript(*count) };
        *count += 1;
        self.entries.push(Entry { name: format!("{letter}{subscript}"), sort, map: map.clone() });
        self.by_contents.insert(contents, self.entries.len() - 1);
        self.entries.len() - 1
    }
}

impl Printer<'_> {
    /// Spells out the short names used so far, and those that doing so brings in, while `has_room`
    /// allows. Says whether any were left out.
    pub(super) fn spell_out(
        &mut self,
        initial: &State,
        mut has_room: impl FnMut(&Text) -> bool,
    ) -> (Vec<(String, Text)>, bool) {
        let mut spelled = Vec::new();
        while let Some(entry) =
            self.legend.as_ref().and_then(|legend| legend.entries.get(spelled.len()))
        {
            let (name, map) = (entry.name.clone(), entry.map.clone());
            let basis = self.definition.grammar[entry.sort]
                .component
                .map(|index| &initial.components()[index]);
            let basis = basis
                .and_then(|basis| if let Term::Map(basis) = basis { Some(&**basis) } else { None });
            let text = self.entries(&map, basis.filter(|basis| basis.len() > 3));
            if !has_room(&text) || interrupt::check().is_err() {
                return (spelled, true);
            }
            spelled.push((name, text));
        }
        (spelled, false)
    }
}

/// Equal maps have equal fingerprints, whatever the order of their entries.
fn fingerprint(map: &Map) -> u64 {
    fn hash(value: impl Hash) -> u64 {
        FxBuildHasher.hash_one(value)
    }
    let of_entry = |(key, term): (_, &Term)| hash((key, term.as_key(), term.head(), term.height()));
    map.iter().map(of_entry).fold(0, |sum, entry| sum.wrapping_add(hash(entry.rotate_left(29))))
}

fn subscript(n: usize) -> String {
    n.to_string()
        .bytes()
        .filter_map(|digit| char::from_u32('₀' as u32 + u32::from(digit - b'0')))
        .collect()
}
