//! Draws the execution of one statement, for `:derive`, `:step` and `:trace`.
//!
//! An execution has a phase for each judgment that the statement needs, such as first its typing
//! and then its evaluation. This file chooses the kind of figure, and hands each phase to
//! `trees.rs`, `steps.rs` or `trace.rs`.

use lectern_engine::{Phase, PremiseEvidence, Purpose};
use lectern_kit::Limit;
use lectern_kit::figure::{Figure, Kind};
use lectern_terms::rule::RelationId;
use lectern_terms::term::Solution;

use super::justification::goal_of;
use super::options::{Extent, View};
use super::presenter::{INLINE_ENTRIES_IN_LINES, Presenter};

impl Presenter<'_> {
    /// The figure of some phases. The caller adds the legend, which explains short names for maps.
    /// `is_judgment` says that the user typed a judgment rather than a statement.
    pub fn phases_figure(
        &mut self,
        view: View,
        phases: &[Phase],
        is_judgment: bool,
        extent: Extent,
    ) -> Result<Figure, Limit> {
        self.prepare_for(phases)?;
        // Drawing may run the engine again. Only a trace can do without derivations.
        self.engine.purpose.set(if view == View::Trace { Purpose::Answer } else { Purpose::Prove });
        let mut figure = Figure::new(figure_kind(view, phases));
        if matches!(view, View::Steps | View::Trace) {
            self.add_lines(phases, is_judgment, &mut figure)?;
        }
        let has_trees = match view {
            View::Derivation | View::Evaluation | View::Typing => true,
            View::Steps => extent.has_step_trees(),
            View::Trace => false,
        };
        if has_trees {
            for root in phases.iter().flat_map(roots) {
                if self.is_full() {
                    break;
                }
                let root = if is_judgment { root } else { self.without_wrapper(root)? };
                figure.trees.push(self.derivation(&root)?);
            }
        }
        Ok(figure)
    }

    /// Settles how the phases' unknowns (such as a type `?a`) are printed, and has the kernel, a
    /// small trusted checker, check the phases' proofs.
    pub fn prepare_for(&mut self, phases: &[Phase]) -> Result<(), Limit> {
        for phase in phases {
            self.reserve_names(&phase.start);
        }
        self.engine.purpose.set(Purpose::Prove);
        self.printer.solution = self.final_solution(phases)?;
        for proof in phases.iter().flat_map(|phase| &phase.proofs) {
            self.certify(proof)?;
        }
        self.engine.refuel();
        Ok(())
    }

    /// Adds the lines of `:step` or `:trace` to the figure.
    fn add_lines(
        &mut self,
        phases: &[Phase],
        is_judgment: bool,
        figure: &mut Figure,
    ) -> Result<(), Limit> {
        let inline_entries_in_trees = self.printer.inline_entries;
        // A step is easier to follow if a small store is written out, and not given a short name.
        // But a *walk*, in which `:step` shows each judgment of a big step, has long lines already.
        if figure.kind != Kind::Walk {
            self.printer.inline_entries = Some(INLINE_ENTRIES_IN_LINES);
        }
        for phase in phases {
            match figure.kind {
                Kind::Transitions if phase.is_stepwise => {
                    self.transitions(phase, &mut figure.steps)?
                }
                Kind::Trace => {
                    for root in roots(phase) {
                        self.trace(&root, phase.is_stepwise, &mut figure.steps)?;
                    }
                }
                _ => {
                    for root in roots(phase) {
                        let root = if is_judgment { root } else { self.without_wrapper(root)? };
                        self.walk(&root, &mut figure.steps)?;
                    }
                }
            }
        }
        self.printer.inline_entries = inline_entries_in_trees;
        Ok(())
    }

    /// Skips a root whose rule only hands the statement on, as a rule for top-level definitions
    /// may hand on an expression. The user asked about the expression, so its judgment is returned.
    fn without_wrapper(&self, root: PremiseEvidence) -> Result<PremiseEvidence, Limit> {
        let mut premises = self.justification(&root)?.premises;
        premises.retain(|premise| !matches!(premise, PremiseEvidence::Condition(..)));
        if let [premise] = &premises[..]
            && let Some(outer) = goal_of(&root)
            && let Some(inner) = goal_of(premise)
            && let Some(outer_subject) = outer.subject(self.definition)
            && let Some(inner_subject) = inner.subject(self.definition)
            && self.can_wrap(outer.relation, inner.relation)
            && inner_subject.is_identical(outer_subject)
        {
            return Ok(premise.clone());
        }
        Ok(root)
    }

    /// Whether a rule of `outer` may only hand its term on to `inner`, as one for definitions hands
    /// on an expression. The relations are then of one style, such as big-step, but about different sorts.
    fn can_wrap(&self, outer: RelationId, inner: RelationId) -> bool {
        let subject_sort = |id: RelationId| {
            let relation = &self.definition[id];
            relation.subject.map(|place| relation.places[place])
        };
        self.definition[outer].style == self.definition[inner].style
            && subject_sort(outer) != subject_sort(inner)
    }

    /// What was known of the unknowns when the execution ended. If the execution got stuck, this
    /// follows the failed attempts up to the deepest, which knew the most.
    fn final_solution(&self, phases: &[Phase]) -> Result<Solution, Limit> {
        const DEEPEST: usize = 200;
        let last_proof = phases.iter().rev().find_map(|phase| phase.proofs.last());
        let mut solution = last_proof.map(|proof| proof.state.solution());
        let mut stuck_goal = phases
            .last()
            .and_then(|phase| phase.stuck.clone())
            .filter(|goal| self.engine.may_need_unknowns(goal));
        for _ in 0..DEEPEST {
            let Some(goal) = stuck_goal else { break };
            let justification = self.justification(&PremiseEvidence::Stuck(goal))?;
            let Some(attempt) = justification.failed_attempt else { break };
            solution = Some(attempt.state.solution());
            stuck_goal = attempt.stuck_premise().cloned();
        }
        Ok(solution.unwrap_or_default())
    }
}

/// The roots of the trees to draw: the judgments that a phase derived, and then the judgment on
/// which the phase got stuck, if any.
fn roots(phase: &Phase) -> impl Iterator<Item = PremiseEvidence> {
    let derived = phase.proofs.iter().cloned().map(PremiseEvidence::Derived);
    derived.chain(phase.stuck.clone().map(PremiseEvidence::Stuck))
}

fn figure_kind(view: View, phases: &[Phase]) -> Kind {
    let has_small_steps = phases.iter().any(|phase| phase.is_stepwise);
    match view {
        View::Trace => Kind::Trace,
        View::Steps if has_small_steps => Kind::Transitions,
        View::Steps => Kind::Walk,
        _ if has_small_steps => Kind::StepDerivations,
        _ => Kind::Derivation,
    }
}
