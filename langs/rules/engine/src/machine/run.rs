//! The machine's main loop.

use std::rc::Rc;

use lectern_kit::{Limit, Span};
use lectern_syntax::term::{Term, head};

use super::calls::Flow;
use super::collector::Collector;
use super::frames::{Bounds, Frame, Machine, Progress};
use crate::engine::Engine;
use crate::goal::{Answer, Failed, Goal, Halt};
use crate::plan::{Application, FormatString, Op, Program, Purpose};
use crate::primitives::{PrimitiveFailure, quick};

impl<'p> Machine<'p> {
    pub fn new(engine: &'p Engine<'p>, program: &'p Program) -> Self {
        let own = Progress { only_rule: None, calls: 0, takes_first: true, notes: None };
        let frame = Frame {
            code: program.code(engine.definition, 0, head::INTEGER),
            pc: 0,
            base: 0,
            own,
            first_choice: 0,
        };
        Machine {
            engine,
            program,
            frame,
            callers: Vec::new(),
            floor: 0,
            slots: Vec::new(),
            choices: Vec::new(),
            state: engine.semantics.initial.clone(),
            cycles: Default::default(),
            speculation: Default::default(),
            collector: Collector::of(&engine.semantics.initial),
            proofs: 0,
            answer: None,
            bounds: Bounds::NONE,
            recurring: Vec::new(),
            blame: None,
        }
    }

    /// The first answer. If more may be wanted, [`Machine::another`] gives them.
    pub fn answer(&mut self, goal: &Goal, takes_first: bool) -> Result<Option<Answer>, Halt> {
        if !self.callers.is_empty() || !self.choices.is_empty() {
            self.callers.clear();
            self.choices.clear();
        }
        self.drop_slots_from(0);
        (self.cycles.goal, self.cycles.depth, self.blame) = (None, 0, None);
        let kept = self.program.procedures[0].keeps_goals.then(|| Rc::new(goal.clone()));
        for term in &goal.given {
            self.slots.push(term.clone());
        }
        self.state = goal.state.clone();
        self.collector.start_at(&self.state);
        self.frame = Frame {
            code: self.code_for(0, 0),
            pc: 0,
            base: 0,
            own: Progress { only_rule: None, calls: 0, takes_first, notes: None },
            first_choice: 0,
        };
        kept.into_iter().for_each(|goal| self.note_goal(goal, None, 0));
        self.engine
            .spend()
            .map_err(Halt::from)
            .and_then(|()| self.run(Flow::Forward))
            .map_err(|halt| self.located(halt))
    }

    /// If not, no rule is about terms of this form.
    #[inline(always)]
    pub fn may_answer(&self, goal: &Goal) -> bool {
        let head = match self.program.procedures[0].subject {
            Some(index) => goal.state.resolve(&goal.given[index]).head(),
            None => 0,
        };
        !self.program.code(self.engine.definition, 0, head).ops.is_empty()
    }

    pub fn another(&mut self) -> Result<Option<Answer>, Halt> {
        self.run(Flow::Back).map_err(|halt| self.located(halt))
    }

    pub(super) fn run(&mut self, mut flow: Flow) -> Result<Option<Answer>, Halt> {
        loop {
            flow = match flow {
                Flow::Forward => self.forward()?,
                Flow::Back => self.back()?,
                Flow::Done => return Ok(self.answer.take()),
            };
        }
    }

    /// Goes on for as long as nothing fails.
    fn forward(&mut self) -> Result<Flow, Halt> {
        loop {
            let Some((pc, op)) = self.run_tests::<false>(self.frame.pc)? else {
                return Ok(Flow::Back);
            };
            self.frame.pc = pc + 1;
            let flow = match op {
                Op::Call(call) => self.call(call)?,
                Op::Return(conclusion) => self.conclude(conclusion)?,

                Op::Enter { rules, exit, next_rule, common, cannot_fail } => self.enter(
                    rules,
                    *exit,
                    next_rule.filter(|_| !(*cannot_fail && self.frame.own.takes_first)),
                    *common,
                )?,
                Op::Choose { list, rules } => self.choose(self.get(list).clone(), 0, rules),
                Op::Set(index, value) => {
                    let value = self.build(value);
                    self.state.set(*index, value);
                    self.collect_if_due(*index);
                    continue;
                }
                Op::Update(index, update) => self.update(*index, update)?,
                Op::Emit(format) => {
                    self.emit(format)?;
                    continue;
                }
                Op::Commit => {
                    self.choices.truncate(self.frame.first_choice);
                    continue;
                }
                Op::Fail(format) => return Err(self.failure(format)?),
                _ => unreachable!("the others have been run"),
            };
            if !matches!(flow, Flow::Forward) {
                return Ok(flow);
            }
        }
    }

