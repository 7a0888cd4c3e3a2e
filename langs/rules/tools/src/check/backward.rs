//! Runs typing rules backward: asks for a derivation about an unknown term, and takes the rules in
//! random order. Few random terms have a type, but nearly all of these do.

use std::cell::Cell;

use lectern_engine::modes::{Mode, ModedRule};
use lectern_engine::{
    Answer, Control, Engine, Goal, Interpreter, Scope, Solver, State, Stop, Wanted,
};
use lectern_syntax::grammar::{Relation, Style};
use lectern_syntax::written::Rule;
use lectern_terms::rule::RelationId;
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::coverage::Coverage;
use super::places::size;
use super::terms::TermMaker;

/// A rule that invents a term counts as so many that only check one.
const INVENTING: usize = 4;

pub struct Backward<'a> {
    engine: &'a Engine<'a>,
    maker: &'a TermMaker<'a>,
    /// For each relation, its rules: the index, the moded rule, and how many premises recurse.
    rules: Vec<Vec<(usize, ModedRule, usize)>>,
    coverage: &'a Coverage,
    /// The rules that have been tried so far, and how many may be.
    pub effort: Cell<usize>,
    most_effort: Cell<usize>,
    /// A bit for each rule that is taken last this time, so that the others meet more often.
    shunned: Cell<u64>,
}

/// The search at one depth.
struct Level<'a> {
    backward: &'a Backward<'a>,
    room: usize,
}

impl<'a> Backward<'a> {
    /// The engine must have a guesser.
    pub fn new(engine: &'a Engine<'a>, maker: &'a TermMaker<'a>, coverage: &'a Coverage) -> Self {
        let definition = engine.definition;
        let of_relation = |id: RelationId| {
            let is_for_programs = |rule: &Rule| {
                let is_hidden = |id: ConstructorId| {
                    definition.grammar[id].hidden && !definition.grammar[id].is_dotted
                };
                !rule.subject(definition).is_some_and(|subject| {
                    subject.any(&|part| part.constructor().is_some_and(is_hidden))
                })
            };
            let rules = definition
                .rules_of(id)
                .filter(|(_, rule)| !definition[id].style.is_evaluation() && is_for_programs(rule));
            rules
                .filter_map(|(index, rule)| {
                    Some((
                        index,
                        engine.semantics.moded_rules.backward(definition, index)?,
                        rule.body.judgments().count(),
                    ))
                })
                .collect()
        };
        let rules = (0..definition.relations.len()).map(RelationId).map(of_relation).collect();
        Backward {
            engine,
            maker,
            rules,
            coverage,
            effort: Cell::new(0),
            most_effort: Cell::new(0),
            shunned: Cell::new(0),
        }
    }

    /// The state in which a term's unknowns are so solved that it has a type, if terms like it have one.
    pub fn typed(
        &self,
        term: &Term,
        sort: SortId,
        mut state: State,
        depth: usize,
    ) -> Option<State> {
        let definition = self.engine.definition;
        let is_about = |relation: &Relation| {
            relation.style == Style::Typing
                && relation.left == 1
                && definition.grammar.is_subsort(sort, relation.places[0])
        };
        let Some(relation) = definition.relations.iter().position(is_about).map(RelationId) else {
            return Some(state);
        };
        let places = &definition[relation].places;
        let given = [term.clone()]
            .into_iter()
            .chain(places[1..].iter().map(|sort| state.new_unknown(*sort)))
            .collect();
        let goal = Goal { relation, mode: Mode::giving(0..places.len()), given, state };
        Some(self.start(depth, [term]).first(&goal).ok()??.state)
    }

