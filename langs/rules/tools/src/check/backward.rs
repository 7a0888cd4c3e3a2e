//! Makes terms that have a type, or that run without error, by running rules backward.
//!
//! Few random terms do either. So this solver is asked for a derivation about an *unknown* term,
//! and tries the rules in random order. Each rule that it applies solves a part of the term:
//!
//! ```text
//! goal              rule chosen   the term so far
//! ⊢ ?1 : ?T         T-IsZero      iszero ?2
//! ⊢ ?2 : Nat        T-Mul         iszero (?3 * ?4)
//! ```
//!
//! A rule *invents* when its goal's *subject*, the term that the goal is about, is still unknown,
//! as above. Otherwise the rule only checks a term. Big steps are run in the same way, so a
//! variable is one that the environment has, and a function's body is invented when it is called.
//! The solver takes shortcuts and gives up early; the ordinary solver judges the term later.

use std::cell::Cell;
use std::rc::Rc;

use lectern_engine::modes::{Conjunct, Mode, ModedRule, Task};
use lectern_engine::{
    Answer, Control, Engine, Execution, ExecutionOptions, Goal, Interpreter, Scope, Solver, State,
    Stop, Wanted,
};
use lectern_kit::Limit;
use lectern_syntax::grammar::RelationStyle;
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::rule::{Premise, PremiseKind, RelationId};
use lectern_terms::term::{ConstructorId, Term, Terms};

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
}

