//! Builds the graph of all the configurations that small steps can reach, breadth first.
//!
//! A *configuration* is what a small step starts from: some terms, and the components of the state,
//! such as a store. A *goal* asks for a step from one, as in `1 + 2 → ?`. Two executions that
//! arrive at the same configuration share one node, so a program that loops can have a finite
//! graph. With rules that may evaluate either operand first:
//!
//! ```text
//! configurations                  steps
//! 0   (1 + 2) * (3 + 4)           0 → 1,  0 → 2
//! 1   3 * (3 + 4)                 1 → 3
//! 2   (1 + 2) * 7                 2 → 3
//! 3   3 * 7                       3 → 4
//! 4   21   (final)
//! ```

use std::hash::{Hash, Hasher};

use lectern_engine::{
    AfterStep, Answer, Engine, Goal, Halt, Proof, Purpose, RepeatedSearch, SmallSteps, State,
};
use lectern_kit::figure::Ending;
use lectern_kit::progress::Progress;
use lectern_kit::{Limit, Shared};
use lectern_terms::term::{Term, Terms};
use rustc_hash::FxHashMap;

/// The configurations that small steps reach from a start, and the steps between them.
#[derive(Default)]
pub struct StepGraph {
    /// In the order in which they were found. The start comes first.
    pub configurations: Vec<Configuration>,
    /// For each step, the indices of the configurations before and after it, sorted by the former.
    pub steps: Vec<(usize, usize)>,
    /// The proof of each step. Empty unless the engine was asked for proofs.
    pub proofs: Vec<Shared<Proof>>,
    /// The message of each error that a rule raised with `fail`.
    pub failures: Vec<String>,
    /// The limit that left some configurations unexplored, if any limit did.
    pub cut_short_by: Option<Limit>,
}

/// One node of the graph.
pub struct Configuration {
    /// The goal of the next step from here. If `final_answer` is set, the goal of the step before.
    pub goal: Goal,
    /// Set if this node is the result of a step that ends the run by having another shape, as
    /// `⟨skip, σ⟩ → σ` does among steps of the shape `⟨c, σ⟩ → ⟨c', σ'⟩`.
    pub final_answer: Option<Box<Answer>>,
    /// Why no step leaves this configuration, or `None` if some step does. It is `Unexplored` until
    /// the configuration's turn comes.
    pub ending: Option<Ending>,
    /// Whether a rule raised an error with `fail` when a step from here was tried.
    pub has_failed: bool,
}

/// Whether two runs that differ only in what they have printed are in different configurations.
#[derive(Clone, Copy, PartialEq)]
pub enum OutputPolicy {
    Distinguish,
    Ignore,
}

impl StepGraph {
    /// Explores from the goal of a first step, until there is nothing new or a limit is met.
    pub fn explore(
        engine: &Engine,
        start: Goal,
        most_configurations: usize,
        output_policy: OutputPolicy,
    ) -> Result<StepGraph, Halt> {
        let steps = SmallSteps::of(engine, start.relation);
        // The relation that holds of the configurations that the rule file declares `final`.
        let finality = steps.finality_goal(&start).relation;
        let mut expander = Expander {
            engine,
            step_solver: RepeatedSearch::new(
                engine,
                start.relation,
                start.mode,
                engine.purpose.get(),
            ),
            finality_solver: RepeatedSearch::new(engine, finality, start.mode, Purpose::Answer),
            steps,
        };
        let mut builder = GraphBuilder {
            engine,
            graph: StepGraph::default(),
            indices: FxHashMap::default(),
            most_configurations,
            output_policy,
        };
        let progress = Progress("configurations");
        let final_answer = None;
        builder.find_or_add(start, final_answer)?;
        // The configurations from `next` on are the queue of the breadth-first search.
        let mut next = 0;
        while next < builder.graph.configurations.len() && builder.graph.cut_short_by.is_none() {
            progress.reached(builder.graph.configurations.len());
            let expansion = expander.expand(&mut builder, next);
            let graph = &mut builder.graph;
            match expansion {
                Ok(ending) => graph.configurations[next].ending = ending,
                // Once there is something to show, a search that gives up only ends the graph.
                Err(Halt::Undecided(_)) if !graph.steps.is_empty() => {
                    graph.cut_short_by = Some(Limit::Undecided)
                }
                // So does a limit. But Ctrl-C, lack of memory and the end of an exercise's budget
                // are errors.
                Err(Halt::Limit(limit, _))
                    if !matches!(limit, Limit::Interrupted | Limit::Memory | Limit::Budget) =>
                {
                    graph.cut_short_by = Some(limit)
                }
                // A `fail` makes this configuration stuck. Any other halt is returned.
                Err(halt) => {
                    graph.record_failure(next, halt)?;
                    graph.configurations[next].ending = Some(Ending::Stuck);
                }
            }
            next += 1;
        }
        Ok(builder.graph)
    }

    /// Whether some run can go on forever. As in a topological sort, configurations that no step
    /// leads to are removed with their steps, one by one. Any step that is left comes from a cycle.
    pub fn has_cycle(&self) -> bool {
        let mut incoming = vec![0_usize; self.configurations.len()];
        for (_, to) in &self.steps {
            incoming[*to] += 1;
        }
        let mut removable: Vec<_> =
            (0..incoming.len()).filter(|index| incoming[*index] == 0).collect();
        let mut steps_left = self.steps.len();
        while let Some(index) = removable.pop() {
            let first = self.steps.partition_point(|(from, _)| *from < index);
            for (_, to) in self.steps[first..].iter().take_while(|(from, _)| *from == index) {
                steps_left -= 1;
                incoming[*to] -= 1;
                if incoming[*to] == 0 {
                    removable.push(*to);
                }
            }
        }
        steps_left > 0
    }

