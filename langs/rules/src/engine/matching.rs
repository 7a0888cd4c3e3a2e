//! Matches terms against patterns, binding metavariables and solving unknowns.

use super::bindings::Bindings;
use super::miss::{Miss, require};
use crate::shape::{ListPart, Shape};
use crate::term::Term;

impl Bindings<'_> {
    #[inline(always)]
    pub fn matches(&mut self, pattern: &Shape, term: &Term) -> Result<(), Miss> {
        match pattern {
            Shape::Bind { test, .. } => {
                require(test.is_none_or(|sort| self.grammar.admits(sort, term)))?;
                self.slots.push(term.clone());
                Ok(())
            }
            _ => self.matches_inside(pattern, term),
        }
    }

    #[inline(always)]
    pub fn match_components(&mut self, patterns: &[(usize, Shape)]) -> Result<(), Miss> {
        for (index, pattern) in patterns {
            let value = &self.state.components()[*index];
            match pattern {
                Shape::Slot(slot) if self.slots[self.base + slot].is(value) => {}
                _ => self.matches(pattern, &value.clone())?,
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn matches_inside(&mut self, pattern: &Shape, term: &Term) -> Result<(), Miss> {
        match (pattern, term) {
            (Shape::Node(constructor, patterns), Term::Node(node))
                if *constructor == node.constructor =>
            {
                for (pattern, field) in patterns.iter().zip(&node.fields) {
                    self.matches(pattern, field)?;
                }
                Ok(())
            }
            (Shape::Node(constructor, patterns), Term::Unknown(_)) => {
                // An unsolved unknown takes the pattern's form, with new unknowns for its parts.
                let form = Term::node(
                    *constructor,
                    self.span(),
                    patterns.iter().map(|_| Term::fresh_unknown()).collect(),
                );
                self.unify(term, &form)?;
                self.matches_inside(pattern, &form)
            }
            (Shape::Node(..), _) => Err(Miss::Mismatch),
            (Shape::List(parts), _) => self.matches_list(parts, term),
            (Shape::Literal(literal), _) => self.unify(literal, term),
            _ => self.unify(&self.build(pattern)?, term),
        }
    }

    /// The last `e...` takes all that the parts after it can spare; an earlier one, a run of its sort.
    fn matches_list(&mut self, parts: &[ListPart], list: &Term) -> Result<(), Miss> {
        let mut rest = list.as_list().ok_or(Miss::Mismatch)?;
        for (index, part) in parts.iter().enumerate() {
            let later = &parts[index + 1..];
            let spare = rest
                .len()
                .checked_sub(later.iter().filter(|part| !part.spread).count())
                .ok_or(Miss::Mismatch)?;
            let taken = match &part.shape {
                _ if !part.spread => 1,
                Shape::Bind { test, .. } => rest[..spare]
                    .iter()
                    .take_while(|term| test.is_none_or(|sort| self.grammar.admits(sort, term)))
                    .count(),
                bound => self.build(bound)?.elements().len(),
            };
            let run;
            (run, rest) = rest.split_at_checked(taken).ok_or(Miss::Mismatch)?;
            let as_list = || {
                if taken == list.fields().len() {
                    list.clone()
                } else {
                    Term::list(run.iter().cloned())
                }
            };
            match &part.shape {
                _ if !part.spread => self.matches(&part.shape, &run[0])?,
                Shape::Bind { .. } => self.slots.push(as_list()),
                bound => self.matches(bound, &as_list())?,
            }
        }
        require(rest.is_empty())
    }

    /// Requires equality, solving unknowns if that helps.
    #[inline]
    fn unify(&mut self, a: &Term, b: &Term) -> Result<(), Miss> {
        let may_hold_unknown = |term: &Term| matches!(term, Term::Unknown(_) | Term::Node(_));
        match a.is(b) {
            true => Ok(()),
            false if may_hold_unknown(a) || may_hold_unknown(b) => self.unify_deeply(a, b),
            false => require(a == b),
        }
    }

    fn unify_deeply(&mut self, a: &Term, b: &Term) -> Result<(), Miss> {
        if a == b {
            return Ok(());
        }
        let mut solution = self.state.solution();
        require(solution.unify(a, b)?)?;
        self.state.set_solution(solution);
        Ok(())
    }
}
