//! The command `:check`: has the module `check` search for counterexamples to a rule file's
//! theorems, and turns the results into lines, diagnostics and figures for the session to show.
//!
//! A theorem has `if` lines and a conclusion, as in "if `t : T` and `t → t'` then `t' : T`". A
//! *case* is one choice of terms to test the theorem on. A *goal* is a judgment with terms still to
//! be found, such as `t → ?`.

use lectern_engine::modes::Mode;
use lectern_engine::{Engine, Goal, Phase, Proof, Purpose, SmallSteps, State};
use lectern_kit::{Diagnostic, Settings, Shared, Span, Text};
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::RelationId;

use crate::check::{Counterexample, GivenTerms, SearchOptions, TheoremReport, check, messages};
use crate::explanation::Explanation;
use crate::language::RuleLanguage;
use crate::show::View;

/// All that `:check` shows.
#[derive(Default)]
pub struct CheckOutput {
    /// The count of cases for each theorem, and then, if none failed, the rules that no case
    /// reached and a reminder that testing is no proof.
    pub lines: Vec<Text>,
    /// A warning for each theorem that went untested: none of its cases passed or failed.
    pub warnings: Vec<Diagnostic>,
    /// For each counterexample, the figures of its runs and derivations, and its error.
    pub counterexamples: Vec<(Vec<Explanation>, Diagnostic)>,
}

impl RuleLanguage {
    pub fn theorem_names(&self) -> impl Iterator<Item = &str> {
        self.definition().theorems.iter().map(|theorem| theorem.name.as_str())
    }

    /// Tests the theorems whose names are `wanted`. If the user interrupts the search, the error
    /// points at `span`.
    pub fn check(
        &self,
        wanted: impl Fn(&str) -> bool,
        options: SearchOptions,
        span: Span,
    ) -> Result<CheckOutput, Diagnostic> {
        let definition = self.definition();
        let engine = Engine::new(&self.semantics, Settings::default());
        let chosen: Vec<_> = self
            .theorem_names()
            .enumerate()
            .filter(|(_, name)| wanted(name))
            .map(|(index, _)| index)
            .collect();
        let report = check(self, &chosen, &GivenTerms::default(), options)
            .map_err(|limit| limit.at(span))?;

        let mut output = CheckOutput::default();
        for (index, TheoremReport { tally, counterexample }) in chosen.iter().zip(report.theorems) {
            let theorem = &definition.theorems[*index];
            let title = messages::title(definition, theorem);
            if let Some(counterexample) = &counterexample {
                // The theorem with its lines in an order that can run.
                let runnable_theorem = &self.semantics.moded_rules.theorems[*index];
                let figures = self.counterexample_figures(counterexample);
                let error = messages::counterexample_error(
                    &engine,
                    theorem,
                    runnable_theorem,
                    counterexample,
                    &self.initial,
                );
                output.counterexamples.push((figures, error));
            } else if tally.passed + tally.failed == 0 {
                output.warnings.push(messages::untested_warning(&title, theorem, tally));
            }
            output.lines.push(messages::summary(title, tally));
        }
        if output.counterexamples.is_empty() {
            output.lines.extend(messages::caveats(definition, &report.missed_rules));
        }
        Ok(output)
    }

    /// A figure for each run of small steps in a counterexample, as `:step` would show the run, and
    /// then one figure with all the derivations. A `Phase` is one run or one derivation to show.
    fn counterexample_figures(&self, counterexample: &Counterexample) -> Vec<Explanation> {
        // `steps` lead from the terms that were first chosen to terms for which the theorem fails.
        // For the latter, the `if` lines hold, and the conclusions in `underivable` do not.
        let Counterexample { steps, scope: after_if_lines, underivable, .. } = counterexample;
        let mut phases = Vec::new();
        if let Some(first_step) = steps.first() {
            phases.push(phase_of_steps((*first_step.goal).clone(), steps.clone()));
        }
        for proof in after_if_lines.premises.items() {
            phases.push(self.phase_of_hypothesis(proof, &after_if_lines.state));
        }
        for goal in underivable {
            phases.push(self.phase_of_underivable(goal));
        }

        let figure = |view, phases| {
            let semantics = self.semantics.clone();
            let initial_state = self.initial.clone();
            // As for a judgment that the user typed, each derivation is drawn from its very root.
            let is_question = true;
            Explanation::of_execution(
                semantics,
                view,
                phases,
                is_question,
                initial_state,
                Settings::default(),
            )
        };
        let (runs, derivations): (Vec<_>, Vec<_>) =
            phases.into_iter().partition(|phase| phase.is_stepwise);
        let mut figures: Vec<_> =
            runs.into_iter().map(|run| figure(View::Steps, vec![run])).collect();
        figures.push(figure(View::Derivation, derivations));
        figures.retain(|figure| !figure.is_empty());
        figures
    }

    /// Shows the proof of an `if` line: as steps if the line has `→*`, and otherwise as a
    /// derivation. `final_state` says what the unknowns in the proof, such as a type `?a`, turned
    /// out to be.
    fn phase_of_hypothesis(&self, proof: &Shared<Proof>, final_state: &State) -> Phase {
        let start = (*proof.goal).clone();
        let Some(relation) = self.single_step_relation(&start) else {
            let proofs = vec![proof.with_unknowns_of(final_state)];
            return Phase { start, proofs, stuck: None, is_stepwise: false };
        };
        // A proof of `→*` has two premises: the first step, and a proof of `→*` for the other
        // steps.
        let tails =
            std::iter::successors(Some(proof), |tail| tail.premises.items().get(1).copied());
        let steps = tails.filter_map(|tail| tail.premises.items().first().copied().cloned());
        phase_of_steps(Goal { relation, ..start }, steps.collect())
    }

    /// Shows why a conclusion has no derivation. For `→*`, that is the steps which the term does
    /// take.
    fn phase_of_underivable(&self, goal: &Goal) -> Phase {
        // The run may never end, so only this many rules are applied.
        const MOST_RULES_APPLIED: u64 = 2000;
        let Some(relation) = self.single_step_relation(goal) else {
            let stuck = Some(goal.clone());
            return Phase { start: goal.clone(), proofs: Vec::new(), stuck, is_stepwise: false };
        };
        let small_step = &self.definition()[relation];
        // From `t →* t'`, make the goal `t → ?`, which is given only the terms left of the arrow.
        let start = Goal {
            relation,
            mode: Mode::forward(small_step),
            given: goal.given.iter().take(small_step.left_places).cloned().collect(),
            state: goal.state.clone(),
        };
        let settings = Settings { fuel: Some(MOST_RULES_APPLIED), ..Settings::default() };
        let engine = Engine::new(&self.semantics, settings);
        engine.purpose.set(Purpose::Prove);
        let mut steps = Vec::new();
        // However the run ends, the steps up to there are worth showing.
        let _ = SmallSteps::of(&engine, relation)
            .run(&engine, start.clone(), &mut |step| steps.push(step));
        phase_of_steps(start, steps)
    }

    /// For a goal of `→*`, the relation `→`. Returns `None` for any other goal.
    fn single_step_relation(&self, goal: &Goal) -> Option<RelationId> {
        match self.definition()[goal.relation].style {
            RelationStyle::Closure(small_step) => Some(small_step),
            _ => None,
        }
    }
}

fn phase_of_steps(start: Goal, steps: Vec<Shared<Proof>>) -> Phase {
    Phase { start, proofs: steps, stuck: None, is_stepwise: true }
}
