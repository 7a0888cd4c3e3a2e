//! How a goal is searched for, wherever it is asked.
//!
//! Functions and evaluations go depth first, for as long as there is fuel. A typing or plain relation
//! has up to three passes, each with a budget: briefly depth first, with tables, and long depth first.

use std::rc::Rc;

use lectern_kit::{Limit, Span};
use lectern_syntax::grammar::Style;
use lectern_terms::term::SortId;

use super::depth_first::DepthFirst;
use super::tabled::Tabled;
use super::variants::Seen;
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::interpreter::{Called, Interpreter};
use crate::machine::Machine;
use crate::plan::Purpose;
use crate::verdict::{
    Answers, Blame, Control, Halt, Reason, Request, Solver, Undecided, Verdict, Wanted,
};

/// In visits to nodes. The first is spent in a blink, and the second in about a second.
const BRIEF: u64 = 3_000_000;
const AMPLE: u64 = 40_000_000;
/// What a search pays at most for the use that is made of one answer, so that an endless stream of
/// answers which are all turned down comes to an end.
const MOST_PER_ANSWER: u64 = 50_000;

/// Its answers may still have constraints that wait.
pub struct Search<'r> {
    engine: &'r Engine<'r>,
    goal: Rc<Goal>,
    request: Request,
    /// None before it has started, and after it has ended.
    pass: Option<Pass<'r>>,
    has_started: bool,
    seen: Seen,
    /// Why the first pass did not decide it.
    undecided: Option<Undecided>,
    /// The effort when it last gave an answer.
    left_at: u64,
}

struct Pass<'r> {
    kind: Kind,
    answers: Box<dyn Answers + 'r>,
    is_compiled: bool,
    budget: Option<u64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// No other order would do.
    Only,
    Brief,
    Tabled,
    Long,
}

impl Solver for Engine<'_> {
    /// Whoever asks for all answers has yet to label them.
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        let is_function = self.definition[goal.relation].style == Style::Function;
        let purpose = if is_function { Purpose::Answer } else { self.purpose.get() };
        let (goal, request) =
            (Rc::new(goal.clone()), Request { wanted, purpose, needs_tables: false });
        let answers: &mut dyn Answers = if is_function || wanted == Wanted::All {
            &mut self.search(goal, request)
        } else {
            &mut self.labelled(&goal, request)
        };
        while let Some(answer) = answers.next()?.decided()? {
            then(answer)?;
        }
        Ok(())
    }
}

impl<'r> Engine<'r> {
    pub(crate) fn search(&'r self, goal: Rc<Goal>, request: Request) -> Search<'r> {
        Search {
            engine: self,
            goal,
            request,
            pass: None,
            has_started: false,
            seen: Seen::default(),
            undecided: None,
            left_at: 0,
        }
    }

    /// Whether a search can stop at this answer: it is the one wanted, or no other could differ.
    pub(super) fn is_last_answer(
        &self,
        goal: &Goal,
        answer: &Answer,
        takes_first: bool,
    ) -> Result<bool, Limit> {
        let is_test = || goal.is_test(self.definition, self.effects(goal.relation));
        Ok(answer.is_unconditional(goal)
            && (takes_first || is_test() && self.grounded(goal)?.is_some()))
    }
}

impl Answers for Search<'_> {
    fn next(&mut self) -> Result<Verdict, Halt> {
        let (engine, goal) = (self.engine, self.goal.clone());
        let verdict =
            engine.nested(&goal, !self.has_started && !self.request.needs_tables, || self.run());
        self.left_at = engine.fuel().effort();
        match verdict {
            Ok(Verdict::Undecided(undecided)) => Ok(self.end(undecided)),
            Err(Halt::Undecided(undecided)) => Ok(self.end(*undecided)),
            other => other,
        }
    }

    fn may_have_more(&self) -> bool {
        self.pass.as_ref().map_or(!self.has_started, |pass| pass.answers.may_have_more())
    }

    fn blame(&mut self) -> Option<Rc<Blame>> {
        self.pass.as_mut()?.answers.blame()
    }
}

impl<'r> Search<'r> {
    fn run(&mut self) -> Result<Verdict, Halt> {
        let engine = self.engine;
        if !std::mem::replace(&mut self.has_started, true) {
            let is_function = engine.definition[self.goal.relation].style == Style::Function;
            self.pass = Some(self.start(self.first_kind(), true)?)
                .filter(|pass| pass.is_compiled || !is_function);
            if self.pass.is_none() {
                return self.evaluate();
            }
        } else if let Some(Pass { budget: Some(budget), .. }) = &mut self.pass {
            *budget =
                budget.saturating_sub(MOST_PER_ANSWER.min(engine.fuel().effort() - self.left_at));
        }
        while let Some(pass) = &mut self.pass {
            let undecided = match pass.next(engine) {
                Ok(Verdict::Proved(answer)) if !self.seen.add(engine, &self.goal, &answer)? => {
                    continue;
                }
                Ok(Verdict::Proved(answer)) => {
                    if engine.is_last_answer(
                        &self.goal,
                        &answer,
                        self.request.wanted != Wanted::All,
                    )? {
                        self.pass = None;
                    }
                    return Ok(Verdict::Proved(answer));
                }
                Ok(Verdict::Undecided(undecided)) => undecided,
                Err(Halt::Limit(limit @ (Limit::Fuel | Limit::Depth | Limit::TypeSize), span))
                    if pass.kind != Kind::Only =>
                {
                    Undecided { goal: None, reason: Reason::Limit(limit, span) }
                }
                other => return other,
            };
            if let Some(verdict) = self.next_pass(undecided)? {
                return Ok(verdict);
            }
        }
        Ok(Verdict::Refuted { loops: false })
    }

