//! Makes well-typed terms by running typing rules backward.
//!
//! Few random terms have a type. So this solver is asked for a derivation about an *unknown* term,
//! and tries the rules in random order. Each rule that it applies solves a part of the term:
//!
//! ```text
//! goal              rule chosen   the term so far
//! ⊢ ?1 : ?T         T-IsZero      iszero ?2
//! ⊢ ?2 : Nat        T-Mul         iszero (?3 * ?4)
//! ```
//!
//! A rule *invents* when its goal's *subject*, the term that the goal is about, is still unknown,
//! as above. Otherwise the rule only checks a term. Other relations that are not evaluation are run
//! backward in the same way. The solver takes shortcuts and gives up early; the ordinary solver
//! judges the term later.

use std::cell::Cell;

use lectern_engine::modes::{Mode, ModedRule};
use lectern_engine::{
    Answer, Control, Engine, Goal, Interpreter, Scope, Solver, State, Stop, Wanted,
};
use lectern_kit::Limit;
use lectern_syntax::grammar::{Relation, RelationStyle};
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::rule::RelationId;
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::coverage::Coverage;
use super::measures::size;
use super::term_maker::TermMaker;

/// The cost of trying a rule that invents a term. Trying a rule that only checks a term costs 1.
const COST_OF_INVENTING: usize = 4;
/// One search may invent this many times, and `INVENTIONS_PER_LEVEL` more for each level of depth.
const BASE_INVENTIONS: usize = 30;
const INVENTIONS_PER_LEVEL: usize = 15;
/// One search may also check this many times for each node of the terms that it starts with.
const CHECKS_PER_NODE: usize = 12;
/// The rule applications, and the visits to nodes, that the engine may spend on one search.
const ENGINE_FUEL: u64 = 500;
const ENGINE_VISITS: u64 = 50_000;
/// How many rules in eight one search *shuns*, which is to try them last. With many rules shunned,
/// a term is made of few forms, and so those forms meet each other more often.
const SHUNNED_EIGHTHS: [usize; 4] = [0, 4, 4, 6];

pub struct Backward<'a> {
    engine: &'a Engine<'a>,
    /// The source of random choices.
    maker: &'a TermMaker<'a>,
    /// Which rules the tests have used so far.
    coverage: &'a Coverage,
    /// For each relation, the rules that can be run backward.
    rules: Vec<Vec<BackwardRule>>,
    /// The cost of all the rules that have been tried, in all searches.
    pub cost: Cell<usize>,
    /// The value of `cost` at which the current search gives up.
    cost_limit: Cell<usize>,
    /// The rules that the current search tries last: a bit for each rule's index, modulo 64.
    shunned: Cell<u64>,
}

struct BackwardRule {
    /// The rule's index in the definition.
    index: usize,
    /// The rule as a list of steps to run, its *conjuncts*.
    moded: ModedRule,
    /// How many of the rule's premises are judgments. An axiom has none.
    judgments: usize,
}

/// The solver for the goals at one level of a derivation.
struct LevelSolver<'a> {
    backward: &'a Backward<'a>,
    /// About how many more levels may be invented before axioms are preferred.
    depth_left: usize,
}

impl<'a> Backward<'a> {
    /// The engine must have a guesser, which makes the random choices of built-in operations.
    pub fn new(engine: &'a Engine<'a>, maker: &'a TermMaker<'a>, coverage: &'a Coverage) -> Self {
        let relations = (0..engine.definition.relations.len()).map(RelationId);
        Backward {
            engine,
            maker,
            coverage,
            rules: relations.map(|relation| backward_rules(engine, relation)).collect(),
            cost: Cell::new(0),
            cost_limit: Cell::new(0),
            shunned: Cell::new(0),
        }
    }

    /// Solves unknowns of `term` so that the term has a type, and returns the state with the
    /// solutions. The state is unchanged if the sort has no typing relation. Returns `None` if the
    /// search fails.
    pub fn make_well_typed(
        &self,
        term: &Term,
        sort: SortId,
        mut state: State,
        depth: usize,
    ) -> Option<State> {
        let definition = self.engine.definition;
        let types_the_sort = |relation: &Relation| {
            relation.style == RelationStyle::Typing
                && relation.left_places == 1
                && definition.grammar.is_subsort(sort, relation.places[0])
        };
        let Some(index) = definition.relations.iter().position(types_the_sort) else {
            return Some(state);
        };
        let relation = RelationId(index);
        let places = &definition[relation].places;
        // The relation's first place is the term. The others, such as the type, are given as
        // unknowns.
        let unknown_results = places[1..].iter().map(|sort| state.new_unknown(*sort));
        let given = std::iter::once(term.clone()).chain(unknown_results).collect();
        let goal = Goal { relation, mode: Mode::giving(0..places.len()), given, state };
        let answer = self.start_search(depth, [term]).first(&goal).ok()??;
        Some(answer.state)
    }

