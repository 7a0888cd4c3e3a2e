//! Runs a rule to its end, depth first, in every way.

use lectern_kit::deep;

use super::scope::{Interpreter, Scope, Then};
use super::thread::{Progress, Thread};
use crate::engine::Engine;
use crate::goal::Goal;
use crate::modes::{Conjunct, NumberedRule};
use crate::verdict::{Control, Halt, Stop, Undecided, Wanted};

/// Is told how far a rule has come. A position is the number of its conjuncts that are done.
pub trait Observer {
    fn reaches(&mut self, position: usize, scope: &mut Scope) -> Control;

    /// All that could follow from there has been tried. It may give a scope to go on with, as if
    /// the conjunct had held.
    fn leaves(&mut self, _position: usize, _scope: &Scope) -> Result<Option<Scope>, Stop> {
        Ok(None)
    }
}

impl Observer for () {
    fn reaches(&mut self, _: usize, _: &mut Scope) -> Control {
        Ok(())
    }
}

struct Driver<'a, 'i> {
    interpreter: &'a Interpreter<'i>,
    observer: &'a mut dyn Observer,
    then: Then<'a>,
    /// Why labelling has left some ways undecided. Another way may still do.
    undecided: Vec<Undecided>,
}

/// Each may have taken a whole budget.
pub const MOST_UNDECIDED: usize = 8;

impl<'r> Interpreter<'r> {
    /// A thread for each way in which the conclusion of a rule matches the goal, in order.
    pub fn start(
        engine: &'r Engine<'r>,
        goal: &Goal,
    ) -> Result<Vec<(&'r NumberedRule, Thread<'r>)>, Halt> {
        let (interpreter, mut threads) = (
            Interpreter { span: goal.span(engine.definition), ..Interpreter::new(engine) },
            Vec::new(),
        );
        let scope = Scope::of(goal);
        let ended = engine.rules_for(goal).try_for_each(|numbered @ (_, rule)| {
            interpreter.run(&rule.conjuncts[..rule.head], scope.clone(), &mut |scope| {
                threads.push((numbered, Thread::new(&rule.conjuncts, rule.head, scope)));
                Ok(())
            })
        });
        if let Err(Stop::Halt(halt)) = ended { Err(halt) } else { Ok(threads) }
    }

    pub fn run(&self, conjuncts: &[Conjunct], scope: Scope, then: Then) -> Control {
        self.run_observed(Thread::new(conjuncts, 0, scope), &mut (), then)
    }

    pub fn run_observed(&self, thread: Thread, observer: &mut dyn Observer, then: Then) -> Control {
        let mut driver = Driver { interpreter: self, observer, then, undecided: Vec::new() };
        driver.drive(thread)?;
        driver.undecided.into_iter().next().map_or(Ok(()), |first| Err(first.into()))
    }
}

impl Driver<'_, '_> {
    fn drive(&mut self, mut thread: Thread) -> Control {
        let Some(position) = thread.position() else { return self.go_on(thread) };
        self.observer.reaches(position, &mut thread.scope)?;
        self.go_on(thread.clone())?;
        self.observer
            .leaves(position, &thread.scope)?
            .map_or(Ok(()), |scope| self.drive(thread.after(scope)))
    }

    fn go_on(&mut self, thread: Thread) -> Control {
        let interpreter = self.interpreter;
        deep(|| match interpreter.advance(thread)? {
            Progress::Branches(threads) => {
                threads.into_iter().try_for_each(|thread| self.drive(thread))
            }
            Progress::Asks(goal, thread) => {
                let takes_first = thread.conjunct().is_some_and(Conjunct::takes_first);
                let wanted = if takes_first { Wanted::FirstInOrder } else { Wanted::All };
                let mut go_on = |answer| {
                    interpreter
                        .resume(&thread, &goal, &answer)?
                        .into_iter()
                        .try_for_each(|next| self.drive(next))
                };
                match wanted {
                    Wanted::All => interpreter.solver.solve(&goal, wanted, &mut go_on),
                    _ => crate::verdict::first_of(|then| {
                        interpreter.solver.solve(&goal, wanted, then)
                    })?
                    .map_or(Ok(()), go_on),
                }
            }
            // Only a function's first answer is ever asked for, so this stops no search but its own.
            Progress::Commits(thread) => self.drive(thread).and(Err(Stop::Enough)),
            Progress::Labels(thread) => {
                let undecided = interpreter.label(thread.scope.state.clone(), &mut |state| {
                    self.drive(thread.after(Scope { state, ..thread.scope.clone() }))
                })?;
                self.undecided.extend(undecided);
                if self.undecided.len() < MOST_UNDECIDED {
                    Ok(())
                } else {
                    Err(self.undecided.remove(0).into())
                }
            }
            Progress::Ends(scope) => (self.then)(scope),
        })
    }
}
