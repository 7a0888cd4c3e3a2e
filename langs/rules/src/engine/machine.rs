//! The search for a derivation: rules in order, premises left to right, first success wins.
//!
//! The machine keeps its own stack, so the depth of a derivation never touches the native one.

use std::rc::Rc;

use lectern_kit::{Budget, Limit, Settings, Shared, Span, limit};

use super::bindings::Bindings;
use super::miss::Miss;
use super::record::{Fault, Recorder, Search};
use super::state::State;
use crate::definition::{Claim, Definition, Judgment, Rule, Times};
use crate::shape::Shape;
use crate::term::Term;

/// The left side of a judgment.
#[derive(Clone, PartialEq)]
pub struct Goal {
    pub relation: usize,
    pub subject: Term,
    pub state: State,
}

/// The right side.
#[derive(Clone)]
pub struct Answer {
    pub result: Term,
    pub state: State,
}

#[derive(Clone)]
pub struct Solved {
    /// The error is the innermost goal that is stuck, unless that is a final term.
    pub answer: Result<Answer, Option<Rc<Goal>>>,
    pub search: Option<Shared<Search>>,
}

pub struct Machine<'d> {
    definition: &'d Definition,
    budget: Budget,
    precision: u32,
    pub recorder: Option<Recorder>,
    callers: Vec<Frame<'d>>,
    slots: Vec<Term>,
    /// The premises solved for each goal in progress. IfFalse finds here what IfTrue worked out.
    memo: Vec<(Goal, Solved)>,
}

/// A goal in progress.
struct Frame<'d> {
    goal: Goal,
    /// The goal that the caller asked for, if tail calls have since replaced it.
    asked: Option<Box<Goal>>,
    untried: &'d [usize],
    /// The rule being tried, and how far it has come.
    rule: Option<&'d Rule>,
    premise: u32,
    element: u32,
    state: State,
    first_slot: u32,
    /// This goal's part of the memo, up to where the present rule began to add to it.
    known: std::ops::Range<u32>,
    calls: u32,
    blame: Option<Rc<Goal>>,
}

enum Progress<'d> {
    Needs(Goal, &'d Judgment),
    Concluded(Answer),
    Exhausted,
}

/// Judgments in progress, calls or not. A call takes two or three.
const MOST_FRAMES: usize = 3 * limit::CALL_DEPTH;
/// Until the stack is this deep, looking for tail calls costs more than it saves.
const SHALLOW: usize = 32;

impl<'d> Machine<'d> {
    pub fn new(definition: &'d Definition, settings: Settings) -> Self {
        let budget = Budget::new(settings.fuel, limit::RULE_FUEL);
        Machine {
            definition,
            budget,
            precision: settings.precision,
            recorder: None,
            callers: Vec::new(),
            slots: Vec::new(),
            memo: Vec::new(),
        }
    }

    /// The error has the place where the limit was met.
    pub fn solve(&mut self, goal: Goal) -> Result<Solved, (Limit, Span)> {
        let mut frame = self.open(goal, 0);
        self.search(&mut frame).map_err(|limit| {
            let spans = [&frame]
                .into_iter()
                .chain(self.callers.iter().rev())
                .map(|frame| frame.goal.subject.span());
            (limit, spans.into_iter().find(|span| *span != Span::default()).unwrap_or_default())
        })
    }

    pub fn is_final(&self, goal: &Goal) -> bool {
        self.definition.relations[goal.relation].finals.iter().any(|pattern| match pattern {
            Shape::Literal(term) => *term == goal.subject,
            _ => Bindings::alone(self.definition, &mut Vec::new(), &mut goal.state.clone())
                .matches(pattern, &goal.subject)
                .is_ok(),
        })
    }

    fn search(&mut self, frame: &mut Frame<'d>) -> Result<Solved, Limit> {
        self.recorder.as_mut().map_or(Ok(()), Recorder::open_goal)?;
        loop {
            let answer = match self.advance(frame)? {
                Progress::Needs(goal, premise) => {
                    self.descend(frame, goal, premise)?;
                    continue;
                }
                Progress::Concluded(answer) => Ok(answer),
                Progress::Exhausted => Err(frame.blame.take().or_else(|| {
                    (!self.is_final(&frame.goal)).then(|| Rc::new(frame.goal.clone()))
                })),
            };
            self.release(frame);
            let search = self
                .recorder
                .as_mut()
                .map(|recorder| recorder.close_goal(frame.asked().clone(), answer.clone().ok()));
            let solved = Solved { answer, search };
            let Some(caller) = self.callers.pop() else { return Ok(solved) };
            let callee = std::mem::replace(frame, caller);
            if !frame.untried.is_empty() {
                self.memo.push((callee.asked.map_or(callee.goal, |asked| *asked), solved.clone()));
            }
            self.receive(frame, solved, false)?;
        }
    }

