//! One branch of the search, partway through a rule. It is a value, so it can be put aside.

use std::rc::Rc;

use lectern_kit::Span;
use lectern_terms::rule::{Form, Message, Operation, Pattern, listed};
use lectern_terms::term::{ConstructorId, SortId, Term, Terms};
use smallvec::SmallVec;

use super::building::{Built, Length, Unbuilt};
use super::scope::{Bindings, Interpreter, Scope, Then};
use crate::chain::Chain;
use crate::goal::{Answer, Goal};
use crate::modes::{Conjunct, Loop, Task};
use crate::verdict::{Control, Failed, Halt, Reason, Stop};

#[derive(Clone)]
pub struct Thread<'r> {
    rest: Rest<'r>,
    pub scope: Scope,
    /// At a premise over lists that nothing determines: the lengths below this have been tried.
    pub least_length: usize,
}

/// What is left to do.
#[derive(Clone)]
struct Rest<'r> {
    conjuncts: &'r [Conjunct],
    next: usize,
    /// If the conjuncts are those of a premise about every element.
    turn: Option<Rc<Turn<'r>>>,
}

#[derive(Clone)]
struct Turn<'r> {
    each: &'r Loop,
    turns: std::ops::Range<usize>,
    /// For each earlier turn, an element for each list that the loop makes.
    made: Chain<Terms>,
    outside: Bindings,
    after: Rest<'r>,
}

pub type Threads<'r> = SmallVec<[Thread<'r>; 1]>;

