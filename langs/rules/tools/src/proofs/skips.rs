//! Checks a *skip* in a student's *run*, a written sequence of small steps. A skip is a line that
//! takes any number of steps at once:
//!
//! ```text
//! (λx. x) ((λy. y) z)
//! →* z
//! ```
//!
//! A *configuration* is a term with its stores, and is held as the `Goal` of taking a step from it.
//! The search explores the configurations that can be reached from the line before, until one is
//! what the line says. The *kernel*, the trusted checker, then proves each step on the way there.
//! The line is called unreachable only if every configuration has been seen.

use std::collections::VecDeque;

use lectern_engine::evidence::{Certificate, Certifier, LeafRenaming};
use lectern_engine::{AfterStep, Answer, Goal, SmallSteps};
use lectern_kernel::{Proved, Statement};
use lectern_kit::{Diagnostic, Limit, Span, limit};
use rustc_hash::FxHashSet;

use super::checker::ProofChecker;
use super::exercise::ProofVerdict;
use super::messages;
use super::outline::{Citation, RunPolicy};
use super::reading::StatedJudgment;
use super::rule_names::rules_named;
use super::runs::CheckedLine;
use super::steps::steps_from;

/// The search for one line gives up after applying so many rules, which takes a second or two.
const MOST_RULES_APPLIED: u64 = 500_000;

/// A configuration that the search has come to.
struct Visit {
    goal: Goal,
    /// `None` for the configuration that the search starts from.
    reached_by: Option<StepTaken>,
}

/// A step, named so that it can be taken again. Keeping every step's proof would fill the memory.
#[derive(Clone, Copy)]
struct StepTaken {
    /// The index of the visit that the step starts from.
    from: usize,
    /// The position of the step among all the steps from there.
    choice: usize,
}

/// What comes of the search for a line's configuration.
enum Route {
    Found {
        /// For each step in turn, its position among the steps that can be taken there.
        choices: Vec<usize>,
        /// The whole line, with what it leaves out filled in.
        statement: Statement,
        /// Maps the new names and locations that the search chose to those that the line has.
        renaming: LeafRenaming,
    },
    NoneExists,
    GaveUp,
}

