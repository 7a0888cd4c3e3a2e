//! The machine's main loop.

use std::rc::Rc;

use lectern_kit::Limit;
use lectern_terms::term::{SortId, Term, Terms, head};
use smallvec::SmallVec;

use super::collector::Collector;
use super::frames::{Flow, Frame, Machine, Progress};
use super::pure::if_any;
use super::quick;
use crate::engine::Engine;
use crate::goal::Goal;
use crate::plan::{Application, FormatString, Op, Operand, Program, Purpose};
use crate::verdict::{Answers, Blame, Halt, Verdict};

impl Answers for Machine<'_> {
    #[inline]
    fn next(&mut self) -> Result<Verdict, Halt> {
        let flow =
            if std::mem::replace(&mut self.has_started, true) { Flow::Back } else { Flow::Forward };
        match self.engine.fuel().spend().map_err(Halt::from).and_then(|()| self.run(flow)) {
            Ok(()) => Ok(self
                .answer
                .take()
                .map_or(Verdict::Refuted { loops: self.loops }, Verdict::Proved)),
            Err(halt) => self.halted(halt),
        }
    }

    fn may_have_more(&self) -> bool {
        !self.choices.is_empty()
    }

    fn blame(&mut self) -> Option<Rc<Blame>> {
        self.blame.take()
    }
}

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
            searches: Vec::new(),
            cuts: 0,
            loops: false,
            depth_bound: u32::MAX,
            blame: None,
            has_started: true,
        }
    }

    /// The goal must have no unknowns where its rules look.
    #[inline]
    pub fn start(&mut self, goal: &Goal, takes_first: bool) {
        if !self.callers.is_empty() || !self.choices.is_empty() {
            self.callers.clear();
            self.choices.clear();
        }
        self.drop_slots_from(0);
        (self.cycles.goal, self.cycles.depth, self.blame) = (None, 0, None);
        (self.loops, self.has_started) = (false, false);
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
    }

    /// If not, no rule is about terms of this form.
    #[inline(always)]
    pub fn may_answer(&self, goal: &Goal) -> bool {
        let head = match self.program.procedures[0].subject {
            Some(index) => goal.given[index].head(),
            None => 0,
        };
        !self.program.code(self.engine.definition, 0, head).ops.is_empty()
    }

    pub(super) fn run(&mut self, mut flow: Flow) -> Result<(), Halt> {
        loop {
            flow = match flow {
                Flow::Forward => self.forward()?,
                Flow::Back => self.back()?,
                Flow::Done => return Ok(()),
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
                ),
                Op::Choose { list, rules } => self.choose(self.get(list).clone(), 0, rules),
                Op::Set(index, value) => {
                    let value = self.build(value);
                    self.state.set(*index, value);
                    self.collect_if_due(*index);
                    continue;
                }
                Op::Update(index, update) => self.update(*index, update)?,
                Op::Invent(sort, operands) => self.invent(*sort, operands)?,
                Op::Search => self.search_apart()?,
                Op::Interpret => self.hand_to_interpreter()?,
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
            let map =
                self.at_once(update).map_or_else(|| self.value_of(update), |map| Ok(Some(map)))?;
            let Some(map) = map else { return Ok(Flow::Back) };
            self.state.set(index, map);
        }
        self.slots.push(Term::NOTHING);
        self.collect_if_due(index);
        Ok(Flow::Forward)
    }

    #[inline(never)]
    fn invent(&mut self, sort: SortId, operands: &[Operand]) -> Result<Flow, Limit> {
        let operands: Terms = operands.iter().map(|operand| self.get(operand).clone()).collect();
        let avoided: SmallVec<[&Term; 2]> = operands[2..].iter().collect();
        let made = self.engine.primitives.new_keys(
            sort,
            &operands[0],
            &operands[1],
            &avoided,
            &mut self.state,
        );
        let Some(made) = if_any(made)? else { return Ok(Flow::Back) };
        self.slots.push(made);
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
}
