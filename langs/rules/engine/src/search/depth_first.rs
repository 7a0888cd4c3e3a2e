//! Depth-first search on the interpreter, for goals that have unknowns or make them. It goes as the
//! reference solver does, but keeps its own stack, so that it can be put aside after each answer.

use std::rc::Rc;

use lectern_kit::{Limit, Shared, Span, limit};
use lectern_syntax::grammar::Style;
use lectern_terms::term::Term;

use super::premise::Premise;
use super::variants::Seen;
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::interpreter::{Interpreter, Progress, Thread};
use crate::modes::NumberedRule;
use crate::plan::Purpose;
use crate::verdict::{Answers, Blame, Halt, Reason, Request, Verdict, Wanted};

pub struct DepthFirst<'r> {
    engine: &'r Engine<'r>,
    purpose: Purpose,
    /// How many premises that are no nearer an end may be in progress, where there is a choice.
    depth_bound: u32,
    /// What is left to try, with the next on top.
    agenda: Vec<Item<'r>>,
    /// The effort when it first had to evaluate a term that is not known.
    guessing_since: Option<u64>,
    loops: bool,
    blame: Option<Rc<Blame>>,
}

enum Item<'r> {
    /// When this is on top again, the call has no answer left.
    Call(Box<Call<'r>>),
    /// The rules of the call at this index have yet to be started.
    Start(usize),
    Branch(Branch<'r>),
    /// The call at this index takes its answers from a search of its own.
    Search(usize, Box<dyn Answers + 'r>),
}

struct Branch<'r> {
    /// Where on the agenda the call is that it works for.
    call: usize,
    rule: &'r NumberedRule,
    thread: Thread<'r>,
}

struct Call<'r> {
    goal: Rc<Goal>,
    /// What goes on with each answer.
    caller: Option<Branch<'r>>,
    takes_first: bool,
    is_structural: bool,
    /// Whether anything under it on the agenda is left to try.
    has_choice: bool,
    /// The calls in progress: all of them, and those that are not structural.
    depth: u64,
    calls: u32,
    /// Of its subject, or else of the nearest term around that.
    span: Span,
    seen: Seen,
    /// It came up again inside itself, and was not followed there.
    was_cut: bool,
    blame: Option<Rc<Blame>>,
}

/// How many of the goals in progress a new one is compared with.
const NEAREST: usize = 64;
/// What a call costs a search, in visits to nodes.
const EFFORT: u64 = 30;
/// What it may spend on guessing the terms that it evaluates: about a third of a second.
const MOST_GUESSING: u64 = 10_000_000;

impl Answers for DepthFirst<'_> {
    fn next(&mut self) -> Result<Verdict, Halt> {
        while let Some(item) = self.agenda.pop() {
            let (index, ended) = match item {
                Item::Call(call) => (None, self.finish(call).map(|()| None)),
                Item::Start(index) => (Some(index), self.start_rules(index).map(|()| None)),
                Item::Branch(branch) => (Some(branch.call), self.advance(branch)),
                Item::Search(index, search) => (Some(index), self.take_answer_of(index, search)),
            };
            match ended {
                Ok(None) => {}
                Ok(Some(answer)) => return Ok(Verdict::Proved(answer)),
                Err(halt) => return self.halted(halt, index),
            }
        }
        Ok(Verdict::Refuted { loops: self.loops })
    }

    fn may_have_more(&self) -> bool {
        self.agenda.last().is_some_and(
            |top| !matches!(top, Item::Call(call) if !call.has_choice && !call.was_cut),
        )
    }

    fn blame(&mut self) -> Option<Rc<Blame>> {
        self.blame.take()
    }
}

impl<'r> DepthFirst<'r> {
    pub fn new(engine: &'r Engine<'r>, goal: Rc<Goal>, request: Request, depth_bound: u32) -> Self {
        let mut search = DepthFirst {
            engine,
            purpose: request.purpose,
            depth_bound,
            agenda: Vec::new(),
            guessing_since: None,
            loops: false,
            blame: None,
        };
        search.push_call(goal, None, request.wanted != Wanted::All, false);
        search.agenda.push(Item::Start(0));
        search
    }

