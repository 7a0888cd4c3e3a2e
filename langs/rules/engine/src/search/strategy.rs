//! Decides how to search for a derivation of a *goal*, a judgment such as `⊢ t : ?`.
//!
//! Some rules lead depth-first search astray, as transitivity does, or a step up to structural
//! congruence. `modes/footprint.rs` says which relations may have such rules, and are *searched*.
//! Every goal of a searched relation gets up to three *passes*, each with a budget (see
//! `../budget.rs`). A pass runs only if the pass before it was *undecided* (gave up, with the goal
//! neither proved nor refuted), and an answer that an earlier pass has given is not given again.
//! But if the answer must be the first in the order of the rules, there is one pass, depth first.
//! Any other goal, such as a call or an ordinary big step, is followed depth first for as long as
//! there is *fuel*: the number of rules that a statement may still apply.
//!
//! | Pass | It is good for |
//! |---|---|
//! | Brief, depth first | Syntax-directed rules, which are the most common |
//! | Tabled | Rules that come back to the same goal, or that have an endless branch |
//! | Long, depth first | Derivations that are simply large |
//!
//! A budget is counted in *effort*, a measure of work that needs no clock. A pass is *hard* if it is
//! tabled or long, or is a brief pass that gave up. All the hard passes of one statement draw on one
//! allowance, so that a statement with many hopeless goals still ends soon.
//!
//! A tabled pass keeps a table of each goal's answers, and reuses the table when the goal comes up
//! again. A depth-first pass runs as compiled code on the machine if the goal has no unknowns
//! (logic variables), and otherwise on the interpreter. If the machine meets a rule that makes
//! unknowns, the pass starts again on the interpreter.

use std::rc::Rc;

use lectern_kit::{Limit, Span};
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::term::SortId;

use super::depth_first::DepthFirst;
use super::tabled::Tabled;
use super::tables::SizeMeasure;
use super::variants::SeenAnswers;
use crate::budget::{Budget, EffortMark};
use crate::engine::{Engine, Reentry};
use crate::goal::{Answer, Goal};
use crate::interpreter::{CallOutcome, Interpreter};
use crate::machine::Machine;
use crate::plan::Purpose;
use crate::verdict::{
    Answers, Blame, Control, Halt, Reason, Request, Solver, Undecided, Verdict, Wanted,
};

/// A pass is also charged for the work that its caller does with each answer, up to this much. So
/// an endless stream of answers, which the caller turns down one by one, comes to an end.
const MAX_CHARGE_PER_ANSWER: u64 = 50_000;

/// The search for one goal, over all its passes. Its answers may have constraints that still wait.
pub struct Search<'r> {
    engine: &'r Engine<'r>,
    goal: Rc<Goal>,
    request: Request,
    /// The current pass. `None` before the search has started, and after it has ended.
    pass: Option<Pass<'r>>,
    has_started: bool,
    start: EffortMark,
    seen: SeenAnswers,
    /// Why the earlier passes did not decide the goal.
    earlier_undecided: Option<Undecided>,
    /// The total effort at the time when this search last returned to its caller.
    effort_at_return: u64,
}

/// One try at the goal, by one method.
struct Pass<'r> {
    kind: PassKind,
    answers: Box<dyn Answers + 'r>,
    is_on_machine: bool,
    budget: Budget,
}

#[derive(Clone, Copy, PartialEq)]
enum PassKind {
    /// The only pass, depth first, for a goal whose answers must come in the order of its rules.
    Only,
    Brief,
    Tabled,
    Long,
}

/// What may run a depth-first pass.
#[derive(Clone, Copy, PartialEq)]
enum Backend {
    MachineIfPossible,
    Interpreter,
}

impl Solver for Engine<'_> {
    /// A caller that wants all the answers gets them with their conditions, such as `?n ≠ 0`, still
    /// open, since its later premises may yet solve the unknowns. A caller that will take only one
    /// answer gets a *labelled* answer, for which values that meet the conditions are found.
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        let is_function = self.definition[goal.relation].style == RelationStyle::Function;
        let purpose = if is_function { Purpose::Answer } else { self.purpose.get() };
        let request = Request { wanted, purpose, needs_tables: false };
        let goal = Rc::new(goal.clone());
        let answers: &mut dyn Answers = if is_function || wanted == Wanted::All {
            &mut self.search(goal, request)
        } else {
            &mut self.labelled_search(&goal, request)
        };
        while let Some(answer) = answers.next()?.into_answer()? {
            then(answer)?;
        }
        Ok(())
    }
}

