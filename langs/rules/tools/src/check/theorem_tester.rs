//! Tests a theorem once, on given values of its inputs.
//!
//! The theorem passes if, for every way in which its `if` lines hold, one of its conclusions (the
//! `then` and each `or`) holds too. The `if` lines may leave unknowns, as when `λx. x` gets the
//! type `?a → ?a`. The theorem then speaks of every term that could replace `?a`, and a few are
//! tried. For Preservation:
//!
//! ```text
//! given                 t = iszero 0
//! the `if` lines find   T = Bool,  t' = true
//! the conclusion        ⊢ true : Bool   has a derivation, so the test passes
//! ```
//!
//! A `Scope` holds the values of the theorem's metavariables, and the proofs of the lines that have
//! held so far. `Observations` collects the rules that a test used, to guide later tests.

use lectern_engine::modes::{ModedRule, ModedTheorem};
use lectern_engine::{
    Answer, Control, Goal, Halt, Interpreter, Purpose, Scope, Solver, Stop, Wanted, first_of,
};
use lectern_kit::Limit;
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::term::Term;

use super::generator::Generator;
use super::observations::Observations;
use super::property::TestOutcome;
use super::runner::Thoroughness;

/// How many ways there are to fill the unknowns that the `if` lines leave. Later ways are larger.
const INSTANCES: usize = 12;
/// The `if` lines and each conclusion get their own fuel, a number of rule applications. The whole
/// test may take this many times as much effort, in visits to nodes.
const EFFORT_PER_FUEL: u64 = 300;

pub struct TheoremTester<'a> {
    /// The source of random terms. It also holds the language's definition and its engine.
    pub generator: &'a Generator<'a>,
    pub theorem: &'a ModedTheorem,
}

pub struct TheoremTest {
    pub outcome: TestOutcome,
    /// The scope after the `if` lines, with their proofs, for the last way of meeting them that had
    /// the worst outcome. `None` if the `if` lines were not seen to hold.
    pub scope: Option<Scope>,
}

