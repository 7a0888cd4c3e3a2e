//! Names that stand for terms, and the table that finds them.
//!
//! ```text
//! where Γ1 = x:Nat          `Γ1` is a metavariable, and stands where a term of its sort may
//! define three = 3          `three` has no sort, and stands wherever the text `3` could
//! ```
//!
//! A text may be another term in each sort. In Impcore, `3` is a value, and is also the expression
//! `Literal(3)`. So a *defined name*, the second kind, keeps a meaning for each sort.

use std::ops::Deref;
use std::rc::Rc;

use lectern_kit::Name;
use lectern_terms::grammar::Grammar;
use lectern_terms::term::{SortId, Term};
use rustc_hash::FxHashMap;

use super::parsed_term::ANY_TERM;

/// A name that stands for a term, as `σ` stands for the current store.
#[derive(Clone)]
pub struct Abbreviation {
    pub name: Name,
    pub sort: SortId,
    pub term: Term,
    pub kind: AbbreviationKind,
}

#[derive(Clone)]
pub enum AbbreviationKind {
    Metavariable,
    /// A metavariable such as `ρ1`, which was introduced as `rho1`.
    SpelledOutMetavariable,
    /// A name from a `define` line, with all of its meanings, the likeliest first.
    DefinedName(Rc<[SortedTerm]>),
}

#[derive(Clone)]
pub struct SortedTerm {
    pub sort: SortId,
    pub term: Term,
}

/// The abbreviations so far, oldest first. If two have the same name, the later hides the earlier.
#[derive(Default)]
pub struct Abbreviations {
    all: Vec<Abbreviation>,
    /// The indices in `all` of the abbreviations with each name, in order.
    indices: FxHashMap<&'static str, Vec<usize>>,
    defined_name_count: usize,
}

impl Abbreviation {
    pub fn new(name: Name, sort: SortId, term: Term) -> Abbreviation {
        Abbreviation { name, sort, term, kind: AbbreviationKind::Metavariable }
    }

    /// Makes a defined name. `meanings` has the likeliest first, and must not be empty.
    pub fn defined(name: Name, meanings: Vec<SortedTerm>) -> Abbreviation {
        let SortedTerm { sort, term } = meanings[0].clone();
        Abbreviation { name, sort, term, kind: AbbreviationKind::DefinedName(meanings.into()) }
    }

    pub fn is_defined_name(&self) -> bool {
        matches!(self.kind, AbbreviationKind::DefinedName(_))
    }

    /// Returns what a defined name means where a term of the sort `wanted` stands. It means nothing
    /// where only a name may stand, as after a `λ`.
    pub fn meaning_as(&self, grammar: &Grammar, wanted: SortId) -> Option<&SortedTerm> {
        let AbbreviationKind::DefinedName(meanings) = &self.kind else { return None };
        // `ANY_TERM` is the parser's own way to ask for a term of any sort.
        let wanted = if wanted == ANY_TERM { SortId::ANY } else { wanted };
        let of_wanted_sort = meanings.iter().find(|meaning| meaning.sort == wanted);
        // The text has been read at each declared sort, but not at a built-in sort such as
        // `integer`. There, the first meaning whose term is of that sort will do.
        let was_not_tried = wanted.is_built_in() && !grammar.is_name_sort(wanted);
        let is_admitted = |meaning: &&SortedTerm| grammar.admits(wanted, &meaning.term);
        of_wanted_sort.or_else(|| meanings.iter().filter(|_| was_not_tried).find(is_admitted))
    }
}

impl Abbreviations {
    pub fn named(&self, name: &str) -> Option<&Abbreviation> {
        Some(&self.all[*self.indices.get(name)?.last()?])
    }

    /// The latest abbreviation of each name, oldest first.
    pub fn in_force(&self) -> impl Iterator<Item = &Abbreviation> {
        let is_latest = |(index, abbreviation): &(usize, &Abbreviation)| {
            self.indices[abbreviation.name.as_str()].last() == Some(index)
        };
        self.all.iter().enumerate().filter(is_latest).map(|(_, abbreviation)| abbreviation)
    }

    pub fn has_defined_names(&self) -> bool {
        self.defined_name_count > 0
    }

    pub fn push(&mut self, abbreviation: Abbreviation) {
        self.indices.entry(abbreviation.name.as_str()).or_default().push(self.all.len());
        self.defined_name_count += usize::from(abbreviation.is_defined_name());
        self.all.push(abbreviation);
    }

    /// Forgets all but the first `count` abbreviations.
    pub fn truncate(&mut self, count: usize) {
        for forgotten in self.all.drain(count.min(self.all.len())..) {
            self.indices.entry(forgotten.name.as_str()).or_default().pop();
            self.defined_name_count -= usize::from(forgotten.is_defined_name());
        }
    }
}

impl Deref for Abbreviations {
    type Target = [Abbreviation];

    fn deref(&self) -> &[Abbreviation] {
        &self.all
    }
}
