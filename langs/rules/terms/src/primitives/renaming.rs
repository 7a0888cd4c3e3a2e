//! Other names for what a form binds: new ones, or those of another term.

use lectern_kit::{Limit, Name};

use super::base::{Primitives, Unknowns, Variable};
use super::binders::Opened;
use crate::term::Term;

impl Primitives<'_> {
    /// The first variant of a bound name that the form, its other bound names and `clashes` all
    /// allow. The unknowns of the terms in `open` are then kept from bringing that variant in.
    pub fn new_variant(
        &self,
        old: Variable,
        form: &Term,
        siblings: &[Name],
        clashes: &dyn Fn(Variable) -> Result<bool, Limit>,
        open: &[Term],
        unknowns: &dyn Unknowns,
    ) -> Result<Name, Limit> {
        let mut new = old;
        let mut tried = 0;
        while siblings.contains(&new.name)
            || form.mentions(&self.fuel, new.name)?
            || clashes(new)?
            || !(open.is_empty() || unknowns.claim(new.name)?)
        {
            new.name = self.variant(old.name, tried);
            tried += 1;
        }
        open.iter().try_for_each(|term| unknowns.keep_out(new, term))?;
        Ok(new.name)
    }

    /// `x'`, `x''`, ...; but where names are atoms a prime looks like a quotation, so `x-0`, `x-1`, ...
    fn variant(&self, name: Name, number: usize) -> Name {
        if !self.grammar.names_are_atoms {
            return Name::new(&format!("{name}{}", "'".repeat(number + 1)));
        }
        let stem =
            name.as_str().trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('-');
        let stem = if stem.contains(char::is_alphabetic) { stem } else { "x" };
        Name::new(&format!("{stem}-{number}"))
    }

    /// A term with the bound names of another of its form; `None` if it cannot have them.
    pub fn aligned(
        &self,
        term: &Term,
        model: &Term,
        unknowns: &dyn Unknowns,
    ) -> Result<Option<Term>, Limit> {
        if term.is_scheme() {
            return self.aligned_scheme(term, model);
        }
        let names = self.open(model)?.and_then(|opened| opened.variables());
        let Some((opened, names)) = self.open(term)?.zip(names) else {
            return Ok(Some(term.clone()));
        };
        let names: Vec<_> = names.iter().map(|own| own.name).collect();
        match opened.variables() {
            Some(own) if own.len() != names.len() => Ok(None),
            Some(_) => self.renamed(term, &opened, &names, unknowns),
            None => Ok(Some(term.clone())),
        }
    }

    /// `None` if some use of a name would then refer to another binder than it does now.
    pub fn renamed(
        &self,
        term: &Term,
        opened: &Opened,
        names: &[Name],
        unknowns: &dyn Unknowns,
    ) -> Result<Option<Term>, Limit> {
        let old = opened.variables().unwrap_or_default();
        if old.iter().map(|own| &own.name).eq(names) {
            return Ok(Some(term.clone()));
        }
        let new: Vec<_> =
            old.iter().zip(names).map(|(own, name)| Variable { name: *name, ..*own }).collect();
        for part in &opened.parts {
            let binder_of = |bound: &[Variable], used| {
                opened.in_scope(part).rfind(|own| self.are_same(bound[*own], used))
            };
            for used in self.free_variables(&part.term, part.sort, None)?.iter().copied() {
                let before = binder_of(&old, used);
                if binder_of(
                    &new,
                    before.map_or(used, |position| Variable { name: names[position], ..used }),
                ) != before
                {
                    return Ok(None);
                }
            }
            if part.term.has_unknowns() {
                let in_scope = opened.in_scope(part).map(|position| new[position]);
                in_scope
                    .filter(|variable| binder_of(&old, *variable).is_none())
                    .try_for_each(|variable| unknowns.keep_out(variable, &part.term))?;
            }
        }
        self.rebind(term, opened, names, unknowns).map(Some)
    }
}
