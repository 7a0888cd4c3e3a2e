//! For the reference solver: matching a term against a pattern, and building a term from one.

use lectern_kit::{Env, Name, Shared, Span, Text};
use lectern_syntax::outline::Format;
use lectern_syntax::term::{SortId, Term, Terms};
use lectern_syntax::written::{Form, Judgment, Message, Operation, Pattern, Repeated, listed};

use crate::chain::Chain;
use crate::engine::Engine;
use crate::goal::{Answer, Control, Goal, Halt, Proof, Solver};
use crate::modes::{Loop, Mode, ModedRule, given};
use crate::primitives::{PrimitiveFailure, Refusal};
use crate::state::State;

pub type Bindings = Env<Term>;

/// Where one branch of the search has got to in one rule.
#[derive(Clone)]
pub struct Scope {
    pub bindings: Bindings,
    pub state: State,
    pub premises: Chain<Shared<Proof>>,
}

/// The rest of the search.
pub type Then<'a> = &'a mut dyn FnMut(Scope) -> Control;

#[derive(Clone, Copy)]
pub struct Matcher<'a> {
    pub engine: &'a Engine<'a>,
    /// Answers premises, and the calls of functions.
    pub solver: &'a dyn Solver,
    pub format: Format,
    /// The terms that are built take this, so that errors can point somewhere.
    pub span: Span,
}

pub enum Unbuilt {
    /// With the part that has no value.
    Refused(Refusal, Pattern),
    Halted(Halt),
}

type Built<T = Term> = Result<T, Unbuilt>;