pub enum Progress<'r> {
    /// One for each way in which the conjunct holds, in order.
    Branches(Threads<'r>),
    /// [`Interpreter::resume`] goes on with each answer.
    Asks(Goal, Thread<'r>),
    Commits(Thread<'r>),
    Labels(Thread<'r>),
    Ends(Scope),
}

/// Past this, a list that nothing determines is not worth trying.
const LONGEST: usize = 100;
/// What a conjunct costs a search, in visits to nodes.
const EFFORT: u64 = 16;

impl<'r> Thread<'r> {
    pub fn new(conjuncts: &'r [Conjunct], next: usize, scope: Scope) -> Self {
        Thread { rest: Rest { conjuncts, next, turn: None }, scope, least_length: 0 }
    }

    /// How many of the rule's conjuncts are done, unless it is in the middle of one.
    pub fn position(&self) -> Option<usize> {
        (self.rest.turn.is_none() && self.least_length == 0).then_some(self.rest.next)
    }

    /// The one that comes next, or that has asked for a goal.
    pub fn conjunct(&self) -> Option<&'r Conjunct> {
        self.rest.conjuncts.get(self.rest.next)
    }

    /// Past that conjunct, which has left this scope.
    pub fn after(&self, scope: Scope) -> Thread<'r> {
        Thread {
            rest: Rest { next: self.rest.next + 1, ..self.rest.clone() },
            scope,
            least_length: 0,
        }
    }
}

impl Interpreter<'_> {
    pub fn advance<'r>(&self, mut thread: Thread<'r>) -> Result<Progress<'r>, Halt> {
        self.engine.fuel().add_effort(EFFORT);
        let Some(conjunct) = thread.conjunct() else {
            return match thread.rest.turn {
                Some(turn) => self.end_turn(&turn, thread.scope).map(Progress::Branches),
                None => Ok(Progress::Ends(thread.scope)),
            };
        };
        let scope = thread.scope.clone();
        Ok(match &conjunct.task {
            Task::Derive(judgment, mode) => match self.goal(judgment, *mode, &mut thread.scope) {
                Ok(goal) => Progress::Asks(goal, thread),
                Err(Unbuilt::Refused(..)) => Progress::Branches(Threads::new()),
                Err(Unbuilt::Halted(halt)) => return Err(halt),
            },
            Task::Each(each) => Progress::Branches(self.start_loop(conjunct, each, thread)?),
            Task::Commit => Progress::Commits(thread.after(scope)),
            Task::Label => Progress::Labels(thread),
            // What waits may yet show that the rule does not apply.
            Task::Fail(_) if matches!(self.first_labelling(scope.state.clone()), Ok(None)) => {
                Progress::Branches(Threads::new())
            }
            Task::Fail(message) => match self.failure(message, &thread) {
                Ok(halt) | Err(Unbuilt::Halted(halt)) => return Err(halt),
                Err(Unbuilt::Refused(..)) => Progress::Branches(Threads::new()),
            },
            task => Progress::Branches(
                self.ways(|then| self.condition(task, scope, then), |scope| thread.after(scope))?,
            ),
        })
    }

    /// Matches what a premise has found, and goes on in the state that it left.
    pub fn resume<'r>(
        &self,
        thread: &Thread<'r>,
        goal: &Goal,
        answer: &Answer,
    ) -> Result<Threads<'r>, Halt> {
        let Some(Conjunct { task: Task::Derive(judgment, mode), .. }) = thread.conjunct() else {
            unreachable!("only a judgment asks for a goal")
        };
        let outputs = judgment
            .outputs
            .iter()
            .map(|(index, pattern)| (pattern, &answer.state.components()[*index]));
        let pairs: Vec<_> =
            mode.found(&judgment.places).zip(&answer.found).chain(outputs).collect();
        let mut scope = Scope { state: answer.state.clone(), ..thread.scope.clone() };
        scope.premises.push(answer.proof_of(goal));
        // An environment that a premise is given lasts for that premise only.
        for (index, _) in &judgment.inputs {
            if self.engine.definition.grammar.components[*index].is_environment {
                scope.state.set(*index, thread.scope.state.components()[*index].clone());
            }
        }
        self.ways(|then| self.all_match(&pairs, scope, then), |scope| thread.after(scope))
    }

    /// Each way in which something holds, once all that it has woken holds too.
    fn ways<'r>(
        &self,
        search: impl FnOnce(Then) -> Control,
        next: impl Fn(Scope) -> Thread<'r>,
    ) -> Result<Threads<'r>, Halt> {
        let mut ways = Threads::new();
        let ended = search(&mut |scope| {
            if scope.state.waiting().is_empty() {
                ways.push(next(scope));
            } else {
                ways.extend(
                    self.wake(scope.state.clone())?
                        .into_iter()
                        .map(|state| next(Scope { state, ..scope.clone() })),
                );
            }
            Ok(lectern_kit::interrupt::check()?)
        });
        if let Err(Stop::Halt(halt)) = ended { Err(halt) } else { Ok(ways) }
    }

    fn condition(&self, task: &Task, mut scope: Scope, then: Then) -> Control {
        let built = match task {
            Task::Match { value: term, .. }
            | Task::Choose { list: term, .. }
            | Task::Holds(term)
            | Task::Set(_, term) => self.build(term, &mut scope),
            Task::Emit(message) => {
                self.message(message, &mut scope).map(|text| Term::string(text.to_string()))
            }
            _ => unreachable!("the others need the thread"),
        };
        let value = match built {
            Ok(value) => scope.state.resolve(&value).clone(),
            Err(unbuilt) => return unbuilt.into_failure(),
        };
        match (task, &value) {
            (Task::Match { pattern, .. }, _) => self.matches(pattern, &value, scope, then),
            (Task::Choose { pattern, .. }, Term::Unknown(_)) => {
                then(self.postpone_match(&value, pattern, scope, |list, pattern| Task::Choose {
                    list,
                    pattern,
                })?)
            }
            (Task::Choose { pattern, .. }, list) => list
                .fields()
                .iter()
                .try_for_each(|element| self.matches(pattern, element, scope.clone(), then)),
            (Task::Set(index, _), _) => {
                scope.state.set(*index, value.clone());
                then(scope)
            }
            (Task::Emit(_), Term::String(text)) => {
                scope.state.emit(text.to_string());
                then(scope)
            }
            _ => self.same(&value, &Term::Constant(ConstructorId::TRUE), scope, then),
        }
    }

    fn failure(&self, message: &Message, thread: &Thread) -> Built<Halt> {
        let mut scope = thread.scope.clone();
        let (said_at, text) = (message.span, self.message(message, &mut scope)?.to_string());
        if message.is_undecided {
            return Ok(Reason::Declared(text).into());
        }
        let before = thread.rest.conjuncts[..thread.rest.next]
            .iter()
            .rfind(|own| !matches!(own.task, Task::Commit));
        let missing = match before.map(|conjunct| &conjunct.task) {
            Some(Task::Holds(test))
                if let Form::Apply(Operation::Absent, operands) = &*test.form =>
            {
                operands
                    .iter()
                    .map(|operand| self.build(operand, &mut scope))
                    .collect::<Built<_>>()?
            }
            _ => Vec::new(),
        };
        let spans = Vec::from_iter(Some(self.span).filter(|span| *span != Span::default()));
        Ok(Halt::Failed(Box::new(Failed {
            message: text,
            said_at,
            spans,
            missing,
            state: scope.state,
        })))
    }

    fn start_loop<'r>(
        &self,
        conjunct: &Conjunct,
        each: &'r Loop,
        thread: Thread<'r>,
    ) -> Result<Threads<'r>, Halt> {
        let mut scope = thread.scope.clone();
        let (least, mut longer) = (thread.least_length, None);
        let mut length = self.common_length(&each.over, each.length, None, &mut scope)?;
        if let Length::Unknown = length {
            if !conjunct.asks() {
                return Ok(Threads::from_iter([
                    thread.after(self.postpone_loop(conjunct, each, scope)?)
                ]));
            }
            // Its derivations must have their place in this rule's, so it cannot wait.
            if least > LONGEST {
                let span =
                    conjunct.premise.as_ref().map(|premise| premise.span).unwrap_or_default();
                return Err(Reason::Undetermined(SortId::LIST, Span::default(), span).into());
            }
            let model = Term::list(vec![Term::NOTHING; least]);
            length = self.common_length(&each.over, each.length, Some(&model), &mut scope)?;
            longer = Some(Thread { least_length: least + 1, ..thread.clone() });
        }
        let mut threads = Threads::new();
        if let Length::Known(turns) = length {
            let scope = each
                .length
                .into_iter()
                .fold(scope, |scope, name| scope.with(name, Term::Integer(turns as i64)));
            for state in self.wake(scope.state.clone())? {
                let (outside, after) = (scope.bindings.clone(), thread.rest.clone());
                let turn = Turn { each, turns: 0..turns, made: Chain::default(), outside, after };
                threads.extend(self.next_turn(turn, Scope { state, ..scope.clone() })?);
            }
        }
        threads.extend(longer);
        Ok(threads)
    }

    fn end_turn<'r>(&self, turn: &Turn<'r>, inside: Scope) -> Result<Threads<'r>, Halt> {
        let mut turn = turn.clone();
        turn.made.push(turn.each.makes.iter().map(|name| inside.value(*name)).collect());
        self.next_turn(turn, inside)
    }

    fn next_turn<'r>(&self, mut turn: Turn<'r>, scope: Scope) -> Result<Threads<'r>, Halt> {
        let (each, scope) = (turn.each, Scope { bindings: turn.outside.clone(), ..scope });
        if let Some(index) = turn.turns.next() {
            let rest = Rest { conjuncts: &each.conjuncts, next: 0, turn: Some(Rc::new(turn)) };
            return Ok(Threads::from_iter([Thread {
                rest,
                scope: scope.in_turn(&each.over, each.index, index),
                least_length: 0,
            }]));
        }
        let made = turn.made.items();
        let list = |(index, name): (usize, &_)| {
            let variable =
                Pattern::new(Form::Variable(listed(*name)), SortId::ANY, Span::default());
            (variable, Term::list(made.iter().map(|elements| elements[index].clone())))
        };
        let lists: Vec<_> = each.makes.iter().enumerate().map(list).collect();
        let pairs: Vec<_> = lists.iter().map(|(variable, list)| (variable, list)).collect();
        let before = Thread { rest: turn.after.clone(), scope: scope.clone(), least_length: 0 };
        self.ways(|then| self.all_match(&pairs, scope, then), |scope| before.after(scope))
    }
}
