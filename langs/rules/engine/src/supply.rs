//! The supply of fresh names. It records the names that a derivation has used, so that a rule that
//! needs a new name gets one that differs from them all. The supply is part of the search's state.
//!
//! ```text
//! the derivation is about    λk. k k2
//! invent(k), three times     k1, k3, k4
//! ```

use std::cell::OnceCell;
use std::rc::Rc;

use lectern_kit::{Env, Limit, Name};
use lectern_terms::term::{Fuel, Term};
use rustc_hash::FxHashSet;

/// The names that are in use on one branch of a search.
#[derive(Clone)]
pub struct NameSupply {
    /// The *root*: the terms that the derivation started from. No name in them is ever invented.
    root: Rc<RootTerms>,
    /// The names that the derivation has invented, and the names of the binders, such as the `x` of
    /// `λx. t`, that it has gone under. This is a set, which branches can share cheaply.
    taken: Env<()>,
    /// For each stem, such as the `k` of `k2`, the first number that may still be free.
    next_number: Env<u32>,
    /// How many names the derivation has invented. Comparing the counts of two states shows whether
    /// a name was invented between them.
    pub invented: u32,
}

/// The terms that the derivation started from.
struct RootTerms {
    /// The terms, as one list.
    terms: Term,
    /// Every name in the terms. It is computed on demand, since most derivations invent no name.
    names: OnceCell<FxHashSet<Name>>,
}

impl NameSupply {
    /// A supply whose names will differ from every name in `terms`.
    pub fn new(terms: impl IntoIterator<Item = Term>) -> NameSupply {
        let root = Rc::new(RootTerms { terms: Term::list(terms), names: OnceCell::new() });
        NameSupply { root, taken: Env::default(), next_number: Env::default(), invented: 0 }
    }

    /// The terms that the derivation started from, as one list.
    pub fn root(&self) -> &Term {
        &self.root.terms
    }

    /// Whether the derivation has invented or taken this name. The root's names do not count.
    pub fn is_taken(&self, name: Name) -> bool {
        self.taken.get(name).is_some()
    }

    /// Marks a name as used, so that it is never invented.
    pub fn take(&mut self, name: Name) {
        self.taken = self.taken.with(name, ());
    }

    /// Whether a name is neither taken nor anywhere in the root's terms.
    pub fn is_new(&self, name: Name, fuel: &Fuel) -> Result<bool, Limit> {
        let root_names = self.root.names(fuel)?;
        Ok(!self.is_taken(name) && !root_names.contains(&name))
    }

    /// Takes and returns the first name that is new and allowed, of `k`, `k1`, `k2`, ... for stem
    /// `k`.
    pub fn invent(
        &mut self,
        stem: Name,
        fuel: &Fuel,
        is_allowed: impl Fn(Name) -> Result<bool, Limit>,
    ) -> Result<Name, Limit> {
        let mut number = self.next_number.get(stem).copied().unwrap_or(0);
        loop {
            let name = if number == 0 { stem } else { Name::new(&format!("{stem}{number}")) };
            number += 1;
            if self.is_new(name, fuel)? && is_allowed(name)? {
                self.next_number = self.next_number.with(stem, number);
                self.invented += 1;
                self.take(name);
                return Ok(name);
            }
        }
    }

    /// Whether the next small step should start a new supply from its own *configuration*: the term
    /// and the stores that the step starts from.
    ///
    /// A new supply uses old names again, so a run that goes round a cycle repeats a configuration
    /// exactly, and the cycle is noticed. But a new supply must collect the configuration's names
    /// again, which for a large term makes the run quadratic.
    pub fn is_worth_renewing(&self) -> bool {
        const TOO_MANY_NAMES: usize = 256;
        let has_names_to_free = !self.taken.is_empty();
        // If the root's names were never collected, this supply has cost nothing to set up.
        let is_cheap = self.root.names.get().is_none_or(|names| names.len() < TOO_MANY_NAMES);
        has_names_to_free && is_cheap
    }
}

impl RootTerms {
    /// Every name in the terms, including the keys of maps.
    fn names(&self, fuel: &Fuel) -> Result<&FxHashSet<Name>, Limit> {
        if let Some(names) = self.names.get() {
            return Ok(names);
        }
        let mut names = FxHashSet::default();
        self.terms.each_subterm(fuel, &Term::has_names, &mut |term| match term {
            Term::Map(map) => names.extend(map.iter().filter_map(|(key, _)| key.as_name())),
            _ => names.extend(term.as_name()),
        })?;
        Ok(self.names.get_or_init(|| names))
    }
}