impl<'a> Matcher<'a> {
    /// With the fast solver for premises, and no place for what it builds.
    pub fn new(engine: &'a Engine<'a>, format: Format) -> Self {
        Matcher { engine, solver: engine, format, span: Span::default() }
    }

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
            (Form::List(parts), Term::Unknown(_)) if !parts.iter().any(Pattern::is_many) => {
                if primitives.give_length(&term, parts.len(), SortId::ANY, &mut scope.state)? {
                    self.matches(pattern, &term, scope, then)
                } else {
                    Ok(())
                }
            }
            (Form::List(_), Term::Unknown(_)) => self.each_way(
                Operation::PossibleLists(pattern.element_sort()),
                &term,
                scope,
                &mut |list, scope| {
                    self.same(&term, list, scope, &mut |scope| {
                        self.matches(pattern, list, scope, then)
                    })
                },
            ),
            (Form::List(parts), _) if let Some(elements) = term.as_list() => {
                self.list_matches(parts, elements, scope, then)
            }
            (Form::Plug(context, inner), _) => {
                self.each_way(Operation::Splits(context.sort), &term, scope, &mut |split, scope| {
                    let around = primitives.plug(&split.fields()[0], &Term::HOLE);
                    self.all_match(
                        &[
                            (inner, &split.fields()[1]),
                            (&Pattern { sort: SortId::ANY, ..context.clone() }, &around),
                        ],
                        scope,
                        then,
                    )
                })
            }
            _ => Ok(()),
        }
    }

    pub fn all_match(&self, pairs: &[(&Pattern, &Term)], scope: Scope, then: Then) -> Control {
        match pairs.split_first() {
            None => then(scope),
            Some(((pattern, term), rest)) => self.matches(pattern, term, scope, &mut |scope| {
                lectern_kit::deep(|| self.all_match(rest, scope, then))
            }),
        }
    }

    pub fn same(&self, a: &Term, b: &Term, mut scope: Scope, then: Then) -> Control {
        if self.engine.primitives.unify(a, b, &mut scope.state)? { then(scope) } else { Ok(()) }
    }

    fn each_way(
        &self,
        operation: Operation,
        term: &Term,
        mut scope: Scope,
        then: &mut dyn FnMut(&Term, Scope) -> Control,
    ) -> Control {
        match self.engine.primitives.apply(
            operation,
            &[SortId::ANY],
            std::slice::from_ref(term),
            &mut scope.state,
        ) {
            Ok(ways) => ways.fields().iter().try_for_each(|way| then(way, scope.clone())),
            Err(PrimitiveFailure::Limit(limit)) => Err(limit.into()),
            Err(PrimitiveFailure::Refused(_)) => Ok(()),
        }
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
        let lengths = match part.variables().first().and_then(|(name, _)| scope.bindings.get(*name))
        {
            _ if !part.is_many() => 1..=1,
            _ if !later.iter().any(Pattern::is_many) => spare..=spare,
            _ if self.format == Format::Two => 0..=spare,
            // Format 1 has one split: a run takes as many of its sort as it can.
            known => {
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
        let lists: Vec<_> = repeated
            .over
            .iter()
            .map(|name| variable(listed(*name)))
            .chain(repeated.length.map(variable))
            .collect();
        self.gather(
            &repeated.over,
            body,
            elements,
            vec![Term::list([]); repeated.over.len()],
            scope,
            &mut |mut found, scope| {
                found.push(Term::Integer(elements.len() as i64));
                self.all_match(&lists.iter().zip(&found).collect::<Vec<_>>(), scope, then)
            },
        )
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
                self.gather(names, body, &elements[index + 1..], lists, scope, then)?;
            }
            scope = go_on(last, &mut lists);
        }
        then(lists, scope)
    }

    pub fn build(&self, term: &Pattern, scope: &mut Scope) -> Built {
        let refused = |refusal| Unbuilt::Refused(refusal, term.clone());
        let mut all = |parts: &[Pattern]| {
            parts.iter().map(|part| self.build(part, scope)).collect::<Built<Terms>>()
        };
        Ok(match &*term.form {
            Form::Variable(name) | Form::Indexed { element: name, .. } => {
                scope.bindings.get(*name).ok_or_else(|| refused(Refusal::Undetermined))?.clone()
            }
            Form::Literal(literal) => literal.clone(),
            Form::Node(id, fields, _) => Term::node(*id, self.span, all(fields)?),
            Form::List(parts) => {
                let built = all(parts)?;
                let lists = parts.iter().zip(&built).map(|(part, term)| {
                    if part.is_many() {
                        scope.state.resolve(term).as_list()
                    } else {
                        Some(std::slice::from_ref(term))
                    }
                });
                Term::list(
                    lists
                        .collect::<Option<Vec<_>>>()
                        .ok_or_else(|| refused(Refusal::NotAList))?
                        .into_iter()
                        .flatten()
                        .cloned(),
                )
            }
            Form::Splice(list) => self.build(list, scope)?,
            Form::Run(Repeated { over, length }, body) => {
                let each = Loop {
                    over: over.clone(),
                    makes: Vec::new(),
                    length: *length,
                    index: None,
                    conjuncts: Vec::new(),
                };
                let turns = 0..scope.turns(&each).ok_or_else(|| refused(Refusal::LengthsDiffer))?;
                let element = |turn| {
                    let mut inside = scope.in_turn(&each, turn);
                    self.build(body, &mut inside).inspect(|_| scope.state = inside.state.clone())
                };
                Term::list(turns.map(element).collect::<Built<Vec<_>>>()?)
            }
            Form::Plug(context, inner) => self
                .engine
                .primitives
                .plug(&self.build(context, scope)?, &self.build(inner, scope)?),
            Form::Apply(Operation::Present(index), _) => scope.state.components()[*index].clone(),
            Form::Apply(operation, terms) => {
                let (operands, sorts) =
                    (all(terms)?, terms.iter().map(Pattern::element_sort).collect::<Vec<_>>());
                self.engine
                    .primitives
                    .apply(*operation, &sorts, &operands, &mut scope.state)
                    .map_err(|miss| match miss {
                        PrimitiveFailure::Refused(refusal) => refused(refusal),
                        PrimitiveFailure::Limit(limit) => {
                            Unbuilt::Halted(Halt::Limit(limit, self.span))
                        }
                    })?
            }
            Form::Call(relation, arguments) => {
                let goal = Goal {
                    relation: *relation,
                    mode: Mode::forward(&self.engine.definition[*relation]),
                    given: all(arguments)?,
                    state: scope.state.clone(),
                };
                let mut answer = self
                    .solver
                    .first(&goal)
                    .map_err(Unbuilt::Halted)?
                    .ok_or_else(|| refused(Refusal::NoEquation))?;
                scope.state = answer.state;
                answer.found.remove(0)
            }
        })
    }

    pub fn goal(&self, judgment: &Judgment, mode: Mode, scope: &mut Scope) -> Built<Goal> {
        let inputs = judgment
            .inputs
            .iter()
            .map(|(index, term)| Ok((*index, self.build(term, scope)?)))
            .collect::<Built<Vec<_>>>()?;
        let given = mode
            .given(&judgment.places)
            .map(|term| self.build(term, scope))
            .collect::<Built<_>>()?;
        let mut state = scope.state.clone();
        inputs.into_iter().for_each(|(index, value)| state.set(index, value));
        Ok(Goal { relation: judgment.relation, mode, given, state })
    }

    pub fn message(&self, message: &Message, scope: &mut Scope) -> Built<Text> {
        let terms =
            message.patterns().map(|term| self.build(term, scope)).collect::<Built<Vec<_>>>()?;
        let pieces = message.with(&terms);
        self.engine
            .primitives
            .message(pieces, &message.end, &scope.state)
            .map_err(|limit| Unbuilt::Halted(limit.into()))
    }
}

