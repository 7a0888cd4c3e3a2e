//! Checks one line of a run of small steps, such as `→ (λx:Bool. x) false   by E-IfTrue`.
//!
//! The line has no derivation, so the engine searches for every step from the line before. The line
//! is right if one of those steps ends where the line says, uses the rule that the line names, and
//! is then proved by the kernel, which is the trusted checker of inferences. Otherwise this file
//! looks for the most helpful thing to say.

use lectern_engine::evidence::{Certificate, Certifier, LeafRenaming};
use lectern_engine::{
    Answer, Engine, Goal, Halt, Proof, Purpose, SmallSteps, Solver, State, Stop, Wanted,
};
use lectern_kernel::Statement;
use lectern_kit::{Diagnostic, Limit, Span, deep, interrupt, limit};
use lectern_terms::term::Term;

use super::checker::ProofChecker;
use super::exercise::{ProofClaim, ProofVerdict};
use super::messages;
use super::outline::Citation;
use super::reading::StatedJudgment;
use super::rule_names::rules_named;

/// How many different steps from one configuration are searched for.
const MOST_STEPS: usize = 1000;
/// How many steps are followed to see whether a wrong line has only skipped some.
const MOST_STEPS_IN_ONE_LINE: usize = 8;

/// The steps that a configuration can take.
pub struct PossibleSteps {
    pub answers: Vec<Answer>,
    /// Whether the search finished, so that there are no other steps.
    pub is_complete: bool,
}

/// A step that the search has found, and that ends where a line says.
pub struct MatchingStep<'a> {
    answer: &'a Answer,
    /// The whole step, with what the line leaves out filled in.
    pub statement: Statement,
    /// Maps the new names and locations that the search chose to those that the line has.
    pub renaming: LeafRenaming,
    state: State,
}