    /// Works on a goal until it is settled or needs a premise that is not in the memo.
    fn advance(&mut self, frame: &mut Frame<'d>) -> Result<Progress<'d>, Limit> {
        loop {
            let Some(rule) = frame.rule else {
                let Some((next, later)) = frame.untried.split_first() else {
                    return Ok(Progress::Exhausted);
                };
                frame.untried = later;
                self.try_rule(frame, *next)?;
                continue;
            };
            let outcome =
                match rule.premises.get(frame.premise as usize).map(|premise| &premise.claim) {
                    None => match self.bindings(frame).conclude(&rule.conclusion) {
                        Ok(answer) => return Ok(Progress::Concluded(answer)),
                        Err(miss) => Err(miss),
                    },
                    Some(Claim::Judgment(premise)) if self.has_finished_each(frame, premise) => {
                        Ok(())
                    }
                    Some(Claim::Judgment(premise)) => match self.bindings(frame).ask(premise) {
                        Ok(goal) => {
                            let Some(solved) = self.recall(frame, &goal) else {
                                return Ok(Progress::Needs(goal, premise));
                            };
                            self.receive(frame, solved, true)?;
                            continue;
                        }
                        Err(miss) => Err(miss),
                    },
                    Some(condition) => {
                        let outcome = self.bindings(frame).check(condition);
                        self.record(frame, |recorder, bindings| {
                            recorder.condition(condition, bindings, outcome)
                        });
                        outcome
                    }
                };
            match outcome {
                Ok(()) => frame.premise += 1,
                Err(miss) => self.fail(frame, miss)?,
            }
        }
    }

    fn try_rule(&mut self, frame: &mut Frame<'d>, index: usize) -> Result<(), Limit> {
        let rule = &self.definition.rules[index];
        let (mut bindings, subject) = self.bindings_and_subject(frame);
        match bindings.enter(&rule.conclusion, subject) {
            Ok(()) => {
                (frame.rule, frame.premise, frame.element) = (Some(rule), 0, 0);
                frame.known.end = self.memo.len() as u32;
                self.record(frame, |recorder, bindings| {
                    recorder.attempt(index, &bindings.slots[bindings.base..])
                });
                self.budget.spend()
            }
            Err(miss) => self.fail(frame, miss),
        }
    }

    /// Gives up the present rule, and with it everything that it did.
    fn fail(&mut self, frame: &mut Frame<'d>, miss: Miss) -> Result<(), Limit> {
        match miss {
            Miss::Limit(limit) => return Err(limit),
            Miss::Refused(reason) if frame.rule.is_some() => {
                self.record(frame, |recorder, bindings| {
                    recorder.fault(Fault::Unbuildable(reason), bindings.state)
                });
            }
            _ => {}
        }
        self.slots.truncate(frame.first_slot as usize);
        frame.state = frame.goal.state.clone();
        frame.rule = None;
        Ok(())
    }

    /// Hands the rule the outcome of the premise that it is at.
    #[inline(always)]
    fn receive(
        &mut self,
        frame: &mut Frame<'d>,
        solved: Solved,
        reused: bool,
    ) -> Result<(), Limit> {
        let Some(Claim::Judgment(premise)) =
            frame.rule.map(|rule| &rule.premises[frame.premise as usize].claim)
        else {
            unreachable!("only a judgment is ever asked for");
        };
        if let Some(search) = &solved.search {
            self.record(frame, |recorder, _| recorder.judgment(search.clone(), reused));
        }
        let outcome = match solved.answer {
            Ok(answer) => self.bindings(frame).accept(premise, answer),
            Err(blame) => {
                frame.blame = blame.or(frame.blame.take());
                Err(Miss::Mismatch)
            }
        };
        match outcome {
            Ok(()) if matches!(premise.times, Times::Each(_)) => frame.element += 1,
            Ok(()) => frame.premise += 1,
            Err(miss) => {
                let answer = solved.search.as_ref().and_then(|search| search.answer.as_ref());
                self.record(frame, |recorder, bindings| {
                    recorder.rejected(premise, answer, bindings)
                });
                self.fail(frame, miss)?;
            }
        }
        Ok(())
    }

    /// At the end of an `each`, gathers the results, which lie on top of the slots, into a list.
    fn has_finished_each(&mut self, frame: &mut Frame, premise: &Judgment) -> bool {
        let Times::Each(list) = premise.times else { return false };
        let first_slot = frame.first_slot as usize;
        if (frame.element as usize) < self.slots[first_slot + list].elements().len() {
            return false;
        }
        if let Some(Shape::Bind { slot, .. }) = premise.result {
            let results = Term::list(self.slots.drain(first_slot + slot..));
            self.slots.push(results);
        }
        frame.element = 0;
        true
    }

    fn recall(&self, frame: &Frame, goal: &Goal) -> Option<Solved> {
        let known = &self.memo[frame.known.start as usize..frame.known.end as usize];
        // In a long `each`, the entry wanted is at or just after the element's own index.
        let (before, after) = known.split_at(known.len().min(frame.element as usize));
        after
            .iter()
            .chain(before)
            .find(|(solved, _)| solved == goal)
            .map(|(_, solved)| solved.clone())
    }

    fn descend(
        &mut self,
        frame: &mut Frame<'d>,
        goal: Goal,
        premise: &Judgment,
    ) -> Result<(), Limit> {
        let calls = frame.calls + u32::from(premise.is_call);
        if calls as usize > limit::CALL_DEPTH || self.callers.len() >= MOST_FRAMES {
            return Err(Limit::Depth);
        }
        if self.callers.len() >= SHALLOW && self.is_tail_call(frame)? {
            // Nothing is left for this frame to do, so a loop runs in constant space.
            self.release(frame);
            let finished = std::mem::replace(frame, self.open(goal, calls));
            frame.asked = finished.asked.or_else(|| Some(Box::new(finished.goal)));
            return Ok(());
        }
        let callee = self.open(goal, calls);
        self.callers.push(std::mem::replace(frame, callee));
        self.recorder.as_mut().map_or(Ok(()), Recorder::open_goal)
    }

    /// Whether the premise that is due decides the goal: it is the rule's last, its answer is
    /// passed on as it is, and what is known already shows that every later rule would fail.
    fn is_tail_call(&mut self, frame: &Frame<'d>) -> Result<bool, Limit> {
        let is_last = frame.rule.is_some_and(|rule| {
            rule.ends_in_tail_call && frame.premise as usize + 1 == rule.premises.len()
        });
        if !is_last || self.recorder.as_ref().is_some_and(Recorder::is_listening) {
            return Ok(false);
        }
        if frame.untried.is_empty() {
            return Ok(true);
        }
        let mut rivals = Frame {
            untried: frame.untried,
            known: frame.known.clone(),
            ..self.open(frame.goal.clone(), 0)
        };
        let progress = self.advance(&mut rivals)?;
        self.slots.truncate(rivals.first_slot as usize);
        Ok(matches!(progress, Progress::Exhausted))
    }

    #[inline(always)]
    fn open(&self, goal: Goal, calls: u32) -> Frame<'d> {
        Frame {
            asked: None,
            untried: &self.definition.relations[goal.relation].candidates[goal.subject.head()],
            rule: None,
            premise: 0,
            element: 0,
            state: goal.state.clone(),
            first_slot: self.slots.len() as u32,
            known: self.memo.len() as u32..self.memo.len() as u32,
            calls,
            blame: None,
            goal,
        }
    }

