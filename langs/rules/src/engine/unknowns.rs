//! Unification, which lets typing rules infer.

use lectern_kit::{Env, Limit, deep, interrupt, limit};

use crate::grammar::ConstructorId;
use crate::term::Term;

/// What the unknowns have turned out to be.
#[derive(Clone, Default)]
pub struct Solution(Env<Term, u64>);

/// Counts the nodes that one operation visits, since types that share parts can be exponential.
struct Allowance(usize);

impl Solution {
    /// The term, or what it stands for if it is a solved unknown.
    pub fn resolve<'a>(&'a self, mut term: &'a Term) -> &'a Term {
        while let Term::Unknown(id) = term
            && let Some(solved) = self.0.get(*id)
        {
            term = solved;
        }
        term
    }

    /// Makes the terms equal, if solving unknowns can.
    pub fn unify(&mut self, a: &Term, b: &Term) -> Result<bool, Limit> {
        self.unify_within(a, b, &mut Allowance::new())
    }

    /// The term with every solved unknown filled in.
    pub fn apply(&self, term: &Term) -> Result<Term, Limit> {
        self.apply_within(term, &mut Allowance::new())
    }

    /// Quantifies the unknowns of a type, but for those in the `fixed` types.
    pub fn generalise<'a>(
        &self,
        body: &Term,
        fixed: impl Iterator<Item = &'a Term>,
    ) -> Result<Term, Limit> {
        let mut unknowns = self.unknowns(body)?;
        for term in fixed {
            let taken = self.unknowns(term)?;
            unknowns.retain(|id| !taken.contains(id));
        }
        Ok(Term::scheme(unknowns.into_iter().map(Term::Unknown).collect(), self.apply(body)?))
    }

    pub fn instantiate(scheme: &Term) -> Result<Term, Limit> {
        let (Some(ConstructorId::SCHEME), [unknowns, body]) =
            (scheme.constructor(), scheme.fields())
        else {
            return Ok(scheme.clone());
        };
        let renaming = unknowns.elements().iter().filter_map(|unknown| match unknown {
            Term::Unknown(id) => Some((*id, Term::fresh_unknown())),
            _ => None,
        });
        Solution(renaming.collect()).apply(body)
    }

    fn unify_within(
        &mut self,
        a: &Term,
        b: &Term,
        allowance: &mut Allowance,
    ) -> Result<bool, Limit> {
        allowance.spend()?;
        match (self.resolve(a).clone(), self.resolve(b).clone()) {
            (a, b) if a.is(&b) => Ok(true),
            (Term::Unknown(id), other) | (other, Term::Unknown(id)) => {
                let occurs = self.unknowns(&other)?.contains(&id);
                if !occurs {
                    self.0 = self.0.with(id, other);
                }
                Ok(!occurs)
            }
            (Term::Node(a), Term::Node(b))
                if a.constructor == b.constructor && a.fields.len() == b.fields.len() =>
            {
                for (a, b) in a.fields.iter().zip(&b.fields) {
                    if !deep(|| self.unify_within(a, b, allowance))? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            (a, b) => Ok(a == b),
        }
    }

    fn apply_within(&self, term: &Term, allowance: &mut Allowance) -> Result<Term, Limit> {
        allowance.spend()?;
        self.resolve(term).try_map(|field| self.apply_within(field, allowance))
    }

    /// The unsolved unknowns, in order of appearance.
    fn unknowns(&self, term: &Term) -> Result<Vec<u64>, Limit> {
        let (mut found, mut seen, mut allowance) =
            (Vec::new(), rustc_hash::FxHashSet::default(), Allowance::new());
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            allowance.spend()?;
            match self.resolve(term) {
                Term::Unknown(id) => found.extend(seen.insert(*id).then_some(*id)),
                other => pending.extend(other.fields().iter().rev()),
            }
        }
        Ok(found)
    }
}

impl Allowance {
    fn new() -> Allowance {
        Allowance(limit::TYPE_NODES)
    }

    fn spend(&mut self) -> Result<(), Limit> {
        self.0 = self.0.checked_sub(1).ok_or(Limit::TypeSize)?;
        interrupt::check()
    }
}
