//! What the unknowns have turned out to be.

use lectern_kit::{Env, Limit, deep, interrupt, limit};

use super::ids::SortId;
use super::leaves::Unknown;
use super::tree::{Map, Term};

#[derive(Clone, Default)]
pub struct Solution {
    solved: Env<Term, u32>,
    /// Pairs of terms that a `≠` has passed, and that later solving must not make equal.
    pub differences: Vec<(Term, Term)>,
    made: u32,
}

/// Counts the nodes that one operation visits, since types that share parts can be exponential.
pub struct Allowance(usize);

impl Solution {
    /// The term, or what it stands for if it is a solved unknown. Nothing else looks through one.
    #[inline]
    pub fn resolve<'a>(&'a self, mut term: &'a Term) -> &'a Term {
        while let Term::Unknown(unknown) = term
            && let Some(solved) = self.solved.get(unknown.id())
        {
            term = solved;
        }
        term
    }

    /// The term with every solved unknown filled in.
    pub fn apply(&self, term: &Term) -> Result<Term, Limit> {
        self.replace(term, &mut Allowance::new(), &mut Term::clone)
    }

    /// Fills in the solved unknowns, and puts what `unsolved` gives in place of the others.
    pub fn replace(
        &self,
        term: &Term,
        allowance: &mut Allowance,
        unsolved: &mut dyn FnMut(&Term) -> Term,
    ) -> Result<Term, Limit> {
        let term = self.resolve(term);
        if !term.has_unknowns() {
            return Ok(term.clone());
        }
        allowance.spend()?;
        match term {
            Term::Unknown(_) => Ok(unsolved(term)),
            Term::Map(map) => deep(|| {
                let mut open = map.sorted().into_iter().filter(|(_, value)| value.has_unknowns());
                let filled = open.try_fold(Map::clone(map), |map, (key, value)| {
                    Ok(map.with(key, self.replace(value, allowance, unsolved)?))
                });
                filled.map(Term::from)
            }),
            _ => term.try_map(|field| self.replace(field, allowance, unsolved)),
        }
    }

    /// The unsolved unknowns, in order of appearance.
    pub fn unknowns(&self, term: &Term) -> Result<Vec<Unknown>, Limit> {
        let (mut found, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        let (mut pending, mut allowance) = (vec![term], Allowance::new());
        while let Some(term) = pending.pop() {
            allowance.spend()?;
            match self.resolve(term) {
                known if !known.has_unknowns() => {}
                Term::Unknown(own) => found.extend(seen.insert(own.id()).then_some(*own)),
                Term::Map(map) => pending.extend(
                    map.iter().map(|(_, value)| value).filter(|value| value.has_unknowns()),
                ),
                other => pending.extend(other.fields().iter().rev()),
            }
        }
        Ok(found)
    }

    pub fn new_unknown(&mut self, sort: SortId) -> Term {
        Term::Unknown(Unknown::new(self.new_number(), sort))
    }

    /// A number that this search has not used.
    pub fn new_number(&mut self) -> u32 {
        self.made = self.made.wrapping_add(1);
        self.made
    }

    pub fn solve(&mut self, unknown: u32, term: Term) {
        self.solved = self.solved.with(unknown, term);
    }

    pub fn solved_count(&self) -> usize {
        self.solved.len()
    }

    /// For terms that have been filled in: nothing is solved, and no number is used again.
    pub fn without_answers(&self) -> Solution {
        Solution { made: self.made, ..Solution::default() }
    }
}

impl Allowance {
    pub fn new() -> Allowance {
        Allowance(limit::TYPE_NODES)
    }

    pub fn spend(&mut self) -> Result<(), Limit> {
        self.0 = self.0.checked_sub(1).ok_or(Limit::TypeSize)?;
        interrupt::check()
    }
}
