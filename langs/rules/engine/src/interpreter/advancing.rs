//! The interpreter's basic step, which takes a [`Thread`] one conjunct further. A rule runs as a
//! list of small tasks, called conjuncts, and a thread is one branch of a search, partway through
//! that list. The thread's `Scope` has the values of the rule's variables, and the current state.
//!
//! [`Interpreter::advance`] runs a condition by itself, and returns a thread for each way in which
//! the condition holds. For a premise that is a judgment, it only returns the goal. The caller
//! searches for that goal as it likes, and passes each answer to [`Interpreter::resume`]. So
//! depth-first search, tabled search and `driver.rs` can all use the same step.
//!
//! ```text
//! rule T-Let, for the goal  Γ ⊢ let x = 0 in x : _
//!   start              one thread, which has matched the conclusion
//!   advance, ...       Asks(Γ ⊢ 0 : _)
//!   resume with Nat    one thread, with T1 = Nat
//!   advance, ...       Asks(Γ, x:Nat ⊢ x : _)
//!   resume with Nat    one thread, with T2 = Nat
//!   advance, ...       Ends(scope), from which the answer Nat is read
//! ```

use lectern_kit::{Span, interrupt};
use lectern_terms::rule::{Form, Judgment, Message, Operation, Pattern};
use lectern_terms::term::{ConstructorId, Term};

use super::base::Interpreter;
use super::building::{BuildError, BuildResult};
use super::scope::{Scope, Then};
use super::thread::{Thread, Threads};
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::modes::{Conjunct, Mode, NumberedRule, Task, operands_of_partitions};
use crate::partitions::Partitions;
use crate::verdict::{Control, Failed, Halt, Reason, propagate_halt};