/// How far `make_runnable` has followed a statement. Each state has the solutions of the unknowns.
pub enum StatementProgress {
    /// The statement has not been evaluated.
    Checked(State),
    /// The state is the one that the statement leaves.
    Ran(State),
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
        }
    }

    /// Solves unknowns of a statement so that the premises of its `input` hold. An `input` is the
    /// declaration that says how to run a statement, as with `⊢ t : T` and then `t ⇓ v`. If the
    /// premises type the statement, they are followed only up to its evaluation. Otherwise big
    /// steps are followed too, but never small steps. Returns `None` if the search fails.
    pub fn make_runnable(
        &self,
        statement: &Term,
        state: &State,
        depth: usize,
    ) -> Option<StatementProgress> {
        let engine = self.engine;
        let (input, scope) =
            Execution::new(engine, ExecutionOptions::PLAIN).select_input(statement, state)?;
        let input = &engine.semantics.moded_rules.inputs[input];
        // The conjuncts of the head match the input's pattern, which `select_input` has done.
        let premises = &input.conjuncts[input.head_length..];
        let style = |conjunct: &Conjunct| Some(engine.definition[conjunct.relation()?].style);
        let is_typed =
            premises.iter().filter_map(style).any(|style| style == RelationStyle::Typing);
        let is_left_out = |style: RelationStyle| {
            style.is_evaluation() && (is_typed || style != RelationStyle::BigStep)
        };
        let end = premises.iter().position(|conjunct| style(conjunct).is_some_and(is_left_out));
        // `Task::Label` would solve unknowns in the first way that works, and not at random.
        let mut followed = premises[..end.unwrap_or(premises.len())].to_vec();
        followed.retain(|conjunct| !matches!(conjunct.task, Task::Label));
        let scope = self.run(&followed, scope, depth)?;
        Some(match end {
            Some(_) => StatementProgress::Checked(scope.state),
            None => StatementProgress::Ran(scope.conclude(input).state),
        })
    }

    /// Solves the unknowns of a goal that gives all its terms, by a derivation about `depth` deep.
    /// Returns the state with the solutions, or `None` if the search fails.
    pub fn derive(&self, goal: &Goal, depth: usize) -> Option<State> {
        Some(self.start_search(depth, &goal.given).first(goal).ok()??.state)
    }

    /// Solves unknowns in `scope` so that some premises hold, by derivations about `depth`
    /// deep. Returns the scope after the premises, or `None` if the search fails.
    pub fn run(&self, premises: &[Conjunct], scope: Scope, depth: usize) -> Option<Scope> {
        let solver = self.start_search(depth, scope.bindings.iter().map(|(_, term)| term));
        let mut satisfied = None;
        let _ = solver.interpreter().run(premises, scope, &mut |scope| {
            satisfied = Some(scope);
            Err(Stop::Enough)
        });
        satisfied
    }

    /// Sets the limits of a new search.
    fn start_search<'t>(
        &self,
        depth: usize,
        starting_terms: impl IntoIterator<Item = &'t Term>,
    ) -> LevelSolver<'_> {
        let inventions = BASE_INVENTIONS + INVENTIONS_PER_LEVEL * depth;
        let checks = CHECKS_PER_NODE * size(starting_terms);
        self.cost_limit.set(self.cost.get() + COST_OF_INVENTING * inventions + checks);
        self.engine.set_allowance(ENGINE_FUEL, ENGINE_VISITS);
        LevelSolver { backward: self, depth_left: depth }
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
        let relation = &engine.definition[goal.relation];
        // A *searching* relation, such as a typing, may be used in any direction.
        if relation.style.is_typing_or_plain() && goal.given.len() < relation.places.len() {
            return self.solve_with_all_given(goal, wanted, then);
        }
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

    /// The backward rules of typing and of plain relations expect all the terms of a judgment. So
    /// this gives them a new unknown for each term that a goal is to find.
    fn solve_with_all_given(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        let sorts = &self.backward.engine.definition[goal.relation].places;
        let mut state = goal.state.clone();
        let to_find = (0..sorts.len()).filter(|place| !goal.mode.is_given(*place));
        let found: Terms = to_find.map(|place| state.new_unknown(sorts[place])).collect();
        let given = (0..sorts.len()).filter_map(|place| goal.term_at(place, &found).cloned());
        let mode = Mode::giving(0..sorts.len());
        let whole = Goal { relation: goal.relation, mode, given: given.collect(), state };
        self.solve(&whole, wanted, &mut |answer| then(Answer { found: found.clone(), ..answer }))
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
        /// The rank of a rule that the search wants more cases of is divided by this.
        const WANTED_ADVANTAGE: usize = 3;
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
        if coverage.is_wanted(rule.index) || !coverage.is_reached(rule.index) {
            rank /= WANTED_ADVANTAGE;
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

/// The rules of a relation that can be run backward, are about terms of programs, and are no errors.
fn backward_rules(engine: &Engine, relation: RelationId) -> Vec<BackwardRule> {
    let definition = engine.definition;
    if is_small_steps(definition[relation].style) {
        return Vec::new();
    }
    let mut rules = Vec::new();
    for (index, rule) in definition.rules_of(relation) {
        let fails = |premise: &Rc<Premise>| matches!(premise.kind, PremiseKind::Fail(_));
        if !is_about_hidden_form(definition, rule)
            && !rule.body.premises.iter().any(fails)
            && let Some(moded) = engine.semantics.moded_rules.backward(definition, index)
        {
            rules.push(BackwardRule { index, moded, judgments: rule.body.judgments().count() });
        }
    }
    rules
}

/// Whether a rule is about a *hidden* form, which no program can write. A dotted form, such as
/// Lisp's pair, is marked as hidden, but programs do write it, as a list.
fn is_about_hidden_form(definition: &Definition, rule: &Rule) -> bool {
    let is_hidden =
        |id: ConstructorId| definition.grammar[id].hidden && !definition.grammar[id].is_dotted;
    rule.subject(definition)
        .is_some_and(|subject| subject.any(&|part| part.constructor().is_some_and(is_hidden)))
}

fn is_small_steps(style: RelationStyle) -> bool {
    style.is_evaluation() && style != RelationStyle::BigStep
}

/// Whether the backward rules of a goal's relation can take the goal. An evaluation with no unknowns
/// leaves nothing to invent, and the ordinary solver is quicker at it.
fn can_run_backward(definition: &Definition, goal: &Goal) -> bool {
    let relation = &definition[goal.relation];
    let is_forward = goal.mode == Mode::forward(relation);
    match relation.style {
        RelationStyle::BigStep => is_forward && goal.has_unknowns(),
        style => style.is_typing_or_plain() || (is_forward && !is_small_steps(style)),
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