impl ProofChecker<'_, '_, '_> {
    /// Checks that the line with this index is a step from the configuration `from`, and marks the
    /// line as right, wrong or undecided. `stated` is what the line says.
    /// Returns the whole step, or `None` if no step was found that ends where the line says.
    pub fn check_step(
        &mut self,
        index: usize,
        from: &Goal,
        stated: &StatedJudgment,
        line_before: Span,
    ) -> Result<Option<ProofClaim>, Limit> {
        let engine = self.reader.engine;
        // The line may cite a rule, as in `by E-IfTrue`. `by ?` cites none.
        let by = self.lines[index].by.filter(|by| by.citation != Citation::Hole);
        let name = by.map(|by| by.name);
        let cited =
            name.map(|name| rules_named(engine.definition, &name.text(), Some(from.relation)));

        // A parameter, as in `for all n`, stands for any term. The engine counts *clashes*:
        // failures that are due to a parameter, and so might not happen for some of its values.
        let clashes_before = engine.primitives.clashes();
        let PossibleSteps { answers, is_complete } = steps_from(engine, from)?;
        let mut matching = Vec::new();
        if stated.statement.relation == from.relation {
            for answer in &answers {
                matching.extend(self.match_step(from, answer, stated)?);
            }
        }
        let (candidates, mut by_other_rules): (Vec<_>, Vec<_>) =
            matching.into_iter().partition(|step| match (&cited, &step.answer.proof) {
                (Some(rules), Some(proof)) => uses_any_rule(proof, rules),
                _ => true,
            });
        // The line is right if the kernel proves any step that uses the cited rule.
        let mut unproved = None;
        for step in candidates {
            let claim = self.certify_step(step)?;
            if let ProofClaim::Proved(_) = claim {
                self.accepted[index] = true;
                return Ok(Some(claim));
            }
            unproved = Some(claim);
        }

        let failed_on_parameter = clashes_before != engine.primitives.clashes();
        let error = match name {
            Some(name) if cited.is_some_and(|rules| rules.is_empty()) => {
                messages::unknown_rule(engine.definition, name)
            }
            _ if unproved.is_some() || failed_on_parameter => {
                let why = if self.reader.parameters.is_empty() {
                    "its derivation could not be checked"
                } else {
                    "that depends on what the parameters stand for"
                };
                self.leave_undecided(index, why);
                return Ok(unproved);
            }
            _ if !is_complete => {
                self.leave_undecided(index, "the search for this step gave up");
                return Ok(None);
            }
            Some(name) if !by_other_rules.is_empty() => Diagnostic::new(
                format!("this step is right, but {} has no part in it", name.text()),
                name,
                "name a rule of the step's derivation",
            ),
            _ => self.wrong_step_error(from, &answers, stated, line_before)?,
        };
        self.mark(index, ProofVerdict::Wrong, error);
        // If only the rule's name is wrong, later lines can still go on from this step.
        Ok(by_other_rules.pop().map(|step| ProofClaim::Unproved(step.statement)))
    }

    /// Has the kernel check the derivation that the search found, as a proof of the stated step.
    fn certify_step(&self, step: MatchingStep) -> Result<ProofClaim, Limit> {
        let MatchingStep { answer, statement, renaming, state } = step;
        let mut certifier = Certifier::new(self.reader.engine, &state, limit::DERIVATION_NODES)?;
        certifier.renaming = renaming;
        if let Some(proof) = &answer.proof
            && statement.terms().all(|term| self.reader.is_known(term))
            && let Certificate::Proved(proved) =
                certifier.certify(proof, Some(statement.clone()))?
        {
            return Ok(ProofClaim::Proved(proved));
        }
        Ok(ProofClaim::Unproved(statement))
    }

    /// The error for a line that is none of the steps `answers`, which can be taken from `from`.
    fn wrong_step_error(
        &self,
        from: &Goal,
        answers: &[Answer],
        stated: &StatedJudgment,
        line_before: Span,
    ) -> Result<Diagnostic, Limit> {
        let engine = self.reader.engine;
        let span = stated.written.span;
        let Some(first_answer) = answers.first() else {
            return Ok(Diagnostic::new("no rule takes a step here", span, "so this cannot follow")
                .label(line_before, "this takes no step"));
        };
        // The line may have skipped steps. Follow the first step each time, and look for the line.
        let steps = SmallSteps::of(engine, from.relation);
        let mut goal = from.clone();
        let mut answer = first_answer.clone();
        for count in 2..=MOST_STEPS_IN_ONE_LINE {
            let Some(next_goal) = steps.next_goal(&goal, answer).into_goal() else { break };
            let next_answers = steps_from(engine, &next_goal)?.answers;
            let Some(next_answer) = next_answers.into_iter().next() else { break };
            if self.match_step(from, &next_answer, stated)?.is_some() {
                let label = format!("it takes {count} to get here");
                return Ok(Diagnostic::new("this is more than one step", span, label)
                    .help("write a line for each"));
            }
            goal = next_goal;
            answer = next_answer;
        }
        Ok(Diagnostic::new("this is no step of the line before", span, "no rule gives this")
            .label(line_before, "from this")
            .help("look for the one part that the rules reduce next, and leave the rest as it is"))
    }

    /// `None` unless `answer` is the result that the line states. Where the step makes a new name
    /// or location, the line may have chosen any other that is new.
    pub fn match_step<'a>(
        &self,
        from: &Goal,
        answer: &'a Answer,
        stated: &StatedJudgment,
    ) -> Result<Option<MatchingStep<'a>>, Limit> {
        let engine = self.reader.engine;
        let primitives = &engine.primitives;
        // The line gives only the right side of its step, and perhaps not all the components
        // (environments and stores). Each omitted one becomes an unknown, for unification to find.
        let mut state = answer.state.clone();
        let mut statement = stated.statement.clone();
        statement.places[..from.given.len()].clone_from_slice(&from.given);
        statement.before = from.state.components().to_vec();
        for (component, term) in statement.after.iter_mut().enumerate() {
            if !stated.shows_output(component) {
                *term = state.new_unknown(engine.definition.grammar.components[component].sort);
            }
        }
        // Compare the right sides as two lists. `filled` replaces solved unknowns by their values.
        let found = Term::list(answer.found.iter().chain(answer.state.components()).cloned());
        let found = primitives.filled(&found, &state)?;
        let right_side = &statement.places[from.given.len()..];
        let written = Term::list(right_side.iter().chain(&statement.after).cloned());
        // Try the search's own new names and locations first, and then rename those to the line's.
        for may_rename in [false, true] {
            let mut state = state.clone();
            let renaming = if may_rename {
                LeafRenaming::between(engine, from, &state, &found, &written)?
            } else {
                LeafRenaming::default()
            };
            if primitives.unify(&renaming.apply(&found), &written, &mut state)? {
                for term in statement.terms_mut() {
                    *term = primitives.filled(term, &state)?;
                }
                return Ok(Some(MatchingStep { answer, statement, renaming, state }));
            }
        }
        Ok(None)
    }
}

/// Searches for every step from a configuration, each with its derivation.
pub fn steps_from(engine: &Engine, from: &Goal) -> Result<PossibleSteps, Limit> {
    let mut answers = Vec::new();
    engine.purpose.set(Purpose::Prove);
    let ending = engine.solve(from, Wanted::All, &mut |answer| {
        answers.push(answer);
        if answers.len() < MOST_STEPS { Ok(()) } else { Err(Stop::Enough) }
    });
    // A rule that reports an error ends the search, but that is an outcome and not a limit.
    let is_complete = matches!(ending, Ok(()) | Err(Stop::Halt(Halt::Failed(_))));
    interrupt::check()?;
    Ok(PossibleSteps { answers, is_complete })
}

/// Whether any node of a derivation uses one of the rules with these indices.
fn uses_any_rule(proof: &Proof, rules: &[usize]) -> bool {
    proof.rule.is_some_and(|rule| rules.contains(&rule))
        || proof.premises.items().into_iter().any(|premise| deep(|| uses_any_rule(premise, rules)))
}
