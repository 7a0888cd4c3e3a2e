//! Short names for environments (ξ, ρ₁), and the list that says what they stand for.

use lectern_kit::Shared;
use lectern_terms::grammar::Grammar;
use lectern_terms::term::{Map, SortId, Term};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Legend {
    /// Its names must be metavariables, and the bare letter is kept for a component's first value.
    pub(super) is_for_proofs: bool,
    entries: Vec<Entry>,
    /// The entries with each fingerprint.
    alike: FxHashMap<(SortId, u32), Vec<usize>>,
    counts: FxHashMap<SortId, usize>,
}

#[derive(Clone)]
pub struct Entry {
    pub name: String,
    pub sort: SortId,
    pub map: Shared<Map>,
}

impl Legend {
    pub fn for_proofs() -> Legend {
        Legend { is_for_proofs: true, ..Legend::default() }
    }

    /// Equal maps share a name. The first of each sort has the bare letter.
    pub fn name(&mut self, grammar: &Grammar, sort: SortId, map: &Shared<Map>) -> String {
        let is_named = grammar.is_subsort(sort, SortId::MAP) && !sort.is_built_in();
        let (sort, letter) =
            if is_named { (sort, grammar[sort].letter) } else { (SortId::MAP, "m") };
        let term = Term::Map(map.clone());
        let alike = self.alike.entry((sort, term.fingerprint())).or_default();
        let mut known = alike.iter().map(|index| &self.entries[*index]);
        if let Some(entry) = known.find(|entry| Term::Map(entry.map.clone()).looks_like(&term)) {
            return entry.name.clone();
        }
        alike.push(self.entries.len());
        let first = usize::from(self.is_for_proofs && grammar[sort].component.is_none());
        let count = self.counts.entry(sort).or_insert(first);
        let name =
            format!("{letter}{}", if *count == 0 { String::new() } else { subscript(*count) });
        *count += 1;
        self.entries.push(Entry { name: name.clone(), sort, map: map.clone() });
        name
    }

    /// Keeps a name that someone has chosen. It takes the place of an earlier one for the same map.
    pub fn define(&mut self, name: &str, sort: SortId, map: &Shared<Map>) {
        let alike = self.alike.entry((sort, Term::Map(map.clone()).fingerprint())).or_default();
        alike.insert(0, self.entries.len());
        let number = name.chars().filter_map(|c| {
            c.to_digit(10).or((c as u32).checked_sub('₀' as u32).filter(|digit| *digit < 10))
        });
        let number = number.fold(0_usize, |number, digit| {
            number.saturating_mul(10).saturating_add(digit as usize)
        });
        let count = self.counts.entry(sort).or_default();
        *count = number.saturating_add(1).max(*count);
        self.entries.push(Entry { name: name.into(), sort, map: map.clone() });
    }

    /// Printing one entry may add others.
    pub fn entry(&self, index: usize) -> Option<Entry> {
        self.entries.get(index).cloned()
    }
}

pub fn subscript(n: usize) -> String {
    let digit = |digit: u8| char::from_u32('₀' as u32 + u32::from(digit - b'0'));
    n.to_string().bytes().filter_map(digit).collect()
}
