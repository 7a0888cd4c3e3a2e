//! `:check`, from the theorems that are asked about to what is shown.

use lectern_engine::{Engine, Phase};
use lectern_kit::{Diagnostic, Settings, Span, Text};

use crate::check::check;
use crate::language::RuleLanguage;
use crate::show::{Explanation, View, verdicts};

pub struct Checked {
    /// About the theorems that held.
    pub lines: Vec<Text>,
    pub counterexamples: Vec<(Explanation, Diagnostic)>,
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
        let report = check(&self.semantics, &chosen, &self.initial, times)
            .map_err(|limit| limit.at(span))?;
        let mut checked = Checked { lines: Vec::new(), counterexamples: Vec::new() };
        for (index, terms, found) in report.theorems {
            let theorem = &definition.theorems[index];
            let Some(found) = found else {
                checked
                    .lines
                    .push(verdicts::no_counterexample(verdicts::title(definition, theorem), terms));
                continue;
            };
            let phase = |start, proofs, stuck| Phase { start, proofs, stuck, is_stepwise: false };
            let proved = found
                .scope
                .premises
                .items()
                .into_iter()
                .map(|proof| phase((*proof.goal).clone(), vec![proof.clone()], None));
            let phases = proved
                .chain(
                    found
                        .stuck
                        .iter()
                        .map(|goal| phase(goal.clone(), Vec::new(), Some(goal.clone()))),
                )
                .collect();
            let derivations = Explanation::of_run(
                self.semantics.clone(),
                View::Derivation,
                phases,
                true,
                self.initial.clone(),
                Settings::default(),
            );
            checked.counterexamples.push((
                derivations,
                verdicts::refutation(
                    &engine,
                    theorem,
                    &self.semantics.moded_rules.theorems[index],
                    &found,
                ),
            ));
        }
        if checked.counterexamples.is_empty() {
            let theorems: Vec<_> =
                chosen.iter().map(|index| &definition.theorems[*index]).collect();
            checked.lines.extend(verdicts::caveats(definition, &theorems, &report.is_reached));
        }
        Ok(checked)
    }
}