impl<'r> Engine<'r> {
    /// Makes a search for a goal. No work is done until its first answer is asked for.
    pub(crate) fn search(&'r self, goal: Rc<Goal>, request: Request) -> Search<'r> {
        Search {
            engine: self,
            goal,
            request,
            pass: None,
            has_started: false,
            start: EffortMark::now(self),
            seen: SeenAnswers::default(),
            earlier_undecided: None,
            effort_at_return: 0,
        }
    }

    /// Whether a search can stop at this answer. The answer must be sure to hold, and either only
    /// one answer is wanted, or the goal only asks yes or no.
    pub(super) fn is_last_answer(
        &self,
        goal: &Goal,
        answer: &Answer,
        wanted: Wanted,
    ) -> Result<bool, Limit> {
        if !answer.is_unconditional(goal) {
            return Ok(false);
        }
        if wanted != Wanted::All {
            return Ok(true);
        }
        let is_test = goal.is_test(self.definition, self.effects(goal.relation));
        // A goal with unknowns may have further answers, which solve the unknowns differently.
        Ok(is_test && self.grounded(goal)?.is_some())
    }
}

impl Answers for Search<'_> {
    fn next(&mut self) -> Result<Verdict, Halt> {
        let engine = self.engine;
        let goal = self.goal.clone();
        // May this goal be one that an enclosing search is already working on? That is checked only
        // at the start, and not for a tabled search, which was started because its goal came up
        // again.
        let reentry = if self.has_started || self.request.needs_tables {
            Reentry::Allowed
        } else {
            Reentry::Refused
        };
        let verdict = engine.run_nested(&goal, reentry, || self.find_next());
        self.effort_at_return = engine.fuel().effort();
        match verdict {
            Ok(Verdict::Undecided(undecided)) => Ok(self.give_up(undecided)),
            Err(Halt::Undecided(undecided)) => Ok(self.give_up(*undecided)),
            verdict => verdict,
        }
    }

    fn may_have_more(&self) -> bool {
        match &self.pass {
            Some(pass) => pass.answers.may_have_more(),
            None => !self.has_started,
        }
    }

    fn blame(&mut self) -> Option<Rc<Blame>> {
        self.pass.as_mut()?.answers.blame()
    }
}

impl<'r> Search<'r> {
    /// Runs the current pass, and later passes if need be, until there is a new answer or a
    /// verdict.
    fn find_next(&mut self) -> Result<Verdict, Halt> {
        let engine = self.engine;
        if !self.has_started {
            self.has_started = true;
            let pass = self.start_pass(self.first_pass_kind(), Backend::MachineIfPossible)?;
            if self.is_function() && !pass.is_on_machine {
                return self.interpret_function();
            }
            self.pass = Some(pass);
        } else if let Some(Pass { budget, .. }) = &mut self.pass {
            let spent_by_caller = engine.fuel().effort() - self.effort_at_return;
            budget.charge(spent_by_caller.min(MAX_CHARGE_PER_ANSWER));
        }
        while let Some(pass) = &mut self.pass {
            let undecided = match pass.next(engine) {
                Ok(Verdict::Proved(answer)) => {
                    let is_new = self.seen.add(engine, &self.goal, &answer)?;
                    if !is_new {
                        continue;
                    }
                    if engine.is_last_answer(&self.goal, &answer, self.request.wanted)? {
                        self.pass = None;
                    }
                    return Ok(Verdict::Proved(answer));
                }
                Ok(Verdict::Undecided(undecided)) => undecided,
                // Another pass may stay within these limits, so they do not end the statement.
                Err(Halt::Limit(limit @ (Limit::Fuel | Limit::Depth | Limit::TypeSize), span))
                    if pass.kind != PassKind::Only =>
                {
                    Undecided { goal: None, reason: Reason::Limit(limit, span) }
                }
                refuted_or_halted => return refuted_or_halted,
            };
            if let Some(verdict) = self.switch_pass(undecided)? {
                return Ok(verdict);
            }
        }
        Ok(Verdict::Refuted { loops: false })
    }

    fn is_function(&self) -> bool {
        self.engine.definition[self.goal.relation].style == RelationStyle::Function
    }

    /// Evaluates a call that the machine cannot run. A call has at most one value, so it needs no
    /// pass.
    fn interpret_function(&self) -> Result<Verdict, Halt> {
        match Interpreter::new(self.engine).evaluate(&self.goal)? {
            CallOutcome::Returns(answer) => Ok(Verdict::Proved(answer)),
            CallOutcome::Undefined => Ok(Verdict::Refuted { loops: false }),
            // The call needs the value of an unknown. Which unknown is not recorded.
            CallOutcome::Waits => Err(Reason::Undetermined {
                sort: SortId::ANY,
                unknown: Span::default(),
                constraint: Span::default(),
            }
            .into()),
        }
    }

    fn first_pass_kind(&self) -> PassKind {
        let is_searched = self.engine.is_searched(self.goal.relation);
        if self.request.needs_tables {
            PassKind::Tabled
        } else if is_searched && self.request.wanted != Wanted::FirstInOrder {
            PassKind::Brief
        } else {
            PassKind::Only
        }
    }

