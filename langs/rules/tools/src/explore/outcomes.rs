//! Every result of a statement, and every way in which it can have none.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use lectern_engine::modes::{Conjunct, Mode, ModedRule, given};
use lectern_engine::{
    Answer, Answers, Control, Engine, Goal, Halt, Interpreter, Request, Scope, Solver, Steps, Stop,
    Verdict, Wanted,
};
use lectern_kit::figure::Ending;
use lectern_kit::progress::Progress;
use lectern_kit::{Limit, limit};
use lectern_syntax::grammar::Style;

use super::reach::Reach;

#[derive(Default)]
pub struct Outcomes {
    /// The scope at the end of the input's premises, for each way through them.
    pub results: Vec<Scope>,
    pub stuck: Vec<Goal>,
    pub failures: Vec<String>,
    pub may_run_forever: bool,
    pub cut: Option<Limit>,
}

/// Takes `→*` every way, and leaves all else to the engine.
struct Explorer<'r> {
    engine: &'r Engine<'r>,
    outcomes: RefCell<Outcomes>,
    /// Whether the input does more than find a type.
    evaluates: bool,
    /// Set if all that is wanted is where the first small step starts.
    start: Option<Cell<Option<Goal>>>,
}

pub fn outcomes(engine: &Engine, moded_rule: &ModedRule, scope: Scope) -> Result<Outcomes, Halt> {
    let evaluates = moded_rule
        .conjuncts
        .iter()
        .any(|conjunct| style_of(engine, conjunct).is_some_and(Style::is_evaluation));
    let (explorer, progress) = (
        Explorer { engine, outcomes: RefCell::default(), evaluates, start: None },
        Progress("results"),
    );
    let ended = explorer.run(moded_rule, scope, &mut |scope| {
        let results = &mut explorer.outcomes.borrow_mut().results;
        results.push(scope);
        progress.reached(results.len());
        if results.len() < limit::RESULTS { Ok(()) } else { Err(Limit::Results.into()) }
    });
    let mut outcomes = explorer.outcomes.take();
    match ended {
        Err(Stop::Halt(Halt::Failed(failed))) => outcomes.failures.push(failed.message),
        Err(Stop::Halt(Halt::Limit(limit, _))) if limit != Limit::Interrupted => {
            outcomes.cut = Some(limit)
        }
        Err(Stop::Halt(Halt::Undecided(_))) if !outcomes.results.is_empty() => {
            outcomes.cut = Some(Limit::Undecided)
        }
        Err(Stop::Halt(halt)) => return Err(halt),
        _ => {}
    }
    Ok(outcomes)
}

/// The goal of the first small step that an input takes. A term needs no type for that.
pub fn start_of_steps(
    engine: &Engine,
    moded_rule: &ModedRule,
    scope: Scope,
) -> Result<Option<Goal>, Halt> {
    let is_typing = |conjunct: &&Conjunct| style_of(engine, conjunct) == Some(Style::Typing);
    let explorer = Explorer {
        engine,
        outcomes: RefCell::default(),
        evaluates: true,
        start: Some(Cell::default()),
    };
    let untyped = ModedRule {
        conjuncts: moded_rule
            .conjuncts
            .iter()
            .filter(|conjunct| !is_typing(conjunct))
            .cloned()
            .collect(),
        ..moded_rule.clone()
    };
    for moded_rule in [&untyped, moded_rule] {
        if let Err(Stop::Halt(halt)) =
            explorer.run(moded_rule, scope.clone(), &mut |_| Err(Stop::Enough))
        {
            return Err(halt);
        }
        if let Some(start) = explorer.start.as_ref().and_then(Cell::take) {
            return Ok(Some(start));
        }
    }
    Ok(None)
}

fn style_of(engine: &Engine, conjunct: &Conjunct) -> Option<Style> {
    conjunct.relation().map(|relation| engine.definition[relation].style)
}

impl Explorer<'_> {
    /// A `fail` is one outcome, after which the search goes on.
    fn each_answer(&self, goal: &Goal, then: &mut dyn FnMut(Answer) -> Control) -> Control {
        let request = Request {
            wanted: Wanted::All,
            purpose: self.engine.purpose.get(),
            needs_tables: false,
        };
        let mut answers = self.engine.labelled(&Rc::new(goal.clone()), request);
        loop {
            let next = answers.next().map_err(Stop::Halt).and_then(|verdict| match verdict {
                Verdict::Proved(answer) => then(answer).map(|()| None),
                Verdict::Refuted { loops } => Ok(Some(loops)),
                Verdict::Undecided(undecided) => Err(undecided.into()),
            });
            let mut outcomes = self.outcomes.borrow_mut();
            match next {
                Ok(None) => {}
                Ok(Some(loops)) => {
                    outcomes.may_run_forever |= loops;
                    return Ok(());
                }
                Err(Stop::Halt(Halt::Failed(failed))) if self.start.is_none() => {
                    outcomes.failures.push(failed.message)
                }
                Err(stop) => return Err(stop),
            }
        }
    }

    fn run(
        &self,
        moded_rule: &ModedRule,
        scope: Scope,
        then: &mut dyn FnMut(Scope) -> Control,
    ) -> Control {
        let span = scope.value(given(0)).span();
        Interpreter { engine: self.engine, solver: self, span }.run(
            &moded_rule.conjuncts[moded_rule.head..],
            scope,
            then,
        )
    }
}

impl Solver for Explorer<'_> {
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        let relation = &self.engine.definition[goal.relation];
        let steps = if let Style::Closure(steps) = relation.style { steps } else { goal.relation };
        let first_step = Goal {
            relation: steps,
            mode: Mode::forward(relation),
            given: goal.given.iter().take(relation.left).cloned().collect(),
            state: goal.state.clone(),
        };
        match (&self.start, relation.style) {
            (Some(start), Style::SmallStep | Style::Closure(_)) => {
                start.set(Some(first_step));
                return Err(Stop::Enough);
            }
            (_, Style::Closure(_)) => {}
            // Another type is no other way to run.
            (_, Style::Typing) if self.evaluates => {
                return self.engine.first(goal)?.map_or(Ok(()), then);
            }
            (_, Style::Function) => return self.engine.solve(goal, wanted, then),
            _ => return self.each_answer(goal, then),
        }
        let reach = Reach::from(self.engine, first_step, limit::CONFIGURATIONS, true)?;
        for configuration in &reach.configurations {
            let (goal, found) = (&configuration.goal, self.outcomes.borrow().results.len());
            if configuration.ending == Some(Ending::Final) {
                then(configuration.last.as_deref().cloned().unwrap_or_else(|| {
                    Steps::of(self.engine, steps).ending_at(&goal.given, goal.state.clone())
                }))?;
            }
            // With no `final`, it is the input that says what a run should end in.
            let is_unwanted = configuration.ending == Some(Ending::Final)
                && self.outcomes.borrow().results.len() == found
                && !self.engine.definition.has_finals(steps);
            if (configuration.ending == Some(Ending::Stuck) && !configuration.has_failed)
                || is_unwanted
            {
                self.outcomes.borrow_mut().stuck.push(goal.clone());
            }
        }
        let mut outcomes = self.outcomes.borrow_mut();
        outcomes.may_run_forever |= reach.has_cycle();
        outcomes.cut = outcomes.cut.or(reach.cut);
        outcomes.failures.extend(reach.failures);
        Ok(())
    }
}
