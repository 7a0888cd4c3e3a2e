//! Going through a term safely, however large the term is.
//!
//! A user's program can build a term that is a million levels deep, or that shares its parts so
//! that a plain recursion would take exponential time. A recursive function guards against both by
//! wrapping each step in [`Walk::visit`], which grows the stack, charges fuel, notices Ctrl-C, and
//! remembers the result for a shared part.
//!
//! ```text
//! t0 = 1    t1 = t0 + t0    ...    t60 = t59 + t59
//! ```
//!
//! Written out, `t60` has 2⁶⁰ leaves. In memory it is 60 nodes, and a walk makes a few hundred
//! visits.
//!
//! [`Term::parts`] and [`Term::map_parts`] go one level down, into nodes and maps alike.
//! [`Term::each_subterm`] and [`Term::replacing`] are complete walks for two common needs.
//!
//! This is not the only way through a term. Code that follows a rule's pattern, that goes down a
//! single path, or that must see every occurrence of a shared part, recurses without a [`Walk`].

use std::hash::Hash;

use lectern_kit::{Limit, Name, deep};
use rustc_hash::FxHashMap;

use super::fuel::Fuel;
use super::tree::{Map, Term, Terms};

/// The bookkeeping of one recursion over a term. `T` is the result of visiting a part. `C` is the
/// context of a visit: whatever the result depends on besides the part itself, such as the term
/// that the part is being compared with.
pub struct Walk<'f, T, C = ()> {
    fuel: &'f Fuel,
    visits: usize,
    /// The results for shared parts, under the address of the part and the context of the visit.
    memo: FxHashMap<(usize, C), Memoised<T>>,
}

struct Memoised<T> {
    /// Keeps the part alive, so that no other term can come to have the part's address.
    _part: Term,
    result: T,
}

/// Fuel limits the work on one statement. This many visits cost as much as one rule application.
const VISITS_PER_RULE: usize = 64;
/// Most walks are short, and are quicker without a memo. So the first visits do not use the memo.
const VISITS_WITHOUT_MEMO: usize = 64;

impl<'f, T: Clone, C: Eq + Hash> Walk<'f, T, C> {
    pub fn new(fuel: &'f Fuel) -> Self {
        Walk { fuel, visits: 0, memo: FxHashMap::default() }
    }

    /// Returns the result of `compute`, which does the work for `term` and may visit the term's
    /// parts. If the same term was visited before in the same context, the earlier result may be
    /// reused.
    pub fn visit(
        &mut self,
        term: &Term,
        context: C,
        compute: impl FnOnce(&mut Self) -> Result<T, Limit>,
    ) -> Result<T, Limit> {
        // Effort is a finer count of work than fuel is.
        self.fuel.add_effort(1);
        self.visits += 1;
        if self.visits.is_multiple_of(VISITS_PER_RULE) {
            self.fuel.spend()?;
        }
        let key = match term.shared_address() {
            Some(address) if self.visits > VISITS_WITHOUT_MEMO => (address, context),
            _ => return deep(|| compute(self)),
        };
        if let Some(earlier) = self.memo.get(&key) {
            return Ok(earlier.result.clone());
        }
        let result = deep(|| compute(self))?;
        self.memo.insert(key, Memoised { _part: term.clone(), result: result.clone() });
        Ok(result)
    }

    /// How many times [`Walk::visit`] has been called.
    pub fn visits(&self) -> usize {
        self.visits
    }
}

impl Term {
    /// The immediate parts that pass `is_wanted`. The parts of a node are its fields, and the parts
    /// of a map are its values, in the order of their keys.
    pub fn parts(&self, is_wanted: impl Fn(&Term) -> bool) -> impl Iterator<Item = &Term> {
        let entries = match self {
            Term::Map(map) => map.sorted_where(&is_wanted),
            _ => Vec::new(),
        };
        let fields = self.fields().iter().filter(move |field| is_wanted(field));
        fields.chain(entries.into_iter().map(|(_, value)| value))
    }

