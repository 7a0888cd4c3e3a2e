//! Short names for maps, and the list that says what each name stands for.
//!
//! A derivation would be unreadable with every environment written out. So the printer asks a
//! legend for a name, and the figure lists the legend's entries once:
//!
//! ```text
//! ρ₁ ⊢ x ⇓ 1        with the entry        ρ₁ = {x ↦ 1}
//! ```
//!
//! In a proof, other terms may be named too, if the legend has been told which.

use lectern_kit::Name;
use lectern_terms::grammar::Grammar;
use lectern_terms::term::{SortId, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::term_index::TermIndex;

#[derive(Default)]
pub struct Legend {
    /// Whether the text is a proof that will be parsed again. If so, a bare letter such as `ρ` has
    /// a meaning already, and new names start at subscript 1.
    pub(super) is_for_proofs: bool,
    /// Whether a map with a hole, `?`, goes without a name, so that the hole stays in its judgment.
    pub(super) keeps_holes_in_place: bool,
    /// Names that the text has already, and that no entry may get.
    pub taken_names: FxHashSet<Name>,
    /// The terms other than maps that are to be named, under their hashes.
    terms_to_name: FxHashMap<u32, Vec<Term>>,
    entries: Vec<LegendEntry>,
    by_term: TermIndex,
    by_name: FxHashMap<String, usize>,
    /// For each sort, the subscript of its next name. 0 stands for no subscript.
    next_numbers: FxHashMap<SortId, usize>,
}

/// A name, and the term that it stands for.
#[derive(Clone)]
pub struct LegendEntry {
    pub name: String,
    pub sort: SortId,
    pub term: Term,
}

impl Legend {
    pub fn for_proofs() -> Legend {
        Legend { is_for_proofs: true, ..Legend::default() }
    }

    /// For text that is added to a proof whose holes are still being filled in.
    pub fn for_unfinished_proofs() -> Legend {
        Legend { keeps_holes_in_place: true, ..Legend::for_proofs() }
    }

    /// Has these terms printed as names, wherever a name would read back as the term.
    pub fn abbreviate(&mut self, terms: Vec<Term>) {
        for term in terms {
            self.terms_to_name.entry(term.fingerprint()).or_default().push(term);
        }
    }

    pub(super) fn abbreviates(&self, term: &Term) -> bool {
        self.terms_to_name.get(&term.fingerprint()).is_some_and(|terms| terms.contains(term))
    }

    /// The name of a term, which is added to the legend if it is new. Equal terms share a name.
    pub fn name(&mut self, grammar: &Grammar, sort: SortId, term: &Term) -> String {
        // A declared sort of maps, such as `Env ρ`, lends its letter. Any other map is called `m`.
        let is_plain_map = matches!(term, Term::Map(_))
            && (sort.is_built_in() || !grammar.is_subsort(sort, SortId::MAP));
        let (sort, letter) =
            if is_plain_map { (SortId::MAP, "m") } else { (sort, grammar[sort].letter) };
        if let Some(name) = self.known_name(sort, term) {
            return name.into();
        }
        let name = self.new_name(grammar, sort, letter);
        self.add(LegendEntry { name: name.clone(), sort, term: term.clone() });
        name
    }

    /// The name that a term of this sort has been given, if any.
    pub fn known_name(&self, sort: SortId, term: &Term) -> Option<&str> {
        let candidates = self.by_term.candidates(sort, term);
        // In a figure, a huge map may be found unequal to its own copy, which costs a second name.
        let is_same = |entry: &&LegendEntry| match self.is_for_proofs {
            true => entry.term == *term,
            false => entry.term.equals_within_budget(term),
        };
        let entry = candidates.map(|index| &self.entries[index]).find(is_same)?;
        Some(&entry.name)
    }

    pub(super) fn has_names_of(&self, sort: SortId) -> bool {
        self.by_term.has_sort(sort)
    }

    /// Adds a name that has been chosen already. It is preferred to any earlier name of the term.
    pub fn define(&mut self, entry: LegendEntry) {
        // Later names must have higher numbers, so as not to clash with this name.
        let next_number = self.next_numbers.entry(entry.sort).or_default();
        *next_number = number_in(&entry.name).saturating_add(1).max(*next_number);
        self.add(entry);
    }

    /// The entry at `index`. There is no iterator, since printing one entry may add more entries.
    pub fn entry(&self, index: usize) -> Option<LegendEntry> {
        self.entries.get(index).cloned()
    }

    pub fn entry_named(&self, name: &str) -> Option<LegendEntry> {
        self.entry(*self.by_name.get(name)?)
    }

    fn add(&mut self, entry: LegendEntry) {
        let index = self.entries.len();
        self.by_term.insert(entry.sort, &entry.term, index);
        self.by_name.insert(entry.name.clone(), index);
        self.entries.push(entry);
    }

    fn new_name(&mut self, grammar: &Grammar, sort: SortId, letter: &str) -> String {
        let number = self.next_numbers.entry(sort).or_insert(usize::from(self.is_for_proofs));
        loop {
            let suffix = if *number == 0 { String::new() } else { subscript(*number) };
            *number += 1;
            let mut name = format!("{letter}{suffix}");
            if !self.is_for_proofs {
                return name;
            }
            // `l₁` would read back as a location.
            if grammar.location_named(&name).is_some() {
                name.push('\'');
            }
            if !self.taken_names.contains(&Name::new(&name)) && !self.by_name.contains_key(&name) {
                return name;
            }
        }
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