impl TheoremTester<'_> {
    /// Tests the theorem in a scope that has values for its inputs. The only error is an
    /// interruption by Ctrl-C.
    pub fn test(
        &self,
        scope: Scope,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<TheoremTest, Limit> {
        let Generator { runner, definition, .. } = self.generator;
        let mut test = TheoremTest { outcome: TestOutcome::Irrelevant, scope: None };
        let effort_limit = runner.effort() + EFFORT_PER_FUEL * thoroughness.fuel();
        // Answers must come with their derivations, which show the rules that were used.
        runner.engine.purpose.set(Purpose::Prove);
        let mut when_hypotheses_hold = |scope: Scope| {
            observations.add_proofs(definition, scope.premises.items());
            let instances = self.instances(scope, thoroughness);
            // An `Exhaustive` test grades terms that a student gave. Those must not be called wrong
            // because no instance was found.
            if instances.is_empty() && thoroughness == Thoroughness::Exhaustive {
                test.outcome = test.outcome.max(TestOutcome::Undecided);
            }
            for instance in instances {
                let outcome = self.test_conclusions(&instance, thoroughness, observations)?;
                // The rules count as tested only if a mistake in them could have failed the test.
                if outcome != TestOutcome::Undecided {
                    observations.count_all_as_shown();
                }
                // Outcomes are ordered from `Irrelevant` up to `Failed`, the worst.
                if outcome >= test.outcome {
                    test = TheoremTest { outcome, scope: Some(instance) };
                }
                if outcome == TestOutcome::Failed {
                    return Err(Stop::Enough);
                }
            }
            if runner.effort() < effort_limit { Ok(()) } else { Err(Limit::Fuel.into()) }
        };
        let hypotheses = &self.theorem.hypothesis.conjuncts;
        let ending = runner.with_fuel(thoroughness.fuel(), || {
            self.interpreter().run(hypotheses, scope, &mut when_hypotheses_hold)
        });
        // If the search through the `if` lines was cut short, some ways to meet them are untested.
        match ending {
            Err(Stop::Halt(Halt::Limit(Limit::Interrupted, _))) => return Err(Limit::Interrupted),
            Err(Stop::Halt(Halt::Limit(..) | Halt::Undecided(_))) => {
                test.outcome = match test.outcome {
                    TestOutcome::Passed => TestOutcome::PartlyPassed,
                    _ => TestOutcome::Undecided,
                }
            }
            Err(Stop::Halt(halt)) => observations.add_halt(definition, &halt),
            Err(Stop::Enough) | Ok(()) => {}
        }
        Ok(test)
    }

    /// The judgments after `then` that have no derivation, in a scope for which the theorem fails.
    pub fn underivable_conclusions(&self, scope: &Scope) -> Vec<Goal> {
        let Generator { runner, definition, .. } = self.generator;
        let stuck_judgment = |conclusion: &ModedRule| {
            let wants_any_answer = &|_: &Answer| true;
            let attempt = runner.with_fuel(Thoroughness::Thorough.fuel(), || {
                self.interpreter().attempt(conclusion, without_proofs(scope), wants_any_answer)
            });
            // The attempt is a record of how far the conclusion came.
            attempt.ok()??.stuck_premise().cloned()
        };
        // That a term is final is a judgment only inside the engine: no rule file writes it so.
        let is_written =
            |goal: &Goal| !matches!(definition[goal.relation].style, RelationStyle::Final(_));
        self.theorem.conclusions.iter().filter_map(stuck_judgment).filter(is_written).collect()
    }

    /// Copies of a scope in which terms replace the unknowns that the `if` lines left. Each
    /// instance has a fixed seed, so a thorough test repeats whichever instance a quick test chose.
    fn instances(&self, scope: Scope, thoroughness: Thoroughness) -> Vec<Scope> {
        let Generator { maker, runner, partial_terms, .. } = self.generator;
        let is_open = |term: &Term| {
            term.has_unknowns() && scope.state.apply(term).is_ok_and(|term| term.has_unknowns())
        };
        let open_terms: Vec<_> =
            scope.bindings.iter().map(|(_, term)| term.clone()).filter(is_open).collect();
        // A condition such as `?n ≠ 0` may still wait for the value of an unknown.
        let are_conditions_settled = scope.state.needs_no_labelling();
        if open_terms.is_empty() && are_conditions_settled {
            return vec![scope];
        }
        let seeds = match thoroughness {
            Thoroughness::Quick => vec![maker.below(INSTANCES)],
            _ => (0..INSTANCES).collect(),
        };
        let instance = |seed: usize| {
            let mut instance = scope.clone();
            let size = 1 + seed / 2;
            maker.with_seed(seed as u64, || {
                partial_terms.fill_in(runner.engine, &open_terms, size, &mut instance.state)
            })?;
            Some(instance)
        };
        seeds.into_iter().filter_map(instance).collect()
    }

    /// Passes if any conclusion holds, even after another conclusion was undecided.
    fn test_conclusions(
        &self,
        scope: &Scope,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<TestOutcome, Limit> {
        let Generator { runner, definition, .. } = self.generator;
        let mut outcome = TestOutcome::Failed;
        for conclusion in &self.theorem.conclusions {
            let scope = without_proofs(scope);
            let first_way = runner.with_fuel(thoroughness.fuel(), || {
                first_of(|then| self.interpreter().run(&conclusion.conjuncts, scope, then))
            });
            match first_way {
                Ok(Some(scope)) => {
                    observations.add_proofs(definition, scope.premises.items());
                    return Ok(TestOutcome::Passed);
                }
                // Each of these shows that the conclusion has no derivation.
                Ok(None) | Err(Halt::Loops { .. } | Halt::Stuck(_)) => {}
                Err(Halt::Limit(Limit::Interrupted, _)) => return Err(Limit::Interrupted),
                Err(halt) => {
                    observations.add_halt(definition, &halt);
                    outcome = TestOutcome::Undecided;
                }
            }
        }
        Ok(outcome)
    }

    fn interpreter(&self) -> Interpreter<'_> {
        Interpreter { solver: self, ..Interpreter::new(self.generator.runner.engine) }
    }
}

/// Solves the judgments of a theorem as the engine does, except that each evaluation starts its
/// supply of new names and locations afresh. Two evaluations of one term then invent the same
/// names, and Determinism does not fail over a mere choice of name.
impl Solver for TheoremTester<'_> {
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        let mut goal = goal.clone();
        if self.generator.definition[goal.relation].style.is_evaluation() {
            goal.state.start_derivation(&goal.given);
            goal.state.set_next_location(0);
        }
        self.generator.runner.engine.solve(&goal, wanted, then)
    }
}

/// The scope without the proofs of the `if` lines, so that it collects only a conclusion's.
fn without_proofs(scope: &Scope) -> Scope {
    Scope { premises: Default::default(), ..scope.clone() }
}
