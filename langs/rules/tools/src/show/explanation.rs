//! What `:derive` and its kin found, kept so that it can be drawn at any size.

use std::rc::Rc;

use lectern_engine::{Engine, Evidence, Phase, Proof, Purpose, Scope, Semantics, State};
use lectern_kit::figure::{Figure, Kind};
use lectern_kit::{Diagnostic, Limit, Settings, Shared, Span, interrupt, limit};
use lectern_syntax::grammar::Style;
use lectern_terms::rule::{Pattern, RelationId};
use lectern_terms::term::Solution;

use super::components::{Components, Sightings};
use super::presenter::{Checking, Presenter};
use crate::explore::Reach;
use crate::proofs::{Draft, Exercise};

pub struct Explanation {
    semantics: Rc<Semantics>,
    subject: Subject,
}

#[derive(Clone, Copy, PartialEq)]
pub enum View {
    /// Every premise of the statement's input.
    Derivation,
    /// Only those that evaluate.
    Evaluation,
    Typing,
    Steps,
    Trace,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// The first so many lines, for a terminal.
    Screen(usize),
    /// For a picture in a browser: steps come with their derivations, and a huge one is cut.
    Page,
    /// With `step_trees`, steps come with their derivations as well as their lines.
    Whole { step_trees: bool },
}

#[derive(Clone, Copy, PartialEq)]
pub enum RuleForm {
    Written,
    /// As core rules, with all that the written ones leave unsaid.
    Explicit,
}

enum Subject {
    Run { view: View, phases: Vec<Phase>, is_judgment: bool, initial: State, settings: Settings },
    Calls { calls: Vec<(Pattern, State)>, initial: State, settings: Settings },
    Exercises(Rc<[Exercise]>),
    Draft(Rc<Draft>, State),
    Rules(Vec<usize>, RuleForm),
    Graph(Reach, State),
}

impl Extent {
    fn has_step_trees(self) -> bool {
        matches!(self, Extent::Page | Extent::Whole { step_trees: true })
    }
}

impl Explanation {
    pub(crate) fn of_run(
        semantics: Rc<Semantics>,
        view: View,
        mut phases: Vec<Phase>,
        is_judgment: bool,
        initial: State,
        settings: Settings,
    ) -> Self {
        let style = |phase: &Phase| semantics.definition[phase.start.relation].style;
        let evaluates = phases.iter().any(|phase| style(phase).is_evaluation());
        phases.retain(|phase| match view {
            View::Derivation => true,
            View::Typing => style(phase) == Style::Typing,
            // What else a statement needs is worth showing when there is nothing else, or it failed.
            View::Trace if phase.stuck.is_some() => true,
            View::Evaluation if style(phase) == Style::Typing => false,
            View::Evaluation | View::Steps | View::Trace => {
                style(phase).is_evaluation() || !evaluates
            }
        });
        Explanation {
            semantics,
            subject: Subject::Run { view, phases, is_judgment, initial, settings },
        }
    }

    pub(crate) fn of_calls(
        semantics: Rc<Semantics>,
        calls: Vec<(Pattern, State)>,
        initial: State,
        settings: Settings,
    ) -> Self {
        Explanation { semantics, subject: Subject::Calls { calls, initial, settings } }
    }

    pub(crate) fn of_exercises(semantics: Rc<Semantics>, exercises: Rc<[Exercise]>) -> Self {
        Explanation { semantics, subject: Subject::Exercises(exercises) }
    }

    pub(crate) fn of_draft(semantics: Rc<Semantics>, draft: Rc<Draft>, initial: State) -> Self {
        Explanation { semantics, subject: Subject::Draft(draft, initial) }
    }

    pub(crate) fn of_rules(semantics: Rc<Semantics>, rules: Vec<usize>, form: RuleForm) -> Self {
        Explanation { semantics, subject: Subject::Rules(rules, form) }
    }