    #[inline]
    fn release(&mut self, frame: &Frame) {
        self.slots.truncate(frame.first_slot as usize);
        self.memo.truncate(frame.known.start as usize);
    }

    #[inline]
    fn bindings<'a>(&'a mut self, frame: &'a mut Frame) -> Bindings<'a> {
        self.bindings_and_subject(frame).0
    }

    #[inline(always)]
    fn bindings_and_subject<'a>(&'a mut self, frame: &'a mut Frame) -> (Bindings<'a>, &'a Term) {
        let bindings = Bindings {
            definition: self.definition,
            grammar: &self.definition.grammar,
            slots: &mut self.slots,
            base: frame.first_slot as usize,
            element: frame.element as usize,
            state: &mut frame.state,
            precision: self.precision,
            subject: Some(&frame.goal.subject),
        };
        (bindings, &frame.goal.subject)
    }

    #[inline(always)]
    fn record(&mut self, frame: &mut Frame, note: impl FnOnce(&mut Recorder, &Bindings)) {
        if let Some(mut recorder) = self.recorder.take_if(|recorder| recorder.is_listening()) {
            std::hint::cold_path();
            note(&mut recorder, &self.bindings(frame));
            self.recorder = Some(recorder);
        }
    }
}

impl Drop for Machine<'_> {
    fn drop(&mut self) {
        // After Ctrl-C these can be huge, and `Shared` puts off freeing them.
        drop(Shared::new((
            std::mem::take(&mut self.slots),
            std::mem::take(&mut self.memo),
            self.recorder.take(),
        )));
    }
}

impl Frame<'_> {
    fn asked(&self) -> &Goal {
        self.asked.as_deref().unwrap_or(&self.goal)
    }
}
