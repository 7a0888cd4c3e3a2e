//! A theorem as a property that the search for counterexamples can test.
//!
//! A *case* is one random test. It gives values to the theorem's *inputs*, the metavariables that
//! its `if` lines must be given. In Progress, `if ⊢ t : T then ...`, the input is `t`, and `T` is
//! found. The inputs' values and a state are a *valuation* ([`TheoremValues`]).
//!
//! A case is made in two stages. A *draft* ([`PartialCase`]) has unknowns for some parts, and
//! completing the draft fills them in. Few random terms would meet the `if` lines, so completion is
//! usually *guided*: it runs the first `if` lines *backward*, with the unknowns still in their
//! inputs, and the rules that derive those lines solve the unknowns.
//!
//! ```text
//! draft                              t = iszero ?1
//! after deriving ⊢ iszero ?1 : T     t = iszero (?2 - ?3)
//! after filling in at random         t = iszero (1 - 1)
//! ```
//!
//! [`TheoremTester`] then tests the theorem on the case's valuation. If the inputs can take a small
//! step, the theorem is tested again after each step. That way it meets terms that only evaluation
//! makes, such as locations. The case above gives three tests:
//!
//! ```text
//! t = iszero (1 - 1)      t = iszero 0      t = true
//! ```
//!
//! A thorough test records the case that its steps have led to, as the *successor*. *Shrinking*,
//! which looks for a simpler case that still fails, tries the successor.

use std::cell::RefCell;

use lectern_engine::modes::{Conjunct, Mode};
use lectern_engine::{Goal, Proof, Scope, SmallSteps, Solver};
use lectern_kit::{Limit, Shared};
use lectern_syntax::grammar::RelationStyle;
use lectern_syntax::written::Definition;
use lectern_terms::rule::RelationId;
use lectern_terms::term::Term;
use rustc_hash::FxHashSet;

use super::case::{Case, PartialCase};
use super::generator::Generator;
use super::measures::{fingerprint, size};
use super::observations::Observations;
use super::places::Place;
use super::property::{Property, TestOutcome};
use super::runner::Thoroughness;
use super::search::LARGEST_CASE;
use super::theorem_inputs::{GivenTerms, InputLayout, StartState, TheoremValues};
use super::theorem_tester::TheoremTester;

/// The most small steps after which the theorem is tested again.
const MOST_STEPS: usize = 25;
/// A quick test stops taking steps once the inputs have grown by more than this many nodes.
const MOST_GROWTH: usize = 15;

/// How a theorem fails, with all that is needed to show the failure to the user.
pub struct Counterexample {
    /// The statements that run first.
    pub program: Vec<Term>,
    /// A term for each of the theorem's inputs.
    pub inputs: Vec<Term>,
    /// The small steps that lead from `inputs` to the inputs for which the theorem fails.
    pub steps: Vec<Shared<Proof>>,
    /// The scope after the `if` lines: the values of their metavariables, and their proofs.
    pub scope: Scope,
    /// The judgments after `then` that have no derivation.
    pub underivable: Vec<Goal>,
}

pub struct TheoremProperty<'a> {
    generator: &'a Generator<'a>,
    tester: TheoremTester<'a>,
    /// Says which term of a case goes with which input, and turns a case into a valuation.
    layout: InputLayout<'a>,
    /// The index of the term that a case is chiefly about, if there is such a term.
    subject: Option<usize>,
    /// `None` if the theorem is not tested again after small steps.
    stepping: Option<InputStepping>,
    /// The fingerprints of the valuations that the theorem has been tested on.
    tested: RefCell<FxHashSet<u64>>,
}

/// A small-step relation by which the theorem's inputs can take steps.
struct InputStepping {
    relation: RelationId,
    /// For each term on the left of the relation's arrow, the index of the input that stands there.
    inputs: Vec<usize>,
}

/// The result of testing the theorem on one case and after each of its steps.
struct CaseResult {
    outcome: TestOutcome,
    /// Set if the outcome is a failure. Its `underivable` is still empty.
    counterexample: Option<Counterexample>,
}

impl<'a> TheoremProperty<'a> {
    /// `theorem` is the theorem's index in the definition. `given` is what an exercise fixes for
    /// every case: the values of some inputs, or the starting state. `:check` fixes nothing.
    pub fn new(generator: &'a Generator<'a>, theorem: usize, given: &'a GivenTerms) -> Self {
        let definition = generator.definition;
        let moded = &generator.runner.engine.semantics.moded_rules.theorems[theorem];
        let layout = InputLayout::new(generator, moded, &definition.theorems[theorem], given);
        // A theorem with `→*` in its `if` lines takes all the steps itself.
        let mut hypotheses = definition.theorems[theorem].hypothesis.judgments();
        let is_about_runs = hypotheses.any(|judgment| {
            matches!(definition[judgment.relation].style, RelationStyle::Closure(_))
        });
        // Steps could change what an exercise has fixed, and so lead to no answer to the exercise.
        let takes_steps =
            !is_about_runs && given.values.is_empty() && given.start == StartState::Any;
        TheoremProperty {
            generator,
            tester: TheoremTester { generator, theorem: moded },
            subject: layout.subject(),
            stepping: takes_steps.then(|| InputStepping::find(definition, &layout)).flatten(),
            layout,
            tested: RefCell::default(),
        }
    }

