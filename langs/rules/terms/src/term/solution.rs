//! The substitution that a search builds up: what each *unknown* has turned out to be. An unknown,
//! written `?1`, is a placeholder for a term that unification has yet to find.
//!
//! Solving an unknown changes no term. The answer is only recorded here, and may itself contain
//! unknowns that are solved later:
//!
//! ```text
//! solved:        ?1 = ?2 → ?3     ?2 = Nat
//! resolve(?1)    ?2 → ?3          only the outermost level is looked up
//! apply(?1)      Nat → ?3         every solved unknown is filled in
//! ```
//!
//! A [`Solution`] is cheap to clone, so a search backtracks by going back to an earlier copy.
//! `Fuel` is a budget of work, and using it up gives a `Limit`.

use lectern_kit::{Env, Limit, limit};
use rustc_hash::FxHashSet;

use super::fuel::Fuel;
use super::ids::SortId;
use super::leaves::Unknown;
use super::tree::Term;
use super::walk::Walk;

/// The terms that the solved unknowns stand for, and the supply of new unknowns.
#[derive(Clone, Default)]
pub struct Solution {
    /// The term for each solved unknown, under the unknown's id. An `Env` is a persistent map.
    solved: Env<Term, u32>,
    /// The id of the newest unknown.
    last_id: u32,
}

impl Solution {
    pub fn new_unknown(&mut self, sort: SortId) -> Term {
        self.last_id = self.last_id.wrapping_add(1);
        Term::Unknown(Unknown::new(self.last_id, sort))
    }

    /// Records that the unknown stands for the term. The caller must have checked the term's sort,
    /// and that the unknown does not occur in the term.
    pub fn solve(&mut self, unknown: Unknown, term: Term) {
        self.solved = self.solved.with(unknown.id(), term);
    }

    pub fn is_solved(&self, unknown: Unknown) -> bool {
        self.solved.get(unknown.id()).is_some()
    }

    pub fn solved_count(&self) -> usize {
        self.solved.len()
    }

    /// If the term is a solved unknown, what that unknown stands for, and otherwise the term
    /// itself. The methods of `Term` do not see through a solved unknown, so resolve a term before
    /// inspecting it.
    #[inline]
    pub fn resolve<'a>(&'a self, mut term: &'a Term) -> &'a Term {
        while let Term::Unknown(unknown) = term
            && let Some(answer) = self.solved.get(unknown.id())
        {
            term = answer;
        }
        term
    }

    /// The term with every solved unknown filled in.
    pub fn apply(&self, term: &Term, fuel: &Fuel) -> Result<Term, Limit> {
        let mut keep_unsolved = Term::Unknown;
        self.replace(term, fuel, &mut keep_unsolved)
    }

    /// The term with every solved unknown filled in, and every unsolved unknown replaced by the
    /// term that `for_unsolved` returns.
    pub fn replace(
        &self,
        term: &Term,
        fuel: &Fuel,
        for_unsolved: &mut dyn FnMut(Unknown) -> Term,
    ) -> Result<Term, Limit> {
        self.replace_in(&mut Walk::new(fuel), term, for_unsolved)
    }

    /// The unsolved unknowns of some terms, each once, in order of appearance.
    pub fn unknowns<'t>(
        &self,
        terms: impl IntoIterator<Item = &'t Term>,
        fuel: &Fuel,
    ) -> Result<Vec<Unknown>, Limit> {
        let mut unsolved = Vec::new();
        let mut seen_ids = FxHashSet::default();
        let mut record = |unknown: Unknown| {
            if seen_ids.insert(unknown.id()) {
                unsolved.push(unknown);
            }
        };
        let mut walk = Walk::new(fuel);
        for term in terms {
            self.each_unsolved(&mut walk, term, &mut record)?;
        }
        Ok(unsolved)
    }

    /// A solution in which nothing is solved, but which still hands out no id twice. It can take
    /// the place of this solution once [`Solution::apply`] has been used on every term that is
    /// still needed.
    pub fn keeping_only_numbering(&self) -> Solution {
        Solution { last_id: self.last_id, ..Solution::default() }
    }

    /// A `Walk` counts the nodes visited, and remembers results so that a shared subterm need not
    /// be visited again. The `()` says that a result depends on the subterm alone.
    fn replace_in(
        &self,
        walk: &mut Walk<Term>,
        term: &Term,
        for_unsolved: &mut dyn FnMut(Unknown) -> Term,
    ) -> Result<Term, Limit> {
        let term = self.resolve(term);
        match term {
            Term::Unknown(unknown) => Ok(for_unsolved(*unknown)),
            _ if !term.has_unknowns() => Ok(term.clone()),
            // Type inference can make a type that is exponentially larger than its program.
            _ if walk.visits() > limit::TYPE_NODES => Err(Limit::TypeSize),
            _ => walk.visit(term, (), |walk| {
                term.map_parts(Term::has_unknowns, |_, part| {
                    self.replace_in(walk, part, for_unsolved)
                })
            }),
        }
    }

    /// Calls `visit` on the unsolved unknowns of a term, skipping the parts that have none.
    fn each_unsolved(
        &self,
        walk: &mut Walk<()>,
        term: &Term,
        visit: &mut dyn FnMut(Unknown),
    ) -> Result<(), Limit> {
        let term = self.resolve(term);
        match term {
            Term::Unknown(unknown) => visit(*unknown),
            _ if !term.has_unknowns() => {}
            _ => walk.visit(term, (), |walk| {
                term.parts(Term::has_unknowns)
                    .try_for_each(|part| self.each_unsolved(walk, part, visit))
            })?,
        }
        Ok(())
    }
}