impl ProofChecker<'_, '_, '_> {
    /// Checks that the line with this index, which says `stated`, can be reached from `from`.
    pub fn check_skip(
        &mut self,
        index: usize,
        from: &Goal,
        stated: &StatedJudgment,
        line_before: Span,
        policy: RunPolicy,
    ) -> Result<CheckedLine, Limit> {
        if let Some((verdict, error)) = self.fault_in_form_of_skip(index, from, policy) {
            self.mark(index, verdict, error);
        }
        let engine = self.reader.engine;
        // A *clash* is a failure that is due to a parameter, such as the `n` of `for all n`. After
        // a clash, a route might exist for some values of `n`, so the line is left undecided.
        let clashes_before = engine.primitives.clashes();
        match self.find_route(from, stated)? {
            Route::Found { choices, statement, renaming } => {
                engine.refuel();
                let steps = self.prove_route(from, &choices, renaming)?;
                match steps {
                    Some(_) => self.accepted[index] = true,
                    None => self.leave_undecided(index, "its steps could not be checked"),
                }
                return Ok(CheckedLine { statement: Some(statement), steps });
            }
            Route::NoneExists if clashes_before == engine.primitives.clashes() => {
                let label = "no number of steps gives this";
                let error = Diagnostic::new("this cannot be reached", stated.written.span, label);
                self.mark(index, ProofVerdict::Wrong, error.label(line_before, "from this"));
            }
            Route::NoneExists | Route::GaveUp => {
                self.leave_undecided(index, "the search for these steps gave up: write more lines")
            }
        }
        Ok(CheckedLine::UNCHECKED)
    }

    /// An error in how the line is written, whether or not its term can be reached: it has
    /// premises, it cites an unknown rule, or the exercise allows no skips.
    fn fault_in_form_of_skip(
        &self,
        index: usize,
        from: &Goal,
        policy: RunPolicy,
    ) -> Option<(ProofVerdict, Diagnostic)> {
        let definition = self.reader.engine.definition;
        let line = &self.lines[index];
        if let Some(&premise) = self.lines.premises_of(index).first() {
            let label = "this is under a line that takes many steps";
            let error =
                Diagnostic::new("only one step has a derivation", self.lines[premise].text, label);
            return Some((ProofVerdict::Unreadable, error));
        }
        if let Some(by) = line.by.filter(|by| by.citation == Citation::Name) {
            let is_unknown =
                |name: &str| rules_named(definition, name.trim(), Some(from.relation)).is_empty();
            if by.name.text().split(',').any(is_unknown) {
                return Some((ProofVerdict::Wrong, messages::unknown_rule(definition, by.name)));
            }
        }
        (!policy.may_skip_steps).then(|| {
            let error = Diagnostic::new("this skips steps", line.text, "write a line for each");
            (
                ProofVerdict::Unfinished,
                error.note("the exercise does not say `steps may be skipped`"),
            )
        })
    }

    /// Searches for steps from `start` to what the line says. Breadth-first and depth-first moves
    /// alternate, to find both what is near in a wide graph, and what is far along the usual run.
    fn find_route(&self, start: &Goal, stated: &StatedJudgment) -> Result<Route, Limit> {
        let engine = self.reader.engine;
        let steps = SmallSteps::of(engine, start.relation);
        // The route that ends with this answer, if the answer is what the line says.
        let route_to = |answer: &Answer, visits: &[Visit], last_step: Option<StepTaken>| {
            let Some(matching) = self.match_step(start, answer, stated)? else { return Ok(None) };
            let backward = std::iter::successors(last_step, |step| visits[step.from].reached_by);
            let mut choices: Vec<_> = backward.map(|step| step.choice).collect();
            choices.reverse();
            let (statement, renaming) = (matching.statement, matching.renaming);
            Ok::<_, Limit>(Some(Route::Found { choices, statement, renaming }))
        };
        let after_no_steps = steps.ending_at(&start.given, start.state.clone());
        if let Some(route) = route_to(&after_no_steps, &[], None)? {
            return Ok(route);
        }

        engine.fuel().applications_left.update(|left| left.min(MOST_RULES_APPLIED));
        let mut visits = vec![Visit { goal: start.clone(), reached_by: None }];
        #[expect(
            clippy::mutable_key_type,
            reason = "the cells in a map are caches, and not hashed"
        )]
        let mut seen = FxHashSet::from_iter([start.clone()]);
        let mut pending = VecDeque::from([0]);
        let mut takes_oldest = false;
        while let Some(from) = if takes_oldest { pending.pop_front() } else { pending.pop_back() } {
            takes_oldest = !takes_oldest;
            let possible = steps_from(engine, &visits[from].goal)?;
            // The first step is the usual one, so it is queued last.
            for (choice, answer) in possible.answers.into_iter().enumerate().rev() {
                let reached_by = Some(StepTaken { from, choice });
                if let Some(route) = route_to(&answer, &visits, reached_by)? {
                    return Ok(route);
                }
                if let AfterStep::Next(goal) = steps.next_goal(&visits[from].goal, answer)
                    && seen.insert(goal.clone())
                {
                    pending.push_back(visits.len());
                    visits.push(Visit { goal, reached_by });
                }
            }
            if !possible.is_complete {
                return Ok(Route::GaveUp);
            }
        }
        Ok(Route::NoneExists)
    }

    /// Takes the steps of a route again, and has the kernel prove each. `None` if it cannot.
    fn prove_route(
        &self,
        start: &Goal,
        choices: &[usize],
        renaming: LeafRenaming,
    ) -> Result<Option<Vec<Proved>>, Limit> {
        let engine = self.reader.engine;
        let steps = SmallSteps::of(engine, start.relation);
        let mut certifier = Certifier::new(engine, &start.state, limit::DERIVATION_NODES)?;
        certifier.renaming = renaming;
        let mut proved_steps = Vec::new();
        let mut goal = start.clone();
        for choice in choices {
            let answer = steps_from(engine, &goal)?.answers.into_iter().nth(*choice);
            let Some(answer @ Answer { proof: Some(_), .. }) = answer else { return Ok(None) };
            match certifier.certify(&answer.proof_of(&goal), None)? {
                Certificate::Proved(step) => proved_steps.push(step),
                Certificate::Unchecked | Certificate::MisusesRule(_) => return Ok(None),
            }
            goal = steps.next_goal(&goal, answer).into_goal().unwrap_or(goal);
        }
        Ok(Some(proved_steps))
    }
}