    /// Tests a failing case once more, to learn how it fails. If the case fails only after some
    /// steps, then the case that the steps lead to is the better example, provided that a program
    /// could write that case and it is no larger. Returns `None` if the case does not fail after
    /// all.
    pub fn counterexample(&self, case: &Case) -> Result<Option<Counterexample>, Limit> {
        let thorough = Thoroughness::Thorough;
        let mut observations = Observations::default();
        let mut counterexample =
            self.test_along_steps(case, thorough, &mut observations)?.counterexample;
        if let Some(successor) = observations.successor
            && successor.size() <= case.size()
            && let Some(parsed) = self.generator.as_parsed(&successor, self.places())
        {
            let result = self.test_along_steps(&parsed, thorough, &mut Observations::default())?;
            counterexample = result.counterexample.or(counterexample);
        }
        if let Some(counterexample) = &mut counterexample {
            counterexample.underivable = self.tester.underivable_conclusions(&counterexample.scope);
        }
        Ok(counterexample)
    }

    /// Tests the theorem on a case, and then after each small step, for as long as it passes.
    fn test_along_steps(
        &self,
        case: &Case,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<CaseResult, Limit> {
        let mut result = CaseResult { outcome: TestOutcome::Irrelevant, counterexample: None };
        let Some(mut valuation) = self.layout.valuation(case) else { return Ok(result) };
        let is_quick = thoroughness == Thoroughness::Quick;
        let first_inputs = valuation.inputs.clone();
        let largest_size = if is_quick { size(&first_inputs) + MOST_GROWTH } else { LARGEST_CASE };
        let mut steps = Vec::new();
        loop {
            let all_terms = valuation.inputs.iter().chain(valuation.state.components());
            let is_new = self.tested.borrow_mut().insert(fingerprint(all_terms));
            // These steps have joined a run that was tested before.
            if is_quick && !is_new && !steps.is_empty() {
                break;
            }
            let test =
                self.tester.test(self.layout.scope(&valuation), thoroughness, observations)?;
            // Outcomes are ordered from `Irrelevant` up to `Failed`, and the gravest counts.
            result.outcome = result.outcome.max(test.outcome);
            let scope = match (test.outcome, test.scope) {
                (TestOutcome::Passed, Some(scope)) => scope,
                (TestOutcome::Failed, Some(scope)) => {
                    result.counterexample = Some(Counterexample {
                        program: case.program.clone(),
                        inputs: first_inputs,
                        steps,
                        scope,
                        underivable: Vec::new(),
                    });
                    break;
                }
                _ => break,
            };
            let Some(stepping) = &self.stepping else { break };
            let Some((next, step)) = self.take_step(stepping, &valuation, &scope) else { break };
            if steps.len() >= MOST_STEPS || size(&next.inputs) > largest_size {
                break;
            }
            if !is_quick {
                // Shrinking tries the case that the steps have led to.
                observations.successor = Some(self.layout.with_inputs_of(case, &next));
            }
            steps.push(step);
            valuation = next;
        }
        Ok(result)
    }

    /// The `if` lines to run backward for the next case, or `None` to fill it in purely at random.
    ///
    /// These are the first stretch of `typing` or `relation` judgments, such as `⊢ t : T`. Failing
    /// that, a first judgment that is a big step, such as `t ⇓ v`, guides up to half of the cases.
    fn guiding_lines(&self) -> Option<&[Conjunct]> {
        let theorem = self.tester.theorem;
        if let Some(backward_lines) = &theorem.backward {
            return Some(&backward_lines.conjuncts);
        }
        // The `if` lines are compiled to *conjuncts*, of which only the judgments have a relation.
        let conjuncts = &theorem.hypothesis.conjuncts;
        let first = conjuncts.iter().position(|conjunct| conjunct.relation().is_some())?;
        let style = self.generator.definition[conjuncts[first].relation()?].style;
        // Unguided terms must be tried too, since they may meet a rule for an error.
        let is_guided = style == RelationStyle::BigStep
            && self.generator.can_afford_guidance()
            && self.generator.maker.one_in(2);
        is_guided.then(|| &conjuncts[..=first])
    }

    /// The valuation after one small step, and the proof of the step. Returns `None` if there is no
    /// step, if the step ends the run, or if the step leaves unknowns.
    fn take_step(
        &self,
        stepping: &InputStepping,
        valuation: &TheoremValues,
        scope: &Scope,
    ) -> Option<(TheoremValues, Shared<Proof>)> {
        let relation = stepping.relation;
        let goal = Goal {
            relation,
            mode: Mode::forward(&self.generator.definition[relation]),
            given: stepping.inputs.iter().map(|input| valuation.inputs[*input].clone()).collect(),
            state: valuation.state.clone(),
        };
        let step = self.proof_of_step(&goal, scope)?;
        let engine = self.generator.runner.engine;
        let next_goal =
            SmallSteps::of(engine, relation).next_goal(&goal, step.answer()).into_goal()?;
        let mut inputs = valuation.inputs.clone();
        for (input, term) in stepping.inputs.iter().zip(&next_goal.given) {
            inputs[*input] = term.clone();
        }
        // An input that is a store or an environment takes the value that the step left in it.
        self.layout.copy_components(&next_goal, &mut inputs);
        // The next test starts afresh, without this step's output and waiting constraints.
        let state = next_goal.state.settled().ok()?;
        if inputs.iter().any(Term::has_unknowns) {
            return None;
        }
        Some((TheoremValues { inputs, state }, step))
    }

    /// The step that the `if` lines took from a goal, if they took one; or else the first step.
    fn proof_of_step(&self, goal: &Goal, scope: &Scope) -> Option<Shared<Proof>> {
        let proves_goal = |proof: &&Shared<Proof>| {
            proof.goal.relation == goal.relation
                && proof.goal.given == goal.given
                && proof.goal.state == goal.state
        };
        if let Some(step) = scope.premises.items().into_iter().find(proves_goal) {
            return Some(step.clone());
        }
        let runner = &self.generator.runner;
        let search = runner.with_fuel(Thoroughness::Quick.fuel(), || runner.engine.first(goal));
        // A search that is cut short counts as finding no step.
        let Ok(Some(answer)) = search else { return None };
        Some(answer.proof_of(goal))
    }
}

impl Property for TheoremProperty<'_> {
    fn generator(&self) -> &Generator<'_> {
        self.generator
    }

    fn places(&self) -> &[Place] {
        &self.layout.places
    }

    /// A draft from scratch. Its program is a *preamble*: a few statements that define something.
    fn draft(&self) -> Option<PartialCase> {
        let generator = self.generator;
        let maker = generator.maker;
        // One draft in four has no preamble, so that the initial state is tested too.
        let preamble = maker.pick(generator.preambles()).filter(|_| maker.all_but_one_in(4));
        let program =
            preamble.filter(|_| self.layout.allows_statements()).cloned().unwrap_or_default();
        Some(generator.with_new_terms(program, self.places(), self.subject))
    }

    /// Fills in a draft's unknowns. Where it can, this runs the theorem's first `if` lines backward
    /// so that the case meets them: for `⊢ t : T`, the typing rules build `t`.
    fn complete(&self, draft: PartialCase) -> Option<Case> {
        let generator = self.generator;
        let mut case = Case { program: generator.completed_program(&draft)?, ..draft.case };
        if !case.terms.iter().any(Term::has_unknowns) {
            return Some(case);
        }
        let mut valuation = self.layout.valuation(&case)?;
        // The valuation's state must know of the draft's unknowns, in order to solve them.
        valuation.state = valuation.state.with_unknowns_of(&draft.unknowns);
        // About how deep the terms that replace the unknowns should be.
        let mut depth = draft.depth;
        if draft.is_guided
            && let Some(hypotheses) = self.guiding_lines()
        {
            let scope = self.layout.scope(&valuation);
            valuation.state = generator.backward.run(hypotheses, scope, depth)?.state;
            // The unknowns that are left do not matter to the `if` lines, and can stay small.
            depth = 1 + generator.maker.below(2);
        }
        case.terms = generator.filled(&case.terms, depth, &mut valuation.state)?;
        Some(case)
    }

    fn test(
        &self,
        case: &Case,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<TestOutcome, Limit> {
        Ok(self.test_along_steps(case, thoroughness, observations)?.outcome)
    }
}

impl InputStepping {
    /// The first small-step relation for which the theorem has an input of each sort on the left.
    fn find(definition: &Definition, layout: &InputLayout) -> Option<InputStepping> {
        let relations = definition.relations.iter().enumerate();
        let mut small_steps =
            relations.filter(|(_, relation)| relation.style == RelationStyle::SmallStep);
        small_steps.find_map(|(index, relation)| {
            let left_sorts = relation.places[..relation.left_places].iter();
            let inputs = left_sorts.map(|sort| layout.first_input_of(*sort));
            Some(InputStepping {
                relation: RelationId(index),
                inputs: inputs.collect::<Option<_>>()?,
            })
        })
    }
}
