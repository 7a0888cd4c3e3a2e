//! Checks a run of small steps, which is written as a term and then a line for each step:
//!
//! ```text
//! (λx:Bool. x) (if true then false else true)
//! → (λx:Bool. x) false                          by E-IfTrue
//! → false                                       by E-AppAbs
//! ```
//!
//! Each line is checked against the line before it: in `trees.rs` if its derivation stands under it,
//! in `skips.rs` if it starts with `→*`, and otherwise in `steps.rs`. If the kernel (the trusted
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
use lectern_kit::{Diagnostic, Limit, Span, interrupt};
use lectern_terms::rule::{Judgment, RelationId};
use lectern_terms::term::Term;

use super::checker::ProofChecker;
use super::exercise::{ProofClaim, ProofVerdict};
use super::outline::{Citation, RunPolicy};
use super::reading::{OmittedInputs, StatedJudgment};

/// What an exercise asks of a run.
#[derive(Clone, Copy)]
pub struct RunDemands {
    pub policy: RunPolicy,
    /// Whether the exercise is `t → t'`, so that a run of one step claims just that step.
    pub is_one_step: bool,
}

/// What one line of a run claims, and the kernel's proof of each step that the line takes.
pub struct CheckedLine {
    /// `None` if the line's own text is all that is known.
    pub statement: Option<Statement>,
    /// `None` unless the line is right.
    pub steps: Option<Vec<Proved>>,
}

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