    pub(crate) fn of_graph(semantics: Rc<Semantics>, reach: Reach, initial: State) -> Self {
        Explanation { semantics, subject: Subject::Graph(reach, initial) }
    }

    /// Whether the run halted before it had found anything.
    pub fn is_empty(&self) -> bool {
        let has_nothing = |phase: &Phase, view| {
            phase.proofs.is_empty()
                && phase.stuck.is_none()
                && !(phase.is_stepwise && view == View::Steps)
        };
        matches!(&self.subject, Subject::Run { phases, view, .. } if phases.iter().all(|phase| has_nothing(phase, *view)))
    }

    /// Errors point at `span`.
    pub fn figure(
        &self,
        extent: Extent,
        components: Components,
        span: Span,
    ) -> Result<Figure, Diagnostic> {
        let mut sightings = Sightings::default();
        let mut draw = || {
            self.presented(span, |engine| self.drawn(engine, extent, components, &mut sightings))
        };
        // The first drawing finds out what never changes.
        if components == Components::Changing {
            draw()?;
        }
        draw()
    }

    /// The derivations of a `.proof` file, without its `language` line.
    pub fn as_proofs(&self, span: Span) -> Result<String, Diagnostic> {
        let is_whole = |phase: &Phase| phase.is_stepwise || !phase.proofs.is_empty();
        let texts = self.presented(span, |engine| {
            let mut presenter = Presenter::new(engine, Solution::default(), limit::EXPORT_BYTES);
            let texts = match &self.subject {
                Subject::Run { phases, initial, .. } if phases.iter().all(is_whole) => {
                    presenter.prepare(phases)?;
                    phases
                        .iter()
                        .map(|phase| presenter.phase_as_proof(phase, initial))
                        .collect::<Result<_, _>>()?
                }
                Subject::Draft(draft, initial) => vec![presenter.draft_as_proof(draft, initial)?],
                _ => Vec::new(),
            };
            Ok((texts, presenter.checking))
        })?;
        let numbered =
            |(index, text): (usize, &String)| format!("\nexercise {}\n{text}", index + 1);
        let nothing = || {
            Diagnostic::new(
                "only a derivation or a run can be exported as .proof",
                span,
                "what was last shown is neither",
            )
            .help("use `:derive`, `:step` or `:prove` on something that has one")
        };
        Some(texts.iter().enumerate().map(numbered).collect())
            .filter(|_| !texts.is_empty())
            .ok_or_else(nothing)
    }

    /// `present` also says what the kernel made of it.
    fn presented<T>(
        &self,
        span: Span,
        present: impl FnOnce(&Engine) -> Result<(T, Checking), Limit>,
    ) -> Result<T, Diagnostic> {
        let settings = match self.subject {
            Subject::Run { settings, .. } | Subject::Calls { settings, .. } => settings,
            _ => Settings::default(),
        };
        let (presented, checking) =
            present(&Engine::new(&self.semantics, settings)).map_err(|limit| limit.at(span))?;
        let Checking::Failed(rule) = checking else { return Ok(presented) };
        let rule = &self.semantics.definition.rules[rule];
        let label = format!(
            "the derivation that Lectern found for this misuses {}, and is not shown",
            rule.title()
        );
        Err(Diagnostic::new("internal error: the fault is Lectern's own", span, label).help(
            "do not trust this result; please report the bug, with the rule file and this input",
        ))
    }

