//! `e[x := v]`, which avoids capture by following the grammar's `binds`.

use std::rc::Rc;

use lectern_kit::{Limit, Name, deep, interrupt};
use rustc_hash::FxHashMap;

use crate::grammar::{Grammar, SortId};
use crate::term::{Fields, Node, Term};

pub fn substitute(grammar: &Grammar, term: &Term, name: Name, value: &Term) -> Result<Term, Limit> {
    Substituter { grammar, free: FxHashMap::default() }.replace(
        term,
        name,
        &Replacement::Term(value),
    )
}

enum Replacement<'a> {
    Term(&'a Term),
    Name(Name),
}

struct Substituter<'g> {
    grammar: &'g Grammar,
    /// The free variables of nodes, by address. Holding the node keeps its address its own.
    free: FxHashMap<usize, (Term, Rc<[Name]>)>,
}

impl Substituter<'_> {
    fn replace(&mut self, term: &Term, name: Name, by: &Replacement) -> Result<Term, Limit> {
        interrupt::check()?;
        if !self.free_in(term).contains(&name) {
            return Ok(term.clone());
        }
        let node = match (term, by) {
            (_, Replacement::Term(value)) if self.variable(term).is_some() => {
                return Ok((*value).clone());
            }
            (_, Replacement::Name(new)) if self.variable(term).is_some() => {
                return Ok(renamed(term, name, *new));
            }
            (Term::Node(node), _) => node,
            _ => return Ok(term.clone()),
        };
        let mut fields = node.fields.clone();
        if let Replacement::Term(value) = by {
            self.rename_binders(node, &mut fields, name, value)?;
        }
        for index in 0..fields.len() {
            if self.holds_terms(node, index) && !self.bound_in(node, &fields, index).contains(&name)
            {
                fields[index] = deep(|| self.replace(&fields[index], name, by))?;
            }
        }
        Ok(Term::node(node.constructor, node.span, fields))
    }

    /// Gives a new name to each binder that would capture a variable of `value`.
    fn rename_binders(
        &mut self,
        node: &Node,
        fields: &mut Fields,
        name: Name,
        value: &Term,
    ) -> Result<(), Limit> {
        let (binders, exposed) = (&self.grammar[node.constructor].binders, self.free_in(value));
        for &(binder, body) in binders {
            let bound = self.bound_in(node, fields, body);
            if bound.contains(&name) || !self.free_in(&fields[body]).contains(&name) {
                continue;
            }
            for old in names_in(&fields[binder]).into_iter().filter(|old| exposed.contains(old)) {
                let mut new = old;
                while exposed.contains(&new)
                    || fields.iter().any(|field| all_names(field).contains(&new))
                {
                    new = Name::new(&format!("{new}'"));
                }
                fields[binder] = renamed(&fields[binder], old, new);
                for (_, scope) in binders.iter().filter(|(other, _)| *other == binder) {
                    fields[*scope] = self.replace(&fields[*scope], old, &Replacement::Name(new))?;
                }
            }
        }
        Ok(())
    }

    fn free_in(&mut self, term: &Term) -> Rc<[Name]> {
        let node = match (self.variable(term), term) {
            (Some(name), _) => return Rc::new([name]),
            (None, Term::Node(node)) => node,
            _ => return Rc::default(),
        };
        if let Some((_, free)) = self.free.get(&node.address()) {
            return free.clone();
        }
        let mut free = Vec::new();
        for (index, field) in node.fields.iter().enumerate() {
            if self.holds_terms(node, index) {
                let bound = self.bound_in(node, &node.fields, index);
                for name in deep(|| self.free_in(field)).iter() {
                    if !bound.contains(name) && !free.contains(name) {
                        free.push(*name);
                    }
                }
            }
        }
        self.free.entry(node.address()).or_insert((term.clone(), free.into())).1.clone()
    }

    /// A variable is a bare name, or a form like `x {Var}` that is nothing but one.
    fn variable(&self, term: &Term) -> Option<Name> {
        let is_wrapper = || {
            term.constructor()
                .and_then(|id| self.grammar.production_of(id))
                .is_some_and(|form| form.items.len() == 1)
        };
        match (term, term.fields()) {
            (Term::Name(name, _), _) => Some(*name),
            (_, [Term::Name(name, _)]) if is_wrapper() => Some(*name),
            _ => None,
        }
    }

    /// A field that can hold only names holds binders or labels, and no variables.
    fn holds_terms(&self, node: &Node, index: usize) -> bool {
        self.grammar
            .fields_of(node.constructor)
            .nth(index)
            .is_none_or(|field| !self.grammar.is_subsort(field.sort, SortId::NAME))
    }

    fn bound_in(&self, node: &Node, fields: &[Term], index: usize) -> Vec<Name> {
        let binders =
            self.grammar[node.constructor].binders.iter().filter(|(_, body)| *body == index);
        binders.flat_map(|(binder, _)| names_in(&fields[*binder])).collect()
    }
}

fn names_in(binder: &Term) -> Vec<Name> {
    binder
        .elements()
        .iter()
        .filter_map(|term| if let Term::Name(name, _) = term { Some(*name) } else { None })
        .collect()
}

/// Bound or free.
fn all_names(term: &Term) -> Vec<Name> {
    let (mut names, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop().filter(|_| interrupt::check().is_ok()) {
        if let Term::Name(name, _) = term {
            names.push(*name);
        }
        pending.extend(term.fields());
    }
    names
}

/// For a variable or a list of binders.
fn renamed(term: &Term, old: Name, new: Name) -> Term {
    match term {
        Term::Name(name, span) if *name == old => Term::Name(new, *span),
        Term::Node(node) => Term::node(
            node.constructor,
            node.span,
            node.fields.iter().map(|field| renamed(field, old, new)).collect(),
        ),
        _ => term.clone(),
    }
}
