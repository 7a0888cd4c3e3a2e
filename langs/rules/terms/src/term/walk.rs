//! The one traversal of terms. It enters maps, grows the stack, heeds fuel and Ctrl-C, and visits a
//! shared part once.

use std::cell::Cell;
use std::hash::Hash;

use lectern_kit::{Limit, deep, interrupt};
use rustc_hash::FxHashMap;

use super::tree::{Map, Term, Terms};

/// The work that a statement may still do, and a clock that measures what it has done.
pub struct Fuel {
    /// In rule applications.
    pub left: Cell<u64>,
    /// In visits to nodes. Other work is added as so many visits.
    effort: Cell<u64>,
    /// The effort at which no fuel is left.
    pub ceiling: Cell<u64>,
}

/// A recursion over terms. `C` tells apart the visits to one part that may end differently.
pub struct Walk<'f, T, C = ()> {
    fuel: &'f Fuel,
    visits: usize,
    /// By address. Each part is held, so that no other can take its address.
    known: FxHashMap<(usize, C), (Term, T)>,
}

/// So many cost as much fuel as a rule. A walk of fewer is not worth a table.
const VISITS_PER_RULE: usize = 64;

impl Fuel {
    pub fn new(rules: u64) -> Fuel {
        Fuel { left: Cell::new(rules), effort: Cell::new(0), ceiling: Cell::new(u64::MAX) }
    }

    /// For a walk that is no part of a statement. Ctrl-C still stops it.
    pub fn unlimited() -> Fuel {
        Fuel::new(u64::MAX)
    }

    /// Pays for one rule application.
    #[inline(always)]
    pub fn spend(&self) -> Result<(), Limit> {
        self.left.set(self.left.get().checked_sub(1).ok_or(Limit::Fuel)?);
        interrupt::check()
    }

    #[inline]
    pub fn effort(&self) -> u64 {
        self.effort.get()
    }

    #[inline]
    pub fn add_effort(&self, visits: u64) {
        self.effort.update(|effort| effort + visits);
        if self.effort.get() > self.ceiling.get() {
            self.left.set(0);
        }
    }
}

impl<'f, T: Clone, C: Eq + Hash> Walk<'f, T, C> {
    pub fn new(fuel: &'f Fuel) -> Self {
        Walk { fuel, visits: 0, known: FxHashMap::default() }
    }

    /// Gives what `compute` does, or what it did when this part was last met in this context.
    pub fn visit(
        &mut self,
        term: &Term,
        context: C,
        compute: impl FnOnce(&mut Self) -> Result<T, Limit>,
    ) -> Result<T, Limit> {
        self.fuel.add_effort(1);
        self.visits += 1;
        if self.visits.is_multiple_of(VISITS_PER_RULE) {
            self.fuel.spend()?;
        }
        let Some(address) = term.shared_address().filter(|_| self.visits > VISITS_PER_RULE) else {
            return deep(|| compute(self));
        };
        let key = (address, context);
        if let Some((_, known)) = self.known.get(&key) {
            return Ok(known.clone());
        }
        let result = deep(|| compute(self))?;
        self.known.insert(key, (term.clone(), result.clone()));
        Ok(result)
    }

    /// How many parts it has come to.
    pub fn visits(&self) -> usize {
        self.visits
    }
}

impl Term {
    /// Its fields, or its values in the order of their keys, if they are `wanted`.
    pub fn parts(&self, wanted: impl Fn(&Term) -> bool) -> impl Iterator<Item = &Term> {
        let values = match self {
            Term::Map(map) => map.sorted_where(&wanted),
            _ => Vec::new(),
        };
        let fields = self.fields().iter().filter(move |field| wanted(field));
        fields.chain(values.into_iter().map(|(_, value)| value))
    }

