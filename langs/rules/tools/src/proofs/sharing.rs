//! Finds what a large `.proof` file would repeat, so that `where` lines can say it once.
//!
//! Written out, the derivation of a sum of n numbers has n lines of up to n numbers each. And a
//! store that grows by one entry a step is written n times. With names, both take room for n:
//!
//! ```text
//! e₁ + 8 + 9 ⇓ 45   by Add
//!   e₁ + 8 ⇓ 36     by Add
//!     e₁ ⇓ 28       by Add
//! where e₁ = 1 + 2 + 3 + 4 + 5 + 6 + 7
//! where σ₂ = σ₁ + {ℓ₉ ↦ 0}
//! ```
//!
//! Equal terms are recorded once, so this takes time for the distinct subterms alone. A map or a
//! list that is written as an extension of another has that other as its *basis*.

use lectern_kit::{Limit, Name, deep, interrupt};
use lectern_terms::grammar::Grammar;
use lectern_terms::term::{Key, Map, Solution, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::show::is_large_map;

/// A term this deep is named even if it occurs once, so that no line nests too deeply to be read.
const DEEPEST_UNNAMED: usize = 64;
/// A map's basis is sought among this many of the maps that were last seen.
const RECENT_MAPS: usize = 16;

/// The distinct subterms of a derivation, and how each is used.
pub struct Sharing<'a> {
    grammar: &'a Grammar,
    solution: Solution,
    /// Each term comes after its parts.
    terms: Vec<DistinctTerm>,
    by_fingerprint: FxHashMap<u32, Vec<usize>>,
    /// The indices of the large maps that were last seen, the latest last.
    recent_maps: Vec<usize>,
    /// The indices of the large maps that a proof has without defining them.
    given_maps: Vec<usize>,
    /// The names in the terms, which no abbreviation may have.
    pub names: FxHashSet<Name>,
    /// About how many nodes the text has if only maps are named, and none extends another.
    pub plain_size: usize,
}

struct DistinctTerm {
    term: Term,
    /// The indices of the parts that are no leaves. For a map, only the values that its basis lacks.
    parts: Vec<usize>,
    /// 1 for the node itself, and 1 for each of its parts that is a leaf.
    own_size: usize,
    /// How many nodes the term has when it is written out in full, with a map inside counted as 1.
    plain_size: usize,
    /// How many lines and distinct terms have this term in them.
    uses: usize,
    /// For a map, the index of the map that it extends.
    basis: Option<usize>,
}

/// How a list extends its basis by one element.
pub enum ListExtension {
    AtEnd { basis: Term, last: Term },
    AtStart { first: Term, basis: Term },
}

impl<'a> Sharing<'a> {
    /// `initial_components` are the environments and stores that a proof need not define.
    pub fn new(grammar: &'a Grammar, solution: Solution, initial_components: &[Term]) -> Self {
        let mut sharing = Sharing {
            grammar,
            solution,
            terms: Vec::new(),
            by_fingerprint: FxHashMap::default(),
            recent_maps: Vec::new(),
            given_maps: Vec::new(),
            names: FxHashSet::default(),
            plain_size: 0,
        };
        for component in initial_components.iter().filter(|term| is_large(term)) {
            let index = sharing.record(DistinctTerm::with_no_parts(component));
            sharing.given_maps.push(index);
        }
        sharing
    }

    /// Adds a term that a line shows. Lines should be added in the order of evaluation, since a map
    /// gets a basis that was added shortly before.
    pub fn add(&mut self, term: &Term) -> Result<(), Limit> {
        let size = self.use_term(term)?.map_or(1, |index| self.size_in_line(index));
        self.plain_size = self.plain_size.saturating_add(size);
        Ok(())
    }

    /// Makes a map that was added earlier count as recent, so that it can again be chosen as a
    /// basis. That helps when evaluation returns to a caller's environment.
    pub fn offer_as_basis(&mut self, term: &Term) {
        if is_large(self.solution.resolve(term))
            && let Some(index) = self.index_of(term)
        {
            self.make_recent(index);
        }
    }

    /// The terms that deserve a name: mainly those that are repeated, and would take at least
    /// `least_size` nodes even after their own parts have been named. The printer names maps itself.
    pub fn terms_to_name(&self, least_size: usize) -> Vec<Term> {
        let mut named = Vec::new();
        // The size and the height of each term as it will be written in the terms around it.
        let mut sizes: Vec<usize> = Vec::new();
        let mut heights: Vec<usize> = Vec::new();
        for distinct in &self.terms {
            let size_of_parts: usize = distinct.parts.iter().map(|part| sizes[*part]).sum();
            let size = distinct.own_size + size_of_parts;
            let height = 1 + distinct.parts.iter().map(|part| heights[*part]).max().unwrap_or(0);
            let is_map = matches!(distinct.term, Term::Map(_));
            let is_repeated = distinct.uses > 1;
            let extends_list = || self.list_extension(&distinct.term).is_some();
            let is_named = !is_map
                && (height > DEEPEST_UNNAMED
                    || (size >= least_size && (is_repeated || extends_list())));
            if is_named {
                named.push(distinct.term.clone());
            }
            sizes.push(if is_named || is_map { 1 } else { size });
            heights.push(if is_named || is_map { 1 } else { height });
        }
        named
    }

    /// The map that this map is best written as an extension of.
    pub fn basis_of_map(&self, map: &Term) -> Option<&Term> {
        Some(&self.terms[self.terms[self.index_of(map)?].basis?].term)
    }