    fn call(&self, index: usize) -> &Call<'r> {
        let Item::Call(call) = &self.agenda[index] else {
            unreachable!("a call outlasts its work")
        };
        call
    }

    fn call_mut(&mut self, index: usize) -> &mut Call<'r> {
        let Item::Call(call) = &mut self.agenda[index] else {
            unreachable!("a call outlasts its work")
        };
        call
    }

    /// A call and those that it works for, from the innermost out.
    fn ancestors(&self, index: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(index), |index| Some(self.call(*index).caller.as_ref()?.call))
    }

    fn interpreter(&self, index: usize) -> Interpreter<'r> {
        Interpreter {
            span: self.call(index).goal.span(self.engine.definition),
            ..Interpreter::new(self.engine)
        }
    }

    fn push_call(
        &mut self,
        goal: Rc<Goal>,
        caller: Option<Branch<'r>>,
        takes_first: bool,
        is_structural: bool,
    ) -> usize {
        let outer = caller.as_ref().map(|branch| self.call(branch.call));
        let (depth, calls, around) = outer.map_or((0, 0, Span::default()), |outer| {
            (outer.depth + 1, outer.calls + u32::from(!is_structural), outer.span)
        });
        let span = Some(goal.span(self.engine.definition))
            .filter(|span| *span != Span::default())
            .unwrap_or(around);
        let (has_choice, seen) = (self.may_have_more(), Seen::default());
        let call = Call {
            goal,
            caller,
            takes_first,
            is_structural,
            has_choice,
            depth,
            calls,
            span,
            seen,
            was_cut: false,
            blame: None,
        };
        self.agenda.push(Item::Call(Box::new(call)));
        self.agenda.len() - 1
    }

    fn push_branches(
        &mut self,
        call: usize,
        threads: impl DoubleEndedIterator<Item = (&'r NumberedRule, Thread<'r>)>,
    ) {
        self.agenda.extend(
            threads.rev().map(|(rule, thread)| Item::Branch(Branch { call, rule, thread })),
        );
    }

    fn start_rules(&mut self, index: usize) -> Result<(), Halt> {
        let threads = Interpreter::start(self.engine, &self.call(index).goal)?;
        self.push_branches(index, threads.into_iter());
        Ok(())
    }

    /// Gives an answer if the first goal has one.
    fn advance(
        &mut self,
        Branch { call, rule, thread }: Branch<'r>,
    ) -> Result<Option<Answer>, Halt> {
        match self.interpreter(call).advance(thread)? {
            Progress::Branches(threads) => {
                self.push_branches(call, threads.into_iter().map(|thread| (rule, thread)))
            }
            Progress::Asks(goal, thread) => self.ask(goal, Branch { call, rule, thread })?,
            Progress::Ends(scope) if self.purpose == Purpose::Prove => {
                let proof = scope.into_proof(self.call(call).goal.clone(), rule);
                return self.deliver(
                    call,
                    Answer { proof: Some(Shared::new(proof.clone())), ..proof.answer() },
                );
            }
            Progress::Ends(scope) => return self.deliver(call, scope.conclude(&rule.1)),
            Progress::Commits(_) | Progress::Labels(_) => {
                unreachable!("only functions and inputs do")
            }
        }
        Ok(None)
    }

    fn ask(&mut self, goal: Goal, caller: Branch<'r>) -> Result<(), Halt> {
        let (engine, outer) = (self.engine, caller.call);
        engine.fuel().spend()?;
        let premise =
            Premise::of(engine, &self.call(outer).goal, &caller.rule.1, &caller.thread, &goal);
        let subject = goal.subject(engine.definition).map(|subject| goal.state.resolve(subject));
        let is_guess = engine.definition[goal.relation].style.is_evaluation()
            && matches!(subject, Some(Term::Unknown(unknown)) if !unknown.is_parameter());
        if is_guess && let Some(parameter) = goal.state.awaited_parameter() {
            // The term is a part of a parameter, and so will never be known.
            return Ok(engine.primitives.note_clash(&parameter)?);
        }
        let effort = engine.fuel().effort();
        let has_guessed_enough =
            is_guess && effort - *self.guessing_since.get_or_insert(effort) > MOST_GUESSING;
        let goal = Rc::new(if premise.is_structural { goal } else { engine.filled(&goal)? });
        let index =
            self.push_call(goal.clone(), Some(caller), premise.is_once, premise.is_structural);
        if premise.is_apart {
            self.agenda.push(Item::Search(
                index,
                Box::new(engine.search(goal, premise.request(self.purpose))),
            ));
            return Ok(());
        }
        let is_it = |earlier: &usize| {
            goal.may_repeat(&self.call(*earlier).goal) && goal.repeats(&self.call(*earlier).goal)
        };
        let earlier =
            self.ancestors(outer).take(if premise.is_structural { 0 } else { NEAREST }).find(is_it);
        if let Some(earlier) = earlier {
            self.cut(index, earlier, premise.is_once);
            return Ok(());
        }
        let Call { has_choice, calls, .. } = *self.call(index);
        if calls as usize > limit::CALL_DEPTH {
            return Err(Limit::Depth.into());
        }
        let may_not_end = engine.definition[goal.relation].style.is_searching()
            && !premise.is_once
            && (has_choice || !premise.is_structural);
        let is_too_deep = has_choice && calls > self.depth_bound;
        if has_guessed_enough || may_not_end && (!engine.can_afford(EFFORT) || is_too_deep) {
            let recurring = self
                .ancestors(index)
                .take(NEAREST)
                .map(|index| self.call(index))
                .filter(|call| !call.is_structural);
            return Err(Reason::unending(
                recurring.filter_map(|call| Some(call.caller.as_ref()?.rule.0)),
            )
            .into());
        }
        self.agenda.push(Item::Start(index));
        Ok(())
    }

    /// The call on top is not followed, since an `earlier` one is working on its goal.
    fn cut(&mut self, index: usize, earlier: usize, is_once: bool) {
        self.call_mut(earlier).was_cut |= !is_once;
        let call = self.call(index);
        let is_evaluation = self.engine.definition[call.goal.relation].style == Style::BigStep;
        let (blame, outer) =
            (Blame { needs_itself: true, ..call.own_blame() }, self.ancestors(index).nth(1));
        self.agenda.pop();
        self.loops |= is_evaluation;
        if is_evaluation {
            self.note_blame(outer, Rc::new(blame));
        }
    }

    fn take_answer_of(
        &mut self,
        index: usize,
        mut search: Box<dyn Answers + 'r>,
    ) -> Result<Option<Answer>, Halt> {
        let verdict = search.next();
        if let Ok(Verdict::Refuted { loops }) = verdict {
            self.loops |= loops;
            let call = self.call_mut(index);
            call.blame =
                search.blame().map(|blame| blame.within(call.depth, call.needed_by(), call.span));
        } else if search.may_have_more() {
            self.agenda.push(Item::Search(index, search));
        }
        verdict?.decided()?.map_or(Ok(None), |answer| self.deliver(index, answer))
    }

    fn deliver(&mut self, index: usize, answer: Answer) -> Result<Option<Answer>, Halt> {
        let (engine, goal) = (self.engine, self.call(index).goal.clone());
        engine.fuel().spend()?;
        if !self.call_mut(index).seen.add(engine, &goal, &answer)? {
            return Ok(None);
        }
        let call = self.call(index);
        let is_last = (self.agenda.len() == index + 1 && !call.was_cut)
            || engine.is_last_answer(&goal, &answer, call.takes_first)?;
        let next = call.caller.as_ref().map(|Branch { call, rule, thread }| {
            Ok::<_, Halt>((*call, *rule, self.interpreter(*call).resume(thread, &goal, &answer)?))
        });
        if is_last {
            self.agenda.truncate(index);
        }
        let Some((outer, rule, threads)) = next.transpose()? else { return Ok(Some(answer)) };
        self.push_branches(outer, threads.into_iter().map(|thread| (rule, thread)));
        Ok(None)
    }

    /// If a goal has no answer without itself, it has none: its least derivation does not need it.
    fn finish(&mut self, mut call: Box<Call<'r>>) -> Result<(), Halt> {
        if call.was_cut && !call.seen.is_empty() {
            let request =
                Request { wanted: Wanted::All, purpose: self.purpose, needs_tables: true };
            let (index, search) =
                (self.agenda.len(), self.engine.search(call.goal.clone(), request));
            call.was_cut = false;
            self.agenda.extend([Item::Call(call), Item::Search(index, Box::new(search))]);
        } else if self.purpose == Purpose::Blame && call.seen.is_empty() {
            let outer = call.caller.as_ref().map(|branch| branch.call);
            if call.blame.is_some() || outer.is_none() || self.engine.may_be_blamed(&call.goal)? {
                self.note_blame(
                    outer,
                    call.blame.take().unwrap_or_else(|| Rc::new(call.own_blame())),
                );
            }
        }
        Ok(())
    }

    fn note_blame(&mut self, index: Option<usize>, blame: Rc<Blame>) {
        let own = match index {
            Some(index) => &mut self.call_mut(index).blame,
            None => &mut self.blame,
        };
        *own = Some(Blame::nearer(own.take(), blame));
    }

    fn halted(&mut self, halt: Halt, index: Option<usize>) -> Result<Verdict, Halt> {
        let index = index.filter(|index| *index < self.agenda.len());
        let place = index.map(|index| self.call(index).span).unwrap_or_default();
        match halt {
            Halt::Undecided(undecided) => Ok(Verdict::Undecided(*undecided)),
            Halt::Limit(limit, span) if span == Span::default() => Err(Halt::Limit(limit, place)),
            Halt::Failed(mut failed) => {
                failed.spans.extend(failed.spans.is_empty().then_some(place));
                // Where only the first answer counts, `fail` is that answer.
                let in_progress = index.into_iter().flat_map(|index| self.ancestors(index));
                if let Some(outermost) =
                    in_progress.filter(|index| self.call(*index).takes_first).last()
                {
                    self.agenda.truncate(outermost);
                }
                Err(Halt::Failed(failed))
            }
            other => Err(other),
        }
    }
}

impl Call<'_> {
    fn needed_by(&self) -> Option<usize> {
        self.caller.as_ref().map(|branch| branch.rule.0)
    }

    fn own_blame(&self) -> Blame {
        Blame {
            goal: self.goal.clone(),
            depth: self.depth,
            span: self.span,
            needed_by: self.needed_by(),
            needs_itself: false,
        }
    }
}