    /// Solves unknowns in `scope` so that the premises of a rule hold, by derivations about `depth`
    /// deep. Returns the scope after the premises, or `None` if the search fails.
    pub fn satisfy(&self, rule: &ModedRule, scope: Scope, depth: usize) -> Option<Scope> {
        let solver = self.start_search(depth, scope.bindings.iter().map(|(_, term)| term));
        let mut satisfied = None;
        let _ = solver.interpreter().run(&rule.conjuncts, scope, &mut |scope| {
            satisfied = Some(scope);
            Err(Stop::Enough)
        });
        satisfied
    }

    /// Sets the limits of a new search, and chooses the rules that the search shuns.
    fn start_search<'t>(
        &self,
        depth: usize,
        starting_terms: impl IntoIterator<Item = &'t Term>,
    ) -> LevelSolver<'_> {
        let inventions = BASE_INVENTIONS + INVENTIONS_PER_LEVEL * depth;
        let checks = CHECKS_PER_NODE * size(starting_terms);
        self.cost_limit.set(self.cost.get() + COST_OF_INVENTING * inventions + checks);
        let eighths = self.maker.draw(&SHUNNED_EIGHTHS);
        let mut shunned = 0;
        for _ in 0..u64::BITS {
            shunned = shunned << 1 | u64::from(self.maker.chance(eighths, 8));
        }
        self.shunned.set(shunned);
        self.engine.set_allowance(ENGINE_FUEL, ENGINE_VISITS);
        LevelSolver { backward: self, depth_left: depth }
    }

    fn is_shunned(&self, rule: usize) -> bool {
        self.shunned.get() >> (rule % 64) & 1 == 1
    }

    /// Adds the cost of trying one rule, and stops the search if the cost is then over the limit.
    fn pay(&self, cost: usize) -> Control {
        self.cost.update(|total| total + cost);
        if self.cost.get() > self.cost_limit.get() {
            return Err(Stop::Halt(Limit::Fuel.into()));
        }
        Ok(())
    }
}

impl Solver for LevelSolver<'_> {
    /// Tries the rules on a goal, and calls `then` with each answer.
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        let Backward { engine, maker, .. } = self.backward;
        if !can_run_backward(engine.definition, goal) {
            return engine.solve(goal, wanted, then);
        }
        let invents = must_invent(engine.definition, goal);
        let rules = self.rules_in_random_order(goal, invents);
        // Only inventing uses up depth: one level or two, at random.
        let depth_left = if invents {
            maker.below(self.depth_left).max(self.depth_left.saturating_sub(2))
        } else {
            self.depth_left
        };
        let premise_solver = LevelSolver { depth_left, ..*self };
        for rule in rules {
            let tries = if invents { rule.tries_at_inventing() } else { 1 };
            for _ in 0..tries {
                self.backward.pay(if invents { COST_OF_INVENTING } else { 1 })?;
                let mut has_answered = false;
                let conjuncts = &rule.moded.conjuncts;
                premise_solver.interpreter().run(conjuncts, Scope::of(goal), &mut |scope| {
                    has_answered = true;
                    then(scope.conclude(&rule.moded))
                })?;
                if has_answered {
                    break;
                }
            }
        }
        Ok(())
    }
}