/// What came of advancing a thread by one conjunct.
pub enum ThreadProgress<'r> {
    /// A thread for each way in which the conjunct holds, in order. There is none if it is false.
    Branches(Threads<'r>),
    /// The conjunct needs this goal. Pass the thread to [`Interpreter::resume`] with each answer.
    Asks(Goal, Thread<'r>),
    /// An equation of a function is now known to apply, so no later equation may be tried.
    Commits(Thread<'r>),
    /// Values must now be tried, with [`Interpreter::label`], for the unknowns that constraints
    /// still wait for. A constraint is a postponed computation, such as `?n ≠ 0`.
    Labels(Thread<'r>),
    /// Every conjunct of the rule has held.
    Ends(Scope),
}

/// What one conjunct counts against a search's budget.
const CONJUNCT_EFFORT: u64 = 16;

impl<'r> Interpreter<'r> {
    /// A thread for each way in which the conclusion of a rule matches the goal, in order.
    pub fn start(
        engine: &'r Engine<'r>,
        goal: &Goal,
    ) -> Result<Vec<(&'r NumberedRule, Thread<'r>)>, Halt> {
        let interpreter = Interpreter::for_goal(engine, goal);
        let scope = Scope::of(goal);
        let mut threads = Vec::new();
        propagate_halt(engine.rules_for(goal).try_for_each(|numbered @ (_, rule)| {
            // The head is the conjuncts that match the conclusion.
            interpreter.run(&rule.conjuncts[..rule.head_length], scope.clone(), &mut |scope| {
                threads.push((numbered, Thread::new(&rule.conjuncts, rule.head_length, scope)));
                Ok(())
            })
        }))?;
        Ok(threads)
    }
}

impl Interpreter<'_> {
    /// Runs the thread's next conjunct, or says what that conjunct needs from the caller.
    pub fn advance<'r>(&self, mut thread: Thread<'r>) -> Result<ThreadProgress<'r>, Halt> {
        self.engine.fuel().add_effort(CONJUNCT_EFFORT);
        let Some(conjunct) = thread.conjunct() else {
            // The list has run out. It was the body of a `for each` premise, or the whole rule.
            return Ok(match thread.cursor.enclosing_loop {
                Some(frame) => ThreadProgress::Branches(self.end_iteration(&frame, thread.scope)?),
                None => ThreadProgress::Ends(thread.scope),
            });
        };
        // A term is `Refused` if it has no value, as `ρ(x)` has none for an unbound `x`. The rule
        // then does not apply.
        let dead_end = || ThreadProgress::Branches(Threads::new());
        Ok(match &conjunct.task {
            Task::Derive(judgment, mode) => match self.goal(judgment, *mode, &mut thread.scope) {
                Ok(goal) => ThreadProgress::Asks(goal, thread),
                Err(BuildError::Refused(..)) => dead_end(),
                Err(BuildError::Halted(halt)) => return Err(halt),
            },
            Task::Each(each) => ThreadProgress::Branches(self.start_loop(conjunct, each, thread)?),
            Task::Commit => ThreadProgress::Commits(thread.after(thread.scope.clone())),
            Task::Label => ThreadProgress::Labels(thread),
            // If the waiting constraints cannot be satisfied, the rule did not apply after all.
            Task::Fail(_) if self.is_unsatisfiable(&thread.scope.state) => dead_end(),
            Task::Fail(message) => match self.halt_for_fail(message, &thread) {
                Ok(halt) | Err(BuildError::Halted(halt)) => return Err(halt),
                Err(BuildError::Refused(..)) => dead_end(),
            },
            Task::Choose { list, pattern }
                if let Some(threads) = self.try_partitions(list, pattern, &thread)? =>
            {
                ThreadProgress::Branches(threads)
            }
            task => {
                let scope = thread.scope.clone();
                let condition = |then: Then| self.run_condition(task, scope, then);
                ThreadProgress::Branches(self.threads_after(&thread, condition)?)
            }
        })
    }

    /// Goes on with a thread that has asked for `goal`, given one answer. What the answer found is
    /// matched against the premise, and there is a thread for each way in which it matches.
    pub fn resume<'r>(
        &self,
        thread: &Thread<'r>,
        goal: &Goal,
        answer: &Answer,
    ) -> Result<Threads<'r>, Halt> {
        let Some(Conjunct { task: Task::Derive(judgment, mode), .. }) = thread.conjunct() else {
            unreachable!("only a judgment asks for a goal")
        };
        let pairs: Vec<_> = results_to_match(judgment, *mode, answer).collect();
        let mut scope = Scope { state: answer.state.clone(), ..thread.scope.clone() };
        scope.premises.push(answer.proof_of(goal));
        // An environment that a premise is given lasts for that premise only.
        for (index, _) in &judgment.inputs {
            if self.engine.definition.grammar.components[*index].is_environment {
                scope.state.set(*index, thread.scope.state.components()[*index].clone());
            }
        }
        self.threads_after(thread, |then| self.match_all(&pairs, scope, then))
    }

    /// Calls `run_conjunct`, which does the work of the thread's current conjunct, and then runs
    /// the constraints whose unknowns that work has solved. Returns a thread, one conjunct further
    /// on, for each way in which they all hold.
    pub(super) fn threads_after<'r>(
        &self,
        thread: &Thread<'r>,
        run_conjunct: impl FnOnce(Then) -> Control,
    ) -> Result<Threads<'r>, Halt> {
        let mut threads = Threads::new();
        propagate_halt(run_conjunct(&mut |scope| {
            if scope.state.waiting().is_empty() {
                threads.push(thread.after(scope));
            } else {
                for state in self.wake(scope.state.clone())? {
                    threads.push(thread.after(Scope { state, ..scope.clone() }));
                }
            }
            Ok(interrupt::check()?)
        }))?;
        Ok(threads)
    }

    /// Advances a choice among the ways to divide a collection, as in `Γ = Γ1, Γ2`. A context of 20
    /// entries has a million ways, which are too many to list. So the ways are numbered, and a thread
    /// splits its range of numbers between two threads that stay on this conjunct. A thread with just
    /// one number matches that way against `parts`, the pattern for `Γ1` and `Γ2`, and moves on.
    ///
    /// `None` means to fall back on an ordinary `Choose`: the choice is of another kind, or the
    /// collection is not known yet, or a `guesser` is making random test terms.
    fn try_partitions<'r>(
        &self,
        list: &Pattern,
        parts: &Pattern,
        thread: &Thread<'r>,
    ) -> Result<Option<Threads<'r>>, Halt> {
        let primitives = &self.engine.primitives;
        let operands = operands_of_partitions(list).filter(|_| primitives.guesser.is_none());
        let mut scope = thread.scope.clone();
        let Some(Ok(operands)) = operands.map(|operands| self.build(&operands, &mut scope)) else {
            return Ok(None);
        };
        let operands = primitives.filled(&operands, &scope.state)?;
        let Some(partitions) = Partitions::of(&operands) else { return Ok(None) };
        let numbers = thread.partitions_to_try.clone().unwrap_or(0..partitions.count() as u32);
        if numbers.len() > 1 {
            let middle = numbers.start.midpoint(numbers.end);
            let thread_for =
                |numbers| Thread { partitions_to_try: Some(numbers), ..thread.clone() };
            return Ok(Some(
                [numbers.start..middle, middle..numbers.end].map(thread_for).into_iter().collect(),
            ));
        }
        let partition = partitions.nth(self.engine, numbers.start as usize)?;
        self.threads_after(thread, |then| self.matches(parts, &partition, scope, then)).map(Some)
    }

    /// Runs a task that asks for no judgment. Each such task builds one term, and then uses it.
    /// `then` is called once for each way in which the task holds.
    fn run_condition(&self, task: &Task, mut scope: Scope, then: Then) -> Control {
        let built = match task {
            Task::Match { value: term, .. }
            | Task::Choose { list: term, .. }
            | Task::Holds(term)
            | Task::Set(_, term) => self.build(term, &mut scope),
            Task::Emit(message) => {
                self.message(message, &mut scope).map(|text| Term::string(text.to_string()))
            }
            _ => unreachable!("`advance` runs the other tasks itself"),
        };
        let value = match built {
            Ok(value) => scope.state.resolve(&value).clone(),
            Err(error) => return error.into_control(),
        };
        match (task, &value) {
            (Task::Match { pattern, .. }, _) => self.matches(pattern, &value, scope, then),
            // The list is not known yet, so the choice waits as a constraint.
            (Task::Choose { pattern, .. }, Term::Unknown(_)) => {
                let choose = |list, pattern| Task::Choose { list, pattern };
                then(self.postpone_match(&value, pattern, scope, choose)?)
            }
            (Task::Choose { pattern, .. }, list) => list
                .fields()
                .iter()
                .try_for_each(|element| self.matches(pattern, element, scope.clone(), then)),
            (Task::Set(component, _), _) => {
                scope.state.set(*component, value.clone());
                then(scope)
            }
            (Task::Emit(_), Term::String(text)) => {
                scope.state.emit(text.to_string());
                then(scope)
            }
            (Task::Holds(_), _) => {
                self.unify(&value, &Term::Constant(ConstructorId::TRUE), scope, then)
            }
            _ => unreachable!("no other task builds a term"),
        }
    }

    /// The halt for a thread that has reached `fail "message"` or `undecided "message"`.
    fn halt_for_fail(&self, message: &Message, thread: &Thread) -> BuildResult<Halt> {
        let mut scope = thread.scope.clone();
        let text = self.message(message, &mut scope)?.to_string();
        if message.is_undecided {
            return Ok(Reason::Declared(text).into());
        }
        let missing = operands_of_preceding_absence(thread)
            .iter()
            .map(|operand| self.build(operand, &mut scope))
            .collect::<BuildResult<_>>()?;
        let spans = if self.span == Span::default() { Vec::new() } else { vec![self.span] };
        Ok(Halt::Failed(Box::new(Failed {
            message: text,
            message_span: message.span,
            spans,
            missing,
            state: scope.state,
        })))
    }
}

/// Pairs each term that an answer gives with the premise's pattern for that term: first the
/// results, such as the `v` of `e ⇓ v`, and then the environments and stores that the premise names
/// on its right.
pub(super) fn results_to_match<'a>(
    judgment: &'a Judgment,
    mode: Mode,
    answer: &'a Answer,
) -> impl Iterator<Item = (&'a Pattern, &'a Term)> {
    let places = mode.found(&judgment.places).zip(&answer.found);
    let components = answer.state.components();
    places.chain(judgment.outputs.iter().map(|(index, pattern)| (pattern, &components[*index])))
}

/// The `x` and the `ρ`, if the last condition that the thread passed was `x ∉ dom ρ`. An error can
/// then suggest a similar name. Otherwise the slice is empty.
fn operands_of_preceding_absence<'r>(thread: &Thread<'r>) -> &'r [Pattern] {
    let done = &thread.cursor.conjuncts[..thread.cursor.next];
    let preceding = done.iter().rfind(|conjunct| !matches!(conjunct.task, Task::Commit));
    if let Some(Conjunct { task: Task::Holds(test), .. }) = preceding
        && let Form::Apply(Operation::Absent, operands) = &*test.form
    {
        operands
    } else {
        &[]
    }
}