    /// A function that the machine cannot run.
    fn evaluate(&self) -> Result<Verdict, Halt> {
        match Interpreter::new(self.engine).evaluate(&self.goal)? {
            Called::Returns(answer) => Ok(Verdict::Proved(answer)),
            Called::Undefined => Ok(Verdict::Refuted { loops: false }),
            Called::Waits => {
                Err(Reason::Undetermined(SortId::ANY, Span::default(), Span::default()).into())
            }
        }
    }

    fn first_kind(&self) -> Kind {
        let is_searching = self.engine.definition[self.goal.relation].style.is_searching();
        match self.request {
            Request { needs_tables: true, .. } => Kind::Tabled,
            Request { wanted, .. } if is_searching && wanted != Wanted::FirstInOrder => Kind::Brief,
            _ => Kind::Only,
        }
    }

    /// Gives the verdict if there is no other pass to try.
    fn next_pass(&mut self, undecided: Undecided) -> Result<Option<Verdict>, Halt> {
        let Pass { kind, answers, is_compiled, .. } = self.pass.take().expect("it has just ended");
        if is_compiled && matches!(undecided.reason, Reason::NeedsUnknowns) {
            self.pass = Some(self.start(kind, false)?);
            return self
                .pass
                .take_if(|_| self.engine.definition[self.goal.relation].style == Style::Function)
                .map(|_| self.evaluate())
                .transpose();
        }
        // Tables are no help to a run that has never had a choice.
        let is_forced = is_compiled && undecided.goal.is_none() && !answers.may_have_more();
        drop(answers);
        let is_vague = matches!(undecided.reason, Reason::Unending(_) | Reason::Limit(..));
        let told = self.undecided.take().filter(|_| is_vague).unwrap_or(undecided);
        let needs_time = matches!(told.reason, Reason::Unending(_)) && !self.request.needs_tables;
        let next = match kind {
            _ if self.engine.fuel().left.get() == 0 => None,
            Kind::Brief if !is_forced => Some(Kind::Tabled),
            Kind::Brief | Kind::Tabled if needs_time => Some(Kind::Long),
            _ => None,
        };
        let Some(next) = next else { return Ok(Some(Verdict::Undecided(told))) };
        (self.pass, self.undecided) = (Some(self.start(next, true)?), Some(told));
        Ok(None)
    }

    fn start(&self, kind: Kind, may_compile: bool) -> Result<Pass<'r>, Halt> {
        let (engine, goal, request) = (self.engine, &self.goal, self.request);
        let is_sure_to_end = || {
            engine
                .semantics
                .moded_rules
                .footprints
                .is_well_founded(goal.relation, engine.knows_subject(goal))
        };
        let room = engine.fuel().ceiling.get().saturating_sub(engine.fuel().effort());
        let (budget, depth_bound) = match kind {
            Kind::Only => (None, u32::MAX),
            Kind::Brief if is_sure_to_end() => (Some(AMPLE), 20_000),
            Kind::Brief => (Some(BRIEF.min(room / 16)), 500),
            Kind::Long if engine.settings.fuel.is_some() => (None, u32::MAX),
            Kind::Tabled | Kind::Long => (Some(AMPLE), 20_000),
        };
        // Inside another search, it leaves that enough to try its other rules.
        let outer = engine.deadline.get().saturating_sub(engine.fuel().effort());
        let budget = budget
            .map(|budget| if outer == 0 { 0 } else { budget.min((outer / 2).max(BRIEF / 4)) });
        let ground =
            if may_compile && kind != Kind::Tabled { engine.grounded(goal)? } else { None };
        let is_compiled = ground.is_some();
        let answers: Box<dyn Answers> = match ground {
            Some(ground) => {
                let program = engine.program(goal.relation, goal.mode, request.purpose);
                let mut machine = Machine::new(engine, program);
                machine.start(
                    &ground,
                    request.wanted != Wanted::All
                        || ground.is_test(engine.definition, engine.effects(goal.relation)),
                );
                machine.depth_bound = depth_bound;
                Box::new(machine)
            }
            None if kind == Kind::Tabled => {
                Box::new(Tabled::new(engine, goal.clone(), request.purpose))
            }
            None => Box::new(DepthFirst::new(
                engine,
                Rc::new(engine.filled(goal)?),
                request,
                depth_bound,
            )),
        };
        Ok(Pass { kind, answers, is_compiled, budget })
    }

    fn end(&mut self, mut undecided: Undecided) -> Verdict {
        (self.pass, self.has_started) = (None, true);
        undecided.goal.get_or_insert_with(|| self.goal.clone());
        Verdict::Undecided(undecided)
    }
}

impl Pass<'_> {
    fn next(&mut self, engine: &Engine) -> Result<Verdict, Halt> {
        let Some(budget) = &mut self.budget else { return self.answers.next() };
        let deadline = engine.fuel().effort() + *budget;
        let outer = engine.deadline.replace(deadline);
        let verdict = self.answers.next();
        engine.deadline.set(outer);
        *budget = deadline.saturating_sub(engine.fuel().effort());
        verdict
    }
}