impl ProofChecker<'_, '_, '_> {
    /// Checks every line of a run of this relation, and returns the claim `first →* last`. `None`
    /// if the first line or the last line cannot be read.
    ///
    /// A `Statement` is a judgment with all its terms: its places, and the components `before` and
    /// `after`. A `ProofClaim` is a statement that the kernel has proved, or has not.
    pub fn check_run(
        &mut self,
        id: RelationId,
        demands: RunDemands,
    ) -> Result<Option<ProofClaim>, Limit> {
        let engine = self.reader.engine;
        let relation = &engine.definition[id];
        let steps = SmallSteps::of(engine, id);
        let (written, has_first_step) = self.parse_first_line(id);
        let first = self.read_run_line(0, written).map(|stated| stated.statement.clone());
        let mut position = match &first {
            Some(first) => {
                let configuration = &first.places[..relation.left_places];
                RunPosition::At(self.step_goal(id, configuration, &first.before))
            }
            None => RunPosition::Lost,
        };
        // The kernel's proofs of the steps so far. `None` once any line is not right.
        let mut proved_steps = Some(Vec::new());
        // The roots are the lines of the run itself, without the derivations under its steps.
        let roots = self.lines.roots();
        for (number, &index) in roots.iter().enumerate().skip(usize::from(!has_first_step)) {
            interrupt::check()?;
            // The first line has been read above.
            if index > 0 {
                let written = self.parse_step(self.lines[index].text, id);
                self.read_run_line(index, written);
            }
            // The lines up to the next step are this step's derivation.
            self.read_lines(index + 1..roots.get(number + 1).copied().unwrap_or(self.lines.len()))?;
            let Some(stated) = self.stated[index].clone() else {
                position = RunPosition::Lost;
                proved_steps = None;
                continue;
            };
            let from = self.start_of_step(index, position);
            let line_before = self.lines[roots[number.saturating_sub(1)]].text;
            let checked = match &from {
                Some(from) => self.check_run_line(index, from, &stated, line_before, demands)?,
                None => CheckedLine::UNCHECKED,
            };
            // After a wrong step, the next line is checked against what this line says.
            let step = checked.statement.as_ref().unwrap_or(&stated.statement);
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
            proved_steps = proved_steps.zip(checked.steps).map(|(mut earlier, steps)| {
                earlier.extend(steps);
                earlier
            });
        }
        let step_lines = roots.len() - usize::from(!has_first_step);
        if demands.is_one_step && step_lines == 1 {
            // The one line must take exactly one step, which a line with `→*` need not do.
            let step = proved_steps.and_then(|mut steps| steps.pop().filter(|_| steps.is_empty()));
            return Ok(step.map(ProofClaim::Proved));
        }
        let Some(first) = first else { return Ok(None) };
        self.claim_of_run(id, &steps, &first, position, proved_steps)
    }

    /// The claim `first →* last` of a run whose lines have reached `position`. The claim is proved
    /// if the kernel can join `proved_steps` together.
    fn claim_of_run(
        &self,
        id: RelationId,
        steps: &SmallSteps,
        first: &Statement,
        position: RunPosition,
        proved_steps: Option<Vec<Proved>>,
    ) -> Result<Option<ProofClaim>, Limit> {
        let relation = &self.reader.engine.definition[id];
        let stepping = relation.stepping.as_ref().expect("it steps");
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
        if let Some(steps) = proved_steps
            && let Some(run) = self.prove_run(&steps, empty_run, &end)?
        {
            return Ok(Some(ProofClaim::Proved(run)));
        }
        Ok(Some(ProofClaim::Unproved(end.run_from(&first.places, &first.before))))
    }

    /// Parses the first line, which is a term `t` or a whole step `t → t'`. The flag is true if the
    /// line is taken for a step.
    fn parse_first_line(&self, id: RelationId) -> (Result<Judgment, Diagnostic>, bool) {
        let definition = self.reader.engine.definition;
        let line = &self.lines[0];
        let stepping = definition[id].stepping.as_ref().expect("it steps");
        let term = self.reader.prompt.configuration(line.text, stepping);
        let has_derivation = line.by.is_some() || !self.lines.premises_of(0).is_empty();
        if !has_derivation && term.is_ok() {
            return (term, false);
        }
        let is_step = |step: &Judgment| definition.single_step(step.relation) == Some(id);
        match self.reader.parse_judgment(line.text) {
            Ok(step) if is_step(&step) => (Ok(step), true),
            // If the line parses neither way, a rule or premises show that a step was meant.
            Err(error) if term.is_err() && has_derivation => (Err(error), true),
            _ if term.is_err() => (term, false),
            _ => {
                let label = "a rule and premises belong to a step, and not to this first term";
                (Err(Diagnostic::new("this is no step", line.text, label)), false)
            }
        }
    }

    /// Parses a line that starts with `→`, or with `→*`.
    fn parse_step(&self, span: Span, id: RelationId) -> Result<Judgment, Diagnostic> {
        let closure =
            self.reader.engine.definition[id].stepping.as_ref().expect("it steps").closure;
        let parse = |relation| self.reader.prompt.step(span, relation);
        // In a language with a prefix `*`, only the spacing tells `→* p` from `→ *p`.
        let has_star = span.quote().split(' ').next().is_some_and(|arrow| arrow.ends_with('*'));
        let [likelier, other] = if has_star { [closure, id] } else { [id, closure] };
        parse(likelier).or_else(|error| parse(other).map_err(|_| error))
    }

    /// Checks the line with this index, which says `stated`, as what follows from `from`.
    fn check_run_line(
        &mut self,
        index: usize,
        from: &Goal,
        stated: &StatedJudgment,
        line_before: Span,
        demands: RunDemands,
    ) -> Result<CheckedLine, Limit> {
        let mut terms_before = from.given.iter().chain(from.state.components());
        // A term is known if it has no hole `?` in it.
        if !terms_before.all(|term| self.reader.is_known(term)) {
            self.leave_undecided(index, "the line before is not wholly known");
            return Ok(CheckedLine::UNCHECKED);
        }
        self.reader.engine.refuel();
        let has_star = stated.statement.relation != from.relation;
        if has_star {
            return self.check_skip(index, from, stated, line_before, demands.policy);
        }
        if !self.lines.premises_of(index).is_empty() {
            return self.check_derived_step(index, from);
        }
        let claim = self.check_step(index, from, stated, line_before)?;
        // An editor needs the whole judgment, to offer rules for a step that says `by ?`.
        self.complete_left_side(index, from);
        let statement = claim.as_ref().map(|claim| claim.statement().clone());
        let Some(ProofClaim::Proved(step)) = claim else {
            return Ok(CheckedLine { statement, steps: None });
        };
        if demands.policy.derives_each_step && !self.is_axiom(index, step.statement())? {
            let label = "name the rule at its root, and indent the premises under it";
            let error =
                Diagnostic::new("this step lacks its derivation", stated.written.span, label)
                    .note("the exercise says `derive each step`");
            self.mark(index, ProofVerdict::Unfinished, error);
            return Ok(CheckedLine { statement, steps: None });
        }
        Ok(CheckedLine { statement, steps: Some(vec![step]) })
    }

    /// Checks a step as the root of the tree that stands under it.
    fn check_derived_step(&mut self, index: usize, from: &Goal) -> Result<CheckedLine, Limit> {
        self.complete_left_side(index, from);
        let proved = self.check_subtree(index)?;
        let statement = self.stated[index].as_ref().map(|step| step.statement.clone());
        Ok(CheckedLine { statement, steps: proved.map(|step| vec![step]) })
    }

    /// Gives the step on this line the configuration that it starts from.
    fn complete_left_side(&mut self, index: usize, from: &Goal) {
        let step = &mut self.stated[index].as_mut().expect("it has been read").statement;
        step.places[..from.given.len()].clone_from_slice(&from.given);
        for (component, value) in from.state.components().iter().enumerate() {
            // A component that the relation cannot change has one term for both sides.
            if step.after[component].is_identical(&step.before[component]) {
                step.after[component] = value.clone();
            }
            step.before[component] = value.clone();
        }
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

impl CheckedLine {
    pub const UNCHECKED: CheckedLine = CheckedLine { statement: None, steps: None };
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