    /// Records that a rule said `fail` of a configuration. Any other halt is returned as the error.
    fn record_failure(&mut self, configuration: usize, halt: Halt) -> Result<(), Halt> {
        let Halt::Failed(failed) = halt else { return Err(halt) };
        self.configurations[configuration].has_failed = true;
        self.failures.push(failed.message);
        Ok(())
    }
}

/// Finds the steps that leave a configuration.
struct Expander<'r> {
    engine: &'r Engine<'r>,
    /// Knows how the goal of one step follows from the answer of the step before.
    steps: SmallSteps<'r>,
    step_solver: RepeatedSearch<'r>,
    /// Decides whether a configuration is final.
    finality_solver: RepeatedSearch<'r>,
}

impl Expander<'_> {
    /// Adds the steps from configuration number `from`, and the configurations that they lead to.
    /// Returns why there is no step, or `None` if there is a step.
    fn expand(&mut self, builder: &mut GraphBuilder, from: usize) -> Result<Option<Ending>, Halt> {
        let goal = builder.graph.configurations[from].goal.clone();
        if builder.graph.configurations[from].final_answer.is_some() || self.is_final(&goal)? {
            return Ok(Some(Ending::Final));
        }
        let steps_before = builder.graph.steps.len();
        let verdict = self.step_solver.all(&goal, &mut |step| {
            let mut answer = match step {
                Ok(answer) => answer,
                Err(halt) => return builder.graph.record_failure(from, halt),
            };
            let proof = answer.proof.take();
            let to = match self.steps.next_goal(&goal, answer) {
                AfterStep::Next(next_goal) => builder.find_or_add(next_goal, None)?,
                AfterStep::Last(final_answer) => {
                    builder.find_or_add(goal.clone(), Some(final_answer))?
                }
            };
            builder.graph.steps.push((from, to));
            builder.graph.proofs.extend(proof);
            Ok(())
        })?;
        // This is an error if the search gave up, and so may have missed a step.
        verdict.into_answer()?;
        if builder.graph.steps.len() > steps_before {
            return Ok(None);
        }
        // In a rule file with no `final`, a configuration that simply has no step counts as final.
        let is_stuck = self.engine.definition.has_finals(self.steps.id)
            || builder.graph.configurations[from].has_failed;
        Ok(Some(if is_stuck { Ending::Stuck } else { Ending::Final }))
    }

    fn is_final(&mut self, goal: &Goal) -> Result<bool, Halt> {
        // `may_answer` is a quick test of the term's outermost form, which spares most searches.
        Ok(self.finality_solver.may_answer(goal)
            && self.finality_solver.first(&self.steps.finality_goal(goal))?.is_some())
    }
}

/// A graph that is being built, with a table in which to look its configurations up.
struct GraphBuilder<'r> {
    engine: &'r Engine<'r>,
    graph: StepGraph,
    indices: FxHashMap<ConfigurationKey, usize>,
    most_configurations: usize,
    output_policy: OutputPolicy,
}

impl GraphBuilder<'_> {
    /// The index of a configuration, which is added if it is new. The arguments are as the fields
    /// of [`Configuration`].
    fn find_or_add(&mut self, goal: Goal, final_answer: Option<Answer>) -> Result<usize, Limit> {
        let key = match &final_answer {
            Some(answer) => self.key(&answer.found, &answer.state)?,
            None => self.key(&goal.given, &goal.state)?,
        };
        let new_index = self.graph.configurations.len();
        let index = *self.indices.entry(key).or_insert(new_index);
        if index == self.most_configurations {
            return Err(Limit::Configurations(self.most_configurations as u32));
        }
        if index == new_index {
            let ending = if final_answer.is_some() { Ending::Final } else { Ending::Unexplored };
            self.graph.configurations.push(Configuration {
                goal,
                final_answer: final_answer.map(Box::new),
                ending: Some(ending),
                has_failed: false,
            });
        }
        Ok(index)
    }

    fn key(&self, terms: &[Term], state: &State) -> Result<ConfigurationKey, Limit> {
        let canonical = |term: &Term| self.engine.primitives.canonical(&state.apply(term)?);
        let terms = terms.iter().chain(state.components()).map(canonical);
        let has_printed = state.emitted() > 0;
        let keeps_output = self.output_policy == OutputPolicy::Distinguish && has_printed;
        Ok(ConfigurationKey {
            terms: terms.collect::<Result<_, _>>()?,
            output: keeps_output.then(|| state.clone()),
        })
    }
}

/// What tells one configuration from another.
struct ConfigurationKey {
    /// The terms and the components, in a canonical form, so that `λx. x` and `λy. y` are equal.
    terms: Terms,
    /// A state that holds what the run has printed; `None` if there is no output, or it is ignored.
    output: Option<State>,
}

impl PartialEq for ConfigurationKey {
    fn eq(&self, other: &ConfigurationKey) -> bool {
        self.terms == other.terms
            && match (&self.output, &other.output) {
                (Some(a), Some(b)) => a.has_output_of(b),
                (a, b) => a.is_none() && b.is_none(),
            }
    }
}

impl Eq for ConfigurationKey {}

impl Hash for ConfigurationKey {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.terms.iter().for_each(|term| hasher.write_u32(term.fingerprint()));
        hasher.write_u64(self.output.as_ref().map_or(0, State::emitted));
    }
}
