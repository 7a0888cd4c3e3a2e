//! Short names for maps, and the list that says what each name stands for.
//!
//! A derivation would be unreadable with every environment written out. So the printer asks a
//! legend for a name, and the figure lists the legend's entries once:
//!
//! ```text
//! ρ₁ ⊢ x ⇓ 1        with the entry        ρ₁ = {x ↦ 1}
//! ```

use lectern_kit::Shared;
use lectern_terms::grammar::Grammar;
use lectern_terms::term::{Map, SortId, Term};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Legend {
    /// Whether the text is a proof that will be parsed again. If so, a bare letter such as `ρ` is
    /// used only for a sort that is a *component* of the language: its environment or its store.
    /// The names of other maps start at subscript 1.
    pub(super) is_for_proofs: bool,
    entries: Vec<LegendEntry>,
    /// The indices of the entries, under the sort and the hash of their maps.
    by_fingerprint: FxHashMap<(SortId, u32), Vec<usize>>,
    /// For each sort, the subscript of its next name. 0 stands for no subscript.
    next_numbers: FxHashMap<SortId, usize>,
}

/// A name, and the map that it stands for.
#[derive(Clone)]
pub struct LegendEntry {
    pub name: String,
    pub sort: SortId,
    pub map: Shared<Map>,
}

impl Legend {
    pub fn for_proofs() -> Legend {
        Legend { is_for_proofs: true, ..Legend::default() }
    }

    /// The name of a map, which is added to the legend if it is new. Equal maps share a name.
    pub fn name(&mut self, grammar: &Grammar, sort: SortId, map: &Shared<Map>) -> String {
        // A declared sort of maps, such as `Env ρ`, lends its letter. Any other map is called `m`.
        let has_letter = grammar.is_subsort(sort, SortId::MAP) && !sort.is_built_in();
        let (sort, letter) =
            if has_letter { (sort, grammar[sort].letter) } else { (SortId::MAP, "m") };
        let term = Term::Map(map.clone());
        let candidates = self.by_fingerprint.entry((sort, term.fingerprint())).or_default();
        // A huge map may be found unequal to its own copy, which only costs a second name.
        let mut known = candidates.iter().map(|index| &self.entries[*index]);
        if let Some(entry) =
            known.find(|entry| Term::Map(entry.map.clone()).equals_within_budget(&term))
        {
            return entry.name.clone();
        }
        candidates.push(self.entries.len());
        let may_be_bare = !self.is_for_proofs || grammar[sort].component.is_some();
        let number = self.next_numbers.entry(sort).or_insert(if may_be_bare { 0 } else { 1 });
        let suffix = if *number == 0 { String::new() } else { subscript(*number) };
        let name = format!("{letter}{suffix}");
        *number += 1;
        self.entries.push(LegendEntry { name: name.clone(), sort, map: map.clone() });
        name
    }

    /// Adds a name that the user has chosen. It is preferred to any earlier name of the same map.
    pub fn define(&mut self, name: &str, sort: SortId, map: &Shared<Map>) {
        let fingerprint = Term::Map(map.clone()).fingerprint();
        self.by_fingerprint.entry((sort, fingerprint)).or_default().insert(0, self.entries.len());
        // Later names must have higher numbers, so as not to clash with this name.
        let next_number = self.next_numbers.entry(sort).or_default();
        *next_number = number_in(name).saturating_add(1).max(*next_number);
        self.entries.push(LegendEntry { name: name.into(), sort, map: map.clone() });
    }

    /// The entry at `index`. There is no iterator, since printing one entry may add more entries.
    pub fn entry(&self, index: usize) -> Option<LegendEntry> {
        self.entries.get(index).cloned()
    }
}

/// The number in subscript digits: `₁₂` for 12.
pub fn subscript(n: usize) -> String {
    let digit = |digit: u8| char::from_u32('₀' as u32 + u32::from(digit - b'0'));
    n.to_string().bytes().filter_map(digit).collect()
}

/// The number that the digits of a name spell, as in `ρ12` or `ρ₁₂`. It is 0 if there are no
/// digits.
fn number_in(name: &str) -> usize {
    let subscript_digit = |c: char| (c as u32).checked_sub('₀' as u32).filter(|digit| *digit < 10);
    let digits = name.chars().filter_map(|c| c.to_digit(10).or(subscript_digit(c)));
    digits.fold(0, |number: usize, digit| number.saturating_mul(10).saturating_add(digit as usize))
}