    /// This term with `change` applied to each immediate part that passes `is_wanted`. `change` is
    /// also given the index of the field, or 0 for a value of a map. If no part changes, the result
    /// is this very term, so that sharing is preserved.
    pub fn map_parts<E>(
        &self,
        is_wanted: impl Fn(&Term) -> bool,
        mut change: impl FnMut(usize, &Term) -> Result<Term, E>,
    ) -> Result<Term, E> {
        match self {
            Term::Node(node) => {
                let mut fields = Terms::new();
                for (index, old) in node.fields.iter().enumerate() {
                    fields.push(if is_wanted(old) { change(index, old)? } else { old.clone() });
                }
                let is_unchanged =
                    fields.iter().zip(&node.fields).all(|(new, old)| new.is_identical(old));
                if is_unchanged {
                    Ok(self.clone())
                } else {
                    Ok(Term::node(node.constructor, node.span, fields))
                }
            }
            Term::Map(map) => {
                let mut changed_copy: Option<Map> = None;
                for (key, old) in map.sorted_where(is_wanted) {
                    let new = change(0, old)?;
                    if !new.is_identical(old) {
                        changed_copy.get_or_insert_with(|| Map::clone(map)).insert(key, new);
                    }
                }
                Ok(changed_copy.map_or_else(|| self.clone(), Term::from))
            }
            _ => Ok(self.clone()),
        }
    }

    /// Calls `visit` on this term and on every term inside it, parents first. A term that fails
    /// `is_wanted` is skipped with all its parts. A part that occurs several times is visited at
    /// least once, but perhaps not every time.
    pub fn each_subterm(
        &self,
        fuel: &Fuel,
        is_wanted: &dyn Fn(&Term) -> bool,
        visit: &mut dyn FnMut(&Term),
    ) -> Result<(), Limit> {
        fn descend(
            walk: &mut Walk<()>,
            term: &Term,
            is_wanted: &dyn Fn(&Term) -> bool,
            visit: &mut dyn FnMut(&Term),
        ) -> Result<(), Limit> {
            walk.visit(term, (), |walk| {
                visit(term);
                term.parts(is_wanted).try_for_each(|part| descend(walk, part, is_wanted, visit))
            })
        }
        if is_wanted(self) { descend(&mut Walk::new(fuel), self, is_wanted, visit) } else { Ok(()) }
    }

    /// This term with each outermost subterm replaced for which `replacement` returns a term.
    /// Binders are ignored, so this is not substitution.
    pub fn replacing(
        &self,
        fuel: &Fuel,
        replacement: &mut dyn FnMut(&Term) -> Option<Term>,
    ) -> Result<Term, Limit> {
        fn descend(
            walk: &mut Walk<Term>,
            term: &Term,
            replacement: &mut dyn FnMut(&Term) -> Option<Term>,
        ) -> Result<Term, Limit> {
            walk.visit(term, (), |walk| match replacement(term) {
                Some(new) => Ok(new),
                None => term.map_parts(|_| true, |_, part| descend(walk, part, replacement)),
            })
        }
        descend(&mut Walk::new(fuel), self, replacement)
    }

    /// Whether the name is anywhere in this term: free, bound, or as the key of a map.
    pub fn mentions(&self, fuel: &Fuel, name: Name) -> Result<bool, Limit> {
        let mut is_found = false;
        self.each_subterm(fuel, &|part| part.may_mention(name), &mut |part| {
            is_found |= match part {
                Term::Map(map) => map.has_name(name),
                _ => part.as_name() == Some(name),
            }
        })?;
        Ok(is_found)
    }

    /// Whether `leaf`, which is a name or a location, is anywhere in this term, even as the key of
    /// a map.
    pub fn has_leaf(&self, fuel: &Fuel, leaf: &Term) -> Result<bool, Limit> {
        if let Some(name) = leaf.as_name() {
            return self.mentions(fuel, name);
        }
        // A key space keeps apart names of different sorts, and makes no difference to a location.
        const ANY_KEY_SPACE: u8 = 0;
        let mut is_found = false;
        self.each_subterm(fuel, &Term::may_hold_locations, &mut |part| {
            is_found |= part.is_identical(leaf)
                || matches!(part, Term::Map(map) if map.find(leaf, ANY_KEY_SPACE).is_some())
        })?;
        Ok(is_found)
    }

    /// The address of a node or a map that has several owners. No other term can be reached twice.
    fn shared_address(&self) -> Option<usize> {
        match self {
            Term::Node(node) if node.is_shared() => Some(node.address()),
            Term::Map(map) if map.is_shared() => Some(map.address()),
            _ => None,
        }
    }
}
