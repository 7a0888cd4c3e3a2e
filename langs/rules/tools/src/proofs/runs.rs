//! Checks a run of small steps, which is written as a term and then a line for each step:
//!
//! ```text
//! (λx:Bool. x) (if true then false else true)
//! → (λx:Bool. x) false                          by E-IfTrue
//! → false                                       by E-AppAbs
//! ```
//!
//! Each line is checked against the line before it, in `steps.rs`. If the kernel (the trusted
//! checker of inferences) has proved every step, it then proves `first →* last` from them, which is
//! what the run claims.
//!
//! A *configuration* is what a step starts from, such as `⟨c, σ⟩`. Its terms are in *places*, apart
//! from environments and stores, which are *components*. A `Goal` asks for a step from a
//! configuration, and an `Answer` is the right side of such a step.

use lectern_engine::evidence::{Certificate, Certifier};
use lectern_engine::modes::Mode;
use lectern_engine::{AfterStep, Answer, Goal, Scope, SmallSteps, State};
use lectern_kernel::{Proved, Statement};
use lectern_kit::{Diagnostic, Limit, interrupt};
use lectern_terms::rule::{Judgment, RelationId};
use lectern_terms::term::Term;

use super::checker::ProofChecker;
use super::exercise::{ProofClaim, ProofVerdict};
use super::outline::Citation;
use super::reading::{OmittedInputs, StatedJudgment};

/// Where a run has got to, according to its lines.
enum RunPosition {
    /// The next step starts from this configuration.
    At(Goal),
    /// The last step gave this result, which is no configuration: the `σ'` of `⟨c, σ⟩ → σ'`, say.
    Ended(Answer),
    /// The last line could not be read.
    Lost,
}

/// The end of a run, from which to make the statement `c →* end` for any configuration `c`.
struct RunEnd {
    /// The relation `→*`.
    closure: RelationId,
    /// How many places a configuration has.
    configuration_places: usize,
    end: Answer,
}

impl ProofChecker<'_, '_> {
    /// Checks every line of a run of this relation, and returns the claim `first →* last`. `None`
    /// if the first line or the last line cannot be read.
    ///
    /// A `Statement` is a judgment with all its terms: its places, and the components `before` and
    /// `after`. A `ProofClaim` is a statement that the kernel has proved, or has not.
    pub fn check_run(&mut self, id: RelationId) -> Result<Option<ProofClaim>, Limit> {
        let engine = self.reader.engine;
        let relation = &engine.definition[id];
        let stepping = relation.stepping.as_ref().expect("it steps");
        let steps = SmallSteps::of(engine, id);
        let first = self.reader.prompt.configuration(self.lines[0].text, stepping);
        let first = self.read_run_line(0, first).map(|stated| stated.statement.clone());
        let mut position = match &first {
            Some(first) => RunPosition::At(self.step_goal(id, &first.places, &first.before)),
            None => RunPosition::Lost,
        };
        let mut proved_steps = Vec::new();
        for index in 1..self.lines.len() {
            interrupt::check()?;
            let written = self.reader.prompt.step(self.lines[index].text, id);
            let Some(stated) = self.read_run_line(index, written).cloned() else {
                position = RunPosition::Lost;
                continue;
            };
            let from = self.start_of_step(index, position);
            let claim = match &from {
                Some(from) => self.check_step(index, from, &stated)?,
                None => None,
            };
            // After a wrong step, the next line is checked against what this line says.
            let step = claim.as_ref().map_or(&stated.statement, ProofClaim::statement);
            let (left_side, right_side) = step.places.split_at(relation.left_places);
            let from = from.unwrap_or_else(|| self.step_goal(id, left_side, &step.after));
            let answer = Answer {
                found: right_side.iter().cloned().collect(),
                state: self.state_after(&from, step, &stated),
                proof: None,
            };
            position = match steps.next_goal(&from, answer) {
                AfterStep::Next(goal) => RunPosition::At(goal),
                AfterStep::Last(result) => RunPosition::Ended(result),
            };
            if let Some(ProofClaim::Proved(step)) = claim {
                proved_steps.push(step);
            }
        }

        let Some(first) = first else { return Ok(None) };
        let ending_with = |end| RunEnd {
            closure: stepping.closure,
            configuration_places: relation.left_places,
            end,
        };
        let (end, empty_run) = match position {
            RunPosition::At(last) => {
                let end = ending_with(steps.ending_at(&last.given, last.state.clone()));
                let empty_run = end.run_from(&last.given, last.state.components());
                (end, Some(empty_run))
            }
            RunPosition::Ended(result) => (ending_with(result), None),
            RunPosition::Lost => return Ok(None),
        };
        let is_every_step_proved = proved_steps.len() + 1 == self.lines.len();
        if is_every_step_proved && let Some(run) = self.prove_run(&proved_steps, empty_run, &end)? {
            return Ok(Some(ProofClaim::Proved(run)));
        }
        Ok(Some(ProofClaim::Unproved(end.run_from(&first.places, &first.before))))
    }