impl LevelSolver<'_> {
    fn interpreter(&self) -> Interpreter<'_> {
        Interpreter { solver: self, ..Interpreter::new(self.backward.engine) }
    }

    /// The rules that may fit a goal. A goal with no unknowns leaves nothing to choose, so its
    /// rules stay in the order of the rule file.
    fn rules_in_random_order(&self, goal: &Goal, invents: bool) -> Vec<&BackwardRule> {
        let definition = self.backward.engine.definition;
        let is_open = |term: &Term| goal.state.apply(term).is_ok_and(|term| term.has_unknowns());
        let has_unknowns = goal.given.iter().any(is_open);
        let subject = goal.subject(definition).map(|subject| goal.state.resolve(subject));
        let may_fit = |rule: &&BackwardRule| {
            subject.is_none_or(|term| definition.may_be_about(rule.index, term.head()))
        };
        let mut rules: Vec<_> =
            self.backward.rules[goal.relation.0].iter().filter(may_fit).collect();
        if has_unknowns {
            rules.sort_by_cached_key(|rule| self.random_rank(rule, invents));
        }
        rules
    }

    /// A random number by which rules are sorted: a rule of lower rank is tried earlier.
    fn random_rank(&self, rule: &BackwardRule, invents: bool) -> usize {
        /// Ranks are usually drawn from below this bound.
        const USUAL_RANKS: usize = 100;
        /// While there is depth to fill, a rule that makes the term grow tends to come earlier.
        const GROWING_RANKS: usize = 60;
        /// The rank of a rule that no test has reached is divided by this.
        const UNREACHED_ADVANTAGE: usize = 3;
        /// With no depth left, a rule that grows comes after every axiom, and after every rule
        /// with fewer judgments.
        const PER_JUDGMENT_TOO_DEEP: usize = 1000;

        let Backward { maker, coverage, .. } = self.backward;
        let grows = invents && rule.judgments > 0;
        if grows && self.depth_left == 0 {
            return PER_JUDGMENT_TOO_DEEP * rule.judgments + maker.below(PER_JUDGMENT_TOO_DEEP / 2);
        }
        let mut rank =
            maker.below(if grows && self.depth_left > 1 { GROWING_RANKS } else { USUAL_RANKS });
        if !coverage.is_reached(rule.index) {
            rank /= UNREACHED_ADVANTAGE;
        }
        if self.backward.is_shunned(rule.index) {
            rank += USUAL_RANKS;
        }
        rank
    }
}

impl BackwardRule {
    /// How often the rule is tried on one goal, until it gives an answer. An axiom with many
    /// conjuncts (steps to run) probably has conditions, and so makes guesses, such as which
    /// variable to use, and may guess better another time.
    fn tries_at_inventing(&self) -> usize {
        const MOST_CONJUNCTS_OF_PLAIN_AXIOM: usize = 4;
        const TRIES_AT_GUESSING: usize = 4;
        let guesses =
            self.judgments == 0 && self.moded.conjuncts.len() > MOST_CONJUNCTS_OF_PLAIN_AXIOM;
        if guesses { TRIES_AT_GUESSING } else { 1 }
    }
}

/// The rules of a relation that can be run backward, and that are about terms of programs.
fn backward_rules(engine: &Engine, relation: RelationId) -> Vec<BackwardRule> {
    let definition = engine.definition;
    if definition[relation].style.is_evaluation() {
        return Vec::new();
    }
    let mut rules = Vec::new();
    for (index, rule) in definition.rules_of(relation) {
        if !is_about_hidden_form(definition, rule)
            && let Some(moded) = engine.semantics.moded_rules.backward(definition, index)
        {
            rules.push(BackwardRule { index, moded, judgments: rule.body.judgments().count() });
        }
    }
    rules
}

/// Whether a rule is about a term that no program can write. A dotted form, such as Lisp's pair, is
/// hidden, but programs do write it, as a list.
fn is_about_hidden_form(definition: &Definition, rule: &Rule) -> bool {
    let is_hidden =
        |id: ConstructorId| definition.grammar[id].hidden && !definition.grammar[id].is_dotted;
    rule.subject(definition)
        .is_some_and(|subject| subject.any(&|part| part.constructor().is_some_and(is_hidden)))
}

/// Whether a goal gives the terms that the backward rules of its relation expect: all of them for a
/// relation that searches, such as typing, and just the arguments for a function.
fn can_run_backward(definition: &Definition, goal: &Goal) -> bool {
    let relation = &definition[goal.relation];
    if relation.style.is_evaluation() {
        false
    } else if relation.style.is_searching() {
        goal.given.len() == relation.places.len()
    } else {
        goal.mode == Mode::forward(relation)
    }
}

/// Whether a rule for this goal would invent a term, rather than check a term that is there. A goal
/// about a list invents if any of its given terms, or of their elements, is unknown.
fn must_invent(definition: &Definition, goal: &Goal) -> bool {
    let Some(subject) = goal.subject(definition) else { return true };
    let is_unknown = |term| matches!(goal.state.resolve(term), Term::Unknown(_));
    if goal.state.resolve(subject).as_list().is_some() {
        goal.given.iter().flat_map(|list| goal.state.resolve(list).elements()).any(is_unknown)
    } else {
        is_unknown(subject)
    }
}
