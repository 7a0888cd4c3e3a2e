//! Outcomes as lines, and reachable configurations as a graph.

use lectern_engine::modes::ModedRule;
use lectern_engine::{Answer, Engine, Evidence, Interpreter, Proof, Scope, echo};
use lectern_kit::figure::{Figure, GraphState, Transition};
use lectern_kit::{Limit, Role, Shared, Text};
use lectern_syntax::grammar::Side;
use lectern_syntax::written::Input;
use lectern_terms::rule::Pattern;
use lectern_terms::term::Solution;

use super::judgments::Part;
use super::presenter::Presenter;
use crate::explore::{Configuration, Outcomes, Reach};

/// What the outcomes are of.
#[derive(Clone, Copy)]
pub enum Asked<'a> {
    Statement(&'a Input),
    Judgment(&'a Input),
}

pub fn outcome_lines(
    engine: &Engine,
    outcomes: Outcomes,
    asked: Asked,
    moded_rule: &ModedRule,
) -> Result<Vec<Text>, Limit> {
    let in_full = |solution: Solution| {
        let mut presenter = Presenter::new(engine, solution, 20_000);
        presenter.printer.legend = None;
        presenter
    };
    let result = |mut scope: Scope| {
        let output = scope
            .state
            .take_output(&mut 0)
            .map(|output| Text::of(Role::Faint, format!("{output:?} ")));
        let shown = match (asked, scope.premises.items().last()) {
            (Asked::Statement(input), _) => {
                echo(engine, input, &scope.clone().conclude(moded_rule))?
            }
            (Asked::Judgment(question), Some(proof)) => {
                let answer = as_asked(engine, question, proof, &scope);
                in_full(scope.state.solution()).judgment(&proof.goal, Some(&answer))
            }
            (Asked::Judgment(_), None) => Text::default(),
        };
        Ok(output.unwrap_or_default().then(&shown))
    };
    let sorted = |mut lines: Vec<Text>| {
        lines.sort_by_cached_key(Text::to_string);
        lines.dedup_by_key(|line| line.to_string());
        lines
    };
    let mut lines = sorted(outcomes.results.into_iter().map(result).collect::<Result<_, Limit>>()?);
    let stuck = outcomes.stuck.iter().map(|goal| {
        Text::of(Role::Failure, "stuck: ").then(&in_full(goal.state.solution()).part_of(
            goal,
            None,
            Part::Configuration,
        ))
    });
    lines.extend(sorted(stuck.collect()));
    lines.extend(sorted(
        outcomes
            .failures
            .iter()
            .map(|message| Text::of(Role::Failure, "error: ").and(Role::Plain, message))
            .collect(),
    ));
    lines.extend(outcomes.may_run_forever.then(|| Text::of(Role::Failure, "may run forever")));
    lines.extend(outcomes.cut.map(cut_short));
    Ok(lines)
}

/// A result that the question spells out keeps the question's names for what it binds.
fn as_asked(engine: &Engine, question: &Input, proof: &Proof, scope: &Scope) -> Answer {
    let mut answer = proof.answer();
    let asked =
        question.body.judgments().filter(|asked| asked.relation == proof.goal.relation).last();
    let places = asked.into_iter().flat_map(|asked| proof.goal.mode.found(&asked.places));
    for (found, place) in answer.found.iter_mut().zip(places) {
        if place.variables().is_empty()
            && !place.any(&Pattern::is_computed)
            && let Ok(written) = Interpreter::new(engine).build(place, &mut scope.clone())
            && found.has_names()
        {
            *found = written;
        }
    }
    answer
}

pub fn cut_short(limit: Limit) -> Text {
    Text::of(Role::Faint, format!("… stopped early, so there may be more ({})", limit.message()))
}

impl Presenter<'_> {
    pub fn graph(
        &mut self,
        reach: &Reach,
        with_trees: bool,
        figure: &mut Figure,
    ) -> Result<(), Limit> {
        // Each state must be known by itself.
        let legend = self.printer.legend.take();
        let mut steps = reach.steps.iter().zip(&reach.proofs).peekable();
        for (index, Configuration { goal, last, ending, .. }) in
            reach.configurations.iter().enumerate()
        {
            if self.is_full() {
                break;
            }
            let text = self.part_of(
                goal,
                last.as_deref(),
                if last.is_some() { Part::Result } else { Part::Configuration },
            );
            self.take(&text)?;
            figure.graph.states.push(GraphState { text, ending: *ending });
            while let Some((&(from, to), proof)) = steps.next_if(|((from, _), _)| *from == index) {
                let label = self.label_of(proof);
                self.take(&label)?;
                figure.graph.transitions.push(Transition {
                    from,
                    to,
                    rule: self.working_rule(proof),
                    under: self.rule_name(proof.rule).unwrap_or_default(),
                    label,
                });
            }
        }
        self.printer.legend = legend;
        let steps = &mut figure.graph.transitions;
        let are_alike =
            steps.windows(2).all(|two| two[0].rule == two[1].rule && two[1].label.is_empty());
        let tells_apart = are_alike && steps.windows(2).any(|two| two[0].under != two[1].under);
        steps
            .iter_mut()
            .filter(|step| !tells_apart || step.under == step.rule)
            .for_each(|step| step.under.clear());
        for proof in reach.proofs.iter().filter(|_| with_trees) {
            figure.trees.push(self.derivation(&Evidence::Derived(proof.clone()))?);
        }
        Ok(())
    }

    fn label_of(&mut self, proof: &Proof) -> Text {
        let relation = &self.definition[proof.goal.relation];
        let labels = relation.forms[0].places_on(Side::Label).map(|place| {
            self.printer.term_of(relation.places[place], &proof.found[place - relation.left])
        });
        labels.reduce(|all, label| all.and(Role::Plain, ", ").then(&label)).unwrap_or_default()
    }

    /// The innermost named rule that all the others only hand a step on from.
    fn working_rule(&self, proof: &Shared<Proof>) -> String {
        let inner = |proof: &&Shared<Proof>| {
            super::steps::inner_step(proof)
                .filter(|_| {
                    proof
                        .premises
                        .items()
                        .iter()
                        .filter(|premise| premise.goal.relation == proof.goal.relation)
                        .count()
                        < 2
                })
                .cloned()
        };
        let spine = std::iter::successors(Some(proof.clone()), |proof| inner(&proof));
        spine.filter_map(|proof| self.rule_name(proof.rule)).last().unwrap_or_default()
    }
}
