//! Where in a term a small step can take place, as far as the shapes of the rules tell.
//!
//! A class is a set of terms that holds all those to which some rules apply. It is defined as a
//! sort is, by shapes, so a term's classes follow from its top few levels and their classes.

use lectern_kit::Name;
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::grammar::Style;
use lectern_terms::grammar::Shape;
use lectern_terms::rule::{CoreRule, Form, Pattern, PremiseKind, RelationId};
use lectern_terms::term::{ConstructorId, SortId, Term};
use rustc_hash::FxHashMap;

use super::congruence::{Congruence, congruence, keeps_its_context};
use crate::modes::{Mode, ModedRule, ModedRules};

pub struct RedexPositions {
    classes: Vec<AutomatonState>,
    relations: FxHashMap<RelationId, StateId>,
    /// The sorts for which a term's head does not tell whether it is a member.
    pub narrowed: Vec<SortId>,
    /// How many levels below a term the shapes of a class or a sort look.
    pub pattern_depth: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct StateId(usize);

#[derive(Default)]
pub struct AutomatonState {
    /// In the order in which a search tries them.
    pub transitions: Vec<Transition>,
    /// What takes the step of a term that is reached in this class.
    pub stepper: Option<Stepper>,
    /// Several rules each try all of the transitions, so the first transition wins only if it is alone.
    pub is_shared: bool,
    /// Which of a node's facts says whether it is a member, if the class can lead back to itself.
    pub fact: Option<u32>,
}

pub enum Stepper {
    Relation(RelationId),
    /// They all have the form `E[a] → E[b]`.
    Rules(RelationId, Vec<usize>),
}

pub struct Transition {
    pub shape: Shape,
    /// What the hole of the shape must hold, if it has one.
    pub inner: Option<(SortId, StateId)>,
    /// Present if the term's step is just the step of what is in the hole.
    pub congruence: Option<Congruence>,
}

impl RedexPositions {
    /// `None` if a node has no room to remember all that it would have to.
    pub fn of(definition: &Elaborated, moded_rules: &ModedRules) -> Option<RedexPositions> {
        let mut builder = Builder {
            definition,
            moded_rules,
            classes: Vec::new(),
            relations: FxHashMap::default(),
            contexts: FxHashMap::default(),
        };
        for (index, relation) in definition.relations.iter().enumerate() {
            if let Some(stepping) =
                relation.stepping.as_ref().filter(|_| relation.style == Style::SmallStep)
            {
                builder.relation(RelationId(index));
                builder.relation(stepping.finals);
            }
        }
        let (grammar, Builder { mut classes, relations, contexts, .. }) =
            (&definition.grammar, builder);
        let mut facts =
            grammar.sorts.iter().filter(|sort| sort.fact.is_some()).count() as u32..Term::FACTS;
        for class in relations.values().chain(contexts.values()) {
            classes[class.0].fact = Some(facts.next()?);
        }
        let shapes_of = |sort| {
            (0..grammar.heads()).filter_map(move |head| grammar.narrowing(sort, head)).flatten()
        };
        let narrowed: Vec<_> =
            grammar.sort_ids().filter(|sort| shapes_of(*sort).next().is_some()).collect();
        let transitions =
            classes.iter().flat_map(|class| &class.transitions).map(|transition| &transition.shape);
        let shapes = transitions.chain(narrowed.iter().flat_map(|sort| shapes_of(*sort)));
        let pattern_depth = shapes.map(depth).fold(1, usize::max);
        Some(RedexPositions { classes, relations, narrowed, pattern_depth })
    }

    /// For a relation that takes small steps, or its finals.
    pub fn start_of(&self, relation: RelationId) -> StateId {
        self.relations[&relation]
    }

    pub fn classes(&self) -> impl Iterator<Item = StateId> + use<> {
        (0..self.classes.len()).map(StateId)
    }
}

impl std::ops::Index<StateId> for RedexPositions {
    type Output = AutomatonState;

