//! Turns the patterns of rules into partial terms, which have *unknowns* (placeholders, such as
//! `?1`), and fills unknowns at random.
//!
//! A random term seldom has just the shape that a rule evaluates. So many test cases start from a
//! *redex*, the pattern on the left of an evaluation rule, and leave only its details to chance:
//!
//! ```text
//! redex of E-AppAbs   (λx:T11. t12) v2
//! partial term        (λ?1:?2. ?3) ?4
//! filled in           (λy:Nat. iszero y) 2
//! ```

use lectern_engine::{Engine, Interpreter, State};
use lectern_kit::Span;
use lectern_syntax::grammar::RelationStyle;
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::grammar::Shape;
use lectern_terms::rule::{Form, Pattern};
use lectern_terms::term::{ConstructorId, SortId, Term, Terms};

use super::term_maker::TermMaker;

/// How many layers of an evaluation context are put around the `e` of a pattern `E[e]`, at most.
const CONTEXT_DEPTH: usize = 2;
/// The most elements that stand for an ellipsis in a pattern.
const MOST_REPEATS: usize = 2;

pub struct PartialTerms<'a> {
    pub definition: &'a Definition,
    /// Makes random terms, and all other random choices.
    pub maker: &'a TermMaker<'a>,
}

/// The term that a rule's conclusion is about, where the rule is no typing rule.
#[derive(Clone)]
pub struct RedexPattern {
    /// The rule's index in the definition.
    pub rule: usize,
    pub pattern: Pattern,
}

/// The `inner_redexes` for a redex that is itself inside a redex, so that the nesting ends.
const NO_INNER_REDEXES: &[RedexPattern] = &[];