    /// Hides what `sightings` has as unchanged, and leaves its own there.
    fn drawn(
        &self,
        engine: &Engine,
        extent: Extent,
        components: Components,
        sightings: &mut Sightings,
    ) -> Result<(Figure, Checking), Limit> {
        let (lines, longest_term) = match extent {
            Extent::Screen(lines) => (lines, 600),
            Extent::Page => (limit::PICTURE_NODES, 600),
            Extent::Whole { .. } => (usize::MAX, 20_000),
        };
        let mut presenter = Presenter::new(engine, Solution::default(), longest_term);
        presenter.lines = lines;
        presenter.printer.inline_entries = Some(3).filter(|_| components != Components::Named);
        presenter.hide_unchanged(sightings);
        let (mut figure, initial) = match &self.subject {
            Subject::Run { view, phases, is_judgment, initial, .. } => {
                (presenter.run(*view, phases, *is_judgment, extent)?, initial)
            }
            Subject::Calls { calls, initial, .. } => {
                let mut figure = Figure::new(Kind::Transitions);
                presenter.printer.inline_entries = Some(4);
                for (call, state) in calls {
                    presenter.equations(call, &mut Scope::starting(&[], state), 0, &mut figure)?;
                }
                presenter.printer.inline_entries = None;
                figure.trees.retain(|_| extent.has_step_trees());
                (figure, initial)
            }
            Subject::Exercises(exercises) => {
                let mut figure = Figure::new(Kind::Derivation);
                exercises.iter().try_for_each(|own| presenter.exercise(own, &mut figure))?;
                return Ok((Figure { cut: presenter.was_cut, ..figure }, Checking::Passed));
            }
            Subject::Draft(draft, initial) => (
                Figure { trees: vec![presenter.draft(draft)?], ..Figure::new(Kind::Derivation) },
                initial,
            ),
            Subject::Graph(reach, initial) => {
                reach.proofs.iter().try_for_each(|proof| {
                    presenter.printer.solution = proof.state.solution();
                    presenter.certify(proof)
                })?;
                presenter.printer.solution = Solution::default();
                let mut figure = Figure::new(Kind::Graph);
                presenter.graph(reach, extent.has_step_trees(), &mut figure)?;
                (figure, initial)
            }
            Subject::Rules(rules, form) => {
                presenter.printer.legend = None;
                let trees = rules
                    .iter()
                    .map(|index| match form {
                        RuleForm::Written => super::rules::as_tree(
                            engine.definition,
                            &engine.definition.rules[*index],
                        ),
                        RuleForm::Explicit => presenter.core_rule(*index),
                    })
                    .collect();
                return Ok((Figure { trees, ..Figure::new(Kind::Rules) }, Checking::Passed));
            }
        };
        presenter.lines = lines;
        figure.legend = presenter.spell_out(initial);
        figure.cut = presenter.was_cut;
        *sightings = presenter.sightings;
        interrupt::check()?;
        if figure.cut && matches!(extent, Extent::Whole { .. }) {
            Err(Limit::Export)
        } else {
            figure.is_unchecked = presenter.checking == Checking::Incomplete;
            Ok((figure, presenter.checking))
        }
    }
}

