//! Matches a term against a pattern of a rule, binding the pattern's metavariables.
//!
//! A pattern may match in several ways, so each function here calls its continuation `then` once
//! for each way, and returns `Ok(())` without calling it if there is no match. The `Scope` that
//! `then` gets has the metavariables' values. Where the term has *unknowns* (logic variables, such
//! as `?T`), matching solves them, and so is unification.
//!
//! ```text
//! pattern        term         ways
//! T1 → T2        Nat → Bool   T1 = Nat, T2 = Bool
//! T1 → T2        ?T           T1 = ?a, T2 = ?b, and ?T is solved as ?a → ?b
//! a..., x, b...  [1, 2]       a… = [], x = 1, b… = [2];  then a… = [1], x = 2, b… = []
//! ```

use std::ops::RangeInclusive;

use lectern_kit::deep;
use lectern_terms::primitives::PrimitiveFailure;
use lectern_terms::rule::{Form, Metavariable, Operation, Pattern, Repeated};
use lectern_terms::term::{SortId, Term};

use super::base::Interpreter;
use super::scope::{Scope, Then};
use crate::modes::Task;
use crate::verdict::Control;

impl Interpreter<'_> {
    /// Calls `then` once for each way in which `term` matches `pattern`.
    pub fn matches(&self, pattern: &Pattern, term: &Term, mut scope: Scope, then: Then) -> Control {
        let primitives = &self.engine.primitives;
        let term = scope.state.resolve(term).clone();
        match (&*pattern.form, &term) {
            (Form::Variable(name), _) => {
                if let Some(bound) = scope.bindings.get(*name).cloned() {
                    self.unify(&bound, &term, scope, then)
                } else if primitives.constrain_to_sort(&term, pattern.sort, &mut scope.state)? {
                    then(scope.with(*name, term))
                } else {
                    Ok(())
                }
            }
            // `NOTHING` is a filler, as for the value of `X` in `Γ, X`. It matches any term.
            (Form::Literal(literal), _) if literal.is_identical(&Term::NOTHING) => then(scope),
            (Form::Literal(literal), _) => self.unify(literal, &term, scope, then),
            // The unknown is solved as a node whose fields are new unknowns, and is matched again.
            (Form::Node(id, ..), Term::Unknown(_))
                if primitives.give_form(&term, *id, &mut scope.state)? =>
            {
                self.matches(pattern, &term, scope, then)
            }
            (Form::Node(id, fields, _), _) if term.constructor() == Some(*id) => {
                let pairs: Vec<_> = fields.iter().zip(term.fields()).collect();
                self.match_all(&pairs, scope, then)
            }
            (Form::List(parts), Term::Unknown(_)) => {
                self.match_unknown_list(pattern, parts, &term, scope, then)
            }
            (Form::List(parts), _) if let Some(elements) = term.as_list() => {
                self.match_list(parts, elements, scope, then)
            }
            (Form::Plug(context, inner), _) => {
                self.match_in_context(pattern, context, inner, &term, scope, then)
            }
            _ => Ok(()),
        }
    }

    /// Calls `then` once for each way in which every term matches its pattern, from left to right.
    pub fn match_all(&self, pairs: &[(&Pattern, &Term)], scope: Scope, then: Then) -> Control {
        match pairs {
            [] => then(scope),
            [(pattern, term)] => self.matches(pattern, term, scope, then),
            [(pattern, term), rest @ ..] => self.matches(pattern, term, scope, &mut |scope| {
                deep(|| self.match_all(rest, scope, then))
            }),
        }
    }

    /// Calls `then` if the two terms can be made equal.
    pub fn unify(&self, a: &Term, b: &Term, mut scope: Scope, then: Then) -> Control {
        if self.engine.primitives.unify(a, b, &mut scope.state)? { then(scope) } else { Ok(()) }
    }

    /// Matches `pattern`, which is `context[inner]`, by trying each way to split the term into an
    /// evaluation context and the term in its hole.
    fn match_in_context(
        &self,
        pattern: &Pattern,
        context: &Pattern,
        inner: &Pattern,
        term: &Term,
        mut scope: Scope,
        then: Then,
    ) -> Control {
        let primitives = &self.engine.primitives;
        let operation = Operation::Splits(context.sort);
        let operands = std::slice::from_ref(term);
        let splits = match primitives.apply(operation, &[SortId::ANY], operands, &mut scope.state) {
            Ok(splits) => splits,
            // The term has too many unknowns to be split, so the match is put off.
            Err(PrimitiveFailure::Waits) => {
                let match_later = |value, pattern| Task::Match { value, pattern };
                return then(self.postpone_match(term, pattern, scope, match_later)?);
            }
            Err(PrimitiveFailure::Limit(limit)) => return Err(limit.into()),
            Err(PrimitiveFailure::Refused(_)) => return Ok(()),
        };
        splits.fields().iter().try_for_each(|split| {
            // A zipper is the path to the hole. Plugging a hole into it gives the context as a
            // term.
            let zipper = &split.fields()[0];
            let in_hole = &split.fields()[1];
            self.matches(inner, in_hole, scope.clone(), &mut |scope| {
                let around = primitives.plug(zipper, &Term::HOLE);
                // Splitting gives only contexts of the right sort, so the sort needs no check.
                let unchecked = Pattern { sort: SortId::ANY, ..context.clone() };
                self.matches(&unchecked, &around, scope, then)
            })
        })
    }

    /// Matches `pattern`, which is a list of `parts`, against an unknown.
    fn match_unknown_list(
        &self,
        pattern: &Pattern,
        parts: &[Pattern],
        list: &Term,
        mut scope: Scope,
        then: Then,
    ) -> Control {
        let primitives = &self.engine.primitives;
        let least_length = count_single_parts(parts);
        let has_fixed_length = least_length == parts.len();
        let lengths = if has_fixed_length {
            vec![least_length]
        } else if let Some(guesser) = primitives.guesser {
            // A `guesser` is present while random test terms are made. A few short lengths will do.
            guesser.lengths().into_iter().map(|extra| least_length + extra).collect()
        } else {
            // The pattern has an ellipsis, so it allows any length. Built from unknowns, it becomes
            // one term that stands for all those lists.
            scope = self.with_unknowns_for(pattern, scope)?;
            return match self.build(pattern, &mut scope) {
                Ok(built) => self.unify(&built, list, scope, then),
                Err(error) => error.into_control(),
            };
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

    /// Matches the parts of a list pattern against known elements. The first part takes each
    /// possible number of elements in turn, and the later parts must match the rest.
    fn match_list(
        &self,
        parts: &[Pattern],
        elements: &[Term],
        scope: Scope,
        then: Then,
    ) -> Control {
        let Some((part, later)) = parts.split_first() else {
            return if elements.is_empty() { then(scope) } else { Ok(()) };
        };
        let Some(spare) = elements.len().checked_sub(count_single_parts(parts)) else {
            return Ok(());
        };
        self.possible_lengths(part, later, &elements[..spare], &scope).try_for_each(|length| {
            let (taken, rest) = elements.split_at(length);
            self.engine.fuel().add_effort(length as u64);
            let match_rest = &mut |scope| self.match_list(later, rest, scope, then);
            match &*part.form {
                Form::Ellipsis(repeated, body) => {
                    self.match_ellipsis(repeated, body, taken, scope.clone(), match_rest)
                }
                // A splice stands for a stretch of the list, as a whole.
                Form::Splice(list) => {
                    let taken = Term::list(taken.iter().cloned());
                    self.matches(list, &taken, scope.clone(), match_rest)
                }
                _ => self.matches(part, &taken[0], scope.clone(), match_rest),
            }
        })
    }

    /// How many elements `part` may take. `spare` is the longest prefix of the list that an
    /// ellipsis could take and still leave an element for each single part.
    fn possible_lengths(
        &self,
        part: &Pattern,
        later: &[Pattern],
        spare: &[Term],
        scope: &Scope,
    ) -> RangeInclusive<usize> {
        if !part.stands_for_many() {
            return 1..=1;
        }
        // The last ellipsis or splice must take all that is left over.
        if !later.iter().any(Pattern::stands_for_many) {
            return spare.len()..=spare.len();
        }
        if !part.is_greedy() {
            return 0..=spare.len();
        }
        // A greedy ellipsis, as in the older format of rule files, has one length: that of its
        // list, if the list is already bound, and otherwise as many elements as are of its sort.
        let grammar = &self.engine.definition.grammar;
        let bound_list = part.variables().first().and_then(|(name, _)| scope.bindings.get(*name));
        let length = match bound_list {
            Some(list) => list.fields().len(),
            None => spare.iter().take_while(|term| grammar.admits(part.sort, term)).count(),
        };
        // The range is empty if the bound list is too long.
        length..=length.min(spare.len())
    }

    /// Matches an ellipsis such as `x1:T1, ..., xn:Tn`, whose body is `x:T`. Each element is
    /// matched against the body by itself. Then the list of all the `x`s is matched against the
    /// list variable `x…`, likewise for `T…`, and the number of elements against `n`.
    /// `repeated.over` is `[x, T]`, and `repeated.length` is `n`.
    fn match_ellipsis(
        &self,
        repeated: &Repeated,
        body: &Pattern,
        elements: &[Term],
        scope: Scope,
        then: Then,
    ) -> Control {
        let variable = |name| Pattern::new(Form::Variable(name), SortId::ANY, body.span);
        let list_variables = repeated.over.iter().map(|name| variable(name.whole_list()));
        let variables: Vec<_> = list_variables.chain(repeated.length.map(variable)).collect();
        let lists = vec![Term::list([]); repeated.over.len()];
        self.match_elements(
            &repeated.over,
            body,
            elements,
            lists,
            scope,
            &mut |mut values, scope| {
                // If the ellipsis has no variable for its length, `zip` leaves this value out.
                values.push(Term::Integer(elements.len() as i64));
                let pairs: Vec<_> = variables.iter().zip(&values).collect();
                self.match_all(&pairs, scope, then)
            },
        )
    }

    /// Matches each element against `body`, and adds what each of `names` matched to the
    /// corresponding list in `lists`. Calls `then` with the lists, for each way to match them all.
    fn match_elements(
        &self,
        names: &[Metavariable],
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
            // Extends the lists, and forgets the bindings that were for this element only.
            let record = |inside: Scope, lists: &mut Vec<Term>| {
                for (list, name) in lists.iter_mut().zip(names) {
                    list.push(inside.value(*name));
                }
                Scope { bindings: scope.bindings.clone(), ..inside }
            };
            // The last way goes on in this loop. Only the earlier ways recurse, so a long list
            // whose elements match in one way needs no stack and no copies.
            let Some(last_way) = ways.pop() else { return Ok(()) };
            let rest = &elements[index + 1..];
            for way in ways {
                let mut lists = lists.clone();
                let scope = record(way, &mut lists);
                self.engine.fuel().spend()?;
                deep(|| self.match_elements(names, body, rest, lists, scope, then))?;
            }
            scope = record(last_way, &mut lists);
        }
        then(lists, scope)
    }
}

/// How many parts of a list pattern stand for exactly one element.
fn count_single_parts(parts: &[Pattern]) -> usize {
    parts.iter().filter(|part| !part.stands_for_many()).count()
}