    #[inline(never)]
    fn update(&mut self, index: usize, update: &Application) -> Result<Flow, Limit> {
        if !self.stores_in_place(index, update) {
            match self.at_once(update).map_or_else(|| self.apply(update), Ok) {
                Ok(map) => self.state.set(index, map),
                Err(PrimitiveFailure::Refused(_)) => return Ok(Flow::Back),
                Err(PrimitiveFailure::Limit(limit)) => return Err(limit),
            }
        }
        self.slots.push(Term::NOTHING);
        self.collect_if_due(index);
        Ok(Flow::Forward)
    }

    #[inline(always)]
    fn stores_in_place(&mut self, index: usize, update: &Application) -> bool {
        let keys = self.get(&update.operands[1]);
        matches!(keys.elements(), [Term::Location(_), ..]) && {
            let (keys, values) = (keys.clone(), self.get(&update.operands[2]).clone());
            quick::store(self.state.component_mut(index), &keys, &values)
        }
    }

    #[inline(always)]
    fn collect_if_due(&mut self, index: usize) {
        if matches!(&self.state.components()[index], Term::Map(map) if map.len() >= self.collector.due)
        {
            self.collect(index);
        }
    }

    #[inline(never)]
    fn collect(&mut self, store: usize) {
        // A proof shows the stores as they were.
        if self.program.purpose == Purpose::Prove {
            return;
        }
        let notes = || {
            self.callers.iter().chain([&self.frame]).filter_map(|frame| frame.own.notes.as_ref())
        };
        let restored = notes().flat_map(|notes| &notes.restores).map(|(_, term)| term);
        // A later rule may be handed the answer that is being worked out, and know more than this one.
        let asked = notes()
            .flat_map(|notes| notes.asked.keys())
            .flat_map(|goal| goal.given.iter().chain(goal.state.components()));
        let later = self
            .choices
            .iter()
            .flat_map(|choice| choice.slots.iter().chain(choice.state.components()));
        let roots = self.slots.iter().chain(restored).chain(asked).chain(later);
        self.collector.collect(self.engine, &mut self.state, store, roots);
    }

    fn emit(&mut self, format: &FormatString) -> Result<(), Halt> {
        let text = self.text_of(format)?;
        self.state.emit(text);
        // With no choice to go back to, and effects that outlast an error, it is as good as printed.
        if self.engine.definition.options.stuck_keeps_effects
            && self.choices.is_empty()
            && self.speculation.allowance.is_none()
        {
            self.engine.flush(&mut self.state);
        }
        Ok(())
    }

    fn failure(&self, format: &FormatString) -> Result<Halt, Halt> {
        let is_call = |frame: &&Frame| {
            frame.call().is_some_and(|call| {
                call.is_premise
                    && !call.is_structural
                    && self.program.procedures[call.procedure].relation
                        == self.program.procedures[frame.code.procedure].relation
            })
        };
        let callees = [&self.frame].into_iter().chain(self.callers.iter().rev());
        // A loop's next turn, or a form put in other words, is about the same text.
        let calls = self.callers.iter().rev().zip(callees).filter(|(caller, callee)| {
            is_call(caller) && !self.span_of(caller).contains(self.span_of(callee))
        });
        let calls =
            calls.map(|(caller, _)| self.span_of(caller)).filter(|span| *span != Span::default());
        let (spans, missing) = (
            [self.place()].into_iter().chain(calls).collect(),
            format.missing.iter().map(|term| self.get(term).clone()).collect(),
        );
        Ok(Halt::Failed(Box::new(Failed {
            message: self.text_of(format)?,
            spans,
            missing,
            state: self.state.clone(),
        })))
    }

    fn text_of(&self, format: &FormatString) -> Result<String, Halt> {
        let terms =
            format.terms.iter().map(|(text, sort, term)| (text.as_str(), *sort, self.get(term)));
        Ok(self.engine.primitives.message(terms, &format.end, &self.state)?.to_string())
    }

    /// The innermost term in hand that was written somewhere. A helper's terms are only its data.
    pub(super) fn place(&self) -> Span {
        let frames = || [&self.frame].into_iter().chain(self.callers.iter().rev());
        let is_main = |frame: &&Frame| {
            self.program.procedures[frame.code.procedure].style
                != lectern_syntax::grammar::Style::Function
        };
        frames()
            .filter(is_main)
            .chain(frames())
            .map(|frame| self.span_of(frame))
            .find(|span| *span != Span::default())
            .unwrap_or_default()
    }

    fn located(&self, halt: Halt) -> Halt {
        if let Halt::Limit(limit, _) = halt { Halt::Limit(limit, self.place()) } else { halt }
    }
}
