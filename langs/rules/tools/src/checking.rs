//! `:check`, from the theorems that are asked about to what is shown.

use lectern_engine::modes::Mode;
use lectern_engine::{Engine, Goal, Phase, Purpose, Steps};
use lectern_kit::{Diagnostic, Settings, Span, Text};
use lectern_syntax::grammar::Style;

use crate::check::{Counterexample, check};
use crate::explanation::Explanation;
use crate::language::RuleLanguage;
use crate::show::{View, verdicts};

pub struct Checked {
    /// How the cases went.
    pub lines: Vec<Text>,
    /// About theorems of which nothing was tried.
    pub warnings: Vec<Diagnostic>,
    /// Each with the runs and derivations that make it one.
    pub counterexamples: Vec<(Vec<Explanation>, Diagnostic)>,
}

impl RuleLanguage {
    pub fn theorem_names(&self) -> impl Iterator<Item = &str> {
        self.definition().theorems.iter().map(|theorem| theorem.name.as_str())
    }

    /// Tries the theorems whose names pass the test, `times` as long as usual.
    pub fn check(
        &self,
        wanted: impl Fn(&str) -> bool,
        times: u64,
        span: Span,
    ) -> Result<Checked, Diagnostic> {
        let (definition, engine) =
            (self.definition(), Engine::new(&self.semantics, Settings::default()));
        let chosen: Vec<_> = self
            .theorem_names()
            .enumerate()
            .filter(|(_, name)| wanted(name))
            .map(|(index, _)| index)
            .collect();
        let report = check(self, &chosen, times).map_err(|limit| limit.at(span))?;
        let mut checked =
            Checked { lines: Vec::new(), warnings: Vec::new(), counterexamples: Vec::new() };
        for (index, (tally, found)) in chosen.iter().zip(report.theorems) {
            let (theorem, moded) =
                (&definition.theorems[*index], &self.semantics.moded_rules.theorems[*index]);
            let title = verdicts::title(definition, theorem);
            match found {
                Some(found) => checked.counterexamples.push((
                    self.figures(&found),
                    verdicts::refutation(&engine, theorem, moded, &found, &self.initial),
                )),
                None if tally.passed + tally.failed == 0 => {
                    checked.warnings.push(verdicts::untried(&title, theorem, tally))
                }
                None => {}
            }
            checked.lines.push(verdicts::summary(title, "case", tally));
        }
        if checked.counterexamples.is_empty() {
            checked.lines.extend(verdicts::caveats(definition, &report.missed));
        }
        Ok(checked)
    }

    /// Runs come first, as `:step` shows them, and then the derivations together.
    fn figures(&self, found: &Counterexample) -> Vec<Explanation> {
        let definition = self.definition();
        let steps_of = |goal: &Goal| {
            if let Style::Closure(steps) = definition[goal.relation].style {
                Some(steps)
            } else {
                None
            }
        };
        let run = |start: Goal, proofs| Phase { start, proofs, stuck: None, is_stepwise: true };
        let mut phases = Vec::from_iter(
            found.steps.first().map(|first| run((*first.goal).clone(), found.steps.clone())),
        );
        for proof in found.scope.premises.items() {
            let start = (*proof.goal).clone();
            phases.push(match steps_of(&start) {
                Some(relation) => {
                    let rests = std::iter::successors(Some(proof), |rest| {
                        rest.premises.items().get(1).copied()
                    });
                    run(
                        Goal { relation, ..start },
                        rests
                            .filter_map(|rest| Some((*rest.premises.items().first()?).clone()))
                            .collect(),
                    )
                }
                None => Phase {
                    start,
                    proofs: vec![proof.with_unknowns_of(&found.scope.state)],
                    stuck: None,
                    is_stepwise: false,
                },
            });
        }
        for goal in &found.stuck {
            phases.push(match steps_of(goal) {
                Some(relation) => {
                    let engine = Engine::new(
                        &self.semantics,
                        Settings { fuel: Some(2000), ..Settings::default() },
                    );
                    let given =
                        goal.given.iter().take(definition[relation].left).cloned().collect();
                    let start = Goal {
                        relation,
                        mode: Mode::forward(&definition[relation]),
                        given,
                        state: goal.state.clone(),
                    };
                    let mut proofs = Vec::new();
                    engine.purpose.set(Purpose::Prove);
                    let _ = Steps::of(&engine, relation)
                        .run(&engine, start.clone(), &mut |step| proofs.push(step));
                    run(start, proofs)
                }
                None => Phase {
                    start: goal.clone(),
                    proofs: Vec::new(),
                    stuck: Some(goal.clone()),
                    is_stepwise: false,
                },
            });
        }
        let (runs, trees): (Vec<_>, Vec<_>) =
            phases.into_iter().partition(|phase| phase.is_stepwise);
        let figures =
            runs.into_iter().map(|run| (View::Steps, vec![run])).chain([(View::Derivation, trees)]);
        let explanation = |(view, phases)| {
            Explanation::of_run(
                self.semantics.clone(),
                view,
                phases,
                true,
                self.initial.clone(),
                Settings::default(),
            )
        };
        figures.map(explanation).filter(|figure| !figure.is_empty()).collect()
    }
}