impl Unbuilt {
    pub fn into_failure(self) -> Control {
        if let Unbuilt::Halted(halt) = self { Err(halt.into()) } else { Ok(()) }
    }
}

impl Scope {
    pub fn new(terms: &[Term], state: &State) -> Scope {
        let bindings =
            terms.iter().enumerate().map(|(index, term)| (given(index), term.clone())).collect();
        Scope { bindings, state: state.clone(), premises: Chain::default() }
    }

    pub fn of(goal: &Goal) -> Scope {
        Scope::new(&goal.given, &goal.state)
    }

    pub fn with(self, name: Name, term: Term) -> Scope {
        Scope { bindings: self.bindings.with(name, term), ..self }
    }

    /// Of a variable that the order of the steps has seen to.
    pub fn value(&self, name: Name) -> Term {
        self.bindings.get(name).cloned().unwrap_or(Term::NOTHING)
    }

    pub fn conclude(mut self, rule: &ModedRule) -> Answer {
        for (index, name) in &rule.outputs {
            self.state.set(*index, self.value(*name));
        }
        Answer {
            found: rule.results.iter().map(|name| self.value(*name)).collect(),
            state: self.state,
            proof: None,
        }
    }

    /// `None` if lists that go together do not have one length.
    pub fn turns(&self, each: &Loop) -> Option<usize> {
        let stated = each.length.and_then(|name| self.bindings.get(name)).map(|length| {
            if let Term::Integer(n) = length { usize::try_from(*n).ok() } else { None }
        });
        let mut lengths = each
            .over
            .iter()
            .map(|name| {
                Some(self.state.resolve(self.bindings.get(listed(*name))?).as_list()?.len())
            })
            .chain(stated);
        let first = lengths.next()??;
        lengths.all(|length| length == Some(first)).then_some(first)
    }

    pub fn start_lists(self, each: &Loop, turns: usize) -> Scope {
        let starts = each
            .makes
            .iter()
            .map(|name| (listed(*name), Term::list([])))
            .chain(each.length.map(|name| (name, Term::Integer(turns as i64))));
        starts.fold(self, |scope, (name, term)| scope.with(name, term))
    }

    pub fn in_turn(&self, each: &Loop, turn: usize) -> Scope {
        let element = |name: &Name| {
            Some((
                *name,
                self.state.resolve(self.bindings.get(listed(*name))?).fields().get(turn)?.clone(),
            ))
        };
        let values = each
            .over
            .iter()
            .filter_map(element)
            .chain(each.index.map(|index| (index, Term::Integer(turn as i64 + 1))));
        values.fold(self.clone(), |scope, (name, term)| scope.with(name, term))
    }

    pub fn append(&mut self, list: Name, element: Term) {
        let mut longer = self.value(list);
        longer.push(element);
        self.bindings = self.bindings.with(list, longer);
    }
}
