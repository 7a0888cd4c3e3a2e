//! The names that a derivation has used, so that a new one can differ from them all.

use std::cell::OnceCell;
use std::rc::Rc;

use lectern_kit::{Env, Limit, Name};
use lectern_terms::term::{Fuel, Term};
use rustc_hash::FxHashSet;

#[derive(Clone)]
pub struct NameSupply {
    root: Rc<Root>,
    /// Those that the derivation has made up, or has gone under the binder of.
    taken: Env<()>,
    /// For each stem, the first number that may still be free.
    next: Env<u32>,
    /// How many it has made up.
    pub invented: u32,
}

/// The terms that the derivation is about. Most derivations never ask for their names.
struct Root {
    terms: Term,
    names: OnceCell<FxHashSet<Name>>,
}

impl NameSupply {
    pub fn new(terms: impl IntoIterator<Item = Term>) -> NameSupply {
        let root = Rc::new(Root { terms: Term::list(terms), names: OnceCell::new() });
        NameSupply { root, taken: Env::default(), next: Env::default(), invented: 0 }
    }

    /// As a list.
    pub fn root(&self) -> &Term {
        &self.root.terms
    }

    pub fn is_taken(&self, name: Name) -> bool {
        self.taken.get(name).is_some()
    }

    pub fn take(&mut self, name: Name) {
        self.taken = self.taken.with(name, ());
    }

    pub fn is_new(&self, name: Name, fuel: &Fuel) -> Result<bool, Limit> {
        if self.root.names.get().is_none() {
            let mut names = FxHashSet::default();
            self.root.terms.each_subterm(fuel, &Term::has_names, &mut |term| match term {
                Term::Map(map) => names.extend(map.iter().filter_map(|(key, _)| key.as_name())),
                other => names.extend(other.as_name()),
            })?;
            self.root.names.get_or_init(|| names);
        }
        Ok(!self.is_taken(name) && self.root.names.get().is_some_and(|used| !used.contains(&name)))
    }

    /// The first of `k`, `k1`, `k2`, ... that is new and allowed.
    pub fn invent(
        &mut self,
        stem: Name,
        fuel: &Fuel,
        is_allowed: impl Fn(Name) -> Result<bool, Limit>,
    ) -> Result<Name, Limit> {
        let mut number = self.next.get(stem).copied().unwrap_or(0);
        loop {
            let name = if number == 0 { stem } else { Name::new(&format!("{stem}{number}")) };
            number += 1;
            if self.is_new(name, fuel)? && is_allowed(name)? {
                (self.next, self.invented) = (self.next.with(stem, number), self.invented + 1);
                self.take(name);
                return Ok(name);
            }
        }
    }

    /// Whether the next small step should start from the names in its own configuration. A run that
    /// goes round in a circle is then seen to; but with many names, it would take quadratic time.
    pub fn is_worth_renewing(&self) -> bool {
        const FEW: usize = 256;
        !self.taken.is_empty() && self.root.names.get().is_none_or(|names| names.len() < FEW)
    }
}