    /// How a long list extends another list of the derivation, as a context `Γ, x:T` or a stack
    /// does.
    pub fn list_extension(&self, list: &Term) -> Option<ListExtension> {
        const SHORTEST_BASIS: usize = 4;
        let elements = list.as_list().filter(|elements| elements.len() > SHORTEST_BASIS)?;
        let known_list = |elements: &[Term]| {
            let index = self.index_of(&Term::list(elements.iter().cloned()))?;
            Some(self.terms[index].term.clone())
        };
        let (last, before_last) = elements.split_last()?;
        if let Some(basis) = known_list(before_last) {
            return Some(ListExtension::AtEnd { basis, last: last.clone() });
        }
        let (first, after_first) = elements.split_first()?;
        Some(ListExtension::AtStart { first: first.clone(), basis: known_list(after_first)? })
    }

    /// Counts a use of a term, and returns the term's index. `None` for a leaf.
    fn use_term(&mut self, term: &Term) -> Result<Option<usize>, Limit> {
        let term = self.solution.resolve(term).clone();
        if !matches!(term, Term::Node(_) | Term::Map(_)) {
            self.names.extend(term.as_name());
            return Ok(None);
        }
        let index = match self.index_of(&term) {
            Some(index) => index,
            None => deep(|| self.add_distinct(&term))?,
        };
        self.terms[index].uses += 1;
        if is_large(&term) {
            self.make_recent(index);
        }
        Ok(Some(index))
    }

    /// Records a term that has not been seen, after its parts, and returns the term's index.
    fn add_distinct(&mut self, term: &Term) -> Result<usize, Limit> {
        interrupt::check()?;
        let mut distinct = DistinctTerm::with_no_parts(term);
        let mut parts = Vec::new();
        if let Term::Map(map) = term {
            distinct.basis = self.nearest_basis(map);
            let keys: Vec<_> = match distinct.basis.map(|basis| &self.terms[basis].term) {
                Some(Term::Map(basis)) => map.changed_since(basis).collect(),
                _ => map.iter().map(|(key, _)| key).collect(),
            };
            parts.extend(keys.iter().filter_map(|key| map.get(*key)).cloned());
            parts.extend(keys.into_iter().map(Key::term));
        } else {
            self.collect_parts(term, &mut parts);
        }

        let mut plain_size = distinct.basis.map_or(0, |basis| self.terms[basis].plain_size);
        for part in &parts {
            match self.use_term(part)? {
                Some(index) => {
                    distinct.parts.push(index);
                    plain_size = plain_size.saturating_add(self.size_in_line(index));
                }
                None => distinct.own_size += 1,
            }
        }
        distinct.plain_size = plain_size.saturating_add(distinct.own_size);
        // A map's entries are written once, in its `where` line, and so are counted here.
        if let Term::Map(_) = term {
            self.plain_size = self.plain_size.saturating_add(distinct.plain_size);
        }
        Ok(self.record(distinct))
    }

    /// The parts of a node that could be given names. A repeated field such as `e*` cannot be, and
    /// nor can a group such as `(l ":" T)`, so their own parts are collected instead.
    fn collect_parts(&self, node: &Term, parts: &mut Vec<Term>) {
        let form = node.constructor().map(|id| &self.grammar[id]);
        let mut fields = form.into_iter().flat_map(|form| form.fields());
        for part in node.fields() {
            let part = self.solution.resolve(part);
            let is_repeated = fields.next().is_some_and(|field| field.list.is_some());
            let is_group =
                part.constructor().is_some_and(|id| self.grammar[self.grammar[id].sort].is_group);
            if is_group || (is_repeated && part.as_list().is_some()) {
                self.collect_parts(part, parts);
            } else {
                parts.push(part.clone());
            }
        }
    }

    /// Of the recent maps, the one that this map extends with the fewest changes. `None` if most of
    /// the entries would have to be written anyway.
    fn nearest_basis(&self, map: &Map) -> Option<usize> {
        let indices = self.recent_maps.iter().rev().chain(&self.given_maps);
        let with_map = |index: &usize| match &self.terms[*index].term {
            Term::Map(basis) if basis.len() <= map.len() => Some((*index, &**basis)),
            _ => None,
        };
        let mut candidates: Vec<_> = indices.filter_map(with_map).collect();
        candidates.sort_by_key(|(_, basis)| map.len() - basis.len());
        let too_many = map.len() / 2 + 1;
        map.nearest_basis(candidates, too_many).map(|(index, _)| index)
    }

    fn make_recent(&mut self, index: usize) {
        self.recent_maps.retain(|recent| *recent != index);
        if self.recent_maps.len() == RECENT_MAPS {
            self.recent_maps.remove(0);
        }
        self.recent_maps.push(index);
    }

    /// How many nodes a term adds to a line. A map counts as 1, since it is named or else is short.
    fn size_in_line(&self, index: usize) -> usize {
        let distinct = &self.terms[index];
        if let Term::Map(_) = distinct.term { 1 } else { distinct.plain_size }
    }

    fn index_of(&self, term: &Term) -> Option<usize> {
        let term = self.solution.resolve(term);
        let candidates = self.by_fingerprint.get(&term.fingerprint())?;
        candidates.iter().copied().find(|index| self.terms[*index].term == *term)
    }

    fn record(&mut self, distinct: DistinctTerm) -> usize {
        let index = self.terms.len();
        self.by_fingerprint.entry(distinct.term.fingerprint()).or_default().push(index);
        self.terms.push(distinct);
        index
    }
}

impl DistinctTerm {
    fn with_no_parts(term: &Term) -> DistinctTerm {
        let term = term.clone();
        DistinctTerm { term, parts: Vec::new(), own_size: 1, plain_size: 1, uses: 0, basis: None }
    }
}

fn is_large(term: &Term) -> bool {
    matches!(term, Term::Map(map) if is_large_map(map))
}