    /// With its `wanted` parts changed; `change` gets each one's index, which is 0 in a map. If
    /// none changes this is the term itself, which so stays shared.
    pub fn map_parts<E>(
        &self,
        wanted: impl Fn(&Term) -> bool,
        mut change: impl FnMut(usize, &Term) -> Result<Term, E>,
    ) -> Result<Term, E> {
        match self {
            Term::Node(node) => {
                let mut fields = Terms::new();
                for (index, field) in node.fields.iter().enumerate() {
                    fields.push(if wanted(field) { change(index, field)? } else { field.clone() });
                }
                let is_same = fields.iter().zip(&node.fields).all(|(new, old)| new.is(old));
                Ok(if is_same {
                    self.clone()
                } else {
                    Term::node(node.constructor, node.span, fields)
                })
            }
            Term::Map(map) => {
                let mut changed: Option<Map> = None;
                for (key, old) in map.sorted_where(wanted) {
                    let new = change(0, old)?;
                    if !new.is(old) {
                        changed.get_or_insert_with(|| Map::clone(map)).insert(key, new);
                    }
                }
                Ok(changed.map_or_else(|| self.clone(), Term::from))
            }
            _ => Ok(self.clone()),
        }
    }

    /// Shows `visit` the term and all that is inside it, but for what is not `wanted`. A shared
    /// part may be shown only once.
    pub fn each_subterm(
        &self,
        fuel: &Fuel,
        wanted: &dyn Fn(&Term) -> bool,
        visit: &mut dyn FnMut(&Term),
    ) -> Result<(), Limit> {
        fn within(
            walk: &mut Walk<()>,
            term: &Term,
            wanted: &dyn Fn(&Term) -> bool,
            visit: &mut dyn FnMut(&Term),
        ) -> Result<(), Limit> {
            walk.visit(term, (), |walk| {
                visit(term);
                term.parts(wanted).try_for_each(|part| within(walk, part, wanted, visit))
            })
        }
        if wanted(self) { within(&mut Walk::new(fuel), self, wanted, visit) } else { Ok(()) }
    }

    /// With each outermost subterm for which there is a `replacement` replaced.
    pub fn replacing(
        &self,
        fuel: &Fuel,
        replacement: &mut dyn FnMut(&Term) -> Option<Term>,
    ) -> Result<Term, Limit> {
        fn within(
            walk: &mut Walk<Term>,
            term: &Term,
            replacement: &mut dyn FnMut(&Term) -> Option<Term>,
        ) -> Result<Term, Limit> {
            walk.visit(term, (), |walk| match replacement(term) {
                Some(new) => Ok(new),
                None => term.map_parts(|_| true, |_, part| within(walk, part, replacement)),
            })
        }
        within(&mut Walk::new(fuel), self, replacement)
    }

    /// Whether the name is anywhere in it: free, bound, or a key.
    pub fn mentions(&self, fuel: &Fuel, name: lectern_kit::Name) -> Result<bool, Limit> {
        let mut is_found = false;
        self.each_subterm(fuel, &|part| part.may_mention(name), &mut |part| {
            is_found |= match part {
                Term::Map(map) => map.has_name(name),
                other => other.as_name() == Some(name),
            }
        })?;
        Ok(is_found)
    }

    /// Whether a name or a location is anywhere in it, if only as a key.
    pub fn has_leaf(&self, fuel: &Fuel, leaf: &Term) -> Result<bool, Limit> {
        if let Some(name) = leaf.as_name() {
            return self.mentions(fuel, name);
        }
        let mut is_found = false;
        self.each_subterm(fuel, &Term::may_hold_locations, &mut |part| {
            is_found |=
                part.is(leaf) || matches!(part, Term::Map(map) if map.find(leaf, 0).is_some())
        })?;
        Ok(is_found)
    }

    fn shared_address(&self) -> Option<usize> {
        match self {
            Term::Node(node) if node.is_shared() => Some(node.address()),
            Term::Map(map) if map.is_shared() => Some(map.address()),
            _ => None,
        }
    }
}