    fn start<'t>(&self, depth: usize, known: impl IntoIterator<Item = &'t Term>) -> Level<'_> {
        self.most_effort.set(self.effort.get() + INVENTING * (30 + 15 * depth) + 12 * size(known));
        let eighths = [0, 4, 4, 6][self.maker.below(4)];
        self.shunned
            .set((0..64).fold(0, |bits, _| bits << 1 | u64::from(self.maker.below(8) < eighths)));
        self.engine.allow(500, 50_000);
        Level { backward: self, room: depth }
    }

    /// One way through a rule, with a derivation about `depth` deep.
    pub fn one_way(&self, moded_rule: &ModedRule, scope: Scope, depth: usize) -> Option<Scope> {
        let (level, mut way) =
            (self.start(depth, scope.bindings.iter().map(|(_, term)| term)), None);
        let _ = level.interpreter().run(&moded_rule.conjuncts, scope, &mut |scope| {
            way = Some(scope);
            Err(Stop::Enough)
        });
        way
    }
}

impl Level<'_> {
    fn interpreter(&self) -> Interpreter<'_> {
        Interpreter { solver: self, ..Interpreter::new(self.backward.engine) }
    }
}

impl Solver for Level<'_> {
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        let Backward { engine, maker, rules, coverage, effort, most_effort, shunned } =
            self.backward;
        let relation = &engine.definition[goal.relation];
        let is_backward = if relation.style.is_searching() {
            goal.given.len() == relation.places.len()
        } else {
            goal.mode == Mode::forward(relation)
        };
        if relation.style.is_evaluation() || !is_backward {
            return engine.solve(goal, wanted, then);
        }
        // Only inventing a term uses up room, and only then is there a choice to make.
        let is_open = goal
            .given
            .iter()
            .any(|term| goal.state.apply(term).is_ok_and(|term| term.has_unknowns()));
        let is_unknown = |term| matches!(goal.state.resolve(term), Term::Unknown(_));
        let invents = goal.subject(engine.definition).is_none_or(|subject| {
            match goal.state.resolve(subject).as_list() {
                Some(_) => goal
                    .given
                    .iter()
                    .flat_map(|list| goal.state.resolve(list).elements())
                    .any(is_unknown),
                None => is_unknown(subject),
            }
        });
        let is_shunned = |rule: usize| shunned.get() >> (rule % 64) & 1 == 1;
        let lateness = |(rule, _, premises): &&(usize, ModedRule, usize)| match (
            *premises > 0 && invents,
            self.room,
        ) {
            _ if !is_open => 0,
            (true, 0) => 1000 * premises + maker.below(500),
            (has_premises, _) => {
                maker.below(if has_premises && self.room > 1 { 60 } else { 100 })
                    / if coverage.is_reached(*rule) { 1 } else { 3 }
                    + if is_shunned(*rule) { 100 } else { 0 }
            }
        };
        let subject = goal.subject(engine.definition).map(|subject| goal.state.resolve(subject));
        let fits = |(rule, ..): &&(usize, ModedRule, usize)| {
            subject.is_none_or(|term| engine.definition.may_be_about(*rule, term.head()))
        };
        let mut ordered: Vec<_> = rules[goal.relation.0].iter().filter(fits).collect();
        ordered.sort_by_cached_key(lateness);
        let inner = Level {
            room: if invents {
                maker.below(self.room).max(self.room.saturating_sub(2))
            } else {
                self.room
            },
            ..*self
        };
        for (_, rule, premises) in ordered {
            // An axiom's guesses, such as which variable, may go better another time.
            let (mut tries, mut has_answered) =
                (if *premises == 0 && invents && rule.conjuncts.len() > 4 { 4 } else { 1 }, false);
            while tries > 0 && !has_answered {
                tries -= 1;
                effort.update(|effort| effort + if invents { INVENTING } else { 1 });
                if effort.get() > most_effort.get() {
                    return Err(Stop::Halt(lectern_kit::Limit::Fuel.into()));
                }
                inner.interpreter().run(&rule.conjuncts, Scope::of(goal), &mut |scope| {
                    has_answered = true;
                    then(scope.conclude(rule))
                })?;
            }
        }
        Ok(())
    }
}
