//! Terms with unknowns in them, in the shapes that rules evaluate, and filling those in.

use lectern_engine::{Engine, Guesser, Interpreter, State};
use lectern_kit::Span;
use lectern_syntax::grammar::Style;
use lectern_syntax::written::Definition;
use lectern_terms::grammar::Shape;
use lectern_terms::rule::{Form, Pattern};
use lectern_terms::term::{ConstructorId, Map, SortId, Term, Terms};

use super::terms::TermMaker;

pub struct PartialTerms<'a> {
    pub definition: &'a Definition,
    pub maker: &'a TermMaker<'a>,
}

impl PartialTerms<'_> {
    /// The left sides of evaluation rules that are terms of a sort, each with its rule.
    pub fn redexes(&self, sort: SortId) -> Vec<(usize, Pattern)> {
        let subjects = self.definition.rules.iter().enumerate().filter_map(|(index, rule)| {
            let relation = &self.definition[rule.conclusion.relation];
            let place = relation.subject.filter(|place| {
                let (grammar, own) = (&self.definition.grammar, relation.places[*place]);
                let is_wider = grammar.overlap(own, sort)
                    && rule.conclusion.places[*place].is_surely_of(grammar, sort);
                relation.style != Style::Typing && (is_wider || grammar.is_subsort(own, sort))
            })?;
            Some((index, rule.conclusion.places[place].clone()))
        });
        let grammar = &self.definition.grammar;
        let is_narrower = |subject: &Pattern| {
            subject.as_variable().is_none() || !grammar.is_subsort(sort, subject.sort)
        };
        subjects
            .filter(|(_, subject)| is_narrower(subject) && !subject.has_hidden_form(grammar))
            .collect()
    }

    /// A metavariable becomes an unknown, now and then of the whole sort of its place: a term that
    /// only nearly fits a rule is the likeliest to be stuck.
    pub fn partial_term(
        &self,
        pattern: &Pattern,
        place: SortId,
        nested: &[(usize, Pattern)],
        state: &mut State,
    ) -> Term {
        let grammar = &self.definition.grammar;
        if let Some(redex) = self.redex_giving(pattern, nested) {
            return self.partial_term(redex, place, &[], state);
        }
        match &*pattern.form {
            Form::Literal(term) if self.maker.below(4) > 0 => term.clone(),
            Form::Node(id, fields, _) => {
                let sorts = grammar[*id].fields().map(|field| field.sort);
                Term::node(
                    *id,
                    Span::default(),
                    fields
                        .iter()
                        .zip(sorts)
                        .map(|(field, sort)| self.partial_term(field, sort, nested, state))
                        .collect(),
                )
            }
            Form::List(parts) => {
                let elements = parts.iter().flat_map(|part| match &*part.form {
                    Form::Run(_, body) => vec![Some(body); self.maker.below(3)],
                    Form::Splice(_) => vec![None; self.maker.below(3)],
                    _ => vec![Some(part)],
                });
                let place = grammar[place].list.map_or(place, |list| list.sort);
                let elements: Vec<_> = elements.collect();
                Term::list(elements.into_iter().map(|element| match element {
                    Some(element) => self.partial_term(element, place, nested, state),
                    None => state.solution_mut().new_unknown(place),
                }))
            }
            Form::Plug(context, inner) => {
                let inner = self.partial_term(inner, place, nested, state);
                self.in_context(&Shape::Any(context.sort), &inner, 2, state)
            }
            _ => match self.maker.pick(nested).filter(|(_, redex)| {
                pattern.sort == place
                    && grammar.is_subsort(redex.sort, place)
                    && self.maker.below(5) == 0
            }) {
                Some((_, redex)) => self.partial_term(redex, place, &[], state),
                None => state.solution_mut().new_unknown(
                    if self.maker.below(3) == 0 || pattern.is_computed() {
                        place
                    } else {
                        pattern.sort
                    },
                ),
            },
        }
    }

    /// What no program can write, such as a location, a program can compute.
    fn redex_giving<'r>(
        &self,
        internal: &Pattern,
        redexes: &'r [(usize, Pattern)],
    ) -> Option<&'r Pattern> {
        let (definition, grammar) = (self.definition, &self.definition.grammar);
        let form = internal.constructor();
        if !form
            .map_or(grammar.is_subsort(internal.sort, SortId::LOCATION), |id| grammar[id].hidden)
        {
            return None;
        }
        let gives_it = |(rule, _): &&(usize, Pattern)| {
            let conclusion = &definition.rules[*rule].conclusion;
            conclusion.places.get(definition[conclusion.relation].left).map(unplugged).is_some_and(
                |result| {
                    result.constructor() == form && (form.is_some() || result.sort == internal.sort)
                },
            )
        };
        let (_, redex) =
            self.maker.pick(&redexes.iter().filter(gives_it).collect::<Vec<_>>()).copied()?;
        Some(unplugged(redex))
    }

    /// A term of the shape, with `inner` in its hole, and unknowns for its metavariables.
    pub fn in_context(&self, shape: &Shape, inner: &Term, depth: usize, state: &mut State) -> Term {
        let grammar = &self.definition.grammar;
        match shape {
            Shape::Node(ConstructorId::HOLE, _) => inner.clone(),
            Shape::Any(sort) if grammar.is_context(*sort) => {
                let ends = depth == 0
                    || (grammar.may_admit(*sort, ConstructorId::HOLE.head())
                        && self.maker.below(3) > 0);
                self.maker.pick(&grammar[*sort].contexts).filter(|_| !ends).map_or_else(
                    || inner.clone(),
                    |shape| self.in_context(shape, inner, depth - 1, state),
                )
            }
            Shape::Any(sort) => state.solution_mut().new_unknown(*sort),
            Shape::Literal(term) => term.clone(),
            Shape::Run(element) => self.in_context(element, inner, depth, state),
            Shape::Node(id, shapes) => {
                let kept = shapes
                    .iter()
                    .filter(|shape| !matches!(shape, Shape::Run(_)) || self.maker.below(2) == 0);
                Term::node(
                    *id,
                    Span::default(),
                    kept.map(|shape| self.in_context(shape, inner, depth, state)).collect(),
                )
            }
        }
    }

    /// Solves the unknowns of some terms at random, as far as their sorts can be written.
    pub fn fill_in(
        &self,
        engine: &Engine,
        terms: &[Term],
        size: usize,
        state: &mut State,
    ) -> Option<Terms> {
        let primitives = &engine.primitives;
        for unknown in primitives.unknowns(terms, state).ok()? {
            let sort = unknown.sort();
            let term = if sort == SortId::LIST {
                Some(Term::list([]))
            } else {
                self.maker.term(sort, 1 + self.maker.below(size))
            };
            if term.is_some_and(|term| {
                primitives.unify(&Term::Unknown(unknown), &term, state) != Ok(true)
            }) {
                return None;
            }
        }
        let interpreter = Interpreter::new(engine);
        let woken = interpreter.wake(state.clone()).ok()?.into_iter().next()?;
        *state = interpreter.first_labelling(woken).ok()??;
        terms.iter().map(|term| primitives.filled(term, state).ok()).collect()
    }

    /// A map with entries of the kinds that rules put in it, if its keys are names. Most have every
    /// usual name, or few programs would run.
    pub fn map(&self, sort: SortId) -> Map {
        let Definition { analysis, signature, .. } = self.definition;
        let (grammar, is_sparse) = (&signature.grammar, self.maker.below(4) == 0);
        let mut map = Map::default();
        for kind in analysis
            .entries
            .iter()
            .filter(|kind| kind.map == sort && grammar.is_name_sort(kind.key))
        {
            let literals = self
                .maker
                .literals
                .of_rules
                .iter()
                .filter(|own| own.as_name().is_some())
                .take(3)
                .cloned();
            for name in self.maker.names(kind.key).iter().cloned().chain(literals) {
                let value = kind.value.map_or(Some(Term::NOTHING), |value| {
                    self.maker.term(value, 1 + self.maker.below(3))
                });
                let entry = name.as_key(grammar.key_space(kind.key)).zip(value);
                if let Some((key, value)) = entry.filter(|_| !is_sparse || self.maker.below(2) == 0)
                {
                    map.insert(key, value);
                }
            }
        }
        map
    }
}

/// The `e` of `E[e]`.
pub fn unplugged(pattern: &Pattern) -> &Pattern {
    if let Form::Plug(_, inner) = &*pattern.form { inner } else { pattern }
}

impl Guesser for TermMaker<'_> {
    fn below(&self, bound: usize) -> usize {
        TermMaker::below(self, bound)
    }

    fn term(&self, sort: SortId) -> Option<Term> {
        TermMaker::term(self, sort, 1)
    }
}