    fn index(&self, id: StateId) -> &AutomatonState {
        &self.classes[id.0]
    }
}

struct Builder<'d> {
    definition: &'d Elaborated,
    moded_rules: &'d ModedRules,
    classes: Vec<AutomatonState>,
    relations: FxHashMap<RelationId, StateId>,
    /// By the sort of context, and the class of what is in its hole.
    contexts: FxHashMap<(SortId, StateId), StateId>,
}

/// Turns one pattern into a transition.
struct Tracing {
    /// The variable that a rule's only premise is about, and that premise's class.
    asked: Option<(Name, StateId)>,
    /// Whether the shape matches just what the pattern does, and in the same order.
    is_exact: bool,
    seen: Vec<Name>,
}

impl Builder<'_> {
    fn add(&mut self, class: AutomatonState) -> StateId {
        self.classes.push(class);
        StateId(self.classes.len() - 1)
    }

    fn relation(&mut self, id: RelationId) -> StateId {
        if let Some(known) = self.relations.get(&id) {
            return *known;
        }
        let class = self.add(AutomatonState {
            stepper: Some(Stepper::Relation(id)),
            ..AutomatonState::default()
        });
        self.relations.insert(id, class);
        let (definition, moded_rules) = (self.definition, self.moded_rules);
        let rules = moded_rules.rules(definition, id, Mode::forward(&definition[id]));
        let context_of = |(index, moded_rule): &(usize, ModedRule)| {
            keeps_its_context(definition, &definition.core.rules[*index], moded_rule)
                .filter(|_| congruence(definition, *index, moded_rule).is_none())
        };
        for run in rules.chunk_by(|a, b| context_of(a).is_some() && context_of(a) == context_of(b))
        {
            let (first, moded_rule) = &run[0];
            let transition = match context_of(&run[0]) {
                Some(sort) => {
                    self.in_context(id, sort, run.iter().map(|(rule, _)| *rule).collect())
                }
                None => {
                    let rule = &definition.core.rules[*first];
                    let (transition, is_exact) = self.rule(rule, definition.subject_of(rule));
                    let congruence =
                        congruence(definition, *first, moded_rule).filter(|_| is_exact);
                    Transition { congruence, ..transition }
                }
            };
            self.classes[class.0].transitions.push(transition);
        }
        class
    }

    /// One transition for neighbouring rules about one sort of context. With a transition each, the class of the
    /// whole term would change whenever another of them came to apply.
    fn in_context(&mut self, relation: RelationId, sort: SortId, rules: Vec<usize>) -> Transition {
        let definition = self.definition;
        let redex = |index: &usize| {
            let rule = &definition.core.rules[*index];
            let inner = definition.subject_of(rule).and_then(|subject| subject.parts().last());
            Transition { congruence: None, ..self.rule(rule, inner).0 }
        };
        let transitions = rules.iter().map(redex).collect();
        let redexes = self.add(AutomatonState { transitions, ..AutomatonState::default() });
        let class = self.context(sort, redexes);
        self.classes[redexes.0..].iter_mut().for_each(|class| class.is_shared = rules.len() > 1);
        self.classes[class.0].stepper = Some(Stepper::Rules(relation, rules));
        Transition {
            shape: hole(),
            inner: Some((SortId::ANY, class)),
            congruence: Some(Congruence::PLAIN),
        }
    }

    fn context(&mut self, sort: SortId, inner: StateId) -> StateId {
        if let Some(known) = self.contexts.get(&(sort, inner)) {
            return *known;
        }
        let (grammar, class) = (&self.definition.grammar, self.add(AutomatonState::default()));
        self.contexts.insert((sort, inner), class);
        for shape in &grammar[sort].contexts {
            let next = match grammar.hole_in(shape) {
                Some(Shape::Any(nested)) => self.context(*nested, inner),
                Some(_) => inner,
                None => continue,
            };
            let (inner, congruence) = (Some((SortId::ANY, next)), Some(Congruence::PLAIN));
            self.classes[class.0].transitions.push(Transition {
                shape: shape.clone(),
                inner,
                congruence,
            });
        }
        class
    }

    /// Says too whether the transition is exact.
    fn rule(&mut self, rule: &CoreRule, pattern: Option<&Pattern>) -> (Transition, bool) {
        let asked = match &rule.clause.premises[..] {
            [only] if let PremiseKind::Judgment(premise) = &only.kind => {
                let place = self.definition[premise.relation].subject;
                let name = place.and_then(|place| premise.places[place].as_variable());
                let calls =
                    |pattern: &Pattern| pattern.any(&|part| matches!(*part.form, Form::Call(..)));
                name.filter(|_| !rule.clause.patterns().any(calls))
                    .map(|name| (name, self.relation(premise.relation)))
            }
            _ => None,
        };
        let mut tracing = Tracing { asked, is_exact: true, seen: Vec::new() };
        let anything = Pattern::literal(Term::NOTHING, SortId::ANY, Default::default());
        let transition = self.transition(pattern.unwrap_or(&anything), &mut tracing);
        (transition, tracing.is_exact && tracing.asked.is_none())
    }

    fn transition(&mut self, pattern: &Pattern, tracing: &mut Tracing) -> Transition {
        let mut inner = None;
        let shape = self.shape(pattern, tracing, &mut Some(&mut inner));
        Transition { shape, inner, congruence: inner.map(|_| Congruence::PLAIN) }
    }

    /// Puts the hole at the first place that can take it, if `inner` is still there to be filled.
    fn shape(
        &mut self,
        pattern: &Pattern,
        tracing: &mut Tracing,
        inner: &mut Option<&mut Option<(SortId, StateId)>>,
    ) -> Shape {
        let grammar = &self.definition.grammar;
        let own_names = match &*pattern.form {
            Form::Variable(name) => Some(*name),
            Form::Run(repeated, _) => repeated.length,
            _ => None,
        };
        tracing.is_exact &= own_names.is_none_or(|name| !tracing.seen.contains(&name));
        tracing.seen.extend(own_names);
        match &*pattern.form {
            Form::Variable(name) if !grammar.is_context(pattern.sort) => {
                let is_asked = |(asked, _): &mut (Name, _)| asked == name && inner.is_some();
                let Some((_, class)) = tracing.asked.take_if(is_asked) else {
                    return Shape::Any(pattern.sort);
                };
                inner.take().into_iter().for_each(|inner| *inner = Some((pattern.sort, class)));
                hole()
            }
            Form::Plug(context, plugged)
                if context.as_variable().is_some_and(|name| !tracing.seen.contains(&name))
                    && let Some(inner) = inner.take() =>
            {
                let transitions = vec![self.transition(plugged, tracing)];
                let plugged = self.add(AutomatonState { transitions, ..AutomatonState::default() });
                *inner = Some((SortId::ANY, self.context(context.sort, plugged)));
                hole()
            }
            Form::Literal(term) if is_plain(term) => Shape::Literal(term.clone()),
            Form::Node(id, parts, _) if *id != ConstructorId::HOLE => Shape::Node(
                *id,
                parts.iter().map(|part| self.shape(part, tracing, inner)).collect(),
            ),
            Form::List(parts) => Shape::Node(
                ConstructorId::LIST,
                parts.iter().map(|part| self.shape(part, tracing, inner)).collect(),
            ),
            Form::Run(repeated, element) => {
                tracing.is_exact &= !repeated.is_greedy;
                Shape::Run(Box::new(self.shape(element, tracing, &mut None)))
            }
            _ => {
                tracing.is_exact = false;
                let anything = Shape::Any(SortId::ANY);
                if pattern.is_many() { Shape::Run(Box::new(anything)) } else { anything }
            }
        }
    }
}

/// Whether only the very same term matches it.
fn is_plain(literal: &Term) -> bool {
    matches!(literal, Term::Constant(_) | Term::Integer(_) | Term::Name(_))
        && !literal.is(&Term::NOTHING)
}

fn hole() -> Shape {
    Shape::Node(ConstructorId::HOLE, Vec::new())
}

fn depth(shape: &Shape) -> usize {
    match shape {
        Shape::Any(_) => 0,
        Shape::Literal(term) => term.height() as usize,
        Shape::Node(_, parts) => parts.iter().map(|part| 1 + depth(part)).max().unwrap_or(0),
        Shape::Run(element) => depth(element),
    }
}
