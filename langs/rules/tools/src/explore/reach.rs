//! The configurations that small steps can reach, breadth first.

use std::hash::{Hash, Hasher};

use lectern_engine::{Answer, Engine, Goal, Halt, Proof, Purpose, Repeater, State, Steps};
use lectern_kit::figure::Ending;
use lectern_kit::progress::Progress;
use lectern_kit::{Limit, Shared};
use lectern_terms::term::{Term, Terms};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Reach {
    pub configurations: Vec<Configuration>,
    /// From one configuration to another, in the order of the first.
    pub steps: Vec<(usize, usize)>,
    /// One for each step, if the engine makes proofs.
    pub proofs: Vec<Shared<Proof>>,
    /// What rules said with `fail`, in the configurations that end so.
    pub failures: Vec<String>,
    /// Why some were left unexplored.
    pub cut: Option<Limit>,
}

pub struct Configuration {
    /// The goal of its next step; or that of the step before, if it has another shape.
    pub goal: Goal,
    pub last: Option<Box<Answer>>,
    pub ending: Option<Ending>,
    /// A rule said `fail` of it.
    pub has_failed: bool,
}

/// What tells configurations apart. Bound names do not.
struct Identity {
    terms: Terms,
    output: Option<State>,
}

impl Reach {
    /// With `counts_output`, two runs that have printed different things are not in the same place.
    pub fn from(
        engine: &Engine,
        start: Goal,
        most: usize,
        counts_output: bool,
    ) -> Result<Reach, Halt> {
        let steps = Steps::of(engine, start.relation);
        let mut stepper = Repeater::new(engine, start.relation, start.mode, engine.purpose.get());
        let mut judge =
            Repeater::new(engine, steps.finality(&start).relation, start.mode, Purpose::Answer);
        let (mut reach, mut known, progress) =
            (Reach::default(), FxHashMap::default(), Progress("configurations"));
        let mut index_of = |reach: &mut Reach,
                            goal: Goal,
                            last: Option<Answer>|
         -> Result<usize, Limit> {
            let (terms, state) =
                last.as_ref().map_or((&goal.given, &goal.state), |last| (&last.found, &last.state));
            let index = *known
                .entry(Identity::of(engine, terms, state, counts_output)?)
                .or_insert(reach.configurations.len());
            if index == most {
                return Err(Limit::Configurations(most as u32));
            }
            if index == reach.configurations.len() {
                let ending = Some(if last.is_some() { Ending::Final } else { Ending::Unexplored });
                reach.configurations.push(Configuration {
                    goal,
                    last: last.map(Box::new),
                    ending,
                    has_failed: false,
                });
            }
            Ok(index)
        };
        index_of(&mut reach, start, None)?;
        let mut from = 0;
        let mut explore = |reach: &mut Reach, from: usize| -> Result<Option<Ending>, Halt> {
            let goal = reach.configurations[from].goal.clone();
            if reach.configurations[from].last.is_some()
                || (judge.may_answer(&goal) && judge.first(&steps.finality(&goal))?.is_some())
            {
                return Ok(Some(Ending::Final));
            }
            let before = reach.steps.len();
            let last = stepper.all(&goal, &mut |step| {
                let mut answer = match step {
                    Ok(answer) => answer,
                    Err(halt) => return reach.note_failure(from, halt),
                };
                let proof = answer.proof.take();
                let to = match steps.next(&goal, answer) {
                    Ok(after) => index_of(reach, after, None)?,
                    Err(last) => index_of(reach, goal.clone(), Some(last))?,
                };
                reach.steps.push((from, to));
                reach.proofs.extend(proof);
                Ok(())
            })?;
            last.decided()?;
            let is_stuck =
                engine.definition.has_finals(steps.id) || reach.configurations[from].has_failed;
            Ok((reach.steps.len() == before).then_some(if is_stuck {
                Ending::Stuck
            } else {
                Ending::Final
            }))
        };
        while from < reach.configurations.len() && reach.cut.is_none() {
            progress.reached(reach.configurations.len());
            match explore(&mut reach, from) {
                Ok(ending) => reach.configurations[from].ending = ending,
                Err(Halt::Undecided(_)) if !reach.steps.is_empty() => {
                    reach.cut = Some(Limit::Undecided)
                }
                Err(Halt::Limit(limit, _))
                    if !matches!(limit, Limit::Interrupted | Limit::Memory) =>
                {
                    reach.cut = Some(limit)
                }
                Err(halt) => {
                    reach.note_failure(from, halt)?;
                    reach.configurations[from].ending = Some(Ending::Stuck);
                }
            }
            from += 1;
        }
        Ok(reach)
    }

    /// Gives back any halt but a `fail`.
    fn note_failure(&mut self, at: usize, halt: Halt) -> Result<(), Halt> {
        let Halt::Failed(failed) = halt else { return Err(halt) };
        self.configurations[at].has_failed = true;
        self.failures.push(failed.message);
        Ok(())
    }

    /// Takes away what nothing leads to, until only cycles could be left.
    pub fn has_cycle(&self) -> bool {
        let mut arrivals = vec![0_usize; self.configurations.len()];
        self.steps.iter().for_each(|(_, to)| arrivals[*to] += 1);
        let (mut free, mut left): (Vec<_>, _) =
            ((0..arrivals.len()).filter(|index| arrivals[*index] == 0).collect(), self.steps.len());
        while let Some(index) = free.pop() {
            let first = self.steps.partition_point(|(from, _)| *from < index);
            for (_, to) in self.steps[first..].iter().take_while(|(from, _)| *from == index) {
                (arrivals[*to], left) = (arrivals[*to] - 1, left - 1);
                free.extend((arrivals[*to] == 0).then_some(*to));
            }
        }
        left > 0
    }
}

impl Identity {
    fn of(
        engine: &Engine,
        terms: &[Term],
        state: &State,
        counts_output: bool,
    ) -> Result<Identity, Limit> {
        let canonical = |term: &Term| engine.primitives.canonical(&state.apply(term)?);
        let terms =
            terms.iter().chain(state.components()).map(canonical).collect::<Result<_, _>>()?;
        Ok(Identity {
            terms,
            output: (counts_output && state.emitted() > 0).then(|| state.clone()),
        })
    }
}

impl PartialEq for Identity {
    fn eq(&self, other: &Identity) -> bool {
        self.terms == other.terms
            && match (&self.output, &other.output) {
                (Some(a), Some(b)) => a.has_output_of(b),
                (a, b) => a.is_none() && b.is_none(),
            }
    }
}

impl Eq for Identity {}

impl Hash for Identity {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.terms.iter().for_each(|term| hasher.write_u32(term.fingerprint()));
        hasher.write_u64(self.output.as_ref().map_or(0, State::emitted));
    }
}