impl PartialTerms<'_> {
    /// The redexes that are terms of a sort. A redex is left out if programs cannot write it, or if
    /// it is a metavariable that matches the whole sort.
    pub fn redexes(&self, sort: SortId) -> Vec<RedexPattern> {
        let grammar = &self.definition.grammar;
        let mut redexes = Vec::new();
        for (index, rule) in self.definition.rules.iter().enumerate() {
            let Some(pattern) = self.redex_of(rule, sort) else { continue };
            let matches_all =
                pattern.as_variable().is_some() && grammar.is_subsort(sort, pattern.sort);
            if !matches_all && !pattern.has_hidden_form(grammar) {
                redexes.push(RedexPattern { rule: index, pattern: pattern.clone() });
            }
        }
        redexes
    }

    /// A term that fits a pattern, or nearly fits, with new unknowns for the pattern's
    /// metavariables. `place` is the sort that the grammar allows where the pattern stands. Now and
    /// then one of the `inner_redexes` stands for a metavariable.
    pub fn of_pattern(
        &self,
        pattern: &Pattern,
        place: SortId,
        inner_redexes: &[RedexPattern],
        state: &mut State,
    ) -> Term {
        if let Some(redex) = self.redex_computing(pattern, inner_redexes) {
            return self.of_pattern(redex, place, NO_INNER_REDEXES, state);
        }
        match &*pattern.form {
            // One time in four, a literal is treated as a metavariable is, and so may not fit.
            Form::Literal(term) if self.maker.all_but_one_in(4) => term.clone(),
            Form::Node(id, patterns, _) => {
                let fields = patterns.iter().zip(self.definition.grammar[*id].fields());
                let terms = fields.map(|(pattern, field)| {
                    self.of_pattern(pattern, field.sort, inner_redexes, state)
                });
                Term::node(*id, Span::default(), terms.collect())
            }
            Form::List(parts) => self.of_list_pattern(parts, place, inner_redexes, state),
            // The pattern is `E[e]`.
            Form::Plug(context, inner) => {
                let inner = self.of_pattern(inner, place, inner_redexes, state);
                self.in_context(&Shape::Any(context.sort), &inner, CONTEXT_DEPTH, state)
            }
            _ => self.of_open_pattern(pattern, place, inner_redexes, state),
        }
    }

    /// A term of a *shape*, which is an alternative of an evaluation context, such as `v + E`, or a
    /// part of one. `inner` goes in the hole, and new unknowns stand for the other parts. If the
    /// shape is a sort of contexts, such as `E`, up to `depth` of the sort's alternatives are
    /// nested.
    pub fn in_context(&self, shape: &Shape, inner: &Term, depth: usize, state: &mut State) -> Term {
        let grammar = &self.definition.grammar;
        match shape {
            Shape::Node(ConstructorId::HOLE, _) => inner.clone(),
            Shape::Any(sort) if grammar.is_context(*sort) => {
                let may_be_empty = grammar.may_admit(*sort, ConstructorId::HOLE.head());
                let stops = depth == 0 || (may_be_empty && self.maker.all_but_one_in(3));
                match self.maker.pick(&grammar[*sort].contexts) {
                    Some(layer) if !stops => self.in_context(layer, inner, depth - 1, state),
                    _ => inner.clone(),
                }
            }
            Shape::Any(sort) => state.solution_mut().new_unknown(*sort),
            Shape::Literal(term) => term.clone(),
            Shape::Ellipsis(element) => self.in_context(element, inner, depth, state),
            Shape::Node(id, parts) => {
                let mut fields = Terms::new();
                for part in parts {
                    // A repetition gives one element or none.
                    if !matches!(part, Shape::Ellipsis(_)) || self.maker.one_in(2) {
                        fields.push(self.in_context(part, inner, depth, state));
                    }
                }
                Term::node(*id, Span::default(), fields)
            }
        }
    }

    /// Solves the unknowns in some terms with random terms of up to about `size` nodes, and returns
    /// the terms with the solutions filled in. An unknown whose sort programs cannot write is left.
    /// Returns `None` if the random terms break a constraint that was waiting for them.
    pub fn fill_in(
        &self,
        engine: &Engine,
        terms: &[Term],
        size: usize,
        state: &mut State,
    ) -> Option<Terms> {
        let primitives = &engine.primitives;
        for unknown in primitives.unknowns(terms, state).ok()? {
            let filling = match unknown.sort() {
                SortId::LIST => Some(Term::list([])),
                sort => self.maker.term(sort, 1 + self.maker.below(size)),
            };
            if let Some(filling) = filling
                && primitives.unify(&Term::Unknown(unknown), &filling, state) != Ok(true)
            {
                return None;
            }
        }
        // Conditions that waited for the unknowns can now run. Labelling tries values for any
        // unknowns that some condition still waits for.
        let interpreter = Interpreter::new(engine);
        let woken = interpreter.wake(state.clone()).ok()?.into_iter().next()?;
        *state = interpreter.first_labelling(woken).ok()??;
        terms.iter().map(|term| primitives.filled(term, state).ok()).collect()
    }

    /// The redex of a rule, if the rule has a redex and the redex is a term of the sort.
    fn redex_of<'r>(&self, rule: &'r Rule, sort: SortId) -> Option<&'r Pattern> {
        let grammar = &self.definition.grammar;
        let relation = &self.definition[rule.conclusion.relation];
        // The index, among the judgment's terms, of the term that the judgment is about.
        let subject = relation.subject?;
        let declared_sort = relation.places[subject];
        let pattern = &rule.conclusion.places[subject];
        let is_of_sort = grammar.is_subsort(declared_sort, sort)
            || (grammar.overlap(declared_sort, sort) && pattern.is_surely_of(grammar, sort));
        (relation.style != RelationStyle::Typing && is_of_sort).then_some(pattern)
    }

    fn of_list_pattern(
        &self,
        parts: &[Pattern],
        place: SortId,
        inner_redexes: &[RedexPattern],
        state: &mut State,
    ) -> Term {
        // `None` stands for an element of a spliced list, of which the pattern says nothing.
        let element_patterns: Vec<Option<&Pattern>> = parts
            .iter()
            .flat_map(|part| match &*part.form {
                Form::Ellipsis(_, body) => vec![Some(body); self.maker.below(MOST_REPEATS + 1)],
                Form::Splice(_) => vec![None; self.maker.below(MOST_REPEATS + 1)],
                _ => vec![Some(part)],
            })
            .collect();
        let element_sort = self.definition.grammar[place].list.map_or(place, |list| list.sort);
        Term::list(element_patterns.into_iter().map(|pattern| match pattern {
            Some(pattern) => self.of_pattern(pattern, element_sort, inner_redexes, state),
            None => state.solution_mut().new_unknown(element_sort),
        }))
    }

    /// What stands for a pattern that fixes no form, such as a metavariable: now and then an inner
    /// redex, and otherwise an unknown.
    fn of_open_pattern(
        &self,
        pattern: &Pattern,
        place: SortId,
        inner_redexes: &[RedexPattern],
        state: &mut State,
    ) -> Term {
        if let Some(redex) = self.maker.pick(inner_redexes)
            && pattern.sort == place
            && self.definition.grammar.is_subsort(redex.pattern.sort, place)
            && self.maker.one_in(5)
        {
            return self.of_pattern(&redex.pattern, place, NO_INNER_REDEXES, state);
        }
        // A term that only nearly fits a rule is the likeliest to be stuck. So where the rule asks
        // for a value, say, the unknown sometimes stands for any term.
        let is_widened = self.maker.one_in(3) || pattern.is_computed();
        state.solution_mut().new_unknown(if is_widened { place } else { pattern.sort })
    }

    /// For a pattern that no program can write, a redex whose rule computes such a term: for a
    /// location, the redex `ref v`. Returns `None` for other patterns, or if there is no such
    /// redex.
    fn redex_computing<'r>(
        &self,
        pattern: &Pattern,
        redexes: &'r [RedexPattern],
    ) -> Option<&'r Pattern> {
        let definition = self.definition;
        let form = pattern.constructor();
        let is_internal = match form {
            Some(id) => definition.grammar[id].hidden,
            None => definition.grammar.is_subsort(pattern.sort, SortId::LOCATION),
        };
        if !is_internal {
            return None;
        }
        let computes_pattern = |redex: &&RedexPattern| {
            let conclusion = &definition.rules[redex.rule].conclusion;
            let first_on_right = definition[conclusion.relation].left_places;
            conclusion.places.get(first_on_right).map(without_context).is_some_and(|result| {
                result.constructor() == form && (form.is_some() || result.sort == pattern.sort)
            })
        };
        let candidates: Vec<_> = redexes.iter().filter(computes_pattern).collect();
        let redex = *self.maker.pick(&candidates)?;
        Some(without_context(&redex.pattern))
    }
}

/// The `e` of a pattern `E[e]`. Any other pattern is returned as it is.
pub fn without_context(pattern: &Pattern) -> &Pattern {
    if let Form::Plug(_, inner) = &*pattern.form { inner } else { pattern }
}
