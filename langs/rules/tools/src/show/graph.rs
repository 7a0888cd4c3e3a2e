//! Draws the configurations that small steps can reach as a graph, for `:graph`.
//!
//! `explore` has found the configurations and the steps between them. This file prints each
//! configuration, and names each step by the rule that does the step's work.

use lectern_engine::{PremiseEvidence, Proof};
use lectern_kit::figure::{Figure, GraphState, Kind, Transition};
use lectern_kit::{Limit, Role, Text};
use lectern_syntax::grammar::JudgmentSide;
use lectern_terms::term::Solution;

use super::judgments::JudgmentPart;
use super::options::Extent;
use super::presenter::Presenter;
use super::steps::inner_step;
use crate::explore::{Configuration, StepGraph};

impl Presenter<'_> {
    /// The figure of a graph. The caller adds the *legend*, which explains short names for maps,
    /// such as `ρ₁`. The trusted checker first certifies each step's derivation.
    pub fn graph_figure(&mut self, graph: &StepGraph, extent: Extent) -> Result<Figure, Limit> {
        for step in &graph.proofs {
            self.printer.solution = step.state.solution();
            self.certify(step)?;
        }
        self.printer.solution = Solution::default();

        let mut figure = Figure::new(Kind::Graph);
        // A state of the graph must make sense by itself, so its maps are written out.
        let legend = self.printer.legend.take();
        self.add_states_and_transitions(graph, &mut figure)?;
        self.printer.legend = legend;
        clear_needless_root_rules(&mut figure.graph.transitions);

        if extent.has_step_trees() {
            for step in &graph.proofs {
                figure.trees.push(self.derivation(&PremiseEvidence::Derived(step.clone()))?);
            }
        }
        Ok(figure)
    }

    fn add_states_and_transitions(
        &mut self,
        graph: &StepGraph,
        figure: &mut Figure,
    ) -> Result<(), Limit> {
        // The steps are in the order of the configurations that they start from.
        let mut steps = graph.steps.iter().zip(&graph.proofs).peekable();
        for (index, configuration) in graph.configurations.iter().enumerate() {
            // A figure has a limit on its size, towards which `count_line` counts.
            if self.is_full() {
                break;
            }
            let Configuration { goal, final_answer, ending, .. } = configuration;
            // A run may end in another shape than a configuration has, as in `⟨skip, σ⟩ → σ`.
            let text = match final_answer.as_deref() {
                Some(result) => self.judgment_part(goal, Some(result), JudgmentPart::Result),
                None => self.judgment_part(goal, None, JudgmentPart::Configuration),
            };
            self.count_line(&text)?;
            figure.graph.states.push(GraphState { text, ending: *ending });
            while let Some((&(from, to), step)) = steps.next_if(|((from, _), _)| *from == index) {
                let label = self.label_of(step);
                self.count_line(&label)?;
                figure.graph.transitions.push(Transition {
                    from,
                    to,
                    rule: self.working_rule(step),
                    under: self.rule_name(step.rule).unwrap_or_default(),
                    label,
                });
            }
        }
        Ok(())
    }

    /// The terms on a step's arrow, such as the `a` of `P —a→ P'`. Empty if the relation has none.
    fn label_of(&mut self, step: &Proof) -> Text {
        let relation = &self.definition[step.goal.relation];
        let labels = relation.forms[0].places_on(JudgmentSide::Label).map(|place| {
            // `found` has only the terms that come after the left side.
            self.printer.term_of(relation.places[place], &step.found[place - relation.left_places])
        });
        labels.reduce(|text, label| text.and(Role::Plain, ", ").then(&label)).unwrap_or_default()
    }

    /// The name of the innermost named rule of a step, past the rules that only pass on a step of
    /// one subterm: E-IfTrue, say, and not the E-App1 around it. The descent stops at a rule that
    /// combines two steps, as communication between processes does.
    fn working_rule(&self, step: &Proof) -> String {
        let combines_steps = |step: &Proof| {
            let premises = step.premises.items();
            premises.iter().filter(|premise| premise.goal.relation == step.goal.relation).count()
                > 1
        };
        let nested_steps = std::iter::successors(Some(step), |step| {
            if combines_steps(step) { None } else { inner_step(step).map(|inner| &**inner) }
        });
        nested_steps.filter_map(|step| self.rule_name(step.rule)).last().unwrap_or_default()
    }
}

/// `under` names the outermost rule of a step's derivation. That name is kept only if it tells
/// apart transitions that would all look alike: they have the same `rule`, and no labels.
fn clear_needless_root_rules(transitions: &mut [Transition]) {
    let look_alike =
        transitions.windows(2).all(|pair| pair[0].rule == pair[1].rule && pair[1].label.is_empty());
    let roots_differ = transitions.windows(2).any(|pair| pair[0].under != pair[1].under);
    for transition in transitions {
        let is_needed = look_alike && roots_differ && transition.under != transition.rule;
        if !is_needed {
            transition.under.clear();
        }
    }
}
