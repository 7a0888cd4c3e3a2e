//! What the unknowns have turned out to be.

use lectern_kit::{Env, Limit, limit};
use rustc_hash::FxHashSet;

use super::ids::SortId;
use super::leaves::Unknown;
use super::tree::Term;
use super::walk::{Fuel, Walk};

#[derive(Clone, Default)]
pub struct Solution {
    solved: Env<Term, u32>,
    made: u32,
}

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

    pub fn is_solved(&self, unknown: Unknown) -> bool {
        self.solved.get(unknown.id()).is_some()
    }

    /// The term with every solved unknown filled in.
    pub fn apply(&self, term: &Term, fuel: &Fuel) -> Result<Term, Limit> {
        self.replace(term, fuel, &mut Term::Unknown)
    }

    /// Fills in the solved unknowns, and puts what `unsolved` gives in place of the others.
    pub fn replace(
        &self,
        term: &Term,
        fuel: &Fuel,
        unsolved: &mut dyn FnMut(Unknown) -> Term,
    ) -> Result<Term, Limit> {
        self.replace_in(&mut Walk::new(fuel), term, unsolved)
    }

    /// The unsolved unknowns of some terms, in order of appearance.
    pub fn unknowns<'t>(
        &self,
        terms: impl IntoIterator<Item = &'t Term>,
        fuel: &Fuel,
    ) -> Result<Vec<Unknown>, Limit> {
        let (mut found, mut seen, mut walk) = (Vec::new(), FxHashSet::default(), Walk::new(fuel));
        let mut note = |own: Unknown| found.extend(seen.insert(own.id()).then_some(own));
        terms.into_iter().try_for_each(|term| self.find_unknowns(&mut walk, term, &mut note))?;
        Ok(found)
    }

    pub fn new_unknown(&mut self, sort: SortId) -> Term {
        self.made = self.made.wrapping_add(1);
        Term::Unknown(Unknown::new(self.made, sort))
    }

    /// No new unknown will have the number of this one.
    pub fn avoid(&mut self, unknown: Unknown) {
        if !unknown.is_parameter() {
            self.made = self.made.max(unknown.id());
        }
    }

    pub fn solve(&mut self, unknown: Unknown, term: Term) {
        self.solved = self.solved.with(unknown.id(), term);
    }

    pub fn solved_count(&self) -> usize {
        self.solved.len()
    }

    /// For terms that have been filled in: nothing is solved, and no number is used again.
    pub fn without_answers(&self) -> Solution {
        Solution { made: self.made, ..Solution::default() }
    }

    fn replace_in(
        &self,
        walk: &mut Walk<Term>,
        term: &Term,
        unsolved: &mut dyn FnMut(Unknown) -> Term,
    ) -> Result<Term, Limit> {
        match self.resolve(term) {
            Term::Unknown(own) => Ok(unsolved(*own)),
            known if !known.has_unknowns() => Ok(known.clone()),
            _ if walk.visits() > limit::TYPE_NODES => Err(Limit::TypeSize),
            open => walk.visit(open, (), |walk| {
                open.map_parts(Term::has_unknowns, |_, part| self.replace_in(walk, part, unsolved))
            }),
        }
    }

    fn find_unknowns(
        &self,
        walk: &mut Walk<()>,
        term: &Term,
        note: &mut dyn FnMut(Unknown),
    ) -> Result<(), Limit> {
        match self.resolve(term) {
            Term::Unknown(own) => note(*own),
            known if !known.has_unknowns() => {}
            open => walk.visit(open, (), |walk| {
                open.parts(Term::has_unknowns)
                    .try_for_each(|part| self.find_unknowns(walk, part, note))
            })?,
        }
        Ok(())
    }
}