impl Presenter<'_> {
    fn run(
        &mut self,
        view: View,
        phases: &[Phase],
        is_judgment: bool,
        extent: Extent,
    ) -> Result<Figure, Limit> {
        let shown = |presenter: &Self, root| {
            if is_judgment { Ok(root) } else { presenter.without_wrapper(root) }
        };
        self.prepare(phases)?;
        self.engine.purpose.set(if view == View::Trace { Purpose::Answer } else { Purpose::Prove });
        let mut figure = Figure::new(kind(view, phases));
        let has_lines = matches!(view, View::Steps | View::Trace);
        // A line has room for a small store, and is easier to follow with it in view.
        let in_trees = self.printer.inline_entries;
        self.printer.inline_entries =
            Some(4).filter(|_| has_lines && figure.kind != Kind::Walk).or(in_trees);
        for phase in phases.iter().filter(|_| has_lines) {
            match figure.kind {
                Kind::Transitions if phase.is_stepwise => {
                    self.transitions(phase, &mut figure.steps)?
                }
                Kind::Trace => judgments(phase)
                    .try_for_each(|root| self.trace(&root, phase.is_stepwise, &mut figure.steps))?,
                _ => judgments(phase)
                    .try_for_each(|root| self.walk(&shown(self, root)?, &mut figure.steps))?,
            }
        }
        self.printer.inline_entries = in_trees;
        if !has_lines || (extent.has_step_trees() && view != View::Trace) {
            for root in phases.iter().flat_map(judgments) {
                if self.is_full() {
                    break;
                }
                figure.trees.push(self.derivation(&shown(self, root)?)?);
            }
        }
        Ok(figure)
    }

    /// Settles how unknowns are printed, and has the kernel check what is to be shown.
    fn prepare(&mut self, phases: &[Phase]) -> Result<(), Limit> {
        phases.iter().for_each(|phase| self.reserve_names(&phase.start));
        self.engine.purpose.set(Purpose::Prove);
        self.printer.solution = self.final_solution(phases)?;
        phases.iter().flat_map(|phase| &phase.proofs).try_for_each(|proof| self.certify(proof))?;
        self.engine.refuel();
        Ok(())
    }

    /// A rule that only hands an expression on from the top level is not what was asked about.
    fn without_wrapper(&self, root: Evidence) -> Result<Evidence, Limit> {
        let goal = |evidence: &Evidence| match evidence {
            Evidence::Derived(proof) => {
                Some((proof.goal.relation, proof.goal.subject(self.definition)?.clone()))
            }
            Evidence::Stuck(goal) => Some((goal.relation, goal.subject(self.definition)?.clone())),
            Evidence::Condition(..) => None,
        };
        let premises: Vec<_> = self
            .bar(&root)?
            .evidence
            .into_iter()
            .filter(|evidence| !matches!(evidence, Evidence::Condition(..)))
            .collect();
        let is_wrapper = |outer: RelationId, inner: RelationId| {
            let [outer, inner] = [outer, inner].map(|id| &self.definition[id]);
            let [wide, narrow] =
                [outer, inner].map(|own| own.subject.map(|place| own.places[place]));
            outer.style == inner.style && wide != narrow
        };
        Ok(match (&premises[..], goal(&root)) {
            ([only], Some((outer, whole)))
                if goal(only).is_some_and(|(inner, subject)| {
                    is_wrapper(outer, inner) && subject.is(&whole)
                }) =>
            {
                only.clone()
            }
            _ => root,
        })
    }

    /// What was known of the unknowns when the run ended, well or badly.
    fn final_solution(&self, phases: &[Phase]) -> Result<Solution, Limit> {
        const DEEPEST: usize = 200;
        let mut solution = phases
            .iter()
            .flat_map(|phase| phase.proofs.last())
            .next_back()
            .map(|proof| proof.state.solution());
        let mut stuck = phases
            .last()
            .and_then(|phase| phase.stuck.clone())
            .filter(|goal| self.engine.may_need_unknowns(goal));
        for _ in 0..DEEPEST {
            let Some(attempt) = stuck
                .map(|goal| self.bar(&Evidence::Stuck(goal)))
                .transpose()?
                .and_then(|bar| bar.failed)
            else {
                break;
            };
            (solution, stuck) = (Some(attempt.state.solution()), attempt.stuck_premise().cloned());
        }
        Ok(solution.unwrap_or_default())
    }
}

fn judgments(phase: &Phase) -> impl Iterator<Item = Evidence> {
    phase
        .proofs
        .iter()
        .map(|proof: &Shared<Proof>| Evidence::Derived(proof.clone()))
        .chain(phase.stuck.clone().map(Evidence::Stuck))
}

fn kind(view: View, phases: &[Phase]) -> Kind {
    match (view, phases.iter().any(|phase| phase.is_stepwise)) {
        (View::Trace, _) => Kind::Trace,
        (View::Steps, true) => Kind::Transitions,
        (View::Steps, false) => Kind::Walk,
        (_, true) => Kind::StepDerivations,
        (_, false) => Kind::Derivation,
    }
}
