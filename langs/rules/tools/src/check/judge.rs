//! Tries a theorem on one choice of its variables.

use lectern_engine::modes::{ModedRule, ModedTheorem};
use lectern_engine::{
    Answer, Control, Goal, Halt, Interpreter, Purpose, Scope, Solver, Stop, Wanted, first_of,
};
use lectern_kit::Limit;
use lectern_syntax::grammar::Style;
use lectern_terms::term::Term;

use super::coverage::Trace;
use super::generator::Generator;
use super::search::{Care, Outcome};

/// How many instances there are to try of what the `if` lines leave open. The later are larger.
const INSTANCES: usize = 12;

pub struct Judge<'a> {
    pub generator: &'a Generator<'a>,
    pub moded: &'a ModedTheorem,
}

pub struct Verdict {
    pub outcome: Outcome,
    /// As the `if` lines left it, with their proofs: the way that failed, or else the last.
    pub scope: Option<Scope>,
}

impl Judge<'_> {
    /// Only Ctrl-C is an error.
    pub fn verdict(&self, scope: Scope, care: Care, trace: &mut Trace) -> Result<Verdict, Limit> {
        let Generator { runner, definition, .. } = self.generator;
        let (mut verdict, deadline) = (
            Verdict { outcome: Outcome::Irrelevant, scope: None },
            runner.effort() + 300 * care.fuel(),
        );
        runner.engine.purpose.set(Purpose::Prove);
        let mut each_way = |way: Scope| {
            trace.add_proofs(definition, way.premises.items());
            for scope in self.instances(way, care) {
                let outcome = self.conclude(&scope, care, trace)?;
                if outcome >= verdict.outcome {
                    verdict = Verdict { outcome, scope: Some(scope) };
                }
                if outcome == Outcome::Failed {
                    return Err(Stop::Enough);
                }
            }
            if runner.effort() < deadline { Ok(()) } else { Err(Limit::Fuel.into()) }
        };
        match runner.metered(care.fuel(), || {
            self.interpreter().run(&self.moded.hypothesis.conjuncts, scope, &mut each_way)
        }) {
            Err(Stop::Halt(Halt::Limit(Limit::Interrupted, _))) => return Err(Limit::Interrupted),
            Err(Stop::Halt(Halt::Limit(..) | Halt::Undecided(_))) => {
                verdict.outcome = if verdict.outcome == Outcome::Passed {
                    Outcome::PartlyPassed
                } else {
                    Outcome::Undecided
                }
            }
            Err(Stop::Halt(halt)) => trace.add_halt(definition, &halt),
            Err(Stop::Enough) | Ok(()) => {}
        }
        Ok(verdict)
    }

    /// The judgments after `then` that have no derivation.
    pub fn stuck(&self, scope: &Scope) -> Vec<Goal> {
        let attempt = |conclusion: &ModedRule| {
            let scope = Scope { premises: Default::default(), ..scope.clone() };
            let attempt = || self.interpreter().attempt(conclusion, scope, &|_| true);
            self.generator
                .runner
                .metered(Care::Thorough.fuel(), attempt)
                .ok()??
                .stuck_premise()
                .cloned()
        };
        let is_written = |goal: &Goal| {
            !matches!(self.generator.definition[goal.relation].style, Style::Final(_))
        };
        self.moded.conclusions.iter().filter_map(attempt).filter(is_written).collect()
    }

    /// What the `if` lines leave open, the theorem claims for all terms.
    fn instances(&self, way: Scope, care: Care) -> Vec<Scope> {
        let Generator { maker, runner, .. } = self.generator;
        let is_open = |term: &Term| {
            term.has_unknowns() && way.state.apply(term).is_ok_and(|term| term.has_unknowns())
        };
        let open: Vec<_> =
            way.bindings.iter().map(|(_, term)| term.clone()).filter(is_open).collect();
        if open.is_empty() && way.state.is_labelled() {
            return vec![way];
        }
        let numbers = match care {
            Care::Quick => vec![maker.below(INSTANCES)],
            Care::Thorough => (0..INSTANCES).collect(),
        };
        let instance = |number: usize| {
            let mut scope = way.clone();
            let fill = || {
                self.generator.partial_terms.fill_in(
                    runner.engine,
                    &open,
                    1 + number / 2,
                    &mut scope.state,
                )
            };
            maker.seeded(number as u64, fill).map(|_| scope)
        };
        numbers.into_iter().filter_map(instance).collect()
    }

    /// A `then` or `or` that is undecided does not keep another from holding.
    fn conclude(&self, scope: &Scope, care: Care, trace: &mut Trace) -> Result<Outcome, Limit> {
        let (Generator { runner, definition, .. }, mut outcome) = (self.generator, Outcome::Failed);
        for conclusion in &self.moded.conclusions {
            let scope = Scope { premises: Default::default(), ..scope.clone() };
            match runner.metered(care.fuel(), || {
                first_of(|then| self.interpreter().run(&conclusion.conjuncts, scope, then))
            }) {
                Ok(Some(scope)) => {
                    trace.add_proofs(definition, scope.premises.items());
                    return Ok(Outcome::Passed);
                }
                Ok(None) | Err(Halt::Loops(..) | Halt::Stuck(_)) => {}
                Err(Halt::Limit(Limit::Interrupted, _)) => return Err(Limit::Interrupted),
                Err(halt) => {
                    trace.add_halt(definition, &halt);
                    outcome = Outcome::Undecided;
                }
            }
        }
        Ok(outcome)
    }

    fn interpreter(&self) -> Interpreter<'_> {
        Interpreter { solver: self, ..Interpreter::new(self.generator.runner.engine) }
    }
}

/// Each run in a theorem is a derivation by itself, so two from one start invent the same names.
impl Solver for Judge<'_> {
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
