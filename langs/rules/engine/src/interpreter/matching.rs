//! Matching a term against a pattern, in every way. Where the term has unknowns, that is unification.

use lectern_kit::{Name, deep};
use lectern_terms::primitives::PrimitiveFailure;
use lectern_terms::rule::{Form, Operation, Pattern, Repeated, listed};
use lectern_terms::term::{SortId, Term};

use super::scope::{Interpreter, Scope, Then};
use crate::modes::Task;
use crate::verdict::Control;

impl Interpreter<'_> {
    pub fn matches(&self, pattern: &Pattern, term: &Term, mut scope: Scope, then: Then) -> Control {
        let (primitives, term) = (&self.engine.primitives, scope.state.resolve(term).clone());
        match (&*pattern.form, &term) {
            (Form::Variable(name), _) => match scope.bindings.get(*name).cloned() {
                Some(bound) => self.same(&bound, &term, scope, then),
                None if primitives.constrain(&term, pattern.sort, &mut scope.state)? => {
                    then(scope.with(*name, term))
                }
                None => Ok(()),
            },
            (Form::Literal(literal), _) if literal.is(&Term::NOTHING) => then(scope),
            (Form::Literal(literal), _) => self.same(literal, &term, scope, then),
            (Form::Node(id, ..), Term::Unknown(_))
                if primitives.give_form(&term, *id, &mut scope.state)? =>
            {
                self.matches(pattern, &term, scope, then)
            }
            (Form::Node(id, fields, _), _) if term.constructor() == Some(*id) => {
                self.all_match(&fields.iter().zip(term.fields()).collect::<Vec<_>>(), scope, then)
            }
            (Form::List(parts), Term::Unknown(_)) => {
                self.unknown_list_matches(pattern, parts, &term, scope, then)
            }
            (Form::List(parts), _) if let Some(elements) = term.as_list() => {
                self.list_matches(parts, elements, scope, then)
            }
            (Form::Plug(context, inner), _) => {
                let operands = std::slice::from_ref(&term);
                match primitives.apply(
                    Operation::Splits(context.sort),
                    &[SortId::ANY],
                    operands,
                    &mut scope.state,
                ) {
                    Ok(splits) => splits.fields().iter().try_for_each(|split| {
                        self.matches(inner, &split.fields()[1], scope.clone(), &mut |scope| {
                            let around = primitives.plug(&split.fields()[0], &Term::HOLE);
                            self.matches(
                                &Pattern { sort: SortId::ANY, ..context.clone() },
                                &around,
                                scope,
                                then,
                            )
                        })
                    }),
                    Err(PrimitiveFailure::Waits) => {
                        then(self.postpone_match(&term, pattern, scope, |value, pattern| {
                            Task::Match { value, pattern }
                        })?)
                    }
                    Err(PrimitiveFailure::Limit(limit)) => Err(limit.into()),
                    Err(PrimitiveFailure::Refused(_)) => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }

    pub fn all_match(&self, pairs: &[(&Pattern, &Term)], scope: Scope, then: Then) -> Control {
        match pairs {
            [] => then(scope),
            [(pattern, term)] => self.matches(pattern, term, scope, then),
            [(pattern, term), rest @ ..] => self.matches(pattern, term, scope, &mut |scope| {
                deep(|| self.all_match(rest, scope, then))
            }),
        }
    }

    pub fn same(&self, a: &Term, b: &Term, mut scope: Scope, then: Then) -> Control {
        if self.engine.primitives.unify(a, b, &mut scope.state)? { then(scope) } else { Ok(()) }
    }

    /// With runs, the pattern is built from unknowns, and so stands for a list of any length.
    fn unknown_list_matches(
        &self,
        pattern: &Pattern,
        parts: &[Pattern],
        list: &Term,
        mut scope: Scope,
        then: Then,
    ) -> Control {
        let (primitives, singles) =
            (&self.engine.primitives, parts.iter().filter(|part| !part.is_many()).count());
        let lengths = match primitives.guesser {
            _ if singles == parts.len() => vec![singles],
            Some(guesser) => guesser.lengths().into_iter().map(|length| singles + length).collect(),
            None => {
                scope = self.with_unknowns_for(pattern, scope)?;
                return match self.build(pattern, &mut scope) {
                    Ok(built) => self.same(&built, list, scope, then),
                    Err(unbuilt) => unbuilt.into_failure(),
                };
            }
        };
        lengths.into_iter().try_for_each(|length| {
            let mut scope = scope.clone();
            if primitives.give_length(list, length, &mut scope.state)? {
                self.matches(pattern, list, scope, then)
            } else {
                Ok(())
            }
        })
    }

    fn list_matches(
        &self,
        parts: &[Pattern],
        elements: &[Term],
        scope: Scope,
        then: Then,
    ) -> Control {
        let Some((part, later)) = parts.split_first() else {
            return if elements.is_empty() { then(scope) } else { Ok(()) };
        };
        let Some(spare) =
            elements.len().checked_sub(parts.iter().filter(|part| !part.is_many()).count())
        else {
            return Ok(());
        };
        let lengths = match part.is_many() {
            false => 1..=1,
            true if !later.iter().any(Pattern::is_many) => spare..=spare,
            true if !part.is_greedy() => 0..=spare,
            true => {
                let known =
                    part.variables().first().and_then(|(name, _)| scope.bindings.get(*name));
                let of_its_sort = elements[..spare]
                    .iter()
                    .take_while(|term| self.engine.definition.grammar.admits(part.sort, term));
                let length =
                    known.map_or_else(|| of_its_sort.count(), |known| known.fields().len());
                length..=length.min(spare)
            }
        };
        lengths.into_iter().try_for_each(|length| {
            let (taken, rest) = elements.split_at(length);
            self.engine.fuel().add_effort(length as u64);
            let then = &mut |scope| self.list_matches(later, rest, scope, then);
            match &*part.form {
                Form::Run(repeated, body) => {
                    self.run_matches(repeated, body, taken, scope.clone(), then)
                }
                Form::Splice(list) => {
                    self.matches(list, &Term::list(taken.iter().cloned()), scope.clone(), then)
                }
                _ => self.matches(part, &taken[0], scope.clone(), then),
            }
        })
    }

    /// Matches each element by itself, and then the list of what each variable matched.
    fn run_matches(
        &self,
        repeated: &Repeated,
        body: &Pattern,
        elements: &[Term],
        scope: Scope,
        then: Then,
    ) -> Control {
        let variable = |name| Pattern::new(Form::Variable(name), SortId::ANY, body.span);
        let lists = repeated.over.iter().map(|name| variable(listed(*name)));
        let lists: Vec<_> = lists.chain(repeated.length.map(variable)).collect();
        let empty = vec![Term::list([]); repeated.over.len()];
        self.gather(&repeated.over, body, elements, empty, scope, &mut |mut found, scope| {
            found.push(Term::Integer(elements.len() as i64));
            self.all_match(&lists.iter().zip(&found).collect::<Vec<_>>(), scope, then)
        })
    }

    fn gather(
        &self,
        names: &[Name],
        body: &Pattern,
        elements: &[Term],
        mut lists: Vec<Term>,
        mut scope: Scope,
        then: &mut dyn FnMut(Vec<Term>, Scope) -> Control,
    ) -> Control {
        for (index, element) in elements.iter().enumerate() {
            let mut ways = Vec::new();
            self.matches(body, element, scope.clone(), &mut |inside| {
                ways.push(inside);
                Ok(())
            })?;
            let Some(last) = ways.pop() else { return Ok(()) };
            let go_on = |inside: Scope, lists: &mut Vec<Term>| {
                lists.iter_mut().zip(names).for_each(|(list, name)| list.push(inside.value(*name)));
                Scope { bindings: scope.bindings.clone(), ..inside }
            };
            for inside in ways {
                let mut lists = lists.clone();
                let scope = go_on(inside, &mut lists);
                self.engine.fuel().spend()?;
                deep(|| self.gather(names, body, &elements[index + 1..], lists, scope, then))?;
            }
            scope = go_on(last, &mut lists);
        }
        then(lists, scope)
    }
}