    /// Replaces the current pass, which has ended undecided, by the next pass to try, and returns
    /// `None`. If there is no pass left to try, returns the search's verdict.
    fn switch_pass(&mut self, undecided: Undecided) -> Result<Option<Verdict>, Halt> {
        let Pass { kind, answers, is_on_machine, .. } =
            self.pass.take().expect("a pass has just ended");
        if is_on_machine && matches!(undecided.reason, Reason::NeedsUnknowns) {
            let pass = self.start_pass(kind, Backend::Interpreter)?;
            if self.is_function() {
                return self.interpret_function().map(Some);
            }
            self.pass = Some(pass);
            return Ok(None);
        }
        // Tables are no help if this pass itself gave up, with no alternative left to try. If
        // `undecided` names a goal, it was a nested search that gave up.
        let had_no_choice = is_on_machine && undecided.goal.is_none() && !answers.may_have_more();
        drop(answers);

        // Running out of time says little, so an earlier pass's reason is reported in preference.
        let is_vague = matches!(undecided.reason, Reason::Unending(_) | Reason::Limit(..));
        let to_report = match self.earlier_undecided.take() {
            Some(earlier) if is_vague => earlier,
            _ => undecided,
        };
        let has_fuel = self.engine.fuel().applications_left.get() != 0;
        let more_time_may_help =
            matches!(to_report.reason, Reason::Unending(_)) && !self.request.needs_tables;
        let next_kind = match kind {
            PassKind::Brief if has_fuel && !had_no_choice => PassKind::Tabled,
            PassKind::Brief | PassKind::Tabled if has_fuel && more_time_may_help => PassKind::Long,
            _ => return Ok(Some(Verdict::Undecided(to_report))),
        };
        self.pass = Some(self.start_pass(next_kind, Backend::MachineIfPossible)?);
        self.earlier_undecided = Some(to_report);
        Ok(None)
    }

    fn start_pass(&self, kind: PassKind, backend: Backend) -> Result<Pass<'r>, Halt> {
        let Search { engine, ref goal, request, .. } = *self;
        let budget = self.budget_for(kind);
        if kind == PassKind::Tabled {
            // `Detours` measures a derivation by its height, less the premises about subterms.
            let answers =
                Box::new(Tabled::new(engine, goal.clone(), request.purpose, SizeMeasure::Detours));
            return Ok(Pass { kind, answers, is_on_machine: false, budget });
        }
        // `grounded` fills in the solved unknowns, and gives `None` if the rules could see an
        // unsolved one.
        if backend == Backend::MachineIfPossible
            && let Some(ground) = engine.grounded(goal)?
        {
            let program = engine.program(goal.relation, goal.mode, request.purpose);
            let mut machine = Machine::new(engine, program);
            let takes_first = request.wanted != Wanted::All
                || ground.is_test(engine.definition, engine.effects(goal.relation));
            machine.start(&ground, takes_first);
            machine.depth_bound = budget.depth_bound;
            return Ok(Pass { kind, answers: Box::new(machine), is_on_machine: true, budget });
        }
        let goal = Rc::new(engine.filled(goal)?);
        let answers = Box::new(DepthFirst::new(engine, goal, request, budget.depth_bound));
        Ok(Pass { kind, answers, is_on_machine: false, budget })
    }

    fn budget_for(&self, kind: PassKind) -> Budget {
        let engine = self.engine;
        let footprints = &engine.semantics.moded_rules.footprints;
        let may_go_astray =
            || footprints.may_go_astray(self.goal.relation, engine.knows_subject(&self.goal));
        let budget = match kind {
            PassKind::Only => Budget::UNLIMITED,
            PassKind::Brief if may_go_astray() => {
                Budget::brief(engine).within_statement(self.start)
            }
            // Depth first cannot go astray here, so there is no reason to cut the first pass short.
            PassKind::Brief => Budget::AMPLE,
            // A user who has set the fuel has said how long to search.
            PassKind::Long if engine.settings.fuel.is_some() => Budget::UNLIMITED,
            PassKind::Tabled | PassKind::Long => Budget::AMPLE.within_statement(self.start),
        };
        budget.fitted_in_outer_search(engine)
    }

    /// Ends the search as undecided. The reason is given this search's goal, if it has no goal yet.
    fn give_up(&mut self, mut undecided: Undecided) -> Verdict {
        self.pass = None;
        self.has_started = true;
        undecided.goal.get_or_insert_with(|| self.goal.clone());
        Verdict::Undecided(undecided)
    }
}

impl Pass<'_> {
    /// Searches for the pass's next answer, and takes the effort for that out of the pass's budget.
    fn next(&mut self, engine: &Engine) -> Result<Verdict, Halt> {
        let mark = EffortMark::now(engine);
        let verdict = self.budget.spend_on(engine, || self.answers.next());
        let is_hard = match self.kind {
            PassKind::Only => false,
            PassKind::Brief => matches!(verdict, Ok(Verdict::Undecided(_))),
            PassKind::Tabled | PassKind::Long => true,
        };
        if is_hard {
            mark.charge_as_hard(engine);
        }
        verdict
    }
}