    /// Records the judgment of a line. A line that could not be parsed, or that still has a `?`, is
    /// marked with an error. `None` if the line cannot be read.
    fn read_run_line(
        &mut self,
        index: usize,
        parsed: Result<Judgment, Diagnostic>,
    ) -> Option<&StatedJudgment> {
        let line = &self.lines[index];
        let omitted_inputs = OmittedInputs::for_line(index);
        let stated = match parsed.and_then(|line| self.reader.state_judgment(line, omitted_inputs))
        {
            Ok(stated) => stated,
            Err(error) => {
                self.mark(index, ProofVerdict::Unreadable, error);
                return None;
            }
        };
        if stated.has_holes || line.by.is_some_and(|by| by.citation == Citation::Hole) {
            let error = Diagnostic::new("this step is still open", line.text, "fill in each `?`");
            self.mark(index, ProofVerdict::Unfinished, error);
        }
        Some(self.stated[index].insert(stated))
    }

    /// The goal that the step on this line must answer. `None` if the line before gives no such
    /// goal. A step after the end of the run is marked.
    fn start_of_step(&mut self, index: usize, position: RunPosition) -> Option<Goal> {
        match position {
            RunPosition::At(from) => {
                Some(self.step_goal(from.relation, &from.given, from.state.components()))
            }
            RunPosition::Ended(_) => {
                let span = self.lines[index].text;
                let label = "the line before takes no step";
                let error = Diagnostic::new("the run has already ended", span, label);
                self.mark(index, ProofVerdict::Wrong, error);
                None
            }
            RunPosition::Lost => None,
        }
    }

    /// The components after a step. A component that the line leaves out, and that could not be
    /// worked out, is taken to be as it was in `from`.
    fn state_after(&self, from: &Goal, step: &Statement, stated: &StatedJudgment) -> State {
        State::new(step.after.iter().enumerate().map(|(component, term)| {
            if self.reader.is_known(term) || stated.shows_output(component) {
                term.clone()
            } else {
                from.state.components()[component].clone()
            }
        }))
    }

    /// The goal that asks for a step from a configuration with these places and components.
    fn step_goal(&self, relation: RelationId, given: &[Term], components: &[Term]) -> Goal {
        let components = State::new(components.iter().cloned());
        let state = self.reader.scope.state.clone().with_components_of(&components);
        Goal {
            relation,
            mode: Mode::forward(&self.reader.engine.definition[relation]),
            given: given.iter().cloned().collect(),
            // This makes the step's new names differ from the names in `given`.
            state: Scope::starting(given, &state).state,
        }
    }

    /// Has the kernel prove the whole run from its steps, by the rules of `→*`. It starts from the
    /// end, and puts one step after another in front.
    ///
    /// `empty_run` is `last →* last`. It is `None` if the last line is not a configuration.
    fn prove_run(
        &self,
        steps: &[Proved],
        empty_run: Option<Statement>,
        end: &RunEnd,
    ) -> Result<Option<Proved>, Limit> {
        // This limit is for checking a search's whole derivation. Here nodes are checked singly.
        let unused_limit = 0;
        let certifier = Certifier::new(self.reader.engine, &self.reader.scope.state, unused_limit)?;
        // The proof of the run from the step that was put in front last, to the end.
        let mut rest = None;
        if let Some(run) = empty_run {
            let Some(proved) = self.prove_by_any_rule(&certifier, &run, &[])? else {
                return Ok(None);
            };
            rest = Some(proved);
        }
        for step in steps.iter().rev() {
            let run = end.run_from(&step.statement().places, &step.statement().before);
            let premises: Vec<_> = std::iter::once(step).chain(&rest).collect();
            let Some(longer) = self.prove_by_any_rule(&certifier, &run, &premises)? else {
                return Ok(None);
            };
            rest = Some(longer);
        }
        Ok(rest)
    }

    /// Tries each rule of `→*` that has the right number of premises. `None` if none proves `run`.
    fn prove_by_any_rule(
        &self,
        certifier: &Certifier,
        run: &Statement,
        premises: &[&Proved],
    ) -> Result<Option<Proved>, Limit> {
        let mut proof = None;
        for (index, rule) in self.reader.engine.definition.core.rules_of(run.relation) {
            if rule.clause.premises.len() == premises.len()
                && let Certificate::Proved(proved) = certifier.certify_node(index, run, premises)?
            {
                proof = Some(proved);
            }
        }
        Ok(proof)
    }
}

impl RunEnd {
    /// The statement that the configuration with these places and components runs to this end.
    fn run_from(&self, places: &[Term], components: &[Term]) -> Statement {
        let configuration = &places[..self.configuration_places];
        Statement {
            relation: self.closure,
            places: configuration.iter().chain(&self.end.found).cloned().collect(),
            before: components.to_vec(),
            after: self.end.state.components().to_vec(),
        }
    }
}
